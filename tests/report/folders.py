"""Result folders with made-up numbers, in the sweep's own format, written without solving."""

import json
from hashlib import sha256
from itertools import product

import pandas as pd

from ldes_sweep.backends.columns import edit_columns, setting_columns
from ldes_sweep.backends.native.system.data import Options
from ldes_sweep.grid.expand import expand
from ldes_sweep.grid.file import read_grid
from ldes_sweep.results.tables import writing

YEAR = 8760
SURFACE_AXES = ("duration_h", "round_trip_efficiency")
EMPTY = {
    "values": ("case_id", "region", "component", "value_usd_per_kw_yr"),
    "warnings": ("case_id", "kind", "subject", "message"),
}


def points(grid_file, years=1):
    grid, problems = read_grid(grid_file)
    found = expand(grid, problems)
    assert not problems
    for point in found:
        s = point.settings
        full = s.periods == "full" or s.segments is not None
        span = YEAR * (1 if s.weather_year else years)
        if not full and s.periods * s.period_hours > span:
            continue
        switches = s.model_dump(include={"linking", "virtual_discharge", "commitment"})
        options = Options(**{name: v for name, v in switches.items() if v is not None})
        content = s.model_dump_json(exclude={"hourly", "break_even"})
        yield {
            "case_id": "c" + sha256(content.encode()).hexdigest()[:12],
            "sensitivity": point.sensitivity,
            "zones": int(str(s.zones or 1).removeprefix("up to ")),
            "periods": "full" if full else s.periods,
            "period_hours": span if full else s.period_hours,
            "hours": (hours := span if full else s.periods * s.period_hours),
            "steps": {None: hours, "auto": 1200}.get(s.segments, s.segments),
            "years": span // YEAR,
            "seed": None if full else s.seed,
            **setting_columns(s, options, False),
            **edit_columns(s),
        }


def made_up(row):
    """A value that every setting moves, and that settles as the hours grow."""
    noise = int(row["case_id"][1:5], 16) / 16**4 - 0.5
    linked = row["ldes.linked"] or row["periods"] == "full"
    settled = 300 * row["ldes.round_trip_efficiency"] ** 0.3 * (row["ldes.duration_h"] / 200) ** 0.2
    settled *= 1 - (row["ldes.power_mw"] or 0) / 3e5
    return {"total": settled * (0.3 + 0.7 * linked) * (1 + noise * 9 / row["steps"] ** 0.5)}


def write_folder(folder, grid, result=made_up, years=1, **manifest):
    """`grid` is a file or its text. `result` gives a point's `total`, and any column of its own.

    It may give `parts` of the value, `warnings` as (kind, subject, message), and a `surface`, as a
    function of duration and efficiency. Where any gives the families of its `policies`, the folder
    has policies.csv.
    """
    folder.mkdir(parents=True, exist_ok=True)
    if isinstance(grid, str):
        (folder / "grid.yaml").write_text(f"system: example:us26\n{grid}", encoding="utf-8")
        grid = folder / "grid.yaml"
    cases, values, capacities, warnings, surface, policies = [], [], [], [], [], {}
    for row in points(grid, years):
        emitted = 0 if "no_emitters" in row["edits"] else 1e9 / (1 + row["co2.price_usd_per_t"])
        row = {
            **row,
            **{"system": "made up", "synthetic": True, "status": "optimal", "message": ""},
            **{"solver": "highs", "threads": 1, "solve_seconds": row["steps"] / 100},
            **{"emissions_t": emitted, "soc_violation_share": 0.0},
            "objective_usd": 4e11 - 100 * emitted - 1e9 * bool(row["ldes.linked"]),
            "ldes_mw": row["ldes.power_mw"] or 0,
            **result(row),
        }
        total = row.pop("total")
        energy = row.pop("energy", 0.75 * total)
        cases.append(row)
        forced, case = row["ldes.power_mw"] or 0, {"case_id": row["case_id"]}
        given = row.pop("parts", None)
        if "policies" in row:
            policies[row["case_id"]] = row.pop("policies")
        warnings += [
            dict(zip(EMPTY["warnings"], (*case.values(), *w), strict=True))
            for w in row.pop("warnings", ())
        ]
        if worth := row.pop("surface", None):
            axes = (json.loads(row[f"surface.{name}"]) for name in SURFACE_AXES)
            surface += [
                case
                | {"region": "all", "zone": "best", "value_usd_per_kw_yr": worth(*place)}
                | dict(zip(SURFACE_AXES, place, strict=True))
                for place in product(*axes)
            ]
        for technology, mw in {"LDES": forced, "Gas CT": 1e6 - 0.8 * forced}.items():
            capacities.append(case | {"zone": "A", "technology": technology, "capacity_mw": mw})
        if cost := row["ldes.cost_usd_per_kw_yr"]:
            total = cost
        if (forced or row["ldes_mw"]) and row["status"] == "optimal":
            parts = {"total": total, **(given or {"energy": energy, "capacity": total - energy})}
            values += [
                case | {"region": region, "component": name, "value_usd_per_kw_yr": value * factor}
                for region, factor in {"all": 1, "east": 1.1, "west": 0.9}.items()
                for name, value in parts.items()
            ]
    tables = {"cases": cases, "values": values, "capacities": capacities}
    if policies:
        tables["policies"] = [{"case_id": c, "family": f} for c in policies for f in policies[c]]
    for name, rows in (tables | {"warnings": warnings, "surface": surface}).items():
        columns = pd.DataFrame(rows).columns if rows else EMPTY.get(name, ["case_id"])
        with writing(folder / f"{name}.csv", columns) as write:
            for row in rows:
                write(row)
    (folder / "manifest.json").write_text(json.dumps({"format_version": 1, **manifest}))
    return folder
