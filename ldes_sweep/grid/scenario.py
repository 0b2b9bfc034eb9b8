"""The settings that change the system itself."""

from typing import Literal

from pydantic import BaseModel, ConfigDict, Field


class Section(BaseModel):
    """A frozen group of settings that refuses unknown keys."""

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)


class Co2(Section):
    """A system-wide CO2 cap or price."""

    cap_mt: float | Literal["none"] | None = None
    slack_usd_per_t: float | None = Field(None, ge=0)
    price_usd_per_t: float = Field(0.0, ge=0)


class Policies(Section):
    """False drops the system's policies of that family."""

    reserve_margin: bool = True
    energy_share: bool = True
    min_capacity: bool = True
    max_capacity: bool = True


class Colocation(Section):
    """Candidate wind and solar as sites with their own inverter and grid connection."""

    mode: Literal["none", "standalone", "shared"] = "none"


class Edit(Section):
    """One change to the resources that `select` matches."""

    select: str | tuple[str, ...] = "*"
    remove: bool = False
    copy_as: str | None = None
    set: dict[str, bool | float | str] = {}
    scale: dict[str, float] = {}
