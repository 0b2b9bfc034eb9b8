"""`optimize` against PyPSA's own, with HiGHS."""

import pytest

import ldes_sweep
from ldes_sweep.backends.pypsa import quietly
from tests.backends.pypsa.networks import day_and_night, meshed


def little_wind(n, snapshots):
    made = n.model["Generator-p"].sel(snapshot=snapshots, name=["A1 wind", "B1 wind"])
    n.model.add_constraints(made.sum() <= 1500, name="little wind")


@pytest.mark.parametrize("hook", [None, little_wind])
def test_it_gives_pypsas_objective_capacities_and_prices(hook):
    ours, theirs = meshed(steps=12), meshed(steps=12)
    with quietly():
        assert ldes_sweep.optimize(ours, hook) == ("ok", "optimal")
        theirs.optimize(extra_functionality=hook, output_flag=False)
    assert ours.objective == pytest.approx(theirs.objective, rel=1e-7)
    assert ours.objective_constant == theirs.objective_constant > 0
    for read in (
        # Where the gas is built is a tie.
        lambda n: n.generators.p_nom_opt.groupby(n.generators.carrier).sum(),
        lambda n: n.global_constraints.mu,
        lambda n: (n.buses_t.marginal_price * n.loads_t.p).sum(),
    ):
        assert list(read(ours)) == pytest.approx(list(read(theirs)), rel=1e-4, abs=0.01)
    if hook:
        duals = [float(n.model.constraints["little wind"].dual) for n in (ours, theirs)]
        assert duals[0] == pytest.approx(duals[1], rel=1e-4) and duals[1] < -1


def test_what_cannot_be_solved_is_left_as_it_is():
    short, whole = day_and_night(peak=9000), day_and_night()
    whole.generators["committable"] = True
    with quietly():
        assert ldes_sweep.optimize(short) == ("warning", "infeasible")
        with pytest.raises(ldes_sweep.InputError, match="no linear program"):
            ldes_sweep.optimize(whole)
    assert short.generators_t.p.empty and not short.is_solved
