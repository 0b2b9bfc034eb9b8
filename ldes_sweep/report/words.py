"""How the report names currencies, stretches of time, the store and the parts of its value."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from ldes_sweep.years import whole_years

#: The settings that `store` speaks for.
STORE_SETTINGS = tuple(
    f"ldes.{name}"
    for name in (
        *("power_mw", "cost_usd_per_kw_yr", "round_trip_efficiency", "duration_h"),
        *("duration_basis", "existing", "preset"),
    )
)
#: What a check by finite differences does not show.
SAME_STEPS = (
    "That check is on the same time steps and zones, and leaves out the error of resolution."
)
_BASES = {"stored": "stored energy", "delivered": "output delivered"}


def currency(rows: Any) -> str:
    """The sign or code of the currency of one case, or of several."""
    codes = set(rows["currency"]) if isinstance(rows, pd.DataFrame) else {rows["currency"]}
    code = codes.pop() if len(codes) == 1 else "currency units"
    return "$" if code == "USD" else str(code)


def value_unit(rows: Any) -> str:
    return f"{currency(rows)}/kW-yr"


def amount(value: float, digits: int = 1) -> str:
    """A number with no minus on a zero."""
    return f"{round(value, digits) + 0.0:,.{digits}f}"


def count(number: float, thing: str) -> str:
    return f"{number:,.0f} {thing}{'' if number == 1 else 's'}"


def listed(words: list[str]) -> str:
    """a, b and c."""
    return " and ".join(filter(None, [", ".join(words[:-1]), *words[-1:]]))


def capital(text: str) -> str:
    return text[:1].upper() + text[1:]


def part_name(component: str) -> str:
    return component.replace("_", " ")


def part_label(column: str) -> str:
    """A heading for one of the parts that are shown."""
    rent = column == "scarcity_usd_per_kw_yr"
    return "Scarcity rent, within energy" if rent else part_name(column).capitalize()


def scarcity(cases: Sequence[Any]) -> str:
    """How firm output is paid for in the mean of these cases, unless the parts say it."""
    rent, hours = (
        np.nan_to_num([case[name] for case in cases]).mean()
        for name in ("scarcity_usd_per_kw_yr", "scarcity_h_per_yr")
    )
    said = ["There is no reserve margin, and so no capacity value."] * bool(cases[0]["no_margin"])
    if rent:
        said.append(
            f"Of the energy value, {amount(rent)} {value_unit(cases[0])} is scarcity rent, from "
            f"{count(max(round(hours), 1), 'hour')} a year of shortage or very high prices."
        )
    elif said:
        said.append("Anything that it earns in hours of scarcity is in the energy value.")
    return " ".join(said)


def built(case: Any) -> str:
    """How much of a store the model chose to build."""
    if pd.isna(case["total"]):
        return "none"
    size = f" of {duration(case)}" if duration(case) else ""
    return f"{case['ldes_mw']:,.{0 if case['ldes_mw'] >= 100 else 1}f} MW{size}"


def offer(case: Any) -> str:
    """The store that the model was free to size."""
    if cost := case.get("ldes.cost_usd_per_kw_yr"):
        return f"LDES at {cost} {value_unit(case)}"
    return "the system's own " + case["ldes.existing"].strip('[]"').replace('","', ", ")


def span(hours: float) -> str:
    """A whole chronological series."""
    years = whole_years(hours)
    if years:
        return "the full year" if years == 1 else f"all {years} years"
    return f"the whole series of {hours:,.0f} h"


def source_span(rows: Any) -> str:
    """What representative periods were drawn from, where that is more than a year."""
    years = rows["years"].max() if isinstance(rows, pd.DataFrame) else rows["years"]
    return f" from {years:.3g} years" if years > 1.1 else ""


def time_steps(row: Any) -> str:
    """What one case modelled."""
    if not row["full"]:
        periods = row["hours"] / row["period_hours"]
        return f"{periods:.0f} × {row['period_hours']:.0f} h{source_span(row)}"
    whole = span(row["hours"])
    if row["cut"]:
        steps = count(row["steps"], "segment") if pd.notna(row["steps"]) else "segments"
        return f"{whole} in {steps}" + (f" ({row['cut']})" if row["cut"].startswith("auto") else "")
    return (
        f"{whole} in {count(row['steps'], 'step')}"
        if abs(row["steps"] - row["hours"]) > 0
        else whole
    )


def year_name(row: Any) -> str:
    year = str(row["weather_year"])
    if year.startswith("the mean of "):
        return year.replace("of ", "of years ")
    return year if len(year.partition("-")[0]) >= 4 else f"year{'s' * ('-' in year)} {year}"


def duration(row: Any) -> str:
    """With its basis; "" where it is not known."""
    hours = row["duration_h"]
    return "" if pd.isna(hours) else f"{hours:.4g} h {row['ldes.duration_basis']}"


def basis(rows: pd.DataFrame) -> str:
    """A sentence on what the durations of these cases count."""
    bases = list(rows["ldes.duration_basis"].unique())
    if len(bases) == 1:
        return f"Durations are hours of {_BASES[bases[0]]}."
    return "Durations are hours of stored energy or of output delivered, as each says."


def store(rows: pd.DataFrame) -> str:
    """What the valued stores of these cases have in common."""

    def same(name: str) -> str:
        return str(rows[name].iloc[0]) if name in rows and rows[name].nunique() == 1 else ""

    power, cost, efficiency = map(same, STORE_SETTINGS[:3])
    durations = rows[["duration_h", "ldes.duration_basis"]].drop_duplicates()
    words = [
        power and f"{float(power):,.6g} MW",
        cost and f"sized at {cost} {value_unit(rows)}",
        duration(durations.iloc[0]) if len(durations) == 1 else "",
        efficiency and f"{float(efficiency):.0%} round trip",
    ]
    own = same("ldes.existing").strip('[]"').replace('","', ", ")
    name = f"the system's own {own}" if own else same("ldes.preset").replace("_", " ")
    return ", ".join(filter(None, [name, *words]))


def setting(name: str, value: str) -> str:
    return f"{name.removeprefix('cost:')} = {value or 'unset'}"


def finance(row: Any, of_stages: str = "each stage's own value") -> str:
    """What a break-even cost assumes. `of_stages` is what a pathway's rests on."""
    rate, life = row["break_even.discount_rate"], row["break_even.life_yr"]
    upkeep = row["break_even.fixed_om_usd_per_kw_yr"]
    fixed = f"fixed O&M of {upkeep:g} {value_unit(row)}" if upkeep else "no fixed O&M"
    own = f" of {of_stages}" * ("/" in row.get("case_id", ""))
    return f"{100 * rate:g}% over {life:g} years{own}, with {fixed}"
