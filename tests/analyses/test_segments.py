"""The loop that cuts and solves again: on a scripted problem, and on real models."""

from dataclasses import replace

import numpy as np
import pytest

from ldes_sweep.analyses.segments import Trial, refine
from ldes_sweep.grid.settings import Settings
from ldes_sweep.sweep.solving import Outcome, solve_case
from ldes_sweep.timeseries.segmentation import Feedback, Series
from tests.backends.native.model.helpers import ldes, value
from tests.systems import make_system

ERROR = "value_error_usd_per_kw_yr"


class Scripted:
    """Its solves give these values in turn, and "fails" fails."""

    def __init__(self, *values, length=8760, step_h=1.0):
        demand = 100 + np.random.default_rng(0).normal(size=(1, length))
        self._series = Series(np.full(length, step_h), demand, 0 * demand)
        self.values, self.counts, self.finished, self.said = iter(values), [], [], []

    def solve(self, starts):
        self.counts.append(count := len(starts))
        failed = (found := next(self.values)) == "fails"
        summary = {"status": "time_limit" if failed else "optimal", "solve_seconds": count / 100}

        def finish():
            self.finished.append(count)
            return Outcome(dict(summary))

        feedback = Feedback(self._series.demand, np.ones((1, count)), found)
        return Trial(summary, None if failed else feedback, finish)

    def run(self, segments, tolerance=0.03):
        return refine(self._series, segments, tolerance, self.solve, self.said.append).summary


def test_a_number_of_segments_takes_two_solves_and_counts_both():
    problem = Scripted(90, 100)
    summary = problem.run(1000)
    assert (problem.counts, problem.finished) == ([400, 1000], [1000])
    assert (summary["steps"], summary["solves"], summary["solve_seconds"]) == (1000, 2, 14)
    assert ERROR not in summary and problem.said[-1] == "solve 2: 1,000 steps"


@pytest.mark.parametrize(
    ("values", "tolerance", "counts"),
    [
        ((100, 100, 100), 0.03, [400, 1000, 2000]),
        ((100, 100), 0.1, [400, 1000]),
        ((80, 90, 99, 100), 0.03, [400, 1000, 2000, 4000]),
        ((1e-9, 3e-9, 2e-9), 0.03, [400, 1000, 2000]),
    ],
)
def test_auto_stops_once_its_error_is_within_the_tolerance(values, tolerance, counts):
    problem = Scripted(*values)
    summary = problem.run("auto", tolerance)
    assert problem.counts == counts
    assert abs(values[-1] - values[-2]) < summary[ERROR] <= tolerance * max(values[-1], 1)


def test_auto_waits_for_the_average_value_too():
    problem, averages = Scripted(100, 100, 100, 100), iter([150, 170, 190, 191])
    solve = problem.solve

    def with_twin(starts):
        trial = solve(starts)
        return replace(trial, feedback=replace(trial.feedback, average=next(averages)))

    problem.solve = with_twin
    summary = problem.run("auto")
    assert problem.counts == [400, 1000, 2000, 4000]
    assert summary[ERROR] < 1 < summary["average_error_usd_per_kw_yr"] < 0.03 * 191


def test_a_value_that_never_settles_ends_on_the_sources_own_steps():
    problem = Scripted(50, 70, 100, length=2920, step_h=3.0)
    assert problem.run("auto")[ERROR] == 0 and problem.counts == [400, 1000, 2920]


@pytest.mark.parametrize("segments", ["auto", 72, 1000])
def test_a_short_series_is_solved_once_as_it_is(segments):
    problem = Scripted(100, length=72)
    assert problem.run(segments)["steps"] == 72 and problem.counts == [72]


def test_auto_takes_its_steps_for_each_year():
    problem = Scripted(None, None, None, length=3 * 8760)
    assert ERROR not in problem.run("auto") and problem.counts == [1200, 3000, 6000]


def test_a_failed_solve_ends_the_case_with_no_error_stated():
    summary = Scripted(90, 100, "fails").run("auto")
    assert summary["status"] == "time_limit" and ERROR not in summary


def test_the_peak_that_sets_a_reserve_margin_is_not_averaged_away():
    # The margin is zone b's, whose peak is a ripple beside the swings of zone a.
    rng = np.random.default_rng(0)
    small = np.full(200, 10.0)
    small[77] = 11.0
    gas = {"kind": "thermal", "new_build": True, "invest_usd_per_mw_yr": 1e3}
    system = make_system(
        {"a": rng.uniform(500, 1500, 200), "b": small},
        {"a_gas": gas, "b_gas": gas | {"zone": "b", "reserve:r": 1.0}},
        zones={"b": {"reserve:r": 0.2}},
        policies={"reserve:r": {}},
    )
    outcome = solve_case(system, Settings(segments=12))
    built = outcome.tables["capacities"].set_index("technology")["capacity_mw"]
    assert outcome.summary["steps"] == 12 and built["b_gas"] == pytest.approx(13.2, rel=1e-5)


def test_a_tenth_of_the_steps_gives_the_value_on_paper():
    # Four lulls of 30 h at 100 $/MWh, with free wind between. The store gives 20 h × 80% in each.
    rng = np.random.default_rng(1)
    wind = np.tile(np.repeat([1.0, 0.0], [90, 30]), 4) * rng.uniform(0.6, 1, 480)
    system = make_system(
        {"a": rng.uniform(80, 120, 480)},
        {
            "peaker": {"kind": "thermal", "existing_mw": 200, "variable_usd_per_mwh": 100},
            "wind": {"kind": "vre", "existing_mw": 400, "profile": "wind"},
            "store": ldes(20, 0.8),
        },
        profiles={"wind": wind},
        forced_mw={"all": 10},
    )
    outcome = solve_case(system, Settings(segments=48))
    assert outcome.summary["solver"] == "fast"
    assert value(outcome) == pytest.approx(4 * 16 * 100 / 1000, rel=1e-4)


def test_auto_states_an_error_for_a_store_that_the_system_already_has():
    held = ldes(2, existing_mw=10, new_build=False, existing_mwh=20)
    system = make_system(
        {"a": [100] * 4},
        {
            "peaker": {"kind": "thermal", "existing_mw": 200, "variable_usd_per_mwh": 100},
            "wind": {"kind": "vre", "existing_mw": 400, "profile": "wind"},
            "store": held,
        },
        profiles={"wind": [1, 1, 0, 0]},
    )
    assert solve_case(system, Settings(segments="auto")).summary[ERROR] == 0
