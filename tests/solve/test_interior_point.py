"""The built-in solver against HiGHS and dense algebra, on seeded random programs."""

from dataclasses import replace
from functools import cache

import numpy as np
import pytest
import scipy.sparse as sp

from ldes_sweep.backends.native.problem import build_matrix
from ldes_sweep.solve.certificate import certify
from ldes_sweep.solve.conflict import find_conflict
from ldes_sweep.solve.fast import solve_fast, team
from ldes_sweep.solve.fast.layout import lay_out
from ldes_sweep.solve.fast.newton import Newton
from ldes_sweep.solve.fast.presolve import Presolved
from ldes_sweep.solve.fast.tuning import Tuning
from ldes_sweep.solve.program import Labels, Program
from ldes_sweep.solve.solve import judge, solve
from tests.random_systems import random_system

TUNING = Tuning()


def random_program(seed, blocks=None, rows=None, density=0.3):
    """Blocks that mostly share a pattern, chained to each other and tied by a border.

    It is built around a primal and a dual solution that both have many zeros, so that it has an
    optimum and is degenerate. Columns are free, boxed, fixed or bounded on either side.
    """
    rng = np.random.default_rng(seed)
    blocks, m = blocks or rng.integers(1, 20), rows or rng.integers(1, 9)
    n, outer = m + rng.integers(0, 5), rng.integers(0, 4, 2) + m // 4

    def labels(size, border):
        block = np.append(np.repeat(np.arange(blocks), size), np.full(border, -1))
        slot = np.append(np.tile(np.arange(size), blocks), size + np.arange(border))
        return Labels(block.astype(np.int32), slot.astype(np.int32))

    row, column = labels(m, outer[0]), labels(n, outer[1])
    alike = rng.random((m + outer[0], n + outer[1]))[row.slot[:, None], column.slot]
    apart = row.block[:, None] - column.block
    border = (row.block[:, None] < 0) | (column.block < 0)
    pattern = np.where((apart == 0) | border, alike < density, (apart == 1) & (alike > 0.95))
    A = pattern * (rng.random(pattern.shape) < 0.9) * rng.integers(-3, 4, pattern.shape) / 2

    def sides(values, kinds):
        """Bounds around `values`, and duals that are complementary to them."""
        kind = rng.choice(kinds, len(values))
        room = rng.integers(0, 3, len(values)) * (rng.random(len(values)) < 0.5)
        dual = rng.integers(0, 3, len(values)) * (room == 0)
        lower = np.where(np.isin(kind, ["above", "box"]), values - room, -np.inf)
        upper = np.select([kind == "below", kind == "box"], [values + room, values + 2], np.inf)
        lower[kind == "equal"] = upper[kind == "equal"] = values[kind == "equal"]
        sign = np.select([kind == "below", kind == "free"], [-1, 0], 1)
        return (
            lower,
            upper,
            np.where(kind == "equal", rng.integers(-2, 3, len(values)), sign * dual),
        )

    x = rng.integers(-2, 5, A.shape[1]).astype(float)
    lower, upper, z = sides(x, ["above"] * 4 + ["box", "box", "below", "free", "equal"])
    row_lower, row_upper, y = sides(A @ x, ["above", "below", "equal"])
    c = A.T @ y + z
    program = Program(sp.csr_array(A), row_lower, row_upper, c, lower, upper, 7.0, row, column)
    return program, float(c @ x + 7.0)


def test_random_degenerate_programs_reach_their_known_optimum():
    solvers = []
    for seed in range(300):
        program, optimum = random_program(seed)
        solution = solve(program)
        assert solution.status == "optimal", seed
        assert solution.certificate.objective == pytest.approx(optimum, rel=1e-6, abs=1e-6), seed
        solvers.append(solution.attempt.solver)
    assert solvers.count("fast") >= 0.98 * len(solvers)


def test_disturbed_programs_get_the_same_verdict_as_from_highs():
    verdicts = []
    for seed in range(120):
        program, _ = random_program(seed, blocks=3)
        rng = np.random.default_rng(seed)
        if seed % 2:
            shift = rng.integers(-2, 3, len(program.rhs)) * (rng.random(len(program.rhs)) < 0.2)
            moved = {"row_lower": program.row_lower + shift, "row_upper": program.row_upper + shift}
        else:
            moved = {"c": program.c - (rng.random(len(program.c)) < 0.2)}
        program = replace(program, **moved)
        ours, theirs = solve(program), solve(program, "highs")
        assert ours.status == theirs.status, seed
        if ours.status == "optimal":
            expected = theirs.certificate.objective
            assert ours.certificate.objective == pytest.approx(expected, rel=1e-6, abs=1e-6), seed
        else:
            assert ours.fallback, seed
            assert ours.attempt.solver == "highs"
        if ours.status == "infeasible":
            rows, _ = find_conflict(program, 60)
            assert solve(keeping(program, rows), "highs").status == "infeasible", seed
        verdicts.append(ours.status)
    assert set(verdicts) == {"optimal", "infeasible", "unbounded"}


def keeping(p, rows):
    return Program(p.A[rows], p.row_lower[rows], p.row_upper[rows], 0 * p.c, p.lower, p.upper)


#: Seeds and hours. Building takes far longer than solving, so the tests share these.
SYSTEMS = [(100, 24), (101, 31), (102, 50), (103, 72), (104, 48)]


@cache
def system_program(seed, hours):
    return build_matrix(random_system(seed, hours))[1].program


@pytest.mark.parametrize(("seed", "hours"), SYSTEMS)
def test_random_systems_agree_with_highs(seed, hours):
    program = system_program(seed, hours)
    ours, theirs = solve(program), solve(program, "highs")
    assert (ours.attempt.solver, ours.status, theirs.status) == ("fast", "optimal", "optimal")
    assert ours.certificate.objective == pytest.approx(theirs.certificate.objective, rel=1e-7)
    duals = theirs.attempt.y[program.watched]
    assert ours.attempt.y[program.watched] == pytest.approx(duals, rel=1e-3)


def test_correctors_reach_the_same_optima_in_fewer_iterations():
    programs = [system_program(*each) for each in SYSTEMS[:3]]
    programs += [random_program(seed)[0] for seed in range(40)]
    runs = []
    for density in (np.inf, -1.0):
        tuning = Tuning(corrector_density=density)
        runs.append([judge(program, solve_fast(program, tuning=tuning)) for program in programs])
    for plain, corrected in zip(*runs, strict=True):
        assert (corrected.attempt.solver, corrected.status) == ("fast", "optimal")
        expected = plain.certificate.objective
        assert corrected.certificate.objective == pytest.approx(expected, rel=1e-6, abs=1e-6)
    plain, corrected = (sum(s.attempt.iterations for s in run) for run in runs)
    assert corrected < plain


@pytest.mark.parametrize(
    ("blocks", "rows", "apart"),
    [(1, 5, []), (11, 7, []), (3, 130, []), (9, 60, []), (14, 9, [[2, 3], [0, 5, 6, 7, 9]])],
)
def test_newtons_system_is_solved_as_dense_algebra_solves_it(blocks, rows, apart):
    problem = Presolved(random_program(0, blocks, rows)[0], TUNING).standard()
    layout = lay_out(problem.A, problem.rows, problem.columns, TUNING, [np.array(a) for a in apart])
    check_newton(problem, layout)


@pytest.mark.parametrize(("rows", "density"), [(23, 0.5), (150, 0.3), (301, 0.015), (410, 0.01)])
def test_a_large_border_is_solved_as_dense_algebra_solves_it(rows, density):
    """Dense borders have panels in a row; sparse ones scatter their updates over many targets."""
    program = random_program(2, 1, rows, density)[0]
    problem = Presolved(replace(program, row_labels=None, column_labels=None), TUNING).standard()
    layout = lay_out(problem.A, problem.rows, problem.columns, TUNING)
    assert not layout.families
    check_newton(problem, layout)


def check_newton(problem, layout):
    newton, A = Newton(layout, team.Team(1, TUNING.vector_piece), TUNING), problem.A.toarray()
    rng = np.random.default_rng(0)
    theta, h, r = 0.1 + rng.random(A.shape[1]), rng.normal(size=A.shape[1]), rng.normal(size=len(A))
    newton.theta[:] = layout.columns(theta, 1.0)
    newton.factorise(0.01, 0.0)
    dx, dy = layout.columns(0 * h), layout.rows(0 * r)
    newton.solve(layout.columns(h), layout.rows(r), dx, dy)
    expected = np.linalg.solve(A * theta @ A.T + 0.01 * np.eye(len(A)), r + A @ (theta * h))
    assert dy[layout.row_place] == pytest.approx(expected, abs=1e-8)
    assert dx[layout.column_place] == pytest.approx(theta * (A.T @ expected - h), abs=1e-8)


@pytest.mark.parametrize("density", [np.inf, -1.0], ids=["plain", "corrected"])
def test_the_answer_is_the_same_to_the_last_bit_on_any_number_of_threads(density):
    tuning = Tuning(corrector_density=density, vector_piece=64, parallel_flops=0, split_flops=0)
    program, optimum = random_program(1, blocks=40, rows=20)
    one, three = (solve_fast(program, threads, tuning=tuning) for threads in (1, 3))
    assert certify(program, one.x, one.y).objective == pytest.approx(optimum, rel=1e-6)
    assert np.array_equal(one.x, three.x)
    assert np.array_equal(one.y, three.y)


def test_a_program_with_no_blocks_is_solved_too():
    program, optimum = random_program(2, blocks=6, rows=6)
    attempt = solve_fast(replace(program, row_labels=None, column_labels=None))
    assert certify(program, attempt.x, attempt.y).objective == pytest.approx(optimum, rel=1e-6)


@pytest.mark.parametrize("solver", ["auto", "highs"])
def test_running_out_of_time_gives_no_answer(solver):
    solution = solve(random_program(3, 12, 60)[0], solver, seconds=1e-9)
    assert (solution.status, solution.attempt.x) == ("time_limit", None)


def test_progress_reports_every_iteration_and_the_gap_closing():
    reports = []
    solution = solve(random_program(3, 12, 7)[0], progress=lambda *report: reports.append(report))
    iterations, gaps = zip(*reports, strict=True)
    assert iterations == tuple(range(solution.attempt.iterations + 1))
    assert gaps[0] > 1e-2 > 1e-7 > gaps[-1]


def test_progress_reports_highs_iterations_too():
    reports = []
    program, options = random_program(3, 12, 30)[0], {"solver": "ipx", "presolve": "off"}
    solve(program, "highs", options, progress=lambda iteration, _: reports.append(iteration))
    assert len(reports) > 3
    assert reports == sorted(set(reports))
