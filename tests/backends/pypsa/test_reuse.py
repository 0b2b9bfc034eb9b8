"""A model that is taken from the case before gives the program that a new one would."""

from contextvars import copy_context

import numpy as np
import pytest
from pypsa.optimization.optimize import OptimizationAccessor

from ldes_sweep.backends import reuse
from ldes_sweep.sweep.plan import plan_grid
from tests.backends.pypsa.networks import LOSSLESS, day_and_night
from tests.backends.pypsa.test_hook import half_power


@pytest.fixture(autouse=True)
def one_file(monkeypatch):
    monkeypatch.setattr(reuse, "KEPT", 1)


def numbers(plan, case_id, folder=None):
    reuse.folder.set(folder)
    p = plan.problem(case_id).build().matrix.program
    return [*p.A.toarray(), p.row_lower, p.row_upper, p.c, p.lower, p.upper, p.offset]


def test_only_the_same_network_is_built_once(tmp_path, monkeypatch):
    changes = {
        "more": {"ldes": {"power_mw": 70}, "co2": {"price_usd_per_t": 40}},
        "longer": {"ldes": {"duration_h": 17}},
    }
    grid = {"base": {"ldes": LOSSLESS}, "sensitivities": {"base": {}, **changes}}
    plan = plan_grid(grid, day_and_night(), hook=half_power)
    ids, built = [row["case_id"] for row in plan.rows], []
    new = [numbers(plan, case_id) for case_id in ids[1:]]
    create = OptimizationAccessor.create_model
    monkeypatch.setattr(
        OptimizationAccessor, "create_model", lambda *a, **k: built.append(1) or create(*a, **k)
    )
    copy_context().run(numbers, plan, ids[0], tmp_path)
    for case_id, expected, count in zip(ids[1:], new, (1, 2), strict=True):
        np.testing.assert_equal(copy_context().run(numbers, plan, case_id, tmp_path), expected)
        assert len(built) == count
    assert [path.name for path in tmp_path.iterdir()] == ["model0.pkl"]


@pytest.mark.parametrize("fault", ["stopped", "unwritable"])
def test_a_model_that_cannot_be_kept_is_built_and_leaves_nothing(tmp_path, fault):
    if fault == "unwritable":
        (tmp_path / "run/model0.pkl").mkdir(parents=True)
    before, context = list(tmp_path.rglob("*")), copy_context()
    context.run(reuse.folder.set, tmp_path / "run")
    assert context.run(reuse.completed, [2, 1], list.sort) == [1, 2]
    assert list(tmp_path.rglob("*")) == before
