"""What a price-taking store is, and what it is paid. Arrays are on (period, step)."""

from dataclasses import dataclass, replace

import numpy as np

from ldes_sweep.grid.ldes import Technology

#: Prices count as equal within this share of the mean size of the energy price.
SAME_PRICE = 5e-4
#: The most of its level that a store may lose over steps that are merged.
MERGED_LOSS = 2e-3
_PRICES = ("energy", "reserve", "regulation", "spinning")


@dataclass(frozen=True)
class Prices:
    """One place's prices, for each real hour."""

    #: Per MWh of net output.
    energy: np.ndarray
    #: The hours of the year that each step stands for.
    weights: np.ndarray
    #: How long each step lasts for the store's level. None is one hour.
    hours: np.ndarray | None = None
    #: Per MW of net output, real or virtual, after the store's credit.
    reserve: np.ndarray | None = None
    #: Per MW offered.
    regulation: np.ndarray | None = None
    spinning: np.ndarray | None = None


@dataclass(frozen=True)
class Year:
    """How linked periods make up the year."""

    #: By step of the year, the period that stands for it; by period, the step it was taken from.
    sequence: np.ndarray
    origins: np.ndarray
    bounded: bool = False


@dataclass(frozen=True)
class Store:
    """All about a store but its duration and efficiency."""

    variable_usd_per_mwh: float = 0.0
    #: None is the same as for discharging.
    charge_usd_per_mwh: float | None = None
    self_discharge_per_h: float = 0.0
    #: MW of charging per MW of discharging. None is one rating that both share.
    charge_ratio: float | None = None
    #: Whether a step's discharge is limited by the level before it.
    within_level: bool = True
    #: None allows no virtual discharge.
    virtual_usd_per_mwh: float | None = None
    regulation_share: float = 0.0
    spinning_share: float = 0.0
    #: None wraps each period on itself.
    year: Year | None = None
    #: The settings whose rows in `grid/limits.py` it keeps to.
    limited: Technology | None = None


def step_hours(prices: Prices) -> np.ndarray:
    return np.broadcast_to(1.0 if prices.hours is None else prices.hours, prices.energy.shape)


@dataclass(frozen=True)
class Steps:
    """The steps of all periods in one row. Each price is what 1 MW earns there in a year."""

    period: np.ndarray
    hours: np.ndarray
    weights: np.ndarray
    energy: np.ndarray
    reserve: np.ndarray
    regulation: np.ndarray
    spinning: np.ndarray
    #: Where it may pay to charge and discharge at once, or to hold anything back.
    mixed: np.ndarray

    @property
    def last(self) -> np.ndarray:
        """By period, its last step."""
        return np.flatnonzero(np.diff(self.period, append=-1))

    @property
    def first(self) -> np.ndarray:
        return np.flatnonzero(np.diff(self.period, prepend=-1))


def as_steps(prices: Prices) -> Steps:
    """Each step as it is. Any price but that of energy is dropped where it is only noise."""
    shape = prices.energy.shape
    weights = np.broadcast_to(prices.weights, shape).ravel()
    found = {
        name: np.nan_to_num(np.broadcast_to(0.0 if given is None else given, shape)).ravel()
        for name in _PRICES
        for given in [getattr(prices, name)]
    }
    noise = SAME_PRICE * np.abs(found["energy"]) @ weights / weights.sum()
    mixed = found["energy"] < -noise
    for name in _PRICES[1:]:
        found[name] = np.where(found[name] > noise, found[name], 0.0)
        mixed |= found[name] > 0
    period = np.repeat(np.arange(shape[0]), shape[1])
    earned = {name: price * weights for name, price in found.items()}
    return Steps(period, step_hours(prices).ravel(), weights, mixed=mixed, **earned)


def merged(steps: Steps, store: Store) -> Steps:
    """Join neighbours that have one price, since a store gains nothing by treating them apart.

    The limits of a single hour can bind in a period's first step, where reserves are paid, and at
    each end of a run of negative prices, so those stay as they are.
    """
    rate = steps.energy / steps.hours
    width = SAME_PRICE * np.abs(steps.energy).sum() / steps.hours.sum()
    keys = [np.round(rate / (width or 1.0)), np.round(steps.weights / steps.hours, 9)]
    keys.append(np.floor(steps.hours.cumsum() * store.self_discharge_per_h / MERGED_LOSS))
    opens = np.diff(keys, prepend=np.nan).any(axis=0)
    alone = steps.reserve + steps.regulation + steps.spinning > 0
    alone |= steps.mixed & (store.regulation_share > 0)
    alone[steps.first] = True
    opens |= alone | np.roll(alone, 1)
    ends = steps.mixed & (opens | np.roll(opens, -1))
    starts = np.flatnonzero(opens | ends | np.roll(ends, 1))
    added = {
        name: np.add.reduceat(getattr(steps, name), starts)
        for name in ("hours", "weights", *_PRICES)
    }
    return replace(steps, period=steps.period[starts], mixed=steps.mixed[starts], **added)
