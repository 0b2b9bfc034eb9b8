"""The periods' weights and their order in the year."""

import numpy as np

from ldes_sweep.backends.native.sources.genx.folder import Folder
from ldes_sweep.backends.native.system.data import Timeline
from ldes_sweep.tabular.findings import Findings, some
from ldes_sweep.tabular.table_file import read_table
from ldes_sweep.tabular.tables import COUNT, POSITIVE, Table, one_to
from ldes_sweep.valuation.warnings import series
from ldes_sweep.years import YEAR_H, whole_years

#: How far a weight may be from what the period map implies, as a share of one period.
_MAP_TOLERANCE = 0.25
#: Stands in for a weight of 0, since prices are duals divided by weights.
_LEAST_WEIGHT_H = 1e-6

Order = tuple[np.ndarray, np.ndarray]


def read_timeline(
    demand: Table, folder: Folder, linked: list[str]
) -> tuple[Timeline, float] | None:
    """The timeline, and how many years its weights stood for. None where it is at fault.

    `linked` names the stores that need the period map.
    """
    weights = (
        np.array([float(len(demand))]) if _unweighted(demand, folder) else _weights(demand, folder)
    )
    if weights is None:
        return None
    periods, order = len(weights), None
    if periods > 1 and "Period_map" in folder.files:
        order = _read_map(folder, weights, needed=bool(linked))
    elif periods > 1 and linked:
        folder.findings.problems.append(
            f"{demand.path.parent / 'Period_map.csv'}: is missing, and {some(linked)} is linked "
            "across periods (LDS is 1); add it, or set LDS to 0"
        )
    sequence, origins = order or (None, None)
    length = len(demand) / periods
    steps = periods if sequence is None else len(sequence)
    years = _years(weights.sum(), steps * length, demand)
    folder.gate.warnings.extend(series.short_rows(len(demand), weights.sum()))
    return Timeline(weights / length / years, sequence, origins), years


def _unweighted(demand: Table, folder: Folder) -> bool:
    """Whether the rows are one period with a weight of 1 each, as they could be up to 0.3.4."""
    wrapping = folder.settings.numbers.get("OperationWrapping")
    quiet = demand.reporting_to(Findings())
    given = _weights(quiet, folder)
    if not len(demand) or (given is not None and given.tolist() == [len(demand)]):
        return False
    if wrapping == 0 and folder.flat and not folder.reduced:
        demand.note(
            "OperationWrapping is 0, so, as in GenX up to 0.3.4, the rows are one period and each "
            "has a weight of 1; set it to 1 to use the weights, as later versions do"
        )
        return True
    if wrapping == 0:
        demand.note("its periods and weights are used, although OperationWrapping is 0")
    # Those versions passed over these columns by default, and when they reduced the series.
    unread = wrapping is None or folder.settings["TimeDomainReduction"]
    if given is None and folder.flat and unread and not folder.reduced and whole_years(len(demand)):
        demand.note("its periods do not fit its rows, so each row is taken as an hour of the year")
        return True
    return False


def _weights(demand: Table, folder: Folder) -> np.ndarray | None:
    """The hours that each period stands for."""
    periods = demand.leading("Rep_Periods", COUNT)[0]
    length = demand.leading("Timesteps_per_Rep_Period", COUNT)[0]
    weights = demand.leading("Sub_Weights", POSITIVE.tolerating(0))
    if np.isnan([periods, length, *weights]).any():
        return None
    first = np.arange(len(demand)) == 0
    if periods * length != len(demand):
        demand.flag(
            first,
            "Rep_Periods",
            f"{periods:g} periods of {length:g} hours (Timesteps_per_Rep_Period) make "
            f"{periods * length:g} hours, but the table has {len(demand)}; make them agree"
            + (", or set OperationWrapping to 0 for one period with no weights" * folder.flat),
        )
        return None
    message = f"has {len(weights)} weights for {periods:g} periods"
    # GenX began to count them in the release that dropped this setting.
    if len(weights) > periods and folder.flat and "OperationWrapping" in folder.settings.numbers:
        demand.remark(first, "Sub_Weights", f"{message}; the first are used")
    elif len(weights) != periods:
        demand.flag(first, "Sub_Weights", f"{message}; give one for each")
        return None
    return np.maximum(weights[: int(periods)], _LEAST_WEIGHT_H)


def _years(total_h: float, span_h: float, demand: Table) -> float:
    """How many years the weights stand for, at least 1. `span_h` is the data's own length."""
    years = whole_years(total_h) or total_h / YEAR_H
    summary = f"Sub_Weights add up to {total_h:,.0f} hours"
    if years < 1:
        demand.note(
            f"{summary}, so a year's fixed costs are set against less than a year's running"
        )
    elif not whole_years(total_h) and abs(total_h - span_h) > 0.5:
        demand.note(
            f"{summary}, so a year's fixed costs are set against more than a year's running"
        )
        return 1
    elif years > 1:
        demand.note(
            f"{summary}, so they are divided by {years:.4g} years; each row counts as an hour"
        )
    return max(years, 1)


def _read_map(folder: Folder, weights: np.ndarray, needed: bool) -> Order | None:
    """GenX reads no map where no store is linked. A sound one is kept, to link the LDES by."""
    path, order = folder.files["Period_map"], None
    findings = folder.findings if needed else Findings()
    with findings.collecting():
        source = read_table(path, ["Period_Index", "Rep_Period"], findings)
        reading = len(findings.notes)  # notes on the file's form are no faults
        order = _order(source, weights)
        if needed or not findings.problems + findings.notes[reading:]:
            return order
    if not needed:
        fault = (findings.problems or findings.notes[-1:])[0].partition(f"{path.name}: ")[2]
        folder.findings.notes.append(
            f"{path.name} is at fault, so LDES cannot be linked by it; none of the case's own "
            f"stores needs it ({fault})"
        )
    return None


def _order(source: Table, weights: np.ndarray) -> Order | None:
    """The timeline's sequence and origins; None where the period map is at fault."""
    periods, steps = len(weights), np.arange(len(source))
    index = source.numbers("Period_Index", default=np.nan)
    sequence = source.numbers("Rep_Period_Index", one_to(periods, "a modelled period")) - 1
    origin = source.numbers("Rep_Period", one_to(len(source), "a Period_Index").tolerating()) - 1
    backwards = np.diff(index, prepend=-np.inf) < 0
    source.flag(backwards, "Period_Index", "is out of order; count 1, 2, 3, … down the rows")
    if not len(source):
        source.problem("has no rows; give one for each period of the year")
    if not len(source) or backwards.any() or np.isnan([sequence, origin]).any():
        return None
    source.remark(np.abs(index - 1 - steps) > 0, "Period_Index", "is not the row's own number")
    sequence, own = sequence.astype(int), origin == steps
    twice = own & (np.bincount(sequence[own], minlength=periods)[sequence] > 1)
    source.flag(
        twice,
        "Rep_Period",
        lambda at: f"several rows claim to be modelled period {sequence[at] + 1}; make them agree",
    )
    # A period that is nowhere itself gets a step of another's, so that nothing ties its level.
    origins = np.array([(sequence != period).argmax() for period in range(periods)])
    origins[sequence[own]] = steps[own]
    tied = np.isin(np.arange(periods), sequence[own])
    if not tied.all():
        source.note(
            f"no row maps modelled period {some((np.flatnonzero(~tied) + 1).tolist())} to itself, "
            "so, as in GenX, its storage levels are not tied to the year's"
        )
    source.remark(
        (origin != origins[sequence]) & tied[sequence],
        "Rep_Period",
        "disagrees with Rep_Period_Index, which is what counts",
    )
    if (sequence[origins] == np.arange(periods))[~tied].any():
        source.problem("column Rep_Period_Index has one period only; map each to itself at least")
        return None
    _note_weights(weights, np.bincount(sequence, minlength=periods), source)
    return sequence, origins


def _note_weights(weights: np.ndarray, counts: np.ndarray, source: Table) -> None:
    implied = weights / np.median((weights / np.maximum(counts, 1))[counts > 0])
    apart = np.abs(implied - counts) > np.maximum(_MAP_TOLERANCE, 0.02 * counts)
    for at in np.flatnonzero(apart)[:1]:
        source.note(
            f"uses period {at + 1} {counts[at]} times, but Sub_Weights gives it the weight of "
            f"{implied[at]:.1f} periods"
        )
