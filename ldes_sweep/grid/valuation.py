"""What else to work out from a solved case."""

from typing import Annotated

from pydantic import Field, field_validator

from ldes_sweep.grid.effects import setting
from ldes_sweep.grid.ldes import Positive
from ldes_sweep.grid.scenario import Section

Fraction = Annotated[float, Field(gt=0, le=1)]
#: The most values on each axis of a surface.
MOST = 100


class Surface(Section):
    """The marginal value of each duration and efficiency in each zone, from the solved prices."""

    duration_h: Annotated[tuple[Positive, ...], Field(min_length=1, max_length=MOST)] = setting(
        (4.0, 8.0, 12.0, 24.0, 50.0, 100.0, 150.0, 200.0, 300.0, 500.0),
        pypsa=True,
        examples=[[12, 100, 400]],
    )
    """Hours above 0, on ldes.duration_basis."""
    round_trip_efficiency: Annotated[tuple[Fraction, ...], Field(min_length=1, max_length=MOST)] = (
        setting((0.3, 0.4, 0.5, 0.6, 0.7, 0.85), pypsa=True, examples=[[0.35, 0.7]])
    )
    """Fractions, each split evenly between charge and discharge."""

    @field_validator("duration_h", "round_trip_efficiency")
    @classmethod
    def _in_order(cls, values: tuple[float, ...]) -> tuple[float, ...]:
        return tuple(sorted(set(values)))


class BreakEven(Section):
    """What turns a yearly value into a capital cost. Changing it solves nothing again."""

    discount_rate: float = setting(0.07, pypsa=True, ge=0, lt=1, examples=[0.07])
    """Real, for each year."""
    life_yr: float = setting(25.0, pypsa=True, gt=0, examples=[25])
    """The years over which the store earns."""
    fixed_om_usd_per_kw_yr: float = setting(0.0, pypsa=True, ge=0, examples=[20])
    """Fixed operation and maintenance."""
