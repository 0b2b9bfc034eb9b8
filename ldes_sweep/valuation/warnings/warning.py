"""One warning about a result."""

from collections.abc import Iterable
from typing import NamedTuple

import pandas as pd


class CaseWarning(NamedTuple):
    """The message says what is the matter, what that does to the answer, and what to do."""

    kind: str
    subject: str
    message: str


def as_table(warnings: Iterable[CaseWarning]) -> pd.DataFrame:
    """A case's `warnings` table. Even an empty one shows that the case was checked."""
    return pd.DataFrame(list(warnings), columns=list(CaseWarning._fields))


def figure(number: float) -> str:
    """An amount for a sentence: whole, or to three digits where it is small."""
    return f"{number:,.0f}" if abs(number) >= 100 else f"{number:.3g}"
