"""Cut a network into its periods, and say what each period and scenario counts for."""

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import pypsa

from ldes_sweep.backends.pypsa.components import STAGE, alive, copy_of, present
from ldes_sweep.backends.pypsa.transform.limits import OVER_TIME


class Slice(NamedTuple):
    """Either is None where the network has none."""

    stage: int | None
    scenario: str | None


@dataclass(frozen=True)
class Horizon:
    #: PyPSA's `investment_period_weightings`.
    periods: pd.DataFrame
    #: By scenario, its probability.
    chances: dict[str, float]

    @property
    def stages(self) -> list[int]:
        return self.periods.index.tolist()

    def weight(self, stage: int | None, column: str = "objective") -> float:
        return 1.0 if stage is None else float(self.periods.at[stage, column])

    def chance(self, scenario: str | None) -> float:
        return 1.0 if scenario is None else self.chances[scenario]


def with_snapshots(like: pypsa.Network, weightings: pd.DataFrame) -> pypsa.Network:
    """A copy on other snapshots, with no series."""
    n = copy_of(like)
    n._snapshots_data = weightings.copy()
    n._snapshots_data.index.name = "snapshot"
    n._investment_periods_data = n._investment_periods_data.iloc[:0]
    for component in n.components.values():
        for name, series in component.dynamic.items():
            component.dynamic[name] = pd.DataFrame(
                index=n.snapshots, columns=series.columns[:0], dtype=float
            )
    return n


def period_of(whole: pypsa.Network, stage: int | None) -> pypsa.Network:
    """With every asset, whether it is alive or not, and the limits that bear on the period.

    A limit on the period's own flows is for its snapshots once, as in any other network.
    """
    if stage is None:
        return whole
    n = with_snapshots(whole, whole.snapshot_weightings.loc[stage])
    n.meta = {**whole.meta, STAGE: stage}
    for component in whole.components.values():
        for name, series in component.dynamic.items():
            if not series.empty:
                n.c[component.name].dynamic[name] = series.loc[stage].set_axis(n.snapshots)
    limits = n.c.global_constraints.static
    own = limits["investment_period"] == stage
    years = whole.investment_period_weightings.at[stage, "years"]
    limits.loc[own & limits["type"].isin(OVER_TIME), "constant"] /= years
    n.c.global_constraints.static = limits[own | limits["investment_period"].isna()].copy()
    return n


def as_it_runs(whole: pypsa.Network, stage: int | None) -> pypsa.Network:
    """The period, in which only what is alive is active."""
    n = copy_of(whole) if stage is None else period_of(whole, stage)
    for component in present(n):
        component.static["active"] = alive(component.static, stage)
    return n


def select(array: Any, where: Slice) -> Any:
    """A slice of one of the model's arrays or variables."""
    if where.scenario is not None and "scenario" in array.dims:
        array = array.sel(scenario=where.scenario, drop=True)
    if where.stage is not None and "snapshot" in array.dims:
        periods = np.fromiter((period for period, _ in array.indexes["snapshot"]), int)
        array = array.isel(snapshot=np.flatnonzero(periods == where.stage))
    return array
