"""How the adequacy of the fleet that a case built is simulated."""

from typing import Annotated, Literal

from pydantic import Field, field_validator

from ldes_sweep.grid.effects import setting
from ldes_sweep.grid.ldes import Positive
from ldes_sweep.grid.scenario import Section


class Adequacy(Section):
    """Simulate the fleet that the case built, with random outages."""

    lole_days_per_yr: float = setting(0.1, pypsa=True, gt=0, le=300, examples=[0.1])
    """The standard: the days in a year on which some demand is expected to go unserved."""
    duration_h: Annotated[tuple[Positive, ...], Field(max_length=20)] = setting(
        (4.0, 12.0, 24.0, 100.0), pypsa=True, examples=[[4, 24, 100]]
    )
    """The durations whose ELCC is wanted, on ldes.duration_basis."""
    dispatch: Literal["auto", "longest_first"] = setting("auto", pypsa=True)
    """`longest_first` is PRAS's order of discharging. `auto` lets batteries cycle beside the long
    stores, where the fleet then needs less firm capacity."""
    tolerance: float = setting(0.01, pypsa=True, gt=0, lt=1, examples=[0.01])
    """Sampling goes on until no ELCC has a larger standard error."""
    loss_tolerance: float = setting(0.05, pypsa=True, gt=0, lt=1, examples=[0.05])
    """Likewise for the whole system's loss of load, as a share of it."""
    max_sample_years: int = setting(50_000, pypsa=True, ge=1, examples=[50_000])
    """Sampling stops here, whatever the errors. A sample of 19 weather years counts as 19, and
    one of under a year as 1."""
    seed: int = setting(0, pypsa=True, ge=0, lt=2**32)
    """The seed of the outages."""

    @field_validator("duration_h")
    @classmethod
    def _in_order(cls, values: tuple[float, ...]) -> tuple[float, ...]:
        return tuple(sorted(set(values)))
