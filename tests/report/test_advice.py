import csv
import io

import pytest
from click.testing import CliRunner

from ldes_sweep.cli import main
from ldes_sweep.errors import InputError
from ldes_sweep.report.advice import advise, resolution_errors
from tests.report.folders import write_folder

DAYS = "grid: {periods: [5, 10, 20, 40, full], seed: [0, 1]}\n"
#: By the number of days, the value on seeds 0 and 1. The full year's is 200.
SETTLING = {5: (120, 150), 10: (199, 201), 20: (190, 170), 40: (184, 210), "full": (200, 200)}


def folder(tmp_path, grid=DAYS, values=SETTLING, **columns):
    def result(row):
        own = {name: v(row) if callable(v) else v for name, v in columns.items()}
        return {"total": values[row["periods"]][row["seed"] or 0], **own}

    return write_folder(tmp_path, grid, result)


@pytest.mark.parametrize(
    ("tolerance", "days", "error"),
    [(0.4, 5, -0.4), (0.2, 10, 0.005), (0.15, 10, 0.005), (0.1, 40, -0.08)],
)
def test_the_cheapest_resolution_from_which_every_seed_stays_within(
    tmp_path, tolerance, days, error
):
    (row,) = advise(folder(tmp_path), tolerance).itertuples()
    assert (row.verdict, row.periods, row.period_hours, row.seeds) == ("enough", days, 24, 2)
    assert abs(row.worst_error_share) == pytest.approx(abs(error))
    assert row.time_saved_share == pytest.approx(1 - days * 24 / 8760)
    assert row.full_year_usd_per_kw_yr == 200


def test_a_lucky_coarse_resolution_is_not_advised(tmp_path):
    (row,) = advise(folder(tmp_path), 0.05).itertuples()
    assert row.verdict == "none_enough"
    assert "40 × 24 h (960 h), is off by -8.0%" in row.advice


def test_the_errors_behind_the_advice(tmp_path):
    errors = resolution_errors(folder(tmp_path)).set_index("periods")
    assert errors.worst_error_share[[5, 20, 40]].tolist() == pytest.approx([-0.4, -0.15, -0.08])


def test_period_lengths_are_judged_together(tmp_path):
    values = {24: 100, 48: 100, 96: 150, 192: 101, 8760: 100}
    grid = "grid: {periods: [1, 2, full], period_hours: [24, 96]}"
    (row,) = advise(
        write_folder(tmp_path, grid, lambda r: {"total": values[r["hours"]]})
    ).itertuples()
    assert (row.periods, row.period_hours) == (2, 96)
    assert "one seed" in row.warnings
    assert "No finer resolution" in row.warnings


def test_without_a_full_year_or_with_nothing_else(tmp_path):
    none = advise(folder(tmp_path / "a", "grid: {periods: [5, 10]}")).iloc[0]
    only = advise(folder(tmp_path / "b", "grid: {periods: [full]}")).iloc[0]
    assert (none.verdict, only.verdict) == ("no_full_year", "only_full_year")
    assert none.energy_usd_per_kw_yr == 0.75 * 199
    assert advise([tmp_path / "a", tmp_path / "b"]).periods.tolist() == [10]


def test_a_full_year_of_another_scenario_or_zoning_is_no_reference(tmp_path):
    grid = """
grid: {periods: [10], zones: [3]}
sensitivities:
  base: {}
  finer: {zones: 12, periods: full}
  short: {ldes: {duration_h: 4}, periods: full}
  edited: {edits: {dear: {scale: {fuel_usd_per_mmbtu: 2}}}, periods: full}
"""
    advice = advise(folder(tmp_path, grid)).set_index("sensitivity")
    assert advice.verdict.to_dict() == {"base": "no_full_year"} | dict.fromkeys(
        ["finer", "short", "edited"], "only_full_year"
    )


def test_folders_of_other_input_files_are_not_compared(tmp_path):
    old = write_folder(tmp_path / "old", "grid: {periods: [full]}", inputs={"load.csv": "aa"})
    new = write_folder(tmp_path / "new", "grid: {periods: [10]}", inputs={"load.csv": "bb"})
    assert advise([old, new]).verdict.tolist() == ["no_full_year", "only_full_year"]


def test_unlinked_periods_share_the_full_year_and_are_warned_of(tmp_path):
    grid = DAYS + "sensitivities: {base: {}, cut: {linking: none, grid: {periods: [10]}}}"
    advice = advise(folder(tmp_path, grid)).set_index("sensitivity")
    assert advice.full_year_usd_per_kw_yr.tolist() == [200, 200]
    assert advice.warnings.str.contains("not linked").to_dict() == {"base": False, "cut": True}


def test_the_dominant_part_and_violations(tmp_path):
    share = {"soc_violation_share": lambda row: 0.07 * (row["periods"] == 5)}
    path = folder(tmp_path, energy=20, soc_violation_resource="A_LDES", **share)
    (row,) = advise(path).itertuples()
    assert (row.dominant, row.capacity_usd_per_kw_yr) == ("capacity", 180)
    assert "2 of 9 cases" in row.warnings
    assert "7.0% of its capacity (A_LDES)" in row.warnings


def test_failed_cases_are_warned_of(tmp_path):
    path = folder(tmp_path, status=lambda row: "killed" if row["periods"] == 20 else "optimal")
    (row,) = advise(path).itertuples()
    assert row.periods == 10
    assert "not counted: 2" in row.warnings


def test_ldes_that_the_model_sized_gets_no_advice(tmp_path):
    assert advise(folder(tmp_path, DAYS + "base: {ldes.cost_usd_per_kw_yr: 50}", ldes_mw=9)).empty


def test_a_worthless_store_has_no_error_to_divide(tmp_path):
    (row,) = advise(write_folder(tmp_path, DAYS, lambda _: {"total": 0.0})).itertuples()
    assert (row.periods, row.worst_error_share) == (5, 0)


def test_the_command(tmp_path):
    path = str(folder(tmp_path, DAYS + "sensitivities: {'=1+1': {}}"))
    shown = CliRunner().invoke(main, ["advise", path, "--tolerance", "20%", "--details"])
    assert shown.exit_code == 0
    for words in ("synthetic", "Use 10 × 24 h", "saves 97%", "energy value dominates", "-0.15"):
        assert words in shown.output
    (row,) = csv.DictReader(io.StringIO(CliRunner().invoke(main, ["advise", path, "--csv"]).output))
    assert (row["sensitivity"], row["periods"]) == ("'=1+1", "40")
    for tolerance in ("10", "ten", "0", "nan"):
        assert CliRunner().invoke(main, ["advise", path, "--tolerance", tolerance]).exit_code == 2


@pytest.mark.parametrize(
    ("name", "text", "message"),
    [
        ("cases.csv", "case_id\nc1\n", "cases.csv: has no column sensitivity"),
        ("manifest.json", "{", "manifest.json: is damaged"),
        ("manifest.json", '{"format_version": 2}', "upgrade"),
    ],
)
def test_unreadable_folders(tmp_path, name, text, message):
    (folder(tmp_path) / name).write_text(text)
    with pytest.raises(InputError, match=message):
        advise(tmp_path)


BOTH = """
sensitivities:
  base: {grid: {periods: [10, 40, 100, full]}}
  cut: {grid: {segments: [250, 500, 1000]}}
"""
BY_STEPS = {240: 120, 960: 170, 2400: 196, 250: 150, 499: 192, 500: 193, 1000: 201, 8760: 200}


def by_steps(row):
    return {"total": BY_STEPS[row["steps"]]}


def test_segments_are_set_beside_periods_by_error_and_by_time(tmp_path):
    path = write_folder(tmp_path, BOTH, by_steps)
    (row,) = advise(path, 0.05).itertuples()
    assert (row.method, row.segments, row.steps, row.solve_seconds) == ("segments", "500", 500, 5)
    assert row.worst_error_share == pytest.approx(-0.035)
    assert "Representative periods need 100 × 24 h (2,400 h), off by -2.0% in 24.0 s" in row.advice
    assert "periods do not get there" in advise(path, 0.01).advice[0]
    assert resolution_errors(path).method.value_counts().to_dict() == {"periods": 3, "segments": 3}


def test_the_quicker_method_is_advised_though_it_has_more_steps(tmp_path):
    def result(row):
        return by_steps(row) | ({"solve_seconds": 50} if row["segments"] else {})

    (row,) = advise(write_folder(tmp_path, BOTH, result), 0.05).itertuples()
    assert (row.method, row.periods) == ("periods", 100)


def test_only_fine_segments_stand_in_for_the_hourly_year(tmp_path):
    fine = advise(write_folder(tmp_path / "a", BOTH.replace(", full", ""), by_steps)).iloc[0]
    assert "of the full year in 1,000 segments" in fine.advice and "no hourly case" in fine.warnings
    coarse = write_folder(tmp_path / "b", "grid: {segments: [250, 499]}", by_steps)
    assert advise(coarse).verdict.tolist() == ["no_full_year"]


def said(path):
    return CliRunner().invoke(main, ["advise", str(path)]).output


def test_the_estimated_error_of_auto(tmp_path):
    own = {"total": 200, "value_error_usd_per_kw_yr": 4}
    text = said(write_folder(tmp_path, "base: {segments: auto}", lambda _: own))
    assert "1,200 segments (auto), one more kW of 200 h stored is worth 200.0 ± 4.0 $/kW-yr" in text


def test_weather_years(tmp_path):
    grid = "base: {periods: full}\ngrid: {weather_year: [2001, 2002, 2003, null]}"
    values = {2001: 100, 2002: 190, 2003: 130, None: 150}
    path = write_folder(
        tmp_path, grid, lambda row: {"total": values[row["weather_year"]]}, years=19
    )
    row = advise(path).iloc[0]
    assert row.filter(like="years_").tolist() == [140, 100, 190, 150]
    text = said(path)
    assert "mean marginal value is 140.0 $/kW-yr, from 100.0 (2001) to 190.0 (2002)" in text
    assert "In one model (all 19 years) it is 150.0" in text and "Over all 19 years" in text
    assert "weather_year = 2001" not in text


def test_every_part_is_named_and_any_may_dominate(tmp_path):
    own = {"total": 100, "parts": {"energy": 10, "capacity": 0, "policy": 70, "spare_wheels": 20}}
    path = write_folder(tmp_path, "base: {periods: full}", lambda _: own)
    (row,) = advise(path).itertuples()
    assert (row.dominant, row.spare_wheels_usd_per_kw_yr) == ("policy", 20)
    assert "energy 10.0, capacity 0.0, policy 70.0 and spare wheels 20.0" in said(path)


def test_nothing_dominates_a_value_of_zero(tmp_path):
    path = write_folder(tmp_path, DAYS, lambda _: {"total": 1e-7})
    assert advise(path).dominant.tolist() == [""]
    assert "is worth 0.0 $/kW-yr." in said(path) and "dominates" not in said(path)


def test_warnings_are_given_once_for_each_kind(tmp_path):
    path = folder(tmp_path, warnings=lambda row: [("gap", f"wind {row['seed']}", "No wind.")])
    assert "gap (9 cases): No wind. Likewise: wind 1; wind None." in advise(path).warnings[0]
    assert said(path).count("No wind.") == 1


def test_a_network_with_its_own_snapshots(tmp_path):
    empty = dict.fromkeys(["periods", "period_hours", "linking", "bins"])
    own = {"total": 80, "currency": "EUR", "steps": 2920, **empty}
    text = said(write_folder(tmp_path, "base: {periods: full}", lambda _: own))
    assert (
        "Over the full year in 2,920 steps, one more kW of 200 h stored is worth 80.0 EUR/kW-yr"
        in text
    )
