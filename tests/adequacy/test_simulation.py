"""Loss of load, against published answers, convolution, linear programs and cases on paper."""

from dataclasses import replace

import numpy as np
import pytest

from ldes_sweep.adequacy.arrays import pack
from ldes_sweep.adequacy.fleet import Fleet, Line, Outage, Plant, Store, reservoir
from ldes_sweep.adequacy.simulate import Simulator
from ldes_sweep.results.adequacy import ALL, EUE, LOLE, LOLH
from tests.adequacy.fleets import (
    PRAS,
    both_ways,
    convolved,
    drawn,
    least_unserved,
    meshed,
    one_zone,
    three_regions,
)


def totals(fleet, *names):
    """Over the series itself, of a fleet with no outages."""
    value = Simulator(fleet).run(1).value * fleet.years
    return [value[name] for name in names or [(ALL, LOLH), (ALL, EUE)]]


@pytest.mark.parametrize("line_mw", PRAS)
def test_the_three_regions_of_pras(line_mw):
    fleet = three_regions(line_mw)
    found = Simulator(fleet).run(40_000, keep=False)
    value, error = (each[ALL][[LOLH, EUE]] * fleet.years for each in (found.value, found.error))
    assert (abs(value - PRAS[line_mw]) < 3 * error).all() and (error < 0.01 * value).all()
    assert found.value[:, EUE].drop(ALL).sum() == pytest.approx(found.value[ALL, EUE])


def test_the_errors_cover_the_exact_answer_as_often_as_they_should():
    demand = 78.5 + 12 * np.sin(np.arange(240) * 2 * np.pi / 24)
    units = Plant(0, 60, outage=Outage(20, 0.1, 10)), Plant(0, 50, outage=Outage(10, 0.05, 30))
    fleet = one_zone(demand, *units)
    exact, runs = convolved(fleet), [Simulator(fleet, seed).run(200) for seed in range(150)]
    for metric, answer in zip((LOLH, EUE), exact, strict=True):
        z = np.array(
            [(r.value[ALL, metric] - answer / fleet.years) / r.error[ALL, metric] for r in runs]
        )
        assert 0.57 < (abs(z) < 1).mean() < 0.79 and 0.89 < (abs(z) < 2).mean() < 1


@pytest.mark.parametrize(("rate", "repair_h"), [(0.2, 25), (0.9, 1), (0.3, 0.2), (1, 5)])
def test_units_are_out_as_often_and_as_long_as_stated(rate, repair_h):
    fleet = one_zone(np.ones(3 * 8760), Plant(0, 1, outage=Outage(5, rate, repair_h)))
    found = Simulator(fleet).run(20)
    assert found.value[ALL, LOLH] == pytest.approx(8760 * rate, rel=0.03)
    if repair_h > 1 and rate < 1:
        events = found.when.loc["event_h", "value"].sum()
        assert found.value[ALL, LOLH] / events == pytest.approx(repair_h, rel=0.04)


def test_one_store_and_a_network_without_losses_lose_the_least_there_can_be():
    alone, ring = meshed(0, 336, zones=1), meshed(1, 336, zones=4, loss=0)
    for fleet in (replace(alone, stores=alone.stores[1:]), replace(ring, stores=[])):
        simulator = Simulator(fleet)
        least = least_unserved(fleet, drawn(simulator, 0))
        assert least > 10 and totals(fleet, (ALL, EUE)) == pytest.approx([least])


@pytest.mark.parametrize("seed", [2, 3])
def test_several_stores_never_beat_foresight(seed):
    fleet = meshed(seed, 336)
    least = least_unserved(fleet, drawn(Simulator(fleet), 0))
    assert 0 < least * (1 - 1e-9) < totals(fleet, (ALL, EUE))[0] < 1.5 * least


def test_windows_give_what_all_hours_give():
    """With more firm capacity, and with a slow store added."""
    fleet, slow = meshed(4, 2000, zones=2), Store(0, 3, 1, 60, 0.4)
    simulator, more = Simulator(fleet, added=[slow]), replace(fleet, stores=[*fleet.stores, slow])
    windows = simulator.run(30, 45.0).windows
    assert 0 < (windows[:, 2] - windows[:, 1]).sum() < 30 * 2000
    for firm_mw, arrays in ((50.0, None), (45.0, pack(more))):
        few, every = (simulator.run(30, firm_mw, own, arrays).value for own in (windows, None))
        assert every.any() and few.to_numpy() == pytest.approx(every.to_numpy(), rel=1e-6)


def test_threads_change_nothing_and_seeds_do():
    fleet = one_zone(np.full(8760, 75), Plant(0, 100, outage=Outage(10, 0.05, 20)))
    one, three, other = (Simulator(fleet, *x).run(200).value for x in ((0,), (0, (), 3), (1,)))
    assert one.equals(three) and not one.equals(other)


def test_a_store_gets_no_energy_that_the_series_does_not_have():
    """It is far larger than a lap can empty, and takes in 24 × 10 × 0.5 MWh."""
    fleet = one_zone([110] * 24 + [90] * 24, Plant(0, 100), Store(0, 50, 50, 1e5, 0.5))
    assert totals(fleet) == pytest.approx([12, 120])
    assert totals(replace(fleet, stores=[Store(0, 50, 50, 1e5, 0.0)])) == pytest.approx([24, 240])


def test_a_store_that_was_last_full_long_before_the_first_hour():
    demand = np.array([90] * 600 + [100] * 398 + [110] * 2)
    demand[601:998:2] = 101
    demand[602:998:2] = 99
    fleet = one_zone(demand, Plant(0, 100), Store(0, 10, 10, 15), Store(0, 1, 1, 1))
    simulator = Simulator(fleet, added=[Store(0, 1, 1, 5, 0.5)])
    assert simulator.run(1).value[ALL, EUE] * fleet.years == pytest.approx(5)


def test_the_longest_store_goes_first():
    """Emptying the short one first would leave too little power for the third hour."""
    stores = Store(0, 10, 10, 10), Store(0, 10, 10, 30)
    assert totals(one_zone([110, 110, 120] + [0] * 21, Plant(0, 100), *stores)) == [0, 0]


def test_a_reservoir_keeps_to_its_inflow_and_its_size():
    demand, inflow = [100] * 20 + [130] * 4, np.full(24, 2.0)
    for size, given in ((np.inf, 48), (10, 10 + 8)):
        fleet = one_zone(demand, Plant(0, 100), reservoir(0, 50, inflow, size))
        assert totals(fleet, (ALL, EUE)) == pytest.approx([120 - given])


def test_zones_help_within_their_lines_and_share_what_is_short():
    demand, plants = np.array([[0.0], [30.0], [10.0]]), [Plant(0, 20)]
    wide = [*both_ways(0, 1, 99), *both_ways(0, 2, 99)]
    names = [(region, EUE) for region in "abc"]
    assert totals(Fleet(demand, list("abc"), plants, [], wide), *names) == pytest.approx([0, 15, 5])
    narrow = [Line(0, 1, 8, 0.5), Line(0, 2, 99)]
    assert totals(Fleet(demand, list("abc"), plants, [], narrow), *names) == pytest.approx(
        [0, 26, 0]
    )


def test_days_and_events_are_counted():
    demand = np.zeros(8760)
    demand[[22, 23, 24, 30, 24 * 40]] = 1
    found = Simulator(one_zone(demand)).run(1)
    assert found.value[ALL, LOLE] == 3 and found.value[ALL, LOLH] == 5
    when = found.when["value"][lambda each: each > 0]
    assert dict(when["month"]) == {1: 4, 2: 1} and dict(when["event_h"]) == {1: 2, 4: 1}
    assert dict(when["hour_of_day"]) == {0: 2, 6: 1, 22: 1, 23: 1}
