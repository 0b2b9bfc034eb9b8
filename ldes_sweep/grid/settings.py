"""The settings of one case. A setting left at None keeps what the system itself says."""

import re
from functools import cache
from typing import Annotated, Any, Literal

from pydantic import Field, StringConstraints, ValidationInfo, field_validator

from ldes_sweep.errors import InputError
from ldes_sweep.grid.adequacy import Adequacy
from ldes_sweep.grid.effects import (
    COMMITTABLE,
    MARGIN,
    SEVERAL_PERIODS,
    Backend,
    Need,
    Step,
    declared,
    effects,
    refusals,
    setting,
)
from ldes_sweep.grid.ldes import ALL_LINKED, NO_MARGIN, Ldes
from ldes_sweep.grid.operation import Operation, YearRange
from ldes_sweep.grid.scenario import (
    Co2,
    Colocation,
    Demand,
    Edit,
    LineEdit,
    Policies,
    Section,
    without_nulls,
)
from ldes_sweep.grid.stages import StageChanges
from ldes_sweep.grid.valuation import BreakEven, Curve, Quote, Surface, check_purchase

Count = Annotated[int, Field(ge=1)]
DEFAULT_BINS = 3
_CHRONOLOGY = "its snapshots are one chronology; use `segments` to make them fewer"
_EVERY_GENERATOR = "every generator is kept; use `zones` to merge buses, or `edits` to remove some"
_CONSTRAINTS = "its policies are global constraints; use `co2`, or change them in PyPSA"
_OWN_SITES = "add the site's bus and links in PyPSA, and value it with `ldes.existing`"
_EDIT_LINES = "use an edit with `where: {kind: [line, link]}`, on s_nom, p_nom or their limits"
_SWITCHED: dict[str, type[Section]] = {
    "surface": Surface,
    "curve": Curve,
    "operation": Operation,
    "adequacy": Adequacy,
}
_AUTO = Need("without `segments: auto`", lambda s: s.segments == "auto")
_KMEANS = Need("without k-means", lambda s: s.clustering == "kmeans")
_PICKED = (
    Need("without `periods`", lambda s: s.periods is not None),
    Need("unless `periods` is a number", lambda s: isinstance(s.periods, int)),
    SEVERAL_PERIODS,
)


class Settings(Section):
    """Everything that one case may set."""

    system: str | None = setting(None, "system", id="content", pypsa=True)
    """A system in place of the grid's: a path, or the name that an axis gave one."""
    zones: int | str | None = setting(None, "shape", id="entry", pypsa=True)
    """The column of the zone map to merge by. `up to 12` is the finest with no more zones than
    that, if there is one. Unset keeps the system's zones."""
    periods: Count | Literal["full", "own"] | None = setting(
        None, "time", id="entry", pypsa=lambda v: v == "full" or _CHRONOLOGY
    )
    """How many representative periods; `full` for the chronological year; or `own` for the folder's
    period map on that year. Unset keeps the system's own time steps."""
    segments: Count | Literal["auto"] | None = setting(None, "time", pypsa=True, examples=[1000])
    """Keeps the chronology, in this many steps of unequal length. `auto` adds steps until the value
    has settled."""
    segment_tolerance: float = setting(
        0.03, "time", pypsa=True, needs=(_AUTO,), gt=0, lt=1, examples=[0.03]
    )
    """The share of the value within which `segments: auto` stops."""
    weather_year: Count | Literal["each"] | YearRange | None = setting(
        None, "series", id="content", pypsa=True
    )
    """One year of a longer series, by its number from 1 or its calendar year; or a range such as
    2001-2010, in one model. `each` runs every year alone. Unset is the whole series."""
    repair_gaps: bool = setting(False, "series", id="content", pypsa=True)
    """Fill the hours in which many profiles drop to zero together."""
    period_hours: int = setting(
        24, "time", id="entry", pypsa=_CHRONOLOGY, needs=_PICKED, ge=1, examples=[24]
    )
    """The length of each period."""
    seed: int = setting(
        0, "time", id="entry", pypsa=_CHRONOLOGY, needs=(*_PICKED, _KMEANS), ge=0, lt=2**32
    )
    """The seed of k-means."""
    clustering: Literal["kmeans", "hierarchical"] = setting(
        "kmeans", "time", id="entry", pypsa=_CHRONOLOGY, needs=_PICKED
    )
    """How periods are grouped."""
    bins: Count | Literal["none"] | None = setting(
        None, "shape", id="entry", pypsa=lambda v: v == "none" or _EVERY_GENERATOR
    )
    """Cost bins for each zone's candidate wind and solar. Unset is 3 where `zones` is set, and
    `none` otherwise."""
    reserve_regions: Literal["system", "region"] = setting(
        "system", "shape", id="entry", pypsa=NO_MARGIN, needs=(MARGIN,)
    )
    """Keep the system's reserve regions, or use the zone map's `region`."""
    ldes: Ldes = setting(Ldes(), "storage", id="entry", pypsa=True)
    linking: Literal["none", "paper", "bounded"] | None = setting(
        None, "edit", id="content", pypsa=ALL_LINKED, needs=(SEVERAL_PERIODS,)
    )
    """How stores carry energy between periods. Unset keeps the system's."""
    virtual_discharge: bool | None = setting(
        None, "edit", id="content", pypsa=NO_MARGIN, needs=(MARGIN,)
    )
    """Whether held energy counts as reserve. Unset keeps the system's."""
    commitment: bool | None = setting(None, "edit", id="content", pypsa=True, needs=(COMMITTABLE,))
    """Linearised unit commitment. Unset keeps the system's."""
    co2: Co2 = setting(Co2(), "edit", id="content", pypsa=True)
    policies: Policies = setting(Policies(), "edit", id="content", pypsa=_CONSTRAINTS)
    colocation: Colocation = setting(Colocation(), "shape", id="entry", pypsa=_OWN_SITES)
    edits: dict[str, Edit | None] = setting({}, "edit", id="content", pypsa=True)
    """Named changes to the resources, made in order. Null cancels one."""
    demand: Demand = setting(Demand(), "edit", id="content", pypsa=True)
    lines: dict[str, LineEdit | None] = setting({}, "edit", id="content", pypsa=_EDIT_LINES)
    """Named changes to the lines, made in order. Null cancels one."""
    stage: int | None = setting(None, "edit", id="entry", pypsa=True, examples=[2040])
    """One stage of a pathway to report and to analyse: PyPSA's investment period, or GenX's number.
    Unset is all of them."""
    by_stage: dict[str, StageChanges | None] = setting({}, "edit", id="entry", pypsa=True)
    """By stage, the changes that hold from then on. Null cancels them."""
    surface: Surface | bool = setting(False, "output", pypsa=True)
    """Write surface.csv. True takes the default axes."""
    break_even: BreakEven = setting(BreakEven(), "output", id="never", pypsa=True)
    quote: Quote | None = setting(None, "output", id="entry", pypsa=True)
    """Write purchase.csv: whether the whole amount pays at this installed cost."""
    curve: Curve | bool = setting(False, "output", id="entry", pypsa=True)
    """Write curve.csv, and find the best amount at a quote. True takes the defaults."""
    operation: Operation | bool = setting(False, "output", id="entry", pypsa=True)
    """Write operation.csv: the fleet on other weather and with limited foresight. True takes the
    defaults."""
    adequacy: Adequacy | bool = setting(False, "output", id="entry", pypsa=True)
    """Write adequacy.csv and elcc.csv: loss of load, and capacity credits. True takes the
    defaults."""
    solver: Annotated[str, StringConstraints(to_lower=True, strip_whitespace=True)] = setting(
        "auto", "solve", id="entry", pypsa=True
    )
    """`auto`, `highs`, or another solver that linopy knows."""
    solver_options: dict[str, bool | int | float | str] = setting(
        {}, "solve", id="entry", pypsa=True
    )
    """Options for the named solver."""
    time_limit_s: float | None = setting(
        None, "solve", id="never", pypsa=True, gt=0, examples=[3600]
    )
    """A case that takes longer fails alone."""
    hourly: bool = setting(False, "output", id="never", pypsa=True)
    """Write the hourly results as NetCDF."""

    _drop_cancelled = field_validator("lines", "by_stage")(without_nulls)

    @field_validator("by_stage", mode="before")
    @classmethod
    def _named_by_text(cls, given: Any) -> Any:
        return {str(k): v for k, v in given.items()} if isinstance(given, dict) else given

    @field_validator(*_SWITCHED)
    @classmethod
    def _true_takes_the_defaults(cls, given: Section | bool, info: ValidationInfo) -> Any:
        return _SWITCHED[str(info.field_name)]() if given is True else given

    @field_validator("quote", "curve")
    @classmethod
    def _can_be_bought(cls, given: Quote | Curve | bool | None, info: ValidationInfo) -> Any:
        if given and "ldes" in info.data:
            check_purchase(info.data["ldes"], given if isinstance(given, Curve) else None)
        return given


def has_ldes(settings: Settings) -> bool:
    """Whether `ldes` does anything to a case: adds or values a store, or shapes the surface.

    `adequacy` rates its first MW even where none is added.
    """
    ldes = settings.ldes
    is_rated = settings.adequacy or (settings.surface and ldes.surface_terms())
    return ldes.values_any or bool(ldes.competitors or is_rated)


def year_range(settings: Settings) -> tuple[int, int] | None:
    """The first and last weather year of one model. None is the whole series, or `each`."""
    years = [int(year) for year in re.findall(r"\d+", str(settings.weather_year))]
    return (years[0], years[-1]) if years else None


def effective_bins(settings: Settings) -> int | str:
    """The number of bins that a case gets."""
    return settings.bins or ("none" if settings.zones is None else DEFAULT_BINS)


@cache
def names_in(*steps: Step) -> frozenset[str]:
    """The top-level settings that act in these steps."""
    return frozenset(name for name, effect in effects(Settings).items() if effect.step in steps)


def step_key(settings: Settings, *steps: Step) -> str:
    """A key that is equal for the settings that agree in these steps."""
    return settings.model_dump_json(include=set(names_in(*steps)))


@cache
def foreign_to(backend: Backend) -> frozenset[str]:
    """The dotted keys of the settings whose very defaults mean nothing to a backend."""
    found: set[str] = set()
    for key, effect in declared(Settings):
        if key.rpartition(".")[0] in found or effect.support(backend, effect.default) is not True:
            found.add(key)
    return frozenset(found)


def changed_in(settings: Settings, backend: Backend, *steps: Step) -> dict[str, Any]:
    """The backend's settings of these steps that are not at their defaults."""
    names = set(names_in(*steps) - foreign_to(backend))
    return settings.model_dump(include=names, exclude_defaults=True)


def check_supported(settings: Settings, backend: Backend) -> None:
    """Refuse, by name, each setting that the backend does not support."""
    system = "a PyPSA network" if backend == "pypsa" else "this kind of system"
    if problems := [
        f"{key}: has no meaning for {system}: {way_out}"
        if way_out
        else f"{key}: is not supported for {system}; leave this out"
        for key, way_out in refusals(settings, backend)
    ]:
        raise InputError(*problems)
