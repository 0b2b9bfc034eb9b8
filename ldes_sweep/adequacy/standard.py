"""The firm capacity that brings a fleet to its standard, by bisection on the same draws."""

from ldes_sweep.adequacy.simulate import Simulator, Tally
from ldes_sweep.errors import InputError
from ldes_sweep.results.adequacy import ALL, LOLE


class Search:
    """LOLE against the firm MW added, on one set of samples. Taking capacity away adds demand."""

    def __init__(
        self,
        simulator: Simulator,
        samples: int,
        start_mw: float,
        earlier: Tally | None = None,
        stride_mw: float | None = None,
    ) -> None:
        """It is quickest from below what is looked for, by less than the first stride.

        `earlier` is a run of fewer samples with no more capacity, which need not be run again.
        """
        self._simulator, self._samples = simulator, samples
        self._stride_mw = stride_mw or 0.01 * simulator.fleet.peak_mw
        windows, since = (earlier.windows, earlier.samples) if earlier else (None, None)
        self._known = {start_mw: simulator.run(samples, start_mw, windows, since=since)}

    def at(self, firm_mw: float) -> Tally:
        if firm_mw not in self._known:
            less = [mw for mw in self._known if mw < firm_mw]
            windows = self._known[max(less)].windows if less else None
            self._known[firm_mw] = self._simulator.run(self._samples, firm_mw, windows)
        return self._known[firm_mw]

    def crossing(self, lole: float, within: float = 0.2) -> tuple[float, float]:
        """MW that miss this LOLE and MW that meet it, `within` so many standard errors in LOLE."""
        stride = self._stride_mw
        while True:
            low = max((mw for mw, own in self._known.items() if own.lole > lole), default=None)
            meeting = [mw for mw in self._known if low is None or mw > low]
            if low is not None and meeting:
                missed, met = self.at(low), self.at(high := min(meeting))
                close = missed.lole - met.lole <= within * missed.error[ALL, LOLE]
                if close or high - low <= self._simulator.step_mw:
                    return low, high
                self.at((low + high) / 2)
            elif stride > 1e4 * self._simulator.fleet.peak_mw:
                raise InputError(
                    f"adequacy.lole_days_per_yr: no firm capacity, added or taken away, gives "
                    f"{lole:g} days a year; look for a resource that has no limit"
                )
            else:
                self.at(min(meeting) - stride if low is None else low + stride)
                stride *= 2

    def error_mw(self, lole: float) -> float:
        """The standard error of the MW that meet a LOLE: from those for two errors either side."""
        low, _ = self.crossing(lole)
        if not (error := self.at(low).error[ALL, LOLE]):
            return 0.0
        most = max(lole, self.at(low).lole)
        less, more = (
            sum(self.crossing(x, 0.7)) / 2 for x in (most + 2 * error, max(lole - 2 * error, 0))
        )
        return (more - less) / 4
