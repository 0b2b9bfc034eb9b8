"""The settings that change the system itself."""

from dataclasses import dataclass
from typing import Annotated, Any, Literal, Self

from pydantic import BaseModel, ConfigDict, Field, model_validator

from ldes_sweep.grid.effects import EMITTERS, MARGIN, Need, effects, setting

Patterns = str | tuple[str, ...]
Kind = Literal[
    "thermal",
    "vre",
    "must_run",
    "hydro",
    "storage",
    "flex",
    "connection",
    "inverter",
    "electrolyser",
    # The components of a PyPSA network.
    "generator",
    "storage_unit",
    "store",
    "link",
    "line",
    "load",
]
Margin = Annotated[float, Field(gt=0, lt=1)]
_ADD_IN_PYPSA = "add the generators in PyPSA"
_SCALE_LOADS = "use an edit with `where: {kind: load}` and `scale: {p_set: FACTOR}`"
_SITES = (Need("without `colocation.mode`", lambda colocation: colocation.mode != "none"),)


class Section(BaseModel):
    """A frozen group of settings that refuses unknown keys."""

    model_config = ConfigDict(
        frozen=True, extra="forbid", allow_inf_nan=False, use_attribute_docstrings=True
    )


def without_nulls(named: dict[str, Any]) -> dict[str, Any]:
    """Drop the entries that a later part of the grid has cancelled."""
    return {name: entry for name, entry in named.items() if entry is not None}


class Co2(Section):
    """A system-wide CO2 cap or price."""

    cap_mt: float | Literal["none"] | None = setting(None, pypsa=True, needs=(EMITTERS,))
    """Million tonnes a year, in place of the system's own caps. 'none' drops them."""
    slack_usd_per_t: float | None = setting(None, pypsa=True, needs=(EMITTERS,), ge=0)
    """The price at which the cap may be exceeded."""
    price_usd_per_t: float = setting(0.0, pypsa=True, needs=(EMITTERS,), ge=0)
    """Paid on every tonne, on top of any cap."""


@dataclass(frozen=True)
class HasPolicy(Need):
    """The system, as read or as edited, has a policy of this family."""

    family: str = ""


_HAS_MARGIN = HasPolicy(MARGIN.when, remedy=MARGIN.remedy, family="reserve")


def _policy(family: str, what: str) -> Any:
    need = HasPolicy(f"on a system with no {what}", remedy="Add them to the system", family=family)
    return setting(True, description=f"Keep the {what}.", needs=(need,))


class Policies(Section):
    """False drops the system's policies of that family."""

    reserve_margin: bool | Margin = setting(True, needs=(_HAS_MARGIN,), examples=[0.15])
    """Keep the capacity reserve margins. A number sets them, or adds one where there is none."""
    default_reserve_margin: Margin | None = setting(None, examples=[0.15])
    """The margin to add to a system that has none. A system's own is left as it is."""
    energy_share: bool = _policy("share", "energy share requirements")
    min_capacity: bool = _policy("min_cap", "minimum capacity requirements")
    max_capacity: bool = _policy("max_cap", "maximum capacity limits")
    operating_reserves: bool = _policy("operating", "needs for regulation and spinning reserve")
    hydrogen_demand: bool = _policy("hydrogen", "demands for hydrogen")
    hourly_matching: bool = _policy("match", "hourly matching rules")


#: The family of policies that each switch keeps or drops.
POLICY_SWITCHES = {
    name: need
    for name, effect in effects(Policies).items()
    for need in effect.needs
    if isinstance(need, HasPolicy)
}


class Demand(Section):
    """Factors on demand in every hour, which multiply; and the price of not serving it."""

    scale: float = setting(
        1.0, pypsa=lambda value: value == 1 or _SCALE_LOADS, gt=0, examples=[1.2]
    )
    """For every zone."""
    zones: dict[str, Annotated[float, Field(ge=0)] | None] = setting({}, pypsa=_SCALE_LOADS)
    """By a pattern for the system's own zone names. Null cancels one."""
    lost_load_usd_per_mwh: float | None = setting(None, pypsa=True, gt=0, examples=[10000])
    """The price of unserved demand. Any cheaper tiers keep their ratio to it."""


class LineEdit(Section):
    """One change to the lines that `between` matches, or one new line."""

    between: Patterns = "*"
    """Patterns for a line's two ends, either way round, or for one of its ends. They are of the
    system's own zone names."""
    add: bool = False
    """Add a line between the two zones."""
    remove: bool = False
    """Take the lines out of the system."""
    set: dict[str, float | Literal["none"] | None] = {}
    """New values by property, such as max_new_mw: 0."""
    scale: dict[str, float | None] = {}
    """Factors by property, such as existing_mw: 1.5."""

    @model_validator(mode="after")
    def _does_one_thing(self) -> Self:
        ends = 1 if isinstance(self.between, str) else len(self.between)
        if ends not in ((2,) if self.add else (1, 2)):
            raise ValueError("a line has two ends; give `between: [ZONE, ZONE]`")
        if self.remove and (self.add or self.set or self.scale):
            raise ValueError("remove cannot go with add, set or scale; make them two changes")
        if not (self.remove or self.add or self.set or self.scale):
            raise ValueError(
                "this change does nothing; give remove, add, set or scale, or cancel it with null"
            )
        return self


class Colocation(Section):
    """Candidate wind and solar as sites with their own inverter and grid connection."""

    mode: Literal["none", "standalone", "shared"] = setting("none", id="always")
    """'standalone' makes the sites, and gives the LDES one of its own. 'shared' also lets the LDES
    be built at each onshore wind and solar site."""
    inverter_efficiency: float = setting(0.967, id="always", needs=_SITES, gt=0, le=1)
    """One way, between a site's DC and AC sides."""
    inverter_usd_per_kw_yr: float = setting(9.4, id="always", needs=_SITES, ge=0)
    """An inverter's fixed cost; taken out of a solar plant's."""
    connection_usd_per_kw_yr: float = setting(15.0, id="always", needs=_SITES, ge=0)
    """The fixed cost of a wind or solar site's grid connection; taken out of the plant's."""
    standalone_connection_usd_per_kw_yr: float = setting(3.0, id="always", needs=_SITES, ge=0)
    """The fixed cost of the stand-alone LDES's grid connection."""


class Where(Section):
    """Conditions that a selected resource must also meet."""

    kind: Kind | tuple[Kind, ...] | None = setting(None, pypsa=True)
    """Any of these kinds."""
    zone: Patterns | None = setting(None, pypsa=True)
    """Patterns for the system's own zone names, before any merging."""
    emitting: bool | None = setting(None, pypsa=True)
    """Whether running it emits CO2."""
    new_build: bool | None = setting(None, pypsa=True)
    """Whether the model may build it."""


class Edit(Section):
    """One change to the resources that `select` matches: copy, then set, then scale."""

    select: Patterns = setting("*", pypsa=True)
    """Patterns for technology or resource names, in any letter case. * is any text and ? any one
    character."""
    exclude: Patterns = setting((), pypsa=True)
    """Patterns for names to leave alone."""
    where: Where = setting(Where(), pypsa=True)
    optional: bool = setting(False, pypsa=True)
    """True allows a selection that matches nothing."""
    remove: bool = setting(False, pypsa=True)
    """Take the resources out of the system."""
    copy_as: str | None = setting(None, pypsa=True, min_length=1)
    """Leave the resources alone, and add edited copies as this technology."""
    set: dict[str, bool | float | str | None] = setting({}, pypsa=True)
    """New values by property, such as new_build: false."""
    scale: dict[str, float | None] = setting({}, pypsa=True)
    """Factors by property, such as total_fixed_usd_per_kw_yr: 1.25."""
    if_none: dict[str, bool | float | str | None] | None = setting(None, pypsa=_ADD_IN_PYPSA)
    """If nothing is selected, edit a new thermal candidate in each zone, with these properties."""

    @model_validator(mode="after")
    def _does_one_thing(self) -> Self:
        changes = self.copy_as or self.set or self.scale
        if self.remove and self.if_none is not None:
            raise ValueError("remove cannot go with if_none; use `optional: true`")
        if self.remove and changes:
            raise ValueError("remove cannot go with copy_as, set or scale; make them two edits")
        if not self.remove and not changes:
            raise ValueError(
                "this edit does nothing; give remove, copy_as, set or scale, or cancel it with null"
            )
        return self
