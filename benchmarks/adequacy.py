"""The simulation of adequacy, against a peer, exact answers and a linear program.

    python -m benchmarks.adequacy peer RTS79        (needs `pip install assetra`)
    python -m benchmarks.adequacy coverage RTS79
    python -m benchmarks.adequacy weather NEW_ENGLAND_WEATHER
    python -m benchmarks.adequacy energy MODEL_ENERGY.nc

Times are CPU seconds on one thread, with the kernels compiled.
"""

import resource
import tracemalloc
from collections.abc import Callable
from dataclasses import replace
from time import process_time
from typing import Any

import click
import numpy as np
import pandas as pd
import xarray as xr

from ldes_sweep.adequacy.assess import assess
from ldes_sweep.adequacy.fleet import Fleet, Plant, Store
from ldes_sweep.adequacy.simulate import Simulator
from ldes_sweep.grid.adequacy import Adequacy
from ldes_sweep.grid.ldes import Ldes
from ldes_sweep.results.adequacy import ALL, EUE, LOLH
from ldes_sweep.sweep.plan import plan_grid
from tests.adequacy.fleets import convolved, drawn, least_unserved

NO_LDES = {"ldes": {"power_mw": 0}, "segments": 10, "demand": {"lost_load_usd_per_mwh": 1e4}}
BATTERY = Store(0, 200, 200, 800 * 0.85**0.5, 0.85, rated=True)


def built(system: str, **base: Any) -> Fleet:
    plan = plan_grid({"base": {"adequacy": True, **base}}, system)
    solver = plan.solver(*plan.cases)
    solution = solver.solve(solver.problem()).solution
    assert solution is not None
    fleet = solver.weather().with_outages(solution)
    Simulator(fleet).run(1)
    return fleet


def timed(work: Callable[[], Any]) -> tuple[Any, float]:
    started = process_time()
    return work(), process_time() - started


@click.group(help=__doc__)
def main() -> None:
    pass


def _assetra(fleet: Fleet, trials: int) -> Callable[[], np.ndarray]:
    """A function for the MW that go unserved, by trial and hour."""
    from assetra import units
    from assetra.simulation import ProbabilisticSimulation
    from assetra.system import EnergySystemBuilder

    times = pd.date_range("2001", periods=fleet.hours, freq="h")

    def hourly(values: Any) -> xr.DataArray:
        return xr.DataArray(np.zeros(fleet.hours) + values, {"time": times})

    builder, ids = EnergySystemBuilder(), iter(range(1000))
    builder.add_unit(units.DemandUnit(next(ids), hourly(fleet.demand[0])))
    for plant in fleet.plants:
        size, rate = plant.outage.unit_mw or plant.mw, hourly(plant.outage.forced_outage_rate)
        for _ in range(round(plant.mw / size)):
            output = hourly(size * plant.profile)
            builder.add_unit(units.StochasticUnit(next(ids), size, output, rate))
    for s in fleet.stores:
        sizes = map(float, (s.mw, s.charge_mw, s.mw, s.energy_mwh / s.round_trip**0.5))
        builder.add_unit(units.StorageUnit(next(ids), *sizes, s.round_trip))
    simulation = ProbabilisticSimulation(times[0], times[-1], trials)
    simulation.assign_energy_system(builder.build())

    def run() -> np.ndarray:
        simulation.run()
        return -simulation.net_hourly_capacity_matrix.to_numpy().clip(max=0.0)

    return run


@main.command()
@click.argument("rts79")
def peer(rts79: str) -> None:
    """assetra draws each hour afresh, which a repair time of 1 ÷ (1 − rate) hours does too."""
    fleet = replace(built(rts79, **NO_LDES), stores=[BATTERY])
    afresh = [
        replace(p, outage=p.outage._replace(repair_time_h=1 / (1 - p.outage.forced_outage_rate)))
        for p in fleet.plants
    ]
    short, seconds = timed(_assetra(fleet, trials := 1000))
    click.echo(f"assetra: {trials / seconds:,.0f} sample-years a second")
    for name, plants in (("with repair times", fleet.plants), ("drawn afresh", afresh)):
        simulator = Simulator(replace(fleet, plants=plants))
        ours, own = timed(lambda s=simulator: s.run(20_000, keep=False))
        ratio = 20_000 / own / (trials / seconds)
        click.echo(f"ours, {name}: {20_000 / own:,.0f} a second, {ratio:.0f} times as many")
    for metric, theirs in ((LOLH, (short > 1e-6).sum(axis=1)), (EUE, short.sum(axis=1))):
        click.echo(
            f"{metric}, drawn afresh: {ours.value[ALL, metric]:.4g} ± {ours.error[ALL, metric]:.2g}"
            f", assetra {theirs.mean():.4g} ± {theirs.std() / trials**0.5:.2g}"
        )
    simulator, worst, total = Simulator(fleet), 0.0, 0.0
    for sample in range(30):
        net = drawn(simulator, sample)[0] - 200
        same = replace(fleet, plants=[Plant(0, 1.0, net + fleet.demand[0])])
        theirs = _assetra(same, 1)().sum()
        worst = max(worst, abs(Simulator(same).run(1).value[ALL, EUE] - theirs))
        total += theirs
    click.echo(f"on the same 30 draws: {total:,.0f} MWh unserved, differing by at most {worst:.1g}")
    for samples in (1000, 100_000):
        tracemalloc.start()
        simulator.run(samples, keep=False)
        click.echo(f"{samples:,} samples: {tracemalloc.get_traced_memory()[1] / 1e6:.1f} MB")
        tracemalloc.stop()


@main.command()
@click.argument("rts79")
@click.option("--seeds", default=100)
def coverage(rts79: str, seeds: int) -> None:
    """How often a whole assessment's answers are within one and two errors of the right ones."""
    fleet, ldes = built(rts79, **NO_LDES), Ldes(power_mw=0, duration_h=4, round_trip_efficiency=1)
    settings = Adequacy(lole_days_per_yr=1, duration_h=(), loss_tolerance=0.1, tolerance=0.02)

    def answers(own: Adequacy) -> np.ndarray:
        found = assess(fleet, own, ldes)
        losses = [(found.as_built.value[ALL, m], found.as_built.error[ALL, m]) for m in (LOLH, EUE)]
        elcc = found.elcc.loc[0, ["marginal_elcc", "standard_error"]]
        return np.array([*losses, (found.firm_mw, found.firm_error_mw), elcc], float)

    # The firm capacity and the ELCC have no exact answer, so a long run stands for one.
    long = answers(settings.model_copy(update={"loss_tolerance": 0.01, "seed": seeds}))
    right = np.array([*convolved(fleet), *long[2:, 0]])
    runs = np.array([answers(settings.model_copy(update={"seed": n})) for n in range(seeds)])
    z = abs(runs[..., 0] - right) / runs[..., 1]
    columns = {"right": right, "long run": long[:, 0], "its error": long[:, 1]}
    columns |= {f"within {n}": (z < n).mean(axis=0) for n in (1, 2, 3)}
    click.echo(pd.DataFrame(columns, [LOLH, EUE, "firm MW", "ELCC of 4 h"]).to_string())


def _against_foresight(fleet: Fleet, firm_mw: float, most: int) -> None:
    """On four weeks, as a circle, around the first shortfall of each of some samples."""
    simulator, pairs = Simulator(fleet), []
    windows = simulator.run(round(30 * most / fleet.years), firm_mw).windows
    for sample, _, end in windows[np.unique(windows[:, 0], return_index=True)[1]][:most]:
        hours = np.arange(end - 504, end + 168) % fleet.hours
        net = drawn(simulator, sample)[:, hours] + firm_mw * fleet.shares[:, None]
        demand = fleet.demand[:, hours]
        plants = [Plant(zone, 1.0, own) for zone, own in enumerate(net + demand)]
        part = replace(fleet, demand=demand, plants=plants, times=None)
        pairs.append(
            (Simulator(part).run(1).value[ALL, EUE] * part.years, least_unserved(part, net))
        )
    ours, least = np.sum(pairs, axis=0)
    click.echo(f"{len(pairs)} draws: {ours:,.0f} MWh unserved, and {least:,.0f} with foresight")


@main.command()
@click.argument("new_england")
def weather(new_england: str) -> None:
    """Built on the seventh year in 500 segments, with 4,000 MW of LDES and no nuclear."""
    base = {"ldes": {"power_mw": 4000}, "edits": {"x": {"select": "nuclear", "remove": True}}}
    fleet = built(new_england, weather_year=7, segments=500, **base)
    found, seconds = timed(lambda: assess(fleet, Adequacy(), Ldes(power_mw=4000)))
    peak_gb = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e6
    years = found.at_standard.samples * fleet.years
    click.echo(found.elcc.to_string())
    click.echo(f"{found.firm_mw:,.0f} ± {found.firm_error_mw:.0f} MW to add")
    click.echo(f"{years:,.0f} sample-years, {seconds:.0f} s, {peak_gb:.2f} GB with the solve")
    _against_foresight(fleet, found.firm_mw, 20)


@main.command()
@click.argument("network")
def energy(network: str) -> None:
    """A fleet of wind, solar, batteries and hydrogen, which has no outages."""
    fleet = built(network, ldes={"power_mw": 0}, segments=300)
    for order in ("longest_first", "auto"):
        found = assess(fleet, Adequacy(dispatch=order, duration_h=()), Ldes(power_mw=0))
        click.echo(f"{order}: {found.firm_mw:,.0f} MW to lose no load")
    net, low, high = drawn(Simulator(fleet), 0), 0.0, found.firm_mw
    while high - low > 0.01 * high:
        middle = (low + high) / 2
        low, high = (middle, high) if least_unserved(fleet, net + middle) > 1e-3 else (low, middle)
    click.echo(f"with foresight: {high:,.0f} MW")


if __name__ == "__main__":
    main()
