"""The manual's tables of columns. Run this module to write them again."""

import re
from math import inf
from pathlib import Path

from ldes_sweep.backends.native.sources.plain import resources, system

PAGE = Path(__file__).parents[5] / "docs/tables.md"


def row(name, known):
    default = {inf: "none", "": "none"}.get(known.default, str(known.default).lower())
    kinds = [kind for kind in resources.PLAIN_KINDS if kind in known.kinds]
    only = "" if kinds == resources.PLAIN_KINDS else ", ".join(kinds)
    usual = "" if known.usual.high == inf else f"{known.usual.low:,.9g} to {known.usual.high:,.9g}"
    blank = "Needed" if name in ("start", "end") else known.blank or default.removesuffix(".0")
    return f"| `{name}` | {known.meaning} | {known.unit} | {blank} | {usual} | {only} |\n"


def current():
    text = PAGE.read_text(encoding="utf-8")
    for name, columns in (("resources", resources.COLUMNS), ("lines", system.COLUMNS)):
        table = "| Column | Meaning | Unit | If blank | Usual | Only for |\n" + "|---" * 6 + "|\n"
        table += "".join(row(*each) for each in columns.items())
        text, found = re.subn(rf"(?s)(<!-- {name} -->\n).*?(?=<!-- end)", rf"\1\n{table}\n", text)
        assert found == 1
    return text


def test_the_manual_has_every_column_as_it_is_defined():
    assert PAGE.read_text(encoding="utf-8") == current(), f"run python -m {__name__}"


if __name__ == "__main__":
    PAGE.write_text(current(), encoding="utf-8")
