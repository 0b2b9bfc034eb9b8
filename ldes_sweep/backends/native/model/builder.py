"""A model under construction: what the formulations read, and the accounts that they add to."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import linopy
import numpy as np
import pandas as pd
import xarray as xr
from linopy import LinearExpression, Variable

from ldes_sweep.backends.native.model.expressions import Linear, sparse, summed_onto, times
from ldes_sweep.backends.native.model.steps import Steps, neighbours
from ldes_sweep.backends.native.system.data import System


def column(rows: pd.DataFrame, name: str) -> xr.DataArray:
    """One column of a table, labelled by the table's index."""
    return xr.DataArray(rows[name].to_numpy(), [rows.index])


def credits(rows: pd.DataFrame, policies: Sequence[str]) -> xr.DataArray:
    """Each row's entry for each of `policies`."""
    values = rows.reindex(columns=list(policies), fill_value=0.0).to_numpy(float)
    return xr.DataArray(values, [rows.index, pd.Index(policies, name="policy", dtype=object)])


def incidence(owners: pd.Series, groups: pd.Index) -> xr.DataArray:
    """1 where a row belongs to a group. Unlike a group-by, it keeps groups with no member."""
    matches = owners.to_numpy()[:, None] == groups.to_numpy()
    return xr.DataArray(matches.astype(float), [owners.index, groups])


def collect(values: Linear, owners: pd.Series, groups: pd.Index) -> LinearExpression:
    """Sum resources' `values` onto the other resources that own them."""
    return summed_onto(
        values.rename(resource="part"), incidence(owners.rename_axis("part"), groups)
    )


def pick(values: Any, rows: pd.DataFrame) -> Any:
    """The part of a variable, expression or array that belongs to `rows`."""
    dim = rows.index.name
    if values.indexes[dim].equals(rows.index):
        return values
    return values.sel({dim: rows.index})


def previous(values: Any) -> Any:
    """The hour before. For a period's first hour, that is its last."""
    return values.roll(hour=1)


def window(values: Variable, shares: np.ndarray, ahead: bool = False) -> LinearExpression:
    """A weighted sum over each step and those before it, or over those after, within the period.

    `shares` is on (resource, period, hour, how many steps away).
    """
    wanted = neighbours(values.sizes["hour"], shares.shape[-1], ahead)
    labels = values.labels.transpose("resource", "period", "hour").to_numpy()[..., wanted]
    dims = ("resource", "period", "hour", "_term")
    coeffs = np.broadcast_to(shares, labels.shape).astype(float)
    terms = xr.Dataset({"vars": (dims, labels), "coeffs": (dims, coeffs)}, values.coords)
    return sparse(LinearExpression(terms, values.model))


def total(terms: Sequence[Any]) -> LinearExpression:
    """The sum of expressions that share their coordinates."""
    result = sparse(terms[0])
    for term in terms[1:]:
        result = result + sparse(term)
    return result


def lookup(source: xr.DataArray, labels: pd.Series, default: float) -> xr.DataArray:
    """The series that `labels` name, on (resource, period, hour); `default` for an empty label."""
    values = np.full((len(labels), *source.shape[1:]), default)
    named = (labels != "").to_numpy()
    values[named] = source.sel({source.dims[0]: labels.to_numpy()[named]}).to_numpy()
    return xr.DataArray(values, [labels.index, source.indexes["period"], source.indexes["hour"]])


@dataclass
class ModelBuilder:
    """The system, in the LP's units, and the linopy model as far as it is built."""

    system: System
    model: linopy.Model = field(default_factory=lambda: linopy.Model(sparse=True))
    #: Terms of each zone's balance, on (zone, period, hour).
    supply: list[LinearExpression] = field(default_factory=list)
    #: Terms of each reserve margin, on (policy, period, hour).
    reserve: list[LinearExpression] = field(default_factory=list)
    #: Terms of the objective, and its constant, which linopy does not take.
    costs: list[LinearExpression] = field(default_factory=list)
    constant_cost: float = 0.0
    #: Hourly flows by role, each on (resource, period, hour). The roles are output, charge,
    #: deferral, use, start, virtual_discharge, virtual_charge, regulation, spinning, and those of
    #: `fuels.py`. Each is a rate per hour, also in a step of several hours.
    flows: dict[str, list[Linear]] = field(default_factory=dict)

    @cached_property
    def time(self) -> list[pd.Index]:
        return [self.system.demand.indexes[dim] for dim in ("period", "hour")]

    @cached_property
    def steps(self) -> Steps:
        return Steps(self.system.timeline.durations, self.time)

    @cached_property
    def weights(self) -> xr.DataArray:
        """How many hours of the year each modelled step stands for."""
        by_period = xr.DataArray(self.system.timeline.weights, self.time[:1])
        return self.steps.over(by_period)

    @property
    def margins(self) -> list[str]:
        return self.system.policy_names("reserve")

    def of_kind(self, kind: str) -> pd.DataFrame:
        return self.system.resources[self.system.resources["kind"] == kind]

    def rows_of(self, flow: Linear) -> pd.DataFrame:
        return self.system.resources.loc[flow.indexes["resource"]]

    def availability(self, rows: pd.DataFrame) -> xr.DataArray:
        return lookup(self.system.profiles, rows["profile"], 1.0)

    def hourly(
        self, name: str, rows: pd.DataFrame, lower: Any = 0.0, upper: Any = np.inf
    ) -> LinearExpression:
        """A variable for each of `rows` in each hour."""
        return sparse(self.model.add_variables(lower, upper, [rows.index, *self.time], name=name))

    def hourly_shortfall(self, family: str, policies: pd.DataFrame) -> LinearExpression:
        """What hourly policies may fall short by, paid for. One with no price may not."""
        price = column(policies, "slack_usd")
        allowed = np.isfinite(price)
        ceiling = xr.where(allowed, np.inf, 0.0)
        shortfall = self.hourly(f"{family}_shortfall", policies, upper=ceiling)
        self.pay_hourly(shortfall, price.where(allowed, 0.0))
        return shortfall

    @cached_property
    def _ones(self) -> xr.DataArray:
        return xr.DataArray(1.0, self.time)

    def broadcast(self, amount: Linear) -> LinearExpression:
        """The same `amount` in every hour."""
        return times(amount, self._ones)

    def require(self, name: str, constraint: Any, where: xr.DataArray | None = None) -> None:
        """Add a family of rows, and make sure that linopy dropped none of them."""
        if where is not None and not where.any():
            return
        if where is not None and where.all():
            where = None
        added = self.model.add_constraints(constraint, name=name, mask=where)
        cells = int(np.prod([added.sizes[dim] for dim in added.coord_dims]))
        expected = cells if where is None else int(where.sum()) * cells // where.size
        if added.ncons != expected:
            raise RuntimeError(f"{name} has {added.ncons} rows where {expected} were written")

    def record(self, role: str, flow: Linear) -> None:
        self.flows.setdefault(role, []).append(flow)

    def add_to_balance(self, power: Linear, rows: pd.DataFrame) -> None:
        """Add resources' net output to their zones. A site's parts go through its connection."""
        direct = (rows["site"] == "") | (rows["kind"] == "connection")
        zones = incidence(rows["zone"].where(direct), self.system.zones.index)
        self.supply.append(summed_onto(power, zones))

    def add_to_reserve_margin(self, power: Linear, rows: pd.DataFrame) -> None:
        """Count `power` toward the reserve margins, at the credits in `rows`."""
        if self.margins:
            self.reserve.append(summed_onto(power, credits(rows, self.margins)))

    def pay(self, amount: Linear, price: Any) -> None:
        self.costs.append(times(amount, price).sum())

    def pay_hourly(self, flow: Linear, price: Any) -> None:
        self.pay(flow, price * self.weights)

    def yearly(self, flow: Linear) -> LinearExpression:
        """The weighted sum over the year."""
        return times(flow, self.weights).sum(["period", "hour"])
