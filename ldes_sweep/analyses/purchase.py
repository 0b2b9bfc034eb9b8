"""What the whole amount of LDES saves and displaces, against a twin of the case without it.

The money is worked out as the tables are written, in `results/purchase.py`.
"""

from math import nan

import numpy as np
import pandas as pd
import xarray as xr

from ldes_sweep.analyses.analysis import Analysis, UnsolvedError
from ldes_sweep.analyses.solver import WITHOUT_LDES, Changes, Solver
from ldes_sweep.analyses.verify import net, objective_error
from ldes_sweep.grid.ldes import Ldes
from ldes_sweep.grid.settings import Settings
from ldes_sweep.grid.stages import StageChanges, StageLdes
from ldes_sweep.results import purchase
from ldes_sweep.results.curve import Point
from ldes_sweep.results.stages import SAVINGS
from ldes_sweep.valuation.reading import Outcome
from ldes_sweep.valuation.solution import TECHNOLOGY, TRANSMISSION, table
from ldes_sweep.valuation.value import SMALLEST_VALUE, overall
from ldes_sweep.valuation.warnings import CaseWarning

#: A saving whose certified error is over this share of it gets a warning.
_LOOSE = 0.01
_FLOWS = ["generation_mwh", "charge_mwh", "curtailed_mwh", "emissions_t"]
_DISPLACED = ("technology", "capacity_mw", *_FLOWS, "saving_usd_per_yr")
_NEEDED = CaseWarning(
    "infeasible_without_ldes",
    "LDES",
    "The system has no solution without the LDES, so the saving has no limit, and it, the curve "
    "and the net benefit are left empty. Put a price on what then falls short, with "
    "`demand.lost_load_usd_per_mwh` or `co2.slack_usd_per_t`.",
)


def twin_of(solver: Solver) -> Outcome | None:
    """None where the system has no solution without the LDES."""
    twin = solver.variant(WITHOUT_LDES)
    if twin.summary["status"] not in ("optimal", "infeasible"):
        raise UnsolvedError(WITHOUT_LDES, twin)
    return twin if twin.summary["status"] == "optimal" else None


def point_of(power_mw: float, solved: Outcome, twin: Outcome) -> Point:
    """The saving is before any fixed cost that the LDES has in the model, as the value is."""
    saving = twin.summary["objective_usd"] - net(solved.summary)["objective_usd"]
    error = objective_error(twin.summary) + objective_error(solved.summary)
    return Point(power_mw, overall(solved.tables["values"]), saving, error)


def _compare(solver: Solver, own: Outcome) -> None:
    power_mw = solver.settings.ldes.power_mw
    if not power_mw:
        point = Point(0.0, None, 0.0, 0.0)
    elif "stage" in own.tables["values"]:
        return _compare_stages(solver, own)
    elif twin := twin_of(solver):
        point = point_of(power_mw, own, twin)
        own.tables["displaced"] = _displaced(own, twin)
        own.warn([*_of_saving(point), *_of_twin(own, twin)])
    else:
        point = Point(power_mw, overall(own.tables["values"]), float("nan"), float("nan"))
        own.warn([_NEEDED])
    per_kw = own.summary.get("average_error_usd_per_kw_yr", float("nan"))
    row = point._asdict() | {"segment_error_usd_per_yr": 1000 * power_mw * per_kw}
    own.tables["purchase"] = pd.DataFrame([row])


def _compare_stages(solver: Solver, own: Outcome) -> None:
    """A purchase in a later stage is a pathway of its own, which has no LDES until then."""
    power_mw, rows = solver.settings.ldes.power_mw, own.tables["stages"]
    stages, weights = rows["stage"].tolist(), rows["weight_yr"].to_numpy()
    if (twin := twin_of(solver)) is None:
        own.tables["purchase"] = pd.DataFrame(Point(power_mw, nan, nan, nan)._asdict(), stages)
        own.tables["purchase"]["stage"] = stages
        return own.warn([_NEEDED])
    purchases, savings, loose = [], [], list[CaseWarning]()
    for at, stage in enumerate(stages):
        name = f"with the LDES from stage {stage}"
        solved = solver.vary(name, by_stage=_from(solver.settings, stages[0], stage)) if at else own
        if solved.summary["status"] != "optimal":
            raise UnsolvedError(name, solved)
        values, saved = solved.tables["values"], _spent(twin) - _spent(solved)
        last = [overall(values[values["stage"] == each]) for each in stages]
        columns = dict(zip(SAVINGS, (stage, saved, np.array(last, float)), strict=True))
        savings.append(pd.DataFrame({"stage": stages, **columns}))
        # The errors are of the mean over all the stages, and here fall on the later ones alone.
        spread = weights.sum() / weights[at:].sum()
        error = spread * (objective_error(twin.summary) + objective_error(solved.summary))
        point = Point(power_mw, last[at], spread * np.average(saved, weights=weights), error)
        per_kw = own.summary.get("average_error_usd_per_kw_yr", nan)
        more = {"stage": stage, "segment_error_usd_per_yr": 1000 * power_mw * per_kw}
        purchases.append(point._asdict() | more)
        loose = loose or _of_saving(point)
    own.tables["purchase"], own.tables["savings"] = pd.DataFrame(purchases), pd.concat(savings)
    own.warn([*loose, *_of_twin(own, twin)])


def _from(s: Settings, first: int, stage: int) -> dict[str, StageChanges | None]:
    """The case's `by_stage`, with no LDES until `stage`."""
    found = {k: v and v.model_copy(update={"ldes": StageLdes()}) for k, v in s.by_stage.items()}
    for name, power_mw in ((str(first), 0.0), (str(stage), s.ldes.power_mw)):
        changes = found.get(name) or StageChanges()
        found[name] = changes.model_copy(update={"ldes": StageLdes(power_mw=power_mw)})
    return found


def _spent(outcome: Outcome) -> np.ndarray:
    """By stage, all that is paid in a year but for the LDES itself."""
    rows = outcome.tables["stages"]
    return (rows["objective_usd"] + rows["sunk_usd"] - rows["ldes_fixed_cost_usd"]).to_numpy()


def _of_saving(point: Point) -> list[CaseWarning]:
    size = max(abs(point.saving_usd_per_yr), 1000 * point.power_mw * SMALLEST_VALUE)
    if (share := point.saving_error_usd_per_yr / size) <= _LOOSE:
        return []
    message = (
        f"The amount is so small beside the system that the two solves' gaps are {share:.1%} of "
        "its saving, which may be as far off. For so little, take the marginal value as the "
        "average, or else give a larger `ldes.power_mw`."
    )
    return [CaseWarning("loose_saving", "LDES", message)]


def _of_twin(own: Outcome, twin: Outcome) -> list[CaseWarning]:
    """The saving rests on the twin too, so its warnings count, where the case lacks them."""
    known = {(kind, subject) for kind, subject, _ in own.tables["warnings"].to_numpy()}
    lead = "In the system without the LDES, which the saving is measured from: "
    return [
        CaseWarning(kind, subject, lead + message)
        for kind, subject, message in twin.tables["warnings"].to_numpy()
        if (kind, subject) not in known
    ]


def _displaced(own: Outcome, twin: Outcome) -> pd.DataFrame:
    """By technology, the twin's figures less the case's. The savings add up to the whole."""
    # A system's own technology of the LDES's name is renamed only where an LDES is added.
    without = _by_technology(twin).rename({TECHNOLOGY: f"{TECHNOLOGY} (system)"})
    found = without.sub(_by_technology(own), fill_value=0.0)
    found.loc[TECHNOLOGY, "saving_usd_per_yr"] += own.summary["ldes_fixed_cost_usd"]
    return found.rename_axis("technology").reset_index()[list(_DISPLACED)]


def _by_technology(outcome: Outcome) -> pd.DataFrame:
    assert outcome.solution is not None
    tables = outcome.tables
    found = tables["generation"].groupby("technology")[_FLOWS].sum()
    costs = tables["costs"].groupby("technology")["cost_usd"].sum().rename("saving_usd_per_yr")
    capacity = _electric_mw(outcome.solution)
    return pd.concat([capacity, found, costs], axis=1).astype(float).fillna(0.0)


def _electric_mw(solution: xr.Dataset) -> pd.Series:
    rows, lines = table(solution, "resource"), table(solution, "line")
    power = rows.get("electric_mw", rows["capacity_mw"])
    found = power.groupby(rows["technology"]).sum().rename("capacity_mw")
    if len(lines):
        found[TRANSMISSION] = found.get(TRANSMISSION, 0.0) + lines["capacity_mw"].sum()
    return found


def without_ldes(settings: Settings) -> dict[str, Changes]:
    ldes = settings.ldes
    none = Ldes(power_mw=0, competitors=ldes.competitors)
    return {WITHOUT_LDES: {"ldes": none}} if ldes.values_any and ldes.existing is None else {}


ANALYSIS = Analysis(
    _compare,
    asked=lambda settings: bool(settings.quote or settings.curve),
    solves=lambda settings: len(without_ldes(settings)),
    tables={"purchase": purchase.COLUMNS, "displaced": _DISPLACED},
    key=lambda settings: "purchase",
    variants=without_ldes,
    stages=True,
    scenarios=True,
)
