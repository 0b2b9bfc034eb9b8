"""Co-located sites (``Vre_stor.csv``), each split into its parts."""

import numpy as np
import pandas as pd

from ldes_sweep.backends.native.sources.genx.columns import ENERGY, GAIN, Capacity, read_capacity
from ldes_sweep.backends.native.sources.genx.credits import part_column
from ldes_sweep.backends.native.sources.genx.features import Gate
from ldes_sweep.backends.native.sources.genx.kinds import LEFT_OUT
from ldes_sweep.backends.native.sources.genx.policies import Policies
from ldes_sweep.backends.native.sources.genx.resources import Context
from ldes_sweep.tabular.tables import (
    ANY,
    EFFICIENCY,
    FLAG,
    FRACTION,
    NOT_NEGATIVE,
    POSITIVE,
    Range,
    Table,
)

_CAPACITIES = {
    part: Capacity.named(f"Cap_{part}_MW", f"Cost_{part}_per_MWyr", f"{part}_Cost_per_MWyr")
    for part in ("Inverter", "Solar", "Wind", "Elec")
}
_STORAGE = Range("0 (none), 1 (symmetric) or 2 (asymmetric)", 0, 2, whole=True)
_SIDES = ("DC", "AC")
#: Every optional column that bears on the answer, so that a misspelling of one can be caught.
SITE_COLUMNS = (
    *(name for names in _CAPACITIES.values() for name in names),
    *(
        f"{stem}_{part}"
        for stem in ("Var_OM_Cost_per_MWh", "Inverter_Ratio")
        for part in ("Solar", "Wind")
    ),
    *(f"Var_OM_Cost_per_MWh_{way}_{side}" for way in ("Charge", "Discharge") for side in _SIDES),
    "LDS_VRE_STOR",
)


def split_sites(
    source: Table, sites: pd.DataFrame, policies: Policies, context: Context
) -> pd.DataFrame:
    """The parts other than the connections. `sites` is `source` read as ordinary resources."""
    solar, wind = (
        np.abs(source.numbers(name, FLAG.tolerating())) > 0 for name in ("SOLAR", "WIND")
    )
    dc, ac = _storage_sides(source, context.gate)
    parts = _Parts(
        source, sites, policies, source.numbers("EtaInverter", EFFICIENCY, rows=solar | dc)
    )
    frames = [
        parts.inverter(solar | dc),
        parts.generator("Solar", solar),
        parts.generator("Wind", wind),
        parts.storage("DC", dc),
        parts.storage("AC", ac),
    ]
    electrolysers = np.abs(source.numbers("ELEC", FLAG.tolerating(), 0)) > 0
    if electrolysers.any() and context.gate.allows("electrolysers"):
        if context.settings["ParameterScale"]:
            cause = (
                f"{source.path}: column ELEC: with ParameterScale 1, GenX counts only a thousandth "
                "of the hydrogen that a site makes"
            )
            context.gate.stop("electrolysers", cause, "set it to 0", "they are left out")
        frames.append(parts.electrolyser(electrolysers))
    return pd.concat(frames)


def _storage_sides(source: Table, gate: Gate) -> tuple[np.ndarray, np.ndarray]:
    """Which sites have symmetric storage on the DC side, and which on the AC side."""
    names = [f"STOR_{side}_{way}" for side in _SIDES for way in ("DISCHARGE", "CHARGE")]
    flags = np.nan_to_num([source.numbers(name, _STORAGE) for name in names]).T
    dc, ac = (flags == [1, 1, 0, 0]).all(1), (flags == [0, 0, 1, 1]).all(1)
    asymmetric = (flags == 2).any(1)
    mixed = flags.any(1) & ~(dc | ac | asymmetric)
    gate.refuse_rows("asymmetric_site_storage", source, asymmetric, "/".join(names))
    gate.refuse_rows("mixed_site_storage", source, mixed, "/".join(names))
    return dc, ac


class _Parts:
    """Makes one kind of part for all the sites that have it."""

    def __init__(
        self, source: Table, sites: pd.DataFrame, policies: Policies, efficiency: np.ndarray
    ) -> None:
        self.source, self.sites, self.policies, self.efficiency = (
            source,
            sites,
            policies,
            efficiency,
        )

    def inverter(self, rows: np.ndarray) -> pd.DataFrame:
        data = self._capacity(_CAPACITIES["Inverter"], "mw", rows)
        return self._frame("inverter", "inverter", rows, data)

    def generator(self, part: str, rows: np.ndarray) -> pd.DataFrame:
        data = self._capacity(_CAPACITIES[part], "mw", rows)
        ratio = self.source.numbers(f"Inverter_Ratio_{part}", ANY, -1, rows)
        cost = self.source.numbers(f"Var_OM_Cost_per_MWh_{part}", ANY, 0, rows)
        data |= {"site_ratio": np.maximum(ratio, 0), "variable_usd_per_mwh": cost}
        data |= {"weather": np.full(len(rows), part.lower(), dtype=object)}
        data |= self._credits(part, self.efficiency if part == "Solar" else 1.0)
        for policy in self.policies.names("share"):
            data[policy] = self.sites[part_column(policy, "VreStor")].to_numpy()
        if part == "Solar":
            data |= self._behind_inverter()
        return self._frame(part.lower(), "vre", rows, data)

    def storage(self, side: str, rows: np.ndarray) -> pd.DataFrame:
        def numbers(name: str, allowed: Range, default: float | None = None) -> np.ndarray:
            return self.source.numbers(name, allowed, default, rows)

        ratio = numbers(f"Power_to_Energy_{side}", POSITIVE)
        data = self._capacity(ENERGY, "mwh", rows)
        data |= {
            "existing_mw": ratio * data["existing_mwh"],
            "min_duration_h": 1 / ratio,
            "max_duration_h": 1 / ratio,
            "charge_efficiency": numbers(f"Eff_Up_{side}", GAIN),
            "discharge_efficiency": numbers(f"Eff_Down_{side}", GAIN),
            "self_discharge_per_h": numbers("Self_Disch", FRACTION),
            "variable_usd_per_mwh": numbers(f"Var_OM_Cost_per_MWh_Discharge_{side}", ANY, 0),
            "charge_usd_per_mwh": numbers(f"Var_OM_Cost_per_MWh_Charge_{side}", ANY, 0),
            "linked": numbers("LDS_VRE_STOR", FLAG, 0),
        }
        data |= self._credits("Stor", 1.0) | (self._behind_inverter() if side == "DC" else {})
        return self._frame("storage", "storage", rows, data)

    def electrolyser(self, rows: np.ndarray) -> pd.DataFrame:
        data = self._capacity(_CAPACITIES["Elec"], "mw", rows)
        for ours, genx, allowed, default in (
            ("hydrogen_mwh_per_t", "Hydrogen_MWh_Per_Tonne", POSITIVE, None),
            ("hydrogen_usd_per_t", "Hydrogen_Price_Per_Tonne", ANY, 0),
            ("min_power", "Min_Power", FRACTION, 0),
            ("ramp_up", "Ramp_Up_Percentage", NOT_NEGATIVE, 1),
            ("ramp_down", "Ramp_Dn_Percentage", NOT_NEGATIVE, 1),
        ):
            data[ours] = self.source.numbers(f"{genx}_Elec", allowed, default, rows)
        data |= {name: self.sites[name].to_numpy() for name in self.policies.names("hydrogen")}
        return self._frame("electrolyser", "electrolyser", rows, data)

    def _capacity(self, names: Capacity, unit: str, rows: np.ndarray) -> dict[str, np.ndarray]:
        freedoms = {name: self.sites[name].to_numpy() for name in ("new_build", "can_retire")}
        return freedoms | read_capacity(
            self.source, names, unit, rows, zero_is_limit=True, **freedoms
        )

    def _behind_inverter(self) -> dict[str, np.ndarray]:
        return {"behind_inverter": np.ones(len(self.sites)), "inverter_efficiency": self.efficiency}

    def _credits(self, part: str, per_mw: np.ndarray | float) -> dict[str, np.ndarray]:
        credits = {name: self.sites[name].to_numpy() for name in self.policies.names("reserve")}
        for policy in self.policies.names("min_cap") + self.policies.names("max_cap"):
            credits[policy] = self.sites[part_column(policy, part)].to_numpy() * per_mw
        return credits

    def _frame(self, part: str, kind: str, rows: np.ndarray, data: dict) -> pd.DataFrame:
        frame = self.sites[["zone", "region", "technology"]]
        kinds = np.where(self.sites["kind"] == LEFT_OUT, LEFT_OUT, kind)
        frame = frame.assign(**data, kind=kinds, fuel="", site=frame.index, part=part)[rows]
        return frame.set_axis(pd.Index([f"{site}_{part}" for site in frame.index], dtype=object))
