import json
from pathlib import Path

import jsonschema
import pytest
from ruamel.yaml import YAML

from ldes_sweep.grid.schema import TOP_LEVEL, dotted_keys, grid_schema, settings_schema

ROOT = Path(__file__).resolve().parents[2]
GRIDS = [*sorted(ROOT.glob("configs/*.yaml")), ROOT / "ldes_sweep/grid/starter.yaml"]


def errors(text):
    data = json.loads(json.dumps(YAML(typ="safe").load(text)))
    return list(jsonschema.Draft7Validator(grid_schema()).iter_errors(data))


def test_the_published_schema_is_current():
    jsonschema.Draft7Validator.check_schema(grid_schema())
    published = json.loads((ROOT / "configs/grid.schema.json").read_text())
    assert published == grid_schema(), "run: ldes-sweep schema > configs/grid.schema.json"


def test_it_accepts_every_shipped_grid():
    assert {path.name: errors(path.read_text()) for path in GRIDS} == {p.name: [] for p in GRIDS}


@pytest.mark.parametrize(
    "text",
    [
        "sytem: x",
        "base: {ldes: {round_trip_efficiency: 42}}",
        "base: {periods: [5]}",
        "grid: {ldes.duration_h: [4, -1]}",
        "sensitivities: {a: {grid: {linking: [papr]}}}",
        "sensitivities: {a: {edits: {x: {remov: true}}}}",
    ],
)
def test_it_refuses_mistakes(text):
    assert errors(text)


def test_every_key_is_documented():
    text = (ROOT / "docs/reference/settings.md").read_text(encoding="utf-8")
    keys = [*TOP_LEVEL, *(key for key, _ in dotted_keys(settings_schema()))]
    assert [key for key in keys if f"| `{key}`" not in text and f"| `{key}." not in text] == []
