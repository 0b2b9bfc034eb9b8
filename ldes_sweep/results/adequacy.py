"""The tables of `adequacy`, and how both the warnings and the page read them."""

from math import isnan

from ldes_sweep.results.layout import Record

ALL, AS_BUILT, AT_STANDARD = "all", "as_built", "at_standard"
METRICS = LOLE, LOLH, EUE = "lole_days_per_yr", "lolh_per_yr", "eue_mwh_per_yr"
FIRM = "firm_mw_added"
TABLES = {
    "adequacy": (
        *("basis", "region", "metric", "value", "standard_error"),
        *("weather_years", "sample_years", "dispatch"),
    ),
    "elcc": (
        *("technology", "duration_h", "marginal_elcc", "standard_error", "duration_basis"),
        *("role", "capacity_mw", "assumed_credit", "effective_credit"),
        "value_change_usd_per_kw_yr",
    ),
    "shortfalls": ("basis", "by", "class", "value", "standard_error"),
    "outages": (
        *("technology", "capacity_mw", "unit_mw", "forced_outage_rate", "repair_time_h"),
        "defaults",
    ),
}
#: An ELCC further than this from the credit that the case assumed gets a warning.
CREDIT_GAP = 0.1


def misses(lole: float, error: float, standard: float) -> bool:
    """Whether a LOLE is above the standard by more than chance."""
    return lole > standard + 2 * error


def credit_advice(row: Record, is_existing: bool, unit: str) -> str:
    """For the valued store's row of `elcc`, in a case with a reserve margin."""
    elcc, change = row["marginal_elcc"], row["value_change_usd_per_kw_yr"]
    said = f"The store's marginal ELCC is {elcc:.2f}, and the case credits it with "
    assumed, effective = row["assumed_credit"], row["effective_credit"]
    said += f"{assumed:.2f}"
    if abs(effective - assumed) >= 0.005:
        said += f", which the store's own limits bring to {effective:.2f}"
    said += ". "
    if abs(change) < 0.05:
        said += "At this case's reserve prices, that makes no difference to its value. "
    elif not isnan(change):
        way = "add" if change >= 0 else "take"
        said += (
            f"At this case's reserve prices, the measured credit would {way} about "
            f"{abs(change):,.1f} {unit} {'to' if change >= 0 else 'from'} its value. "
        )
    wanted = elcc * assumed / effective if effective > 0 else elcc
    credit = f"reserve_credit: {min(max(wanted, 0.0), 1.0):.2f}"
    how = f"edit the store with `set: {{{credit}}}`" if is_existing else f"set `ldes.{credit}`"
    return f"{said}To solve again with it, {how}."
