"""The settings that change from one stage of a pathway to the next."""

from typing import Literal

from ldes_sweep.grid.effects import setting
from ldes_sweep.grid.scenario import Edit, Section


class StageLdes(Section):
    """The LDES from this stage on."""

    power_mw: float | None = setting(None, pypsa=True, ge=0, examples=[2000])
    """All that is forced in, and not what is added to the stage before."""


class StageCo2(Section):
    """The CO2 policy from this stage on. What is unset stays as it was."""

    cap_mt: float | Literal["none"] | None = setting(None, pypsa=True)
    """Million tonnes a year, in place of the system's own caps. 'none' drops them."""
    slack_usd_per_t: float | None = setting(None, pypsa=True, ge=0)
    """The price at which the cap may be exceeded."""
    price_usd_per_t: float | None = setting(None, pypsa=True, ge=0)
    """Paid on every tonne, on top of any cap."""


class StageChanges(Section):
    """What holds from one stage on, until a later stage changes it."""

    ldes: StageLdes = setting(StageLdes(), pypsa=True)
    co2: StageCo2 = setting(StageCo2(), pypsa=True)
    edits: dict[str, Edit | None] = setting({}, pypsa=True)
    """Made after the case's own. One of the same name replaces it, and null cancels it."""
