"""The purchase and the curve on real systems.

    python -m benchmarks.purchase DATA [method] [curves] [segments] [--only TEXT ...]

method    19 years of New England, hourly, beside the figures of an independent prototype
curves    the solves that a curve to 2% takes, with the twin
segments  the average value on 1,000 segments, beside that of two hourly solves

DATA holds new_england_weather with its zone map, conus_2018 and pypsa/. Measurements are kept in
--out, so a stopped run resumes.
"""

import argparse
import json
import tempfile
from collections.abc import Callable, Iterator
from pathlib import Path
from time import process_time
from typing import Any

from threadpoolctl import threadpool_limits

from ldes_sweep.analyses import analyse
from ldes_sweep.results.cache import Cache
from ldes_sweep.sweep.plan import plan_grid
from ldes_sweep.sweep.solving import Recipe, solver_for, warm_up

Row = dict[str, Any]
Measure = Callable[..., Row]
NEW_ENGLAND, CONUS, NETWORK = "new_england_weather", "conus_2018", "pypsa/model_energy.nc"
SEGMENTS, WITHIN, MOST_SOLVES = 1000, 0.03, 6
QUOTE = {"capex_usd_per_kw": 1800}
#: USD a year, and per kW-yr.
PROTOTYPE = {"without": 10_126.6e6, "with": 8_832.7e6, "average": 323.5, "marginal": 244.0}


def _without(*names: str) -> Row:
    return {"edits": {name: {"select": f"*{name}*", "remove": True} for name in names}}


def _year(year: int | None, zones: int, ldes: Row, **more: Any) -> tuple[str, Row]:
    return NEW_ENGLAND, {"weather_year": year, "zones": zones, "bins": "none", "ldes": ldes, **more}


def _store(power_mw: float, duration_h: float = 200, round_trip: float = 0.42) -> Row:
    return {"power_mw": power_mw, "duration_h": duration_h, "round_trip_efficiency": round_trip}


_NO_NUCLEAR, _NO_CT = _without("nuclear"), _without("carbon_ct")
_NO_FIRM = _without("nuclear", "carbon_ct")
_GAS = {"select": "*carbon_ct*", "set": {"fuel_usd_per_mmbtu": 4, "co2_t_per_mmbtu": 0.053}}
_PRICED = {"edits": {"gas": _GAS}, "co2": {"price_usd_per_t": 200}}
_IRON_AIR = {"preset": "iron_air", "power_mw": 2000}
CASES = {
    "2001, 100 MW": _year(2001, 1, _store(100)),
    "2002, iron-air": _year(2002, 1, _IRON_AIR),
    "2003, 4 h": _year(2003, 1, _store(1000, 4, 0.85)),
    "2004, 8 GW": _year(2004, 1, _store(8000)),
    "2005, no nuclear, 4 GW": _year(2005, 1, _store(4000), **_NO_NUCLEAR),
    "2006, no nuclear, 12 h": _year(2006, 1, _store(3000, 12, 0.7), **_NO_NUCLEAR),
    "2007, no turbines, 50 h": _year(2007, 1, _store(2000, 50), **_NO_CT),
    "2008, no firm, 100 h": _year(2008, 1, _store(5000, 100), **_NO_FIRM),
    "2009, gas at 200 $/t": _year(2009, 1, _store(1500, 72), **_PRICED),
    "2010, 24 h": _year(2010, 1, _store(500, 24, 0.6)),
    "2011, no firm, 500 h": _year(2011, 1, _store(500, 500, 0.35), **_NO_FIRM),
    "2013, 2 zones, no nuclear, iron-air": _year(2013, 2, _IRON_AIR, **_NO_NUCLEAR),
    "2015, 2 zones, 10 h": _year(2015, 2, _store(2000, 10, 0.75)),
    "2017, 2 zones, no turbines, 6 GW": _year(2017, 2, _store(6000, 150), **_NO_CT),
    "conus_2018, 100 h": (CONUS, {"ldes": _store(200, 100)}),
    "conus_2018, batteries only": (CONUS, {"ldes": _store(500), **_without("metal", "hydrogen")}),
    "model_energy, 500 MW": (NETWORK, {"ldes": _store(500)}),
    "model_energy, 24 h": (NETWORK, {"ldes": _store(3000, 24, 0.7)}),
}
#: The largest amount of each case that has a curve. None is the default.
CURVES = {
    "2002, iron-air": 8000,
    "2005, no nuclear, 4 GW": 8000,
    "2010, 24 h": None,
    "2007, no turbines, 50 h": None,
    "conus_2018, 100 h": None,
    "model_energy, 500 MW": 8000,
}


def solved(data: Path, cache: Cache, system: str, settings: Row) -> Row:
    grid: Row = {"base": {"quote": QUOTE, **settings}}
    zone_map = data / f"{system}_zones.csv" if system == NEW_ENGLAND else None
    plan = plan_grid(grid | ({"first_year": 2001} if zone_map else {}), data / system, zone_map)
    ((_, own),) = plan.settings.items()
    started = process_time()
    with threadpool_limits(1):
        outcome = analyse(solver_for(plan.inputs, Recipe(own), cache=cache))
    if outcome.summary["status"] != "optimal":
        raise SystemExit(outcome.summary["message"])
    bought, cost = outcome.tables["purchase"].squeeze(), outcome.summary["objective_usd"]
    found = {
        "without": cost + bought["saving_usd_per_yr"],
        "with": cost,
        "average": bought["saving_usd_per_yr"] / bought["power_mw"] / 1000,
        "marginal": bought["marginal_value_usd_per_kw_yr"],
        "certified": bought["saving_error_usd_per_yr"] / bought["saving_usd_per_yr"],
        "cpu_s": process_time() - started,
    }
    return found | ({"curve": outcome.tables["curve"].to_dict("list")} if own.curve else {})


def method(measure: Measure, names: list[str]) -> Iterator[str]:
    found = measure(*_year(None, 1, {"power_mw": 4000}, **_NO_NUCLEAR))
    for name, expected in PROTOTYPE.items():
        yield f"{name}: {found[name]:,.2f}, {found[name] / expected - 1:+.3%} from {expected:,}"
    yield f"{found['cpu_s']:.0f} CPU s; the saving is certified to {found['certified']:.1e}"


def curves(measure: Measure, names: list[str]) -> Iterator[str]:
    counts = []
    for name in filter(CURVES.__contains__, names):
        points = measure(*CASES[name], curve={"max_mw": CURVES[name]})["curve"]
        error = max(points["line_error_usd_per_yr"]) / max(points["saving_usd_per_yr"])
        counts.append(len(points["power_mw"]))
        yield f"{name}: {counts[-1]} solves, to {error:.2%}, at {points['power_mw']} MW"
    yield f"{sum(n <= MOST_SOLVES for n in counts)} of {len(counts)} within {MOST_SOLVES} solves"


def segments(measure: Measure, names: list[str]) -> Iterator[str]:
    errors = []
    for name in names:
        hourly, merged = measure(*CASES[name]), measure(*CASES[name], segments=SEGMENTS)
        average, marginal = (merged[k] / hourly[k] - 1 for k in ("average", "marginal"))
        errors.append(abs(average))
        yield f"{name}: average {hourly['average']:.1f}, {average:+.2%}; marginal {marginal:+.2%}"
    errors.sort()
    yield (
        f"{sum(error <= WITHIN for error in errors)} of {len(errors)} within {WITHIN:.0%}; "
        f"median {errors[len(errors) // 2]:.2%}, worst {errors[-1]:.2%}"
    )


def main() -> None:
    parts = {part.__name__: part for part in (method, curves, segments)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path)
    parser.add_argument("parts", nargs="*", help=f"of {', '.join(parts)}; by default, all")
    parser.add_argument("--only", nargs="*", default=[""], help="the cases with this in their name")
    parser.add_argument("--out", type=Path, default=Path(tempfile.gettempdir(), "ldes-purchase"))
    arguments = parser.parse_args()
    cache, file = Cache(arguments.out), arguments.out / "measured.json"
    cache.create()
    known: dict[str, Row] = json.loads(file.read_text()) if file.exists() else {}

    def measure(system: str, settings: Row, **more: Any) -> Row:
        if (key := json.dumps([system, settings | more], sort_keys=True)) not in known:
            known[key] = solved(arguments.data, cache, system, settings | more)
            file.write_text(json.dumps(known, indent=1))
        return known[key]

    warm_up()
    names = [name for name in CASES if any(text in name for text in arguments.only)]
    for part in arguments.parts or parts:
        for line in parts[part](measure, names):
            print(line, flush=True)


if __name__ == "__main__":
    main()
