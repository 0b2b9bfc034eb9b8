"""How many years a number of hours is."""

YEAR_H, LEAP_YEAR_H, WHOLE_WEEKS_H = 8760, 8784, 8736
#: Whole weeks, fortnights and leap days leave a year up to this much short or long.
_TOLERANCE = 0.03


def whole_years(hours: float) -> int:
    """0 where the hours are not near a whole number of years."""
    years = round(hours / YEAR_H)
    return years if abs(hours / YEAR_H - years) <= _TOLERANCE * years**0.5 else 0
