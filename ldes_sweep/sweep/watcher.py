"""How a sweep tells its caller what is happening."""

import sys
from collections.abc import Callable, Sequence
from itertools import count
from time import monotonic

from ldes_sweep.moved import moved_names
from ldes_sweep.progress import Progress
from ldes_sweep.results.layout import Record
from ldes_sweep.sweep.case import Case

__getattr__ = moved_names({"progress": ("Report", "unheard")})

#: The least time between a log's lines about one case.
LINE_EVERY_S = 15.0


class Seldom:
    """Passes a case's progress to a log: never for a short case, and less often as it goes on."""

    def __init__(self, write: Callable[[str], None]) -> None:
        self._write = write
        self._started = self._last = monotonic()

    def __call__(self, progress: Progress) -> None:
        now = monotonic()
        if now - self._last >= max(LINE_EVERY_S, (self._last - self._started) / 10):
            self._last = now
            self._write(f"{progress} ({now - self._started:,.0f} s)")


class Watcher:
    """Hears how a sweep goes. This one says nothing."""

    def note(self, text: str) -> None:
        """Something that the user should know."""

    def begin(self, todo: Sequence[Case], already: int) -> None:
        """These cases are about to be solved."""

    def advanced(self, case: Case, progress: Progress) -> None:
        """A running case has begun a stage, or its solver an iteration."""

    def ended(self, job: Case, summary: Record) -> None:
        """A case has been solved, or has failed."""


class Lines(Watcher):
    """Prints a line for each case, and occasional ones while a long case runs."""

    def __init__(self) -> None:
        self._numbers, self._total = count(1), 0
        self._logs: dict[str, Seldom] = {}

    def say(self, text: str) -> None:
        """Print one line."""
        print(plain(text), file=sys.stderr, flush=True)

    def note(self, text: str) -> None:
        self.say(f"Note: {text}")

    def begin(self, todo: Sequence[Case], already: int) -> None:
        self._total = len(todo)
        self.say(f"{len(todo):,} case(s) to solve; {already:,} already solved.")

    def advanced(self, case: Case, progress: Progress) -> None:
        log = Seldom(lambda text: self.say(f"{case.id} {case.label}: {text}"))
        self._logs.setdefault(case.id, log)(progress)

    def ended(self, job: Case, summary: Record) -> None:
        self._logs.pop(job.id, None)
        outcome = f"{summary['status']} in {summary.get('case_seconds', 0):.1f} s"
        self.say(f"[{next(self._numbers)}/{self._total}] {job.id} {job.label}: {outcome}")


def plain(text: str) -> str:
    """Without the characters that a terminal would act on."""
    return "".join(c if c.isprintable() else " " for c in text)
