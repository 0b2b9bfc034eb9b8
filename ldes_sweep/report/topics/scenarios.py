"""What the LDES earns in each of a network's scenarios."""

from ldes_sweep.report import words
from ldes_sweep.report.results import VALUE, Results
from ldes_sweep.report.topics import Section, Topic
from ldes_sweep.report.topics.purchase import leading


def _earnings(results: Results) -> Section | None:
    rows = results.table("scenarios", "case_id", "scenario", "probability", VALUE)
    if (answer := leading(results, rows["case_id"])) is None:
        return None
    rows, case = rows[rows["case_id"].isin(answer.rows["case_id"])], answer.case
    means = rows.groupby("scenario", sort=False)[["probability", VALUE]].mean()
    each = [
        f"{words.amount(value)} in {name} (probability {chance:.3g})"
        for name, chance, value in means.itertuples()
    ]
    expected = f"{words.amount(answer.mean('total'))} {words.value_unit(case)}"
    return Section(
        answer.rows,
        "The value is an expected one",
        f"One more kW is worth {expected} over the network's {len(means)} scenarios.",
        [f"It earns {words.listed(each)}."],
        "One fleet serves them all, at the least expected cost. What it earns in a scenario is at "
        f"that scenario's prices. It rests on: {case['sensitivity']}, {case['zoning']}.",
    )


TOPIC = Topic("network_scenarios", _earnings, rank=5)
