"""The random systems again, with reserves, fuel curves and mixes, hydrogen, retrofits, DC flow."""

from dataclasses import replace

import numpy as np
import pandas as pd

from ldes_sweep.backends.native.system.data import (
    LINE_COLUMNS,
    POLICY_COLUMNS,
    RESOURCE_COLUMNS,
    Cofuel,
    FuelLine,
    table,
)
from ldes_sweep.backends.native.system.reshape import add_series
from tests.random_systems import random_system

CURVES = [(FuelLine(6.0, 1.5), FuelLine(9.0, -0.6)), (FuelLine(7.0, 0.5),)]
GAS = Cofuel("gas", 8.0, 0.05, max_share=0.9)
MIXES = [
    (GAS, Cofuel("h2", 9.0, 0.0, min_start_share=0.3)),
    (GAS, Cofuel("h2", 7.0, 0.0, 0.2, 0.6, 0.0, 0.0), Cofuel("oil", 10.0, 0.08)),
]


def featured_system(seed):
    system, rng = random_system(seed), np.random.default_rng(1000 + seed)
    shape, names = system.demand.shape[1:], list(system.zones.index)

    def among(*choices):
        return choices[rng.integers(len(choices))]

    rows = system.resources.to_dict("index")
    for row in rows.values():
        if row["kind"] in ("thermal", "vre", "hydro", "storage"):
            row |= {
                "regulation_share": among(0.0, 0.1, 1.0),
                "spinning_share": among(0.0, 0.3, 1.0),
            }
            row |= {
                "regulation_usd_per_mwh": among(0.0, 2.0),
                "spinning_usd_per_mwh": among(0.0, 1.0),
            }
        if row["kind"] in ("vre", "must_run"):
            row |= {"operating:regulation": 0.01, "operating:spinning": among(0.0, 0.08)}
        row["match:m"] = among(0.0, 1.0)
    for z in names:
        gas = rows[f"{z}_gas"]
        gas |= among({"fuel_curve": among(*CURVES)}, {"fuel_mix": among(*MIXES)})
        gas |= {"existing_mw": 60.0, "max_mw": np.inf, "can_retire": among(True, True, False)}
        gas["retrofit_group"] = among(z, "shared")
        rows[f"{z}_ccs"] = gas | {
            "technology": "ccs", "existing_mw": 0.0, "new_build": True, "retrofit_group": "",
            "retrofit_of": gas["retrofit_group"], "retrofit_efficiency": 0.85,
            "invest_usd_per_mw_yr": 2e3, "capture_fraction": 0.95, "variable_usd_per_mwh": -8.0,
            "fuel_curve": among(None, *CURVES), "fuel_mix": None,
        }  # fmt: skip
        rows[f"{z}_h2"] = {
            "kind": "electrolyser", "zone": z, "technology": "h", "new_build": True, "max_mw": 40.0,
            "invest_usd_per_mw_yr": 5e4, "hydrogen_mwh_per_t": 55.0, "min_power": among(0.0, 0.1),
            "hydrogen_usd_per_t": among(0.0, 3e3), "ramp_up": among(1.0, 0.5), "hydrogen:h": 1.0,
            "variable_usd_per_mwh": 0.5, "share:s": among(0.0, 1.0), "match:m": among(0.0, 1.0),
        }  # fmt: skip
    matching = among({}, {"limit": 20.0, "profile": "outage", "unmatched_share": among(0.0, 0.1)})
    policies = system.policies.to_dict("index") | {
        "hydrogen:h": {"limit": 1500.0, "slack_usd": 6e3},
        "match:m": {"slack_usd": 300.0, **matching},
        "operating:spinning": {"limit": among(0.0, 15.0), "slack_usd": 500.0},
        **among({}, *[{"operating:regulation": {"slack_usd": 2e3}}] * 2),
    }
    shares = {"operating:regulation": 0.03, "operating:spinning": 0.1, "match:m": among(0.0, 0.2)}
    lines = system.lines.to_dict("index")
    for start, end in list(zip(names[1:], names, strict=False)):
        lines[f"{start}_{end}"] = {"start": start, "end": end, "existing_mw": 25.0}
    for line in lines.values():
        line |= {"mw_per_rad": among(0.0, 30.0, 80.0, 200.0), "max_angle_rad": among(0.2, 0.8)}
    others = rng.uniform(4, 12, (2, *shape))
    return replace(
        system,
        resources=table(pd.DataFrame(rows.values(), list(rows)), RESOURCE_COLUMNS, "resource"),
        policies=table(policies, POLICY_COLUMNS, "policy"),
        zones=system.zones.assign(**shares),
        lines=table(lines, LINE_COLUMNS, "line"),
        fuel_prices=add_series(system.fuel_prices, ["h2", "oil"], others),
    )
