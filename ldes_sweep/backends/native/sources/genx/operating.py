"""Operational reserves: what each resource may offer, and what the system needs."""

from dataclasses import replace

import numpy as np
import pandas as pd

from ldes_sweep.backends.native.sources.genx.features import Gate
from ldes_sweep.backends.native.sources.genx.kinds import LEFT_OUT
from ldes_sweep.backends.native.sources.genx.policies import Policies
from ldes_sweep.backends.native.sources.genx.settings import GenxSettings
from ldes_sweep.backends.native.system.data import System
from ldes_sweep.tabular.findings import some
from ldes_sweep.tabular.tables import ANY, FRACTION, NOT_NEGATIVE, Table

#: GenX's short name for each service.
_SERVICES = {"regulation": "Reg", "spinning": "Rsv"}
#: The kinds whose offers GenX limits.
_OFFERING = ("thermal", "vre", "hydro", "storage")
GENX_OFFER_COLUMNS = ("Reg_Max", "Rsv_Max", "Reg_Cost", "Rsv_Cost")
_PRICES = [f"{service}_usd_per_mwh" for service in _SERVICES]
OFFER_COLUMNS = (*(f"{service}_share" for service in _SERVICES), *_PRICES)


def read_offers(source: Table, kinds: np.ndarray, gate: Gate) -> dict[str, np.ndarray]:
    """The share of its capacity that each resource may offer, and at what price."""
    data, offers = {}, np.zeros(len(source), dtype=bool)
    # GenX charges each service at the other's cost.
    for (service, short), other in zip(_SERVICES.items(), ("Rsv", "Reg"), strict=True):
        column = f"{short}_Max"
        share = source.numbers(column, FRACTION.tolerating(high=2), 0, kinds != LEFT_OUT)
        gate.refuse_rows("site_reserves", source, (share > 0) & (kinds == "connection"), column)
        unlimited = (share > 0) & ~np.isin(kinds, (*_OFFERING, "connection", ""))
        if unlimited.any() and gate.allows("unlimited_credit"):
            cause = (
                f"{source.path}: row {some(source.rows[unlimited].tolist())}, column {column}: "
                "this kind of resource cannot hold reserves, and GenX would let it offer any amount"
            )
            gate.stop("unlimited_credit", cause, "give 0", "it offers none")
        rows = (share > 0) & np.isin(kinds, _OFFERING)
        data[f"{service}_share"] = np.where(rows, share, 0)
        price = source.numbers(f"{other}_Cost", ANY, 0, rows)
        data[f"{service}_usd_per_mwh"] = np.where(rows, price, 0)
        offers |= rows
    reg, rsv = (source.numbers(f"{short}_Cost", ANY, 0, offers) for short in _SERVICES.values())
    if (np.abs(reg - rsv) > 0).any():
        gate.findings.notes.append(
            "As in GenX, Reg_Cost is charged for spinning reserve, and Rsv_Cost for regulation"
        )
    return data


def read_needs(
    source: Table, fleet: pd.DataFrame, policies: Policies, settings: GenxSettings, zones: int
) -> None:
    """Add a policy for each service that some resource offers. GenX asks for no other."""
    if not len(source):
        source.problem("has no rows; give one")
        return
    row = source.where(np.arange(len(source)) == 0)
    for service, short in _SERVICES.items():
        name, stem = f"operating:{service}", f"{short}_Req_Percent"
        former = f"{stem}_Load" in row and f"{stem}_Demand" not in row
        of_demand = row.numbers(f"{stem}_{'Load' if former else 'Demand'}", FRACTION)[0]
        if not (fleet[f"{service}_share"] > 0).any():
            source.note(f"no resource has a {short}_Max, so, as in GenX, no {service} is required")
            continue
        policies.rows[name] = _spinning_terms(row, settings) if service == "spinning" else {}
        policies.zones[name] = np.full(zones, of_demand)
        if of_vre := row.numbers(f"{stem}_VRE", ANY, 0)[0]:
            source.note(
                f"{stem}_VRE has no effect, as in GenX; to apply it, edit the resources of "
                f'kind vre with `set: {{"{name}": {of_vre:g}}}`'
            )


def _spinning_terms(row: Table, settings: GenxSettings) -> dict[str, float]:
    static = max(row.numbers("Static_Contingency_MW")[0], 0)
    if static and not settings["UCommit"]:
        row.note("Static_Contingency_MW has no effect without commitment, as in GenX")
    if settings["UCommit"] and row.numbers("Dynamic_Contingency", ANY, 0)[0] > 0:
        row.note("Dynamic_Contingency needs integer commitment, so Static_Contingency_MW applies")
    penalty = row.numbers("Unmet_Rsv_Penalty_Dollar_per_MW", NOT_NEGATIVE)[0]
    return {"limit": static if settings["UCommit"] else 0.0, "slack_usd": penalty}


def unweight_offers(system: System, years: float) -> System:
    """GenX pays for an offer once for each modelled hour, however many hours that stands for."""
    weights = system.timeline.weights * years
    if not system.resources[_PRICES].to_numpy().any() or np.allclose(weights, 1):
        return system
    # With equal weights, a price per real hour says the same, and outlasts a change of periods.
    equal = np.allclose(weights, weights[0])
    divisor = weights[0] if equal else years
    note = "As in GenX, Reg_Cost and Rsv_Cost are paid once a modelled hour, whatever its weight"
    return replace(
        system,
        resources=system.resources.assign(**{c: system.resources[c] / divisor for c in _PRICES}),
        options=replace(system.options, weighted_offers=bool(equal)),
        notes=(*system.notes, note),
    )
