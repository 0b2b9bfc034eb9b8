"""What else to work out from a solved case."""

from typing import Annotated, Self

from pydantic import Field, field_validator, model_validator

from ldes_sweep.grid.effects import setting
from ldes_sweep.grid.ldes import Ldes, Positive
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


class Quote(Section):
    """A vendor's installed cost for `ldes.power_mw`. Changing it solves nothing again."""

    capex_usd_per_kw: float | None = setting(None, pypsa=True, ge=0, examples=[1800])
    """Per kW of discharging."""
    capex_usd_per_kwh: float | None = setting(None, pypsa=True, ge=0, examples=[20])
    """Per kWh, on ldes.duration_basis. It is added to any cost per kW."""
    tax_credit: float = setting(0.0, pypsa=True, ge=0, lt=1, examples=[0.3])
    """The share of the installed cost that is paid back at once."""
    degradation_per_yr: float = setting(0.0, pypsa=True, ge=0, lt=1, examples=[0.01])
    """The share by which the saving falls in each year after the first."""

    @model_validator(mode="after")
    def _has_a_cost(self) -> Self:
        if self.capex_usd_per_kw is None and self.capex_usd_per_kwh is None:
            raise ValueError("give capex_usd_per_kw, capex_usd_per_kwh or both")
        return self


class Curve(Section):
    """The marginal value and the total saving against the amount of LDES."""

    max_mw: float | None = setting(None, pypsa=True, gt=0, examples=[8000])
    """The largest amount. Unset is four times ldes.power_mw."""
    tolerance: float = setting(0.02, pypsa=True, ge=0.001, lt=1, examples=[0.02])
    """The most by which straight lines between the points may miss the saving, as a share of the
    largest saving. At least 0.001."""

    def largest_mw(self, ldes: Ldes) -> float:
        return self.max_mw or 4 * ldes.power_mw


def check_purchase(ldes: Ldes, curve: Curve | None = None) -> None:
    """Refuse a quote or a curve for anything but a given amount of a given product."""
    if ldes.existing is not None:
        raise ValueError(
            "this is for a store that is added, and `ldes.existing` values the system's own; "
            "remove that store with an edit, and describe it under `ldes`"
        )
    if ldes.cost_usd_per_kw_yr is not None:
        raise ValueError(
            "this is for a given amount, and `ldes.cost_usd_per_kw_yr` lets the model choose one; "
            "give `ldes.power_mw` in its place, and `curve` will find the best amount"
        )
    for size in ("duration_h", "charge_ratio"):
        if getattr(ldes, size) == "auto":
            raise ValueError(
                f"this is for a given product, and the model chooses its `ldes.{size}`; give a "
                "number, such as the one that a run without `quote` and `curve` chooses"
            )
    if curve and not 0 < ldes.power_mw <= curve.largest_mw(ldes):
        raise ValueError(
            f"the curve passes through `ldes.power_mw`, which is {ldes.power_mw:g}; "
            "give an amount above 0, and no more than `curve.max_mw`"
        )
