"""What the page, `advise` and the end of a run say of each analysis.

A file here that defines `TOPIC` is shown in all three, and imports no matplotlib. Its figures are
in a file of `report/figures/` that defines `SPECS`.
"""

from collections.abc import Callable
from dataclasses import dataclass, field

import pandas as pd

from ldes_sweep.discover import defined_in
from ldes_sweep.report.results import Results
from ldes_sweep.report.tables import Column


@dataclass(frozen=True)
class Section:
    """Backticks in its sentences mark code."""

    #: Those that it rests on, whose warnings are shown with it.
    cases: pd.DataFrame
    #: The answer in a few words, and then in one sentence.
    heading: str
    sentence: str
    findings: list[str]
    #: What it assumes, and which cases it is of.
    terms: str
    #: For the page alone, where it is folded under its title.
    table: list[Column] = field(default_factory=list)
    table_title: str = ""


@dataclass(frozen=True)
class Topic:
    #: Its id on the page.
    name: str
    #: Gives None where the results have nothing on it.
    section: Callable[[Results], Section | None]
    #: Its place on the page. The value of the last kW has 0.
    rank: int


def sections(results: Results) -> list[tuple[Topic, Section]]:
    topics: list[Topic] = sorted(defined_in(__name__, "TOPIC"), key=lambda topic: topic.rank)
    return [(topic, section) for topic in topics if (section := topic.section(results))]
