"""Where Numba cannot be imported, or cannot compile, HiGHS answers and `fallback` says why."""

import sys

import numba
import pytest

from ldes_sweep.grid.settings import Settings
from ldes_sweep.solve import fast
from ldes_sweep.solve.fast import presolve
from ldes_sweep.sweep.solving import solve_case
from tests.systems import make_system

STORE = {
    "kind": "storage", "ldes": True, "new_build": True, "min_duration_h": 10.0,
    "max_duration_h": 10.0, "charge_efficiency": 1.0, "discharge_efficiency": 1.0,
}  # fmt: skip


def cannot_import(monkeypatch):
    for name in list(sys.modules):
        if name.startswith("ldes_sweep.solve.fast."):
            monkeypatch.delitem(sys.modules, name)
    monkeypatch.setitem(sys.modules, "numba", None)
    return "ModuleNotFoundError"


def cannot_compile(monkeypatch):
    monkeypatch.setattr(presolve, "_with_slacks", numba.njit(lambda *_: object()))
    return "TypingError"


@pytest.mark.parametrize("warmed", [False, True])
@pytest.mark.parametrize("fault", [cannot_import, cannot_compile])
def test_a_case_and_its_surface_are_solved_by_highs(fault, warmed, monkeypatch):
    monkeypatch.setattr(fast, "_unavailable", "")
    error = fault(monkeypatch)
    if warmed:
        fast.warm_up()
    resources = {
        "cheap": {"kind": "thermal", "existing_mw": 100.0, "variable_usd_per_mwh": 10.0},
        "costly": {"kind": "thermal", "existing_mw": 100.0, "variable_usd_per_mwh": 100.0},
        "ldes": STORE,
    }
    system = make_system({"a": [50, 150]}, resources, weights=[4380], forced_mw={"all": 1.0})
    surface = {"duration_h": [10], "round_trip_efficiency": [1.0]}
    found = solve_case(system, Settings(ldes={"variable_usd_per_mwh": 0}, surface=surface))
    assert (found.summary["status"], found.summary["solver"]) == ("optimal", "highs")
    note = found.summary["fallback"]
    assert error in note
    assert "\n" not in note
    assert ("could not be loaded or compiled" in note) == warmed
    for table in ("values", "surface"):  # it saves 90 $/MWh for half the year
        assert found.tables[table]["value_usd_per_kw_yr"].iloc[0] == pytest.approx(394.2, 1e-3)
