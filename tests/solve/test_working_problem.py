"""What the built-in solver leaves out comes back where it matters: its answers are HiGHS's."""

from functools import cache

import numpy as np
import pytest
import scipy.sparse as sp

from ldes_sweep.backends.native.problem import build_matrix
from ldes_sweep.solve.fast import (
    block_steps,
    blocking,
    border_factor,
    driver,
    sifting,
    solve_fast,
    working,
)
from ldes_sweep.solve.fast.presolve import Presolved
from ldes_sweep.solve.fast.tuning import Tuning
from ldes_sweep.solve.fast.windows import Windows
from ldes_sweep.solve.program import Program
from ldes_sweep.solve.solve import judge, solve
from tests.systems import make_system

LDES = {
    "kind": "storage", "ldes": True, "new_build": True, "min_duration_h": 30.0,
    "max_duration_h": 30.0, "charge_efficiency": 0.7, "discharge_efficiency": 0.7,
}  # fmt: skip
PEAKER = {"kind": "thermal", "existing_mw": 300.0, "variable_usd_per_mwh": 150.0}


def program_of(*arguments, **more):
    return build_matrix(make_system(*arguments, forced_mw={"all": 2.0}, **more))[1].program


@cache
def cycling(seed, shape=(1, 144), window=20):
    """Cheap plants that would follow a spiky demand, but for their up and down times."""
    rng = np.random.default_rng(seed)
    plant = {
        "kind": "thermal", "committed": True, "existing_mw": 60.0, "min_power": 0.6,
        "up_time_h": window, "down_time_h": window, "start_usd_per_mw": 20.0, "ramp_up": 0.5,
    }  # fmt: skip
    plants = {f"plant{k}": plant | {"variable_usd_per_mwh": 20.0 + 9 * k} for k in range(3)}
    demand = {"a": 30 + 150 * rng.random(shape) ** 2}
    return program_of(demand, {**plants, "peaker": PEAKER, "ldes": LDES}, commitment=True)


def many_sites(seed, limit):
    rng = np.random.default_rng(seed)
    weather = rng.random((12, 3, 24))
    profiles = {f"site{k}": weather[rng.choice(12, 2)].mean(axis=0) for k in range(150)}
    site = {"kind": "vre", "new_build": True, "max_mw": limit}
    sites = {
        k: site | {"profile": k, "invest_usd_per_mw_yr": rng.uniform(1e5, 2e5)} for k in profiles
    }
    demand, resources = {"a": 100 + 50 * rng.random((3, 24))}, {"peaker": PEAKER, "ldes": LDES}
    return program_of(demand, sites | resources, profiles=profiles, weights=[120] * 3)


@pytest.fixture
def attempts(monkeypatch):
    """The working problem of each attempt that the built-in solver makes."""
    made, begin = [], working.Working.__init__
    monkeypatch.setattr(working.Working, "__init__", lambda w, *a: made.append(w) or begin(w, *a))
    return made


def agrees_with_highs(program, **tuning):
    ours = judge(program, solve_fast(program, tuning=Tuning(**tuning)))
    theirs = solve(program, "highs")
    assert (ours.attempt.solver, ours.status, theirs.status) == ("fast", "optimal", "optimal")
    assert ours.certificate.objective == pytest.approx(theirs.certificate.objective, rel=1e-7)
    duals = theirs.attempt.y[program.watched]
    assert ours.attempt.y[program.watched] == pytest.approx(duals, rel=1e-4)


@pytest.mark.parametrize("seed", range(3))
def test_windows_that_bind_are_restored(seed, attempts):
    agrees_with_highs(cycling(seed), long_blocks_cost=np.inf)
    (only,) = attempts
    assert len(only._windows.joined) > 1
    assert not only._long


@pytest.mark.parametrize("shape", [(3, 60), (1, 360)])
def test_long_blocks_hold_every_window(shape, attempts, monkeypatch):
    monkeypatch.setattr(blocking, "cost", lambda layout, _: layout.corner.shape[1])
    agrees_with_highs(cycling(3, shape, window=30), long_blocks_cost=0, long_blocks_share=0)
    (only,) = attempts
    assert only._long


def test_differences_make_windows_short_and_keep_the_same_rows():
    given = Presolved(cycling(0), Tuning()).standard()
    windows, rng = Windows(given, Tuning()), np.random.default_rng(0)
    A, y = windows.problem.A, rng.normal(size=len(given.b))
    assert A.nnz < 0.6 * given.A.nnz
    assert y @ A == pytest.approx(windows.duals(y) @ given.A)
    assert y @ windows.problem.b == pytest.approx(windows.duals(y) @ given.b)


@pytest.mark.parametrize(("seed", "limit"), [(0, 4.0), (1, 30.0), (2, np.inf)])
def test_columns_that_would_pay_enter_the_working_set(seed, limit, attempts):
    agrees_with_highs(many_sites(seed, limit), working_set=0, min_working_set=3)
    (only,) = attempts
    (sites,) = only._sifting.sets
    assert 3 < len(sites.active) < len(sites.columns) == 150
    assert sites.at_upper.any() or limit > 4


def test_columns_of_different_periods_are_not_sifted():
    periods, store = np.arange(130), LDES | {"linked": True}
    demand = {"a": 100 + 50 * np.random.default_rng(0).random((len(periods), 24))}
    year = {"sequence": np.tile(periods, 2), "origins": periods, "linking": "bounded"}
    program = program_of(demand, {"peaker": PEAKER, "ldes": store}, **year)
    assert not sifting.Sifting(Presolved(program, Tuning()).standard(), True, Tuning()).sets


def test_when_the_heuristic_attempt_stalls_a_plain_one_solves_the_whole(attempts, monkeypatch):
    monkeypatch.setattr(Windows, "violated", lambda *_: np.zeros(0, int))
    agrees_with_highs(cycling(0), long_blocks_cost=np.inf)
    assert [attempt._windows.dropped.any() for attempt in attempts] == [True, False]


@pytest.mark.parametrize(("amount", "price"), [(1e6, 1e-3), (1e-2, 1e6), (1e5, 1e5)])
def test_other_units_take_about_as_many_iterations(amount, price):
    p = cycling(1, (2, 24), window=4)
    sides = (amount * side for side in (p.row_lower, p.row_upper))
    bounds, labels = (amount * p.lower, amount * p.upper), (p.row_labels, p.column_labels)
    scaled = Program(sp.csr_array(p.A), *sides, price * p.c, *bounds, 0.0, *labels)
    usual, other = solve(p), solve(scaled)
    assert (other.status, other.attempt.solver) == ("optimal", "fast")
    assert other.attempt.iterations <= usual.attempt.iterations + 10
    expected = amount * price * (usual.certificate.objective - p.offset)
    assert other.certificate.objective == pytest.approx(expected, rel=1e-6)


@pytest.mark.parametrize("hours", [200, 5000])
def test_a_vast_store_in_a_tiny_system_takes_few_iterations(hours):
    days = [[500 + 10 * day] * 12 + [1100] * 12 for day in range(4)]
    lossless = {"charge_efficiency": 1.0, "discharge_efficiency": 1.0}
    resources = {
        "cheap": {"kind": "thermal", "existing_mw": 1000.0, "variable_usd_per_mwh": 10.0},
        "costly": {"kind": "thermal", "existing_mw": 500.0, "variable_usd_per_mwh": 100.0},
        "ldes": LDES | lossless | {"min_duration_h": hours, "max_duration_h": hours},
    }
    demand = {"a": np.ravel(days)}
    system = make_system(demand, resources, weights=[8760 / 96], forced_mw={"all": 50.0})
    program = build_matrix(system)[1].program
    attempt = solve(program).attempt
    assert (attempt.solver, attempt.iterations < 60) == ("fast", True)
    # It saves 90 $/MWh for half the year.
    assert -attempt.y[program.watched] == pytest.approx([90 * 4380 / 1000], rel=1e-4)


@pytest.mark.parametrize("hours", [77, 95])
def test_a_short_last_block_adds_no_ports(hours):
    def ports(hours):
        program = program_of({"a": 50 + np.arange(hours) % 7}, {"peaker": PEAKER, "ldes": LDES})
        problem = Presolved(program, Tuning()).standard()
        (family,) = blocking.in_short_blocks(problem, np.zeros(0, int), Tuning()).families
        return family.ports.shape

    assert ports(hours) == ports(96)


def test_a_second_worker_compiles_just_the_signatures_that_a_solve_calls():
    kernels = [border_factor.factor_panels, border_factor.solve_border, block_steps.factorise]
    kernels += [block_steps.eliminate, block_steps.substitute, block_steps.multiply]
    driver.load_kernels()
    called = [set(kernel.signatures) for kernel in kernels]
    driver.load_factorisation()
    assert [set(kernel.signatures) for kernel in kernels] == called
