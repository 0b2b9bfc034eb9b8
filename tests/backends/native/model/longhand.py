"""GenX's published equations written out longhand, one scalar row at a time, in MW and USD.

This shares no code with the model and takes none of its shortcuts: no pools, no rows left out, no
change of variables. It is slow, and serves only to check the model on small systems.
"""

from collections import defaultdict
from itertools import product

import numpy as np
import scipy.sparse as sp
from scipy.optimize import linprog


class Sum(dict):
    """A linear expression: coefficients by variable, and the constant under None."""

    def __add__(self, other):
        other = other if isinstance(other, Sum) else {None: other}
        return Sum({k: self.get(k, 0) + other.get(k, 0) for k in {**self, **other}})

    def __mul__(self, factor):
        return Sum({k: v * factor for k, v in self.items()})

    def __sub__(self, other):
        return self + other * -1

    __radd__, __rmul__ = __add__, __mul__
    __array_ufunc__ = None


class Longhand:
    def __init__(self, system):
        self.system, self.options = system, system.options
        self.bounds, self.rows, self.costs = [], [], []
        self.P, self.H = system.demand.shape[1:]
        self.T = list(product(range(self.P), range(self.H)))
        self.weight = {t: system.timeline.weights[t[0]] for t in self.T}
        self.balance, self.policy, self.losses = (defaultdict(Sum) for _ in range(3))
        self.generation, self.ldes = defaultdict(Sum), defaultdict(Sum)
        self.given_up, self.taken = defaultdict(Sum), defaultdict(Sum)
        self.angles = {zone: self.hourly(None) for zone in system.zones.index}
        for _, row in system.resources.iterrows():
            self.resource(row)
        for group in {*self.given_up, *self.taken}:
            self.equal(self.given_up[group], self.taken[group])
        for _, row in system.lines.iterrows():
            self.line(row)
        for zone, row in system.zones.iterrows():
            self.zone(zone, row)
        self.policies()
        for region, mw in system.forced_mw.items():
            self.equal(self.ldes[region], mw)

    def var(self, lower=0.0, upper=None):
        self.bounds.append((lower, upper))
        return Sum({len(self.bounds) - 1: 1.0})

    def hourly(self, lower=0.0):
        return {t: self.var(lower) for t in self.T}

    def at_most(self, left, right):
        self.rows.append((Sum() + left - right, False))

    def equal(self, left, right):
        self.rows.append((Sum() + left - right, True))

    def ago(self, t, hours=1):
        return t[0], (t[1] - hours) % self.H

    def pay(self, flows, price):
        self.costs += [flows[t] * (price * self.weight[t]) for t in self.T]

    def add_to_reserve_margin(self, row, t, power):
        for name in self.system.policy_names("reserve"):
            self.policy[name, t] += power * row[name]

    def capacity(self, r, unit):
        existing = r[f"existing_{unit}"]
        built = self.var(0, None if r.new_build else 0)
        gone = self.var(0, existing if r.can_retire else 0)
        if unit == "mw" and r.retrofit_group:
            converted = self.var(0, existing if r.can_retire else 0)
            self.given_up[r.retrofit_group] += converted
            gone += converted
            self.at_most(gone, existing)
        if unit == "mw" and r.retrofit_of:
            self.taken[r.retrofit_of] += built * (1 / r.retrofit_efficiency)
        total = built - gone + existing
        self.at_most(r[f"min_{unit}"], total)
        if np.isfinite(r[f"max_{unit}"]):
            self.at_most(total, r[f"max_{unit}"])
        self.costs += [
            built * r[f"invest_usd_per_{unit}_yr"],
            total * r[f"fixed_usd_per_{unit}_yr"],
        ]
        return total

    def offers(self, r, basis):
        """Regulation and spinning reserve, each at most its share of `basis`."""
        found = []
        for service in ("regulation", "spinning"):
            name, offer = f"operating:{service}", self.hourly()
            self.pay(offer, r[f"{service}_usd_per_mwh"])
            for t in self.T:
                wanted = name in self.system.policies.index
                self.at_most(offer[t], basis[t] * (r[f"{service}_share"] * wanted))
                self.policy[name, t] += offer[t]
            found.append(offer)
        return found

    def mix(self, r, amount, starting):
        fuels = [self.hourly() for _ in r.fuel_mix]
        for part, fuel in zip(r.fuel_mix, fuels, strict=True):
            self.burn(r, fuel, r.start_capture_fraction if starting else r.capture_fraction, part)
            least, most = part[5:] if starting else part[3:5]
            for t in self.T:
                self.at_most(sum(each[t] for each in fuels) * least, fuel[t])
                self.at_most(fuel[t], sum(each[t] for each in fuels) * most)
        per = [1 if starting else 1 / part.heat_rate_mmbtu_per_mwh for part in r.fuel_mix]
        for t in self.T:
            self.equal(sum(f[t] * k for f, k in zip(fuels, per, strict=True)), amount[t])

    def burn(self, r, fuel, captured, kind=None):
        kind = r if kind is None else kind
        for t in self.T:
            price = self.system.fuel_prices.sel(fuel=kind.fuel).values[t] if kind.fuel else 0.0
            carbon = fuel[t] * (kind.co2_t_per_mmbtu * self.weight[t])
            emitted = carbon * (1 - r.biomass - captured)
            self.costs += [
                fuel[t] * (price * self.weight[t]),
                emitted * self.options.co2_usd_per_t + carbon * (captured * r.disposal_usd_per_t),
            ]
            for name in self.system.policy_names("co2"):
                self.policy[name] -= emitted * r[name]

    def resource(self, r):
        K, p = self.capacity(r, "mw"), self.hourly()
        shape = (self.P, self.H)
        a = self.system.profiles.sel(profile=r.profile).values if r.profile else np.ones(shape)
        self.pay(p, r.variable_usd_per_mwh)
        if r.fuel_mix:
            self.mix(r, p, starting=False)
        elif not (r.fuel_curve and r.committed and self.options.commitment):
            self.burn(r, {t: p[t] * r.heat_rate_mmbtu_per_mwh for t in p}, r.capture_fraction)
        net = getattr(self, r.kind)(r, K, p, a) or p
        energy = sum((net if r.kind == "electrolyser" else p)[t] * self.weight[t] for t in self.T)
        for t in self.T:
            self.balance[r.zone, t] += net[t]
            for name in self.system.policy_names("match"):
                self.policy[name, t] += (p if r.kind == "flex" else net)[t] * r[name]
        if r.kind not in ("storage", "flex", "electrolyser"):
            self.generation[r.zone] += energy
        for family, counted in (("share", energy), ("min_cap", K), ("max_cap", K * -1)):
            for name in self.system.policy_names(family):
                self.policy[name] += counted * r[name]
        if r.ldes:
            self.ldes[self.system.zones.region[r.zone]] += K

    def vre(self, r, K, p, a):
        f, s = self.offers(r, {t: K * a[t] for t in p})
        for t in self.T:
            (self.equal if r.kind == "must_run" else self.at_most)(p[t] + f[t] + s[t], K * a[t])
            self.at_most(f[t], p[t])
            self.add_to_reserve_margin(r, t, K * a[t])
            for name in self.system.policy_names("operating"):
                self.policy[name, t] -= K * (a[t] * r[name])

    must_run = vre

    def electrolyser(self, r, K, use, a):
        self.ramps(r, K, use)
        self.pay(use, -r.hydrogen_usd_per_t / r.hydrogen_mwh_per_t)
        for t in self.T:
            self.at_most(K * r.min_power, use[t])
            self.at_most(use[t], K * a[t])
            for name in self.system.policy_names("hydrogen"):
                self.policy[name] += use[t] * (self.weight[t] / r.hydrogen_mwh_per_t * r[name])
        return {t: use[t] * -1 for t in use}

    def swings(self, p, f, s, t):
        """How far output may have to rise and fall into hour t, with the reserves called."""
        change = p[t] - p[self.ago(t)] + f[t] - f[self.ago(t)]
        return change + s[t], s[self.ago(t)] - change

    def ramps(self, r, K, p):
        for t in self.T:
            self.at_most(p[t] - p[self.ago(t)], K * r.ramp_up)
            self.at_most(p[self.ago(t)] - p[t], K * r.ramp_down)

    def thermal(self, r, K, p, a):
        committed = r.committed and self.options.commitment
        on = self.hourly() if committed else dict.fromkeys(self.T, K)
        f, s = self.offers(r, {t: on[t] * a[t] for t in p})
        if committed:
            self.commit(r, K, p, a, on, f, s)
        else:
            self.ramps(r, K, p)
        for t in self.T:
            self.at_most(on[t] * r.min_power, p[t] - f[t])
            self.at_most(p[t] + f[t] + s[t], on[t] * a[t])
            self.add_to_reserve_margin(r, t, K)

    def commit(self, r, K, p, a, on, f, s):
        start, stop, m = self.hourly(), self.hourly(), r.min_power
        self.pay(start, r.start_usd_per_mw)
        lit = {t: start[t] * r.start_mmbtu_per_mw for t in p}
        if r.fuel_mix:
            self.mix(r, lit, starting=True)
        else:
            self.burn(r, lit, r.start_capture_fraction)
        if r.fuel_curve:
            fuel = self.hourly()
            self.burn(r, fuel, r.capture_fraction)
            for t, (slope, idle) in product(self.T, r.fuel_curve):
                self.at_most(p[t] * slope + on[t] * idle, fuel[t])
        for t in self.T:
            for v in (on, start, stop):
                self.at_most(v[t], K)
            self.equal(on[t], on[self.ago(t)] + start[t] - stop[t])
            (rise, fall), steady = self.swings(p, f, s, t), on[t] - start[t]
            up, down = (min(a[t], max(m, ramp)) for ramp in (r.ramp_up, r.ramp_down))
            self.at_most(rise, steady * r.ramp_up + start[t] * up - stop[t] * m)
            self.at_most(fall, steady * r.ramp_down - start[t] * m + stop[t] * down)
            self.at_most(sum(start[self.ago(t, k)] for k in range(int(r.up_time_h))), on[t])
            self.at_most(sum(stop[self.ago(t, k)] for k in range(int(r.down_time_h))), K - on[t])

    def inventory(self, r, level, inflow, kept, energy=None):
        """Returns the level at the start of each step, where the store is linked."""
        linked = r.linked and self.P > 1 and self.options.linking != "none"
        change = [self.var(None) if linked else Sum() for _ in range(self.P)]
        for t in self.T:
            before = level[self.ago(t)] - (change[t[0]] if t[1] == 0 else 0)
            self.equal(level[t], before * kept + inflow[t])
        if not linked:
            return []
        sequence, origins = self.system.timeline.sequence, self.system.timeline.origins
        Q = [self.var() for _ in sequence]
        rise, fall = [self.var() for _ in change], [self.var(None, 0) for _ in change]
        for period, hour in self.T:
            self.at_most(level[period, hour] - level[period, 0], rise[period])
            self.at_most(fall[period], level[period, hour] - level[period, 0])
        for n, period in enumerate(sequence):
            self.equal(Q[(n + 1) % len(Q)], Q[n] + change[period])
            if energy is not None:
                self.at_most(Q[n], energy)
            if origins[period] == n:
                self.equal(Q[n], level[period, self.H - 1] - change[period])
            elif energy is not None and self.options.linking == "bounded":
                self.at_most(Q[n] * kept + inflow[period, 0] + rise[period], energy)
                self.at_most(0, Q[n] * kept + inflow[period, 0] + fall[period])
        return Q

    def storage(self, r, K, p, a):
        E = self.capacity(r, "mwh")
        self.at_most(K * r.min_duration_h, E)
        self.at_most(E, K * r.max_duration_h)
        c, level, vp, vc, held = (self.hourly() for _ in range(5))
        up, down, kept = r.charge_efficiency, r.discharge_efficiency, 1 - r.self_discharge_per_h
        self.pay(c, r.charge_usd_per_mwh)
        self.pay({t: vp[t] + vc[t] for t in p}, self.options.virtual_usd_per_mwh)
        Q = self.inventory(r, level, {t: c[t] * up - p[t] * (1 / down) for t in p}, kept, E)
        R = self.inventory(r, held, {t: vp[t] * (1 / down) - vc[t] * up for t in p}, kept)
        for reserved, stored in zip(R, Q, strict=True):
            self.at_most(reserved, stored)
        charging = self.capacity(r, "charge_mw") if r.asymmetric else None
        f, s = self.offers(r, dict.fromkeys(self.T, K))
        for t in self.T:
            fd, fc, sd, sc = (self.var() for _ in range(4))
            self.equal(f[t], fd + fc)
            self.equal(s[t], sd + sc)
            self.at_most(fc + sc, c[t])
            self.at_most(fd, p[t])
            if r.regulation_share and "operating:regulation" in self.system.policies.index:
                self.at_most((c[t] + fc) * up, E - level[self.ago(t)])
            out = p[t] + vp[t] + fd + sd
            self.at_most(level[t], E)
            self.at_most(held[t], level[t])
            self.at_most(out, K)
            self.at_most(out, level[self.ago(t)] * down)
            self.at_most(c[t] + vc[t] + fc, charging if r.asymmetric else K - out)
            self.add_to_reserve_margin(
                r, t, p[t] - c[t] + (vp[t] - vc[t]) * self.options.virtual_discharge
            )
            self.losses["storage", r.zone] += (c[t] - p[t]) * self.weight[t]
        return {t: p[t] - c[t] for t in p}

    def hydro(self, r, K, p, a):
        level, spill = self.hourly(), self.hourly()
        inflow = {t: K * a[t] - p[t] * (1 / r.discharge_efficiency) - spill[t] for t in p}
        self.inventory(r, level, inflow, 1.0, K * r.reservoir_h)
        f, s = self.offers(r, dict.fromkeys(self.T, K))
        for t in self.T:
            rise, fall = self.swings(p, f, s, t)
            self.at_most(rise, K * r.ramp_up)
            self.at_most(fall, K * r.ramp_down)
            self.at_most(K * r.min_power, p[t] + spill[t])
            self.at_most(p[t] + f[t] + s[t], K)
            self.at_most(f[t], p[t])
            self.at_most(p[t], level[self.ago(t)])
            if r.reservoir_h > 0:
                self.at_most(level[t], K * r.reservoir_h)
            self.add_to_reserve_margin(r, t, p[t])

    def flex(self, r, K, p, a):
        owed, put_off = self.hourly(None), self.hourly()
        self.pay(put_off, r.charge_usd_per_mwh)
        for t in self.T:
            self.equal(owed[t], owed[self.ago(t)] - p[t] * r.discharge_efficiency + put_off[t])
            self.at_most(put_off[t], K * a[t])
            self.at_most(p[t] * r.discharge_efficiency, K)
            later = [self.ago(t, -k - 1) for k in range(int(max(r.max_delay_h, r.max_advance_h)))]
            self.at_most(owed[t], sum(p[u] for u in later[: int(r.max_delay_h)]))
            self.at_most(owed[t] * -1, sum(put_off[u] for u in later[: int(r.max_advance_h)]))
            self.add_to_reserve_margin(r, t, put_off[t] - p[t])
        return {t: put_off[t] - p[t] for t in p}

    def line(self, r):
        built = self.var(0, r.max_new_mw)
        self.costs.append(built * r.invest_usd_per_mw_yr)
        for t in self.T:
            forward, back = self.var(), self.var()
            self.at_most(forward + back, built + r.existing_mw)
            for zone, sign in ((r.start, -1), (r.end, 1)):
                lost = (forward + back) * (r.loss / 2)
                self.balance[zone, t] += (forward - back) * sign - lost
                self.losses["line", zone] += lost * self.weight[t]
            self.add_to_reserve_margin(r, t, back - forward)
            if r.mw_per_rad:
                angle = self.angles[r.start][t] - self.angles[r.end][t]
                self.equal(forward - back, angle * r.mw_per_rad)
                self.at_most(angle, r.max_angle_rad)
                self.at_most(angle * -1, r.max_angle_rad)

    def zone(self, zone, r):
        demand, served, yearly = self.system.demand.sel(zone=zone).values, Sum(), 0.0
        for t in self.T:
            segments = self.system.segments
            cut = [self.var(0, share * demand[t]) for share in segments.max_share]
            for v, price in zip(cut, segments.usd_per_mwh, strict=True):
                self.costs.append(v * (price * self.weight[t]))
            self.at_most(sum(cut), demand[t])
            self.equal(self.balance[zone, t] + sum(cut), demand[t])
            served += (sum(cut) * -1 + demand[t]) * self.weight[t]
            yearly += demand[t] * self.weight[t]
            for name in self.system.policy_names("reserve"):
                if r[name] != 0:
                    self.policy[name, t] += Sum() + sum(cut[1:]) - (1 + r[name]) * demand[t]
            for name in self.system.policy_names("operating"):
                self.policy[name, t] -= r[name] * demand[t]
        stored, carried = self.losses["storage", zone], self.losses["line", zone]
        for name in self.system.policy_names("share"):
            self.policy[name] -= ((stored + carried) * self.options.losses_in_share + yearly) * r[
                name
            ]
        bases = {
            "": Sum(),
            "demand": served + stored * self.options.losses_in_co2_rate,
            "generation": self.generation[zone],
        }
        for name in self.system.policy_names("co2"):
            self.policy[name] += bases[self.system.policies.basis[name]] * r[name]

    def policies(self):
        for name, r in self.system.policies.iterrows():
            hourly = name.startswith(("reserve", "operating", "match"))
            floor = r.limit if name.startswith(("min_cap", "hydrogen", "operating")) else -r.limit
            if name.startswith("match"):
                floor = self.match(name, r)
            for t in self.T if hourly else [None]:
                short = self.var()
                self.costs.append(short * (r.slack_usd * (self.weight[t] if hourly else 1)))
                self.at_most(floor, self.policy[(name, t) if hourly else name] + short)

    def match(self, name, r):
        wanted = r.limit * self.system.profiles.sel(profile=r.profile).values if r.profile else 0.0
        for zone, share in self.system.zones.get(name, {}).items():
            wanted = wanted + share * self.system.demand.sel(zone=zone).values
        wanted, waived = wanted + np.zeros((self.P, self.H)), self.hourly()
        for t in self.T:
            self.policy[name, t] += waived[t] - wanted[t]
        yearly = sum(wanted[t] * self.weight[t] for t in self.T)
        self.at_most(sum(waived[t] * self.weight[t] for t in self.T), r.unmatched_share * yearly)
        return 0.0

    def matrix(self, sums):
        cells = [(v, i, k) for i, s in enumerate(sums) for k, v in s.items() if k is not None]
        values, rows, columns = zip(*cells, strict=True)
        A = sp.csr_array((values, (rows, columns)), (len(sums), len(self.bounds)))
        return A, np.array([-s.get(None, 0.0) for s in sums])

    def objective(self):
        """The least cost in USD, or None where there is no solution."""
        c, constants = self.matrix(self.costs)
        unequal, equal = (self.matrix([s for s, e in self.rows if e == k]) for k in (False, True))
        result = linprog(c.sum(axis=0), *unequal, *equal, self.bounds)
        return result.fun - constants.sum() if result.status == 0 else None
