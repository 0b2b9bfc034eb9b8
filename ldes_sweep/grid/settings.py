"""The settings of one case. A setting left at None keeps what the system itself says."""

from typing import Annotated, Literal

from pydantic import BaseModel, ConfigDict, Field

from ldes_sweep.grid.scenario import Co2, Colocation, Edit, Policies

Fraction = Annotated[float, Field(ge=0, le=1)]


class Ldes(BaseModel):
    """The storage that is valued."""

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)

    power_mw: float = Field(1000.0, ge=0)
    duration_h: float = Field(200.0, gt=0)
    round_trip_efficiency: float = Field(0.42, gt=0, le=1)
    linked: bool = True
    cost_usd_per_kw_yr: float | None = Field(None, ge=0)
    variable_usd_per_mwh: float = Field(0.15, ge=0)
    reserve_credit: Fraction = 0.8
    self_discharge_per_h: float = Field(0.0, ge=0, lt=1)


class Settings(BaseModel):
    """Everything that one case may set."""

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)

    zones: int | str | None = None
    periods: Annotated[int, Field(ge=1)] | Literal["full"] | None = None
    period_hours: int = Field(24, ge=1)
    seed: int = Field(0, ge=0)
    clustering: Literal["kmeans", "hierarchical"] = "kmeans"
    bins: Annotated[int, Field(ge=1)] | Literal["none"] | None = None
    reserve_regions: Literal["system", "region"] = "system"
    ldes: Ldes = Ldes()
    linking: Literal["none", "paper", "bounded"] | None = None
    virtual_discharge: bool | None = None
    commitment: bool | None = None
    co2: Co2 = Co2()
    policies: Policies = Policies()
    colocation: Colocation = Colocation()
    edits: dict[str, Edit | None] = {}
    solver: str = "auto"
    solver_options: dict[str, bool | int | float | str] = {}
    time_limit_s: float | None = Field(None, gt=0)
    hourly: bool = False
