"""The saving and the marginal value against the amount, with points where the curve bends."""

from bisect import insort
from itertools import pairwise
from math import sqrt

import pandas as pd

from ldes_sweep.analyses.analysis import Analysis, UnsolvedError
from ldes_sweep.analyses.purchase import point_of, twin_of
from ldes_sweep.analyses.solver import Changes, Solver
from ldes_sweep.grid.settings import Settings
from ldes_sweep.grid.valuation import Curve
from ldes_sweep.results.curve import COLUMNS, ORIGIN, Point, Stretch
from ldes_sweep.valuation.reading import Outcome
from ldes_sweep.valuation.value import SMALLEST_VALUE
from ldes_sweep.valuation.warnings import CaseWarning

#: Refining stops at this many points, whatever the error.
MOST_POINTS = 50


def _asked(settings: Settings) -> tuple[float, float]:
    """The largest amount and the tolerance."""
    assert isinstance(settings.curve, Curve)
    return settings.curve.largest_mw(settings.ldes), settings.curve.tolerance


def _amount(settings: Settings, power_mw: float) -> tuple[str, Changes]:
    ldes = settings.ldes.model_copy(update={"power_mw": power_mw})
    return f"{power_mw:,.6g} MW of LDES", {"ldes": ldes}


def _far_end(settings: Settings) -> dict[str, Changes]:
    largest, _ = _asked(settings)
    return dict([_amount(settings, largest)]) if largest > settings.ldes.power_mw else {}


def _trace(solver: Solver, own: Outcome) -> None:
    settings, (largest, tolerance) = solver.settings, _asked(solver.settings)
    if (twin := twin_of(solver)) is None:
        return

    def add(power_mw: float, name: str, solved: Outcome) -> None:
        if solved.summary["status"] != "optimal":
            raise UnsolvedError(f"the curve, at {name}", solved)
        insort(points, point_of(power_mw, solved, twin), key=lambda point: point.power_mw)

    points: list[Point] = [ORIGIN, point_of(settings.ldes.power_mw, own, twin)]
    for name in _far_end(settings):
        add(largest, name, solver.variant(name))
    size = max(*(p.saving_usd_per_yr for p in points), 1000 * points[1].power_mw * SMALLEST_VALUE)
    while True:
        stretches = [Stretch(*pair) for pair in pairwise(points)]
        worst = max(stretches, key=lambda stretch: stretch.error_usd)
        # No new point can mend what the solves themselves leave open.
        mendable = worst.gap_usd > worst.error_usd / 10
        if worst.error_usd <= tolerance * size or len(points) >= MOST_POINTS or not mendable:
            break
        power_mw = worst.next_mw(tolerance * size)
        name, changes = _amount(settings, power_mw)
        add(power_mw, name, solver.vary(name, **changes))
    errors = [0.0, *(stretch.error_usd for stretch in stretches)]
    rows = [(*point, error) for point, error in zip(points, errors, strict=True)]
    own.tables["curve"] = pd.DataFrame(rows, columns=list(COLUMNS), dtype=float)
    if worst.error_usd > tolerance * size:
        message = (
            f"The curve may miss the saving by {worst.error_usd / size:.1%} of the largest, where "
            f"{tolerance:.1%} was asked for, and the best amount is the less sure for it. Bring "
            "`curve.max_mw` nearer to the amounts that matter."
        )
        own.warn([CaseWarning("rough_curve", "LDES", message)])


ANALYSIS = Analysis(
    _trace,
    asked=lambda settings: bool(settings.curve),
    # The error falls with the square of the number of points.
    solves=lambda settings: 4 * sqrt(0.02 / _asked(settings)[1]),
    tables={"curve": COLUMNS},
    key=lambda settings: ["curve", *_asked(settings)],
    variants=_far_end,
    scenarios=True,
)
