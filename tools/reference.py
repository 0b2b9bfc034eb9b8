"""Writes docs/reference/ from the code: `python -m tools.reference`."""

import inspect
import json
import re
import tomllib
from collections.abc import Callable, Iterable, Iterator, Sequence
from math import inf
from pathlib import Path
from typing import Any, get_args

import click
from pydantic import BaseModel

import ldes_sweep
from ldes_sweep.analyses import verify
from ldes_sweep.backends.native.sources.genx.features import FEATURES
from ldes_sweep.backends.native.sources.plain import resources, system
from ldes_sweep.cli import main
from ldes_sweep.discover import defined_in
from ldes_sweep.grid.effects import effects
from ldes_sweep.grid.schema import TOP_LEVEL, Schema, expected, form, forms, settings_schema
from ldes_sweep.grid.settings import Settings
from ldes_sweep.report import advice
from ldes_sweep.report.figures import FIGURES
from ldes_sweep.results import break_even, layout, stages

ROOT = Path(__file__).parents[1]
FOLDER = ROOT / "docs/reference"
#: The groups of settings that each page explains.
GUIDES = {
    "technologies": ("ldes", "break_even"),
    "scenarios": ("co2", "policies", "colocation", "edits", "demand", "lines"),
    "break-even": ("quote", "curve"),
    "stages": ("by_stage",),
    **{name: (name,) for name in ("surface", "operation", "adequacy")},
}


def table(header: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    lines = [header, ["---"] * len(header), *rows]
    cells = ([" ".join(cell.split()).replace("|", r"\|") for cell in line] for line in lines)
    return "\n".join(f"| {' | '.join(line)} |" for line in cells)


def code(names: Iterable[str]) -> str:
    return ", ".join(f"`{name}`" for name in names)


def prose(text: str) -> str:
    """A docstring or a help text, with what Markdown would take for a tag or emphasis escaped."""
    parts = re.split(r"(`+[^`]*`+)", text)
    parts[::2] = [part.replace("<", "&lt;").replace("*", r"\*") for part in parts[::2]]
    return "".join(parts)


def _described(name: str) -> dict[str, Any]:
    return tomllib.loads((ROOT / f"tools/{name}.toml").read_text(encoding="utf-8"))


def _group_in(annotation: Any) -> type[BaseModel] | None:
    if inspect.isclass(annotation) and issubclass(annotation, BaseModel):
        return annotation
    return next(filter(None, map(_group_in, get_args(annotation))), None)


def _setting_rows(
    model: type[BaseModel], name: str, schema: Schema, prefix: str = "", on_networks: bool = True
) -> Iterator[list[str]]:
    """A setting's row, or those of all the settings in a group."""
    support, key = effects(model)[name].pypsa if on_networks else False, prefix + name
    if not (group := _group_in(model.model_fields[name].annotation)):
        default = schema.get("default")
        shown = "" if default in (None, {}, []) else code([json.dumps(default).replace('"', "")])
        networks = "yes" if support is True else "some values" if callable(support) else "no"
        meaning = f"{prose(schema.get('description', ''))} *Takes {expected(schema)}.*"
        yield [code([key]), meaning, re.sub(r"\.0\b", "", shown), networks]
        return
    inner = form(schema, "object") or {}
    if named := inner.get("additionalProperties"):
        inner, key = form(named, "object") or {}, f"{key}.NAME"
        if prefix:  # its keys are listed already
            meaning = f"{prose(schema['description'])} It takes {code(inner['properties'])}."
            yield [code([key]), meaning, "", "yes" if support is True else "no"]
            return
    for child, own in inner["properties"].items():
        yield from _setting_rows(group, child, own, f"{key}.", support is True)


def settings() -> Iterator[str]:
    yield "# Settings"
    yield (
        "Every key of a [grid file](../grid.md). A setting goes under `base`, under `grid` with a "
        "list of values, or in a sensitivity. One with no default is unset. *Networks* says "
        "whether a [PyPSA network](../pypsa.md) supports it, and `NAME` is a name of your choice."
    )
    yield "## Top-level keys"
    yield table(("Key", "Meaning"), ((code([key]), text) for key, text in TOP_LEVEL.items()))
    header, every = ("Setting", "Meaning", "Default", "Networks"), settings_schema()
    rows = {k: list(_setting_rows(Settings, k, own)) for k, own in every["properties"].items()}
    groups = [k for k in rows if _group_in(Settings.model_fields[k].annotation)]
    yield "## The system, its resolution and the solver"
    yield table(header, (own[0] for name, own in rows.items() if name not in groups))
    for name in groups:
        own = every["properties"][name]
        about = dict.fromkeys(each.get("description", "") for each in (*forms(own), own))
        guides = [f"See [the guide](../{k}.md)." for k, names in GUIDES.items() if name in names]
        yield f"## {name}"
        yield " ".join(filter(None, [*map(prose, about), *guides]))
        yield table(header, rows[name])


def inputs() -> Iterator[str]:
    yield "# Input columns"
    yield (
        "The columns of [plain tables](../tables.md). [Edits](../scenarios.md#edits) use the same "
        "names. A number outside its usual range is used, with a `wrong_unit` warning."
    )
    for title, known in (("Resources", resources.COLUMNS), ("Lines", system.COLUMNS)):
        rows = []
        for name, each in known.items():
            default = {inf: "none", "": "none"}.get(each.default, str(each.default).lower())
            blank = "Needed" if name in ("start", "end") else each.blank
            kinds = [kind for kind in resources.PLAIN_KINDS if kind in each.kinds]
            only = "" if kinds == resources.PLAIN_KINDS else ", ".join(kinds)
            low, high = each.usual.low, each.usual.high
            usual = "" if high == inf else f"{low:,.9g} to {high:,.9g}"
            meaning = f"One of {code(kinds)}" if name == "kind" else each.meaning
            blank = blank or default.removesuffix(".0")
            rows.append((code([name]), meaning, each.unit, blank, usual, only))
        yield f"## {title}"
        yield table(("Column", "Meaning", "Unit", "If blank", "Usual", "Only for"), rows)


def features() -> Iterator[str]:
    yield "# GenX features"
    yield "The names for [running without something](../inputs.md#running-without-something)."
    rows = ((code([name]), *cells) for name, cells in FEATURES.items())
    yield table(("Name", "Feature", "Without it"), rows)


def result_tables() -> dict[str, Sequence[str]]:
    """Each table's own columns."""
    found: dict[str, Sequence[str]] = {"keys": layout.KEYS, **layout.TABLES}
    for analysis in defined_in("ldes_sweep.analyses", "ANALYSIS"):
        found |= analysis.tables
    found |= stages.tables_of([{"stages": True, "scenarios": True}], found)
    of_point = ("system", "synthetic", "ignored", "years", "zone_map_column", "solver_setting")
    return found | {
        "cases": (*layout.SUMMARY, *of_point, "edits", "edits_json"),
        "break_even": (*break_even.COLUMNS, stages.LEVELISED, stages.FILLED),
        "purchase": (*found["purchase"], stages.FILLED),
        "verify": verify.COLUMNS,
        "advise": advice.COLUMNS,
    }


def columns() -> Iterator[str]:
    described, tables = _described("columns"), result_tables()
    common = described.pop("common")
    _require_same("tools/columns.toml", described, tables)
    yield "# Result columns"
    yield "The tables of a [result folder](../outputs.md). Money is in the system's own currency."
    for name, own in described.items():
        yield "## " + {"keys": "Key columns", "advise": "advise"}.get(name, f"{name}.csv")
        yield own.pop("about")
        entry = {
            c: (k, v) for part in (common, own) for k, v in part.items() for c in k.split(", ")
        }
        listed = {c for key in own for c in key.split(", ")} | (entry.keys() & set(tables[name]))
        _require_same(f"tools/columns.toml, [{name}]", listed, tables[name])
        rows: dict[tuple[str, str], list[str]] = {}
        for column in tables[name]:
            rows.setdefault(entry[column], []).append(column)
        yield table(("Column", "Meaning"), ((code(v), text) for (_, text), v in rows.items()))


def _require_same(where: str, described: Iterable[str], real: Iterable[str]) -> None:
    if lacking := set(real) - set(described):
        raise ValueError(f"{where}: describe {', '.join(sorted(lacking))}")
    if spare := set(described) - set(real):
        raise ValueError(f"{where}: the code has no {', '.join(sorted(spare))}")


def warnings() -> Iterator[str]:
    described = _described("warnings")
    kinds = {kind for part in described.values() for key in part for kind in key.split(", ")}
    files = (ROOT / "ldes_sweep").rglob("*.py")
    source = "".join(path.read_text(encoding="utf-8") for path in files)
    raised = set(re.findall(r'CaseWarning\(\s*"(\w+)"', source))
    # A few kinds reach their warning through a variable.
    raised |= {kind for kind in kinds if f'"{kind}"' in source}
    _require_same("tools/warnings.toml", kinds, raised)
    yield "# Kinds of warning"
    yield "The values of `kind` in `warnings.csv`. [Warnings](../warnings.md) says more."
    for title, part in described.items():
        rows = ((code(key.split(", ")), *cells) for key, cells in part.items())
        yield f"## {title}"
        yield table(("Kind", "Raised when", "The value"), rows)


def figures() -> Iterator[str]:
    yield "# Figures"
    yield "[`report`](../report.md) draws each figure for which the results have what it needs."
    rows = ((code([name]), spec.title, spec.needs) for name, spec in FIGURES.items())
    yield table(("File", "Shows", "Needs"), rows)


def commands() -> Iterator[str]:
    yield "# Commands"
    yield "[The grid file](../grid.md#checking-and-running) has their order and exit status."
    for name, command in main.commands.items():
        context = click.Context(command)
        usage = " ".join(command.collect_usage_pieces(context))
        yield f"## {name}"
        yield f"```text\nldes-sweep {name} {usage}\n```"
        yield prose(inspect.cleandoc(command.help or ""))
        options = [each for each in command.params if isinstance(each, click.Option)]
        if helps := list(filter(None, (each.get_help_record(context) for each in options))):
            rows = ((code([flag]), prose(text.replace("[x>=1]", ""))) for flag, text in helps)
            yield table(("Option", "Meaning"), rows)


def _signature(name: str, function: Callable[..., Any]) -> str:
    own = inspect.signature(function).parameters.values()
    bare = [each.replace(annotation=each.empty) for each in own if each.name != "self"]
    return f"{name}{inspect.Signature(bare)}"


def api() -> Iterator[str]:
    yield "# Python API"
    yield "The names that `ldes_sweep` exports. [From Python](../python.md) shows them in use."
    for name in sorted(ldes_sweep.__all__, key=str.lower):
        found = getattr(ldes_sweep, name)
        yield f"## {name}"
        if inspect.isfunction(found):
            yield f"```text\n{_signature(name, found)}\n```"
        yield prose(inspect.getdoc(found) or "")
        if found is ldes_sweep.Watcher:
            methods = [(k, v) for k, v in vars(found).items() if inspect.isfunction(v)]
            rows = ((code([_signature(k, v)]), v.__doc__ or "") for k, v in methods)
            yield table(("Method", "What it hears"), rows)


PAGES = (settings, inputs, features, columns, warnings, figures, commands, api)


def text_of(page: Callable[[], Iterator[str]]) -> str:
    notice = "<!-- Written by `python -m tools.reference`. Do not edit it here. -->"
    return "\n\n".join([notice, *page()]) + "\n"


if __name__ == "__main__":
    for page in PAGES:
        (FOLDER / f"{page.__name__}.md").write_text(text_of(page), encoding="utf-8")
