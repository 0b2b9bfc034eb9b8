"""Mistakes that only the system can show are found by planning."""

import re

import pytest

import ldes_sweep
from ldes_sweep import InputError
from tests.genx_case import GenxCase
from tests.sweep.tiny import write_grid


def problems(grid):
    with pytest.raises(InputError) as caught:
        ldes_sweep.check(grid)
    return [problem.removeprefix(f"{grid}:") for problem in caught.value.problems]


def test_all_are_reported_at_once_with_their_lines(tmp_path):
    GenxCase().write(tmp_path / "case")
    (tmp_path / "zones.csv").write_text("zone,merged\nN,A\nS,A\n")
    text = """\
system: case
zone_map: zones.csv
grid:
  zones:
    - merged
    - mreged
sensitivities:
  a:
    edits:
      no.wind:
        remove: true
        select: N_wnid
  b: {solver: highs, solver_options: {presolv: 'off'}}
  c: {periods: 5}
"""
    found = sorted(problems(write_grid(tmp_path, text, base="")))
    expected = [
        r"12: sensitivities.a.edits.no.wind.select: .*did you mean .*wind",
        r"13: sensitivities.b.solver_options.presolv: ",
        r"14: sensitivities.c.periods: .*already reduced",
        r"6: grid.zones: 'mreged' .*merged",
    ]
    assert len(found) == len(expected), found
    for problem, pattern in zip(found, expected, strict=True):
        assert re.match(pattern, problem), problem


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("base: {}", "1: system is missing"),
        ("\nsystem: absent", "2: system: .*absent: is not a folder"),
        ("system: example:us62", "1: system: .*example:us26"),
        ("system: case\nzone_map: absent.csv", "2: zone_map: there is no file"),
        ("system: case\nignore: [reserve]", "2: ignore: there is no feature"),
        ("system: case\ngrid: {periods: [5, 6]}", "2: grid.periods: no case is left"),
    ],
)
def test_the_top_level_keys(tmp_path, text, message):
    (problem,) = problems(write_grid(tmp_path, text, base=""))
    assert re.match(message, problem), problem


def test_a_setting_with_no_effect_is_noted(tmp_path):
    notes = ldes_sweep.check(write_grid(tmp_path, "grid: {seed: [1, 2]}")).attrs["notes"]
    assert "`seed` has no effect without `periods`." in notes


def test_an_axis_within_an_edit_has_a_column(tmp_path):
    text = "grid:\n  edits.x: {select: dear, scale.variable_usd_per_mwh: [0.5, 2]}\n"
    planned = ldes_sweep.plan(
        write_grid(tmp_path, text + "sensitivities: {a: , b: {edits.x: null}}")
    )
    assert list(planned["edits"]) == ["x", "x", ""]
    assert list(planned["edits.x.scale.variable_usd_per_mwh"][:2]) == [0.5, 2]
    assert "edits.x.select" not in planned
