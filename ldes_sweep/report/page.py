"""One self-contained web page: the figures, the advice, the failures and every case."""

import base64
from pathlib import Path
from typing import Any

import pandas as pd
from jinja2 import Environment, PackageLoader, StrictUndefined

from ldes_sweep.report.advice import paragraphs
from ldes_sweep.report.results import Results, as_text, describe

#: The results in the table of cases: heading, and format.
_RESULTS = {
    "total": ("Value ($/kW-yr)", "{:,.1f}"),
    "energy": ("Energy ($/kW-yr)", "{:,.1f}"),
    "capacity": ("Capacity ($/kW-yr)", "{:,.1f}"),
    "objective_usd": ("Objective ($/yr)", "{:,.0f}"),
    "solve_seconds": ("Solve (s)", "{:,.1f}"),
    "soc_violation_share": ("Level breach", "{:.2%}"),
}
_KEYS = ["sensitivity", "zones", "periods", "period_hours", "hours", "seed"]


def render_page(results: Results, figures: pd.DataFrame, advice: pd.DataFrame, folder: Path) -> str:
    """The page's HTML. `folder` has the figures' PNG files."""
    cases, scenario = describe(results.cases)
    cases = cases.assign(seed=results.cases["seed"])
    varying = [name for name in scenario if cases[name].nunique() > 1]
    failed = cases[cases["status"] != "optimal"]
    drawn = figures[figures["drawn"]].to_dict("records")
    for figure in drawn:
        figure["png"] = base64.b64encode((folder / f"{figure['figure']}.png").read_bytes()).decode()
    environment = Environment(
        loader=PackageLoader("ldes_sweep.report", "."),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    return environment.get_template("page.html.j2").render(
        systems=", ".join(cases["system"].unique()),
        synthetic=cases["synthetic"].any(),
        points=len(cases),
        distinct=cases["case_id"].nunique(),
        notes=results.notes,
        drawn=drawn,
        skipped=figures[~figures["drawn"]].to_dict("records"),
        advice=list(paragraphs(advice)),
        failures=_table(failed, [*_KEYS, "status", "message", "case_id", *varying]),
        cases=_table(cases, [*_KEYS, *_RESULTS, "status", *varying, "case_id"]),
    )


def _table(rows: pd.DataFrame, names: list[str]) -> dict[str, Any]:
    def cells(name: str) -> list[str]:
        if name in _RESULTS:
            return ["" if pd.isna(x) else _RESULTS[name][1].format(x) for x in rows[name]]
        return [x if isinstance(x, str) else as_text(x) for x in rows[name]]

    headings = [_RESULTS[n][0] if n in _RESULTS else n.removeprefix("cost:") for n in names]
    return {"headings": headings, "rows": list(zip(*map(cells, names), strict=True))}
