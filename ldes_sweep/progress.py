"""How far a running case has come."""

import math
from collections.abc import Callable
from dataclasses import dataclass


@dataclass(frozen=True)
class Progress:
    #: A few words, such as "solving".
    stage: str
    iteration: int | None = None
    #: Between the objective and its bound, relative. Infinite where the solver does not tell.
    gap: float = math.inf

    def __str__(self) -> str:
        iteration = "" if self.iteration is None else f", iteration {self.iteration}"
        gap = f", gap {self.gap:.1e}" if math.isfinite(self.gap) else ""
        return f"{self.stage}{iteration}{gap}"


Report = Callable[[Progress], None]


def unheard(progress: Progress) -> None:
    """The report of a case that nobody follows."""
