"""How the fleet that a case built is run on other weather and with limited foresight."""

from typing import Annotated, Any, Literal, get_args

from pydantic import Field, field_validator

from ldes_sweep.grid.effects import setting
from ldes_sweep.grid.scenario import Section

YearRange = Annotated[str, Field(pattern=r"^[0-9]{1,4} ?[-–] ?[0-9]{1,4}$", examples=["2001-2010"])]
Foresight = Annotated[int, Field(ge=24, le=8760)]
TerminalValue = Literal["learned", "constant", "none"]


class Operation(Section):
    """Run the fleet that the case built, hour by hour."""

    foresight_h: tuple[Foresight, ...] | Foresight = setting(
        (48, 168), pypsa=True, examples=[[48, 168]]
    )
    """The lengths of the window, of which the first day is kept. Perfect foresight is always run
    too, and alone where the list is empty."""
    terminal_value: Annotated[tuple[TerminalValue, ...], Field(min_length=1)] | TerminalValue = (
        setting(get_args(TerminalValue), pypsa=True, examples=[["learned", "none"]])
    )
    """What stored energy is worth at a window's end: a value by day and level that is learned from
    other years, the mean of those, or nothing."""
    weather_year: Annotated[int, Field(ge=1)] | YearRange | None = setting(None, pypsa=True)
    """The year or the range of years to run. Unset is every year of the series."""
    shortfall_usd_per_mwh: float | None = setting(None, pypsa=True, ge=0, examples=[1000])
    """The price of falling short of an hourly requirement that has none, such as a reserve margin.
    Unset is the price of lost load."""

    @field_validator("foresight_h", "terminal_value")
    @classmethod
    def _in_order(cls, given: Any) -> tuple[Any, ...]:
        values = set(given) if isinstance(given, tuple) else {given}
        return tuple(v for v in get_args(TerminalValue) if v in values) or tuple(sorted(values))

    def rules(self) -> list[tuple[int, TerminalValue]]:
        assert isinstance(self.foresight_h, tuple) and isinstance(self.terminal_value, tuple)
        return [(hours, value) for hours in self.foresight_h for value in self.terminal_value]
