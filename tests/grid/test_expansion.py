import pytest

from ldes_sweep import InputError
from ldes_sweep.grid import document
from ldes_sweep.grid.expand import expand
from ldes_sweep.grid.file import read_grid


@pytest.fixture
def points(tmp_path):
    def read(text, name="grid.yaml", encoding="utf-8"):
        (tmp_path / name).write_bytes(text.encode(encoding))
        grid, problems = read_grid(tmp_path / name)
        found = expand(grid, problems)
        if problems:
            raise InputError(*problems)
        return found

    return read


def summary(found, *keys):
    def get(value, key):
        for part in key.split("."):
            value = getattr(value, part)
        return value

    return [(p.sensitivity, *(get(p.settings, key) for key in keys)) for p in found]


def test_only_the_system_is_needed(points):
    assert summary(points("system: x"), "zones", "periods") == [("base", None, None)]


def test_the_full_year_is_one_point(points):
    found = points("grid: {periods: [5, full], period_hours: [24, 168], seed: [1, 2]}")
    assert summary(found, "periods", "period_hours", "seed") == [
        *(("base", 5, hours, seed) for hours in (24, 168) for seed in (1, 2)),
        ("base", "full", 24, 0),
    ]


@pytest.mark.parametrize(
    "axis",
    [
        "ldes.duration_h: [4, 12]",
        "ldes: {duration_h: [4, 12]}",
        "ldes: [{duration_h: 4}, {duration_h: 12}]",
        "LDES . Duration_H : [4, 12.0, 4]",
    ],
)
def test_any_setting_is_an_axis_in_any_spelling(points, axis):
    found = points(f"base: {{ldes: {{power_mw: 7}}}}\ngrid:\n  {axis}")
    assert summary(found, "ldes.power_mw", "ldes.duration_h") == [("base", 7, 4), ("base", 7, 12)]


def test_sensitivities_merge_narrow_and_replace(points):
    found = points("""
base: {ldes: {power_mw: 7}}
grid: {zones: [3, 12], periods: [5]}
sensitivities:
  base:
  007: {ldes: {linked: no}, zones: 26}
  1.10: {grid: {zones: [3], periods: [9, 8]}}
""")
    assert summary(found, "zones", "periods", "ldes.power_mw", "ldes.linked") == [
        ("base", 3, 5, 7, True),
        ("base", 12, 5, 7, True),
        ("007", 26, 5, 7, False),
        ("1.10", 3, 9, 7, True),
        ("1.10", 3, 8, 7, True),
    ]


def test_edits_keep_their_order_and_null_cancels(points):
    found = points("""
base:
  edits:
    z: {select: 2030, scale: {fixed_usd_per_mw_yr: 2}}
    a.b: {select: [x, y], remove: true}
sensitivities:
  more: {edits: {m: {remove: true}, z: {scale: {max_mw: 3}}}}
  fewer: {edits.z: null}
""")
    more, fewer = (point.settings.edits for point in found)
    assert (list(more), list(fewer)) == (["z", "a.b", "m"], ["a.b"])
    assert (more["z"].select, more["z"].scale) == ("2030", {"fixed_usd_per_mw_yr": 2, "max_mw": 3})


def test_extends_merges_under_and_paths_follow_their_own_file(points, tmp_path):
    (tmp_path / "common").mkdir()
    under = "system: case\nbase: {ldes: {power_mw: 7, duration_h: 8}}\n"
    points(under + "grid: {zones: [3], periods: [5]}\nsensitivities: {a: , b: }", "common/c.yaml")
    found = points("""
extends: Common\\c.yaml
base: {ldes.duration_h: 9}
grid: {periods: [6]}
sensitivities: {a: null, c: {}}
""")
    expected = [(name, 3, 6, 7, 9) for name in "bc"]
    assert summary(found, "zones", "periods", "ldes.power_mw", "ldes.duration_h") == expected
    assert read_grid(tmp_path / "grid.yaml")[0].system == str(tmp_path / "common/case")


def test_yaml_1_2_anchors_and_merge_keys(points):
    (_, point) = points("""
sensitivities:
  a: &a {solver_options: {presolve: off, ipm_optimality_tolerance: 1e-6}, seed: 1, periods: 5}
  b: {<<: *a, seed: 010, time_limit_s: 1_000}
""")
    assert point.settings.solver_options == {"presolve": "off", "ipm_optimality_tolerance": 1e-6}
    assert (point.settings.seed, point.settings.time_limit_s) == (10, 1000)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be", "cp1252"])
@pytest.mark.parametrize("end", ["\n", "\r\n", "\r"])
def test_a_grid_as_people_save_it(points, encoding, end):
    lines = [
        "# Title",
        "",
        "Grid: ",
        "  Periods:\xa0[5, FULL]  ",
        "sensitivities:",
        "  été: {}",
        "",
    ]
    found = points(end.join(lines), encoding=encoding)
    assert summary(found, "periods") == [("été", 5), ("été", "full")]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("base: {ldes: {power_mw: true}}", "1: base.ldes.power_mw is true; give a number"),
        ("base:\n  ldes:\n    power_mw: 1,000", "3: base.ldes.power_mw is 1,000; .*no commas"),
        ("base: {ldes: {reserve_credit: 0,8}}", "comma may have split a number"),
        ("grid:\n  ldes.power_mw: [1,000]", "2: the comma before 000 splits a number"),
        ("base: {ldes: {power_mw: .inf}}", "power_mw is .inf; give a number"),
        ("base: {duration_h: 4}", "base.duration_h is not a setting; did you mean ldes.duration_h"),
        ("grid: {period: [4]}", "grid.period is not a setting; did you mean periods"),
        ("base:\n  ldes:\n    linking: none", "3: base.ldes.linking is not a setting"),
        ("base: {seed:4}", "put a space after the colon"),
        ("base: {linking: papr}", "is papr; give one of none, paper, bounded"),
        (
            "grid:\n  periods:\n  - 5\n  - 0",
            "4: grid.periods is 0; give a whole number .*, or full",
        ),
        ("grid: {periods: []}", "grid.periods is empty; list at least one value"),
        ("grid:\n  periods:\n", "2: grid.periods is empty; give"),
        ("sensitivities: {a: {periods: [5]}}", "a.periods is a list; .* belongs under `grid:`"),
        ("sensitivities: {a: {seed: 1, grid: {seed: [2]}}}", "also an axis"),
        ("sensitivities: [a, b]", "sensitivities is a list; give a mapping"),
        ("base:\n  edits:\n    x: {select: a}", "3: base.edits.x: this edit does nothing"),
        ("base: {edits.x: {remove: true, where: {kind: gas}}}", "kind is gas; give one of thermal"),
        ("base:\n  edits:\n    x: {select: *coal*}", "3: .*put a pattern that begins with \\* in"),
        ("base:\n  seed: 1\n  seed: 2", "3: seed is given twice, first at .*:2"),
        (
            "base:\n  ldes.linked: true\n  ldes: {linked: false}",
            "3: base.ldes.linked is given twice",
        ),
        ("periods: 5", "periods is not a top-level key; put it under"),
        ("sytem: x", "did you mean system"),
        ("base:\n\tseed: 1", "2: .*does not allow tabs"),
        ("base: !!python/object:os.system x", "tag .* is not supported"),
        ("system: a\n---\nsystem: b", "3: a second document"),
        ("```yaml\nsystem: a\n```", "1: .*remove the ``` lines"),
        ("", "a grid file is a mapping"),
        ("extends: grid.yaml", "leads back to this file"),
        ("extends: absent.yaml", "1: extends: there is no file"),
        pytest.param("a: " + "[" * 5000, "deeper than the limit", id="nesting"),
        pytest.param("a: &a [*a]", "not an anchor defined above", id="recursion"),
        pytest.param("#" * (document.MAX_BYTES + 1), "larger than the limit", id="size"),
        pytest.param(
            f"grid: {{seed: &n {list(range(1, 99))}, periods: *n, period_hours: *n, bins: *n}}",
            "limit of 100,000 cases",
            id="cases",
        ),
    ],
)
def test_a_mistake_is_named_with_its_place_and_remedy(points, text, message):
    with pytest.raises(InputError, match=message) as caught:
        points(text)
    assert all("grid.yaml:" in problem for problem in caught.value.problems)


def test_a_mistake_in_an_extended_file_names_that_file_once(points, tmp_path):
    (tmp_path / "under.yaml").write_text("base:\n  ldes: {round_trip_efficiency: 42}\n")
    with pytest.raises(InputError) as caught:
        points("extends: under.yaml\ngrid: {seed: [1, 2, 3]}")
    assert caught.value.problems == (
        f"{tmp_path / 'under.yaml'}:2: base.ldes.round_trip_efficiency is 42; "
        "give a fraction between 0 and 1, such as 0.42",
    )
