"""Every figure. The first 18 are the paper's, under its numbers.

A file here may list its own, by number, in `SPECS`.
"""

from ldes_sweep.discover import defined_in
from ldes_sweep.report.drawing import Spec
from ldes_sweep.report.figures import (
    decarbonisation,
    hourly,
    resolution,
    sensitivities,
    surface,
    weather,
)

_SPECS = (
    Spec(
        hourly.linking_diagram,
        "How linked periods make up a year",
        "a case of linked LDES on representative periods, with `hourly: true`",
    ),
    Spec(
        resolution.temporal_resolution,
        "The value and its parts",
        "LDES forced in, with several parts to its value or several numbers of `periods`",
    ),
    Spec(
        hourly.prices_and_displacement,
        "Prices, and the capacity that LDES displaces",
        "a case with `hourly: true`, or a twin with `ldes.power_mw: 0`",
    ),
    Spec(
        resolution.period_length,
        "Value by period length",
        "several `period_hours`, or `periods` beside several `segments`",
    ),
    Spec(sensitivities.spatial_resolution, "Value by number of zones", "several `zones`"),
    Spec(
        sensitivities.firm_costs,
        "Value by the cost of other resources",
        "an edit that sets or scales a cost, at several levels",
    ),
    Spec(sensitivities.duration, "Value by storage duration", "several `ldes.duration_h`"),
    Spec(
        resolution.linking,
        "Value with and without period linking",
        "`ldes.linked` true and false, or `linking: none` beside another",
    ),
    Spec(
        resolution.solve_time,
        "Solve time against the steps solved",
        "several `periods` or `segments`",
    ),
    Spec(
        decarbonisation.decarbonisation,
        "The cost of cutting emissions, with and without period linking",
        "`ldes.cost_usd_per_kw_yr`, with several CO2 prices or caps",
    ),
    Spec(sensitivities.amount, "Value by the amount of LDES", "several `ldes.power_mw` above 0"),
    Spec(sensitivities.co2_policy, "Value by CO2 policy", "several `co2` settings"),
    Spec(
        sensitivities.efficiency,
        "Value by round-trip efficiency",
        "several `ldes.round_trip_efficiency`",
    ),
    Spec(
        sensitivities.colocation,
        "Value with and without co-location",
        "`colocation.mode` standalone and shared",
    ),
    Spec(
        sensitivities.firm_options,
        "Value by the other resources on offer",
        "sensitivities whose edits add, remove or bar technologies",
    ),
    Spec(resolution.regions, "Value by region", "a zone map with several regions"),
    Spec(
        sensitivities.virtual_discharge,
        "Value with and without virtual discharge",
        "`virtual_discharge` true and false",
    ),
    Spec(
        hourly.peak_day,
        "Dispatch on the day of the highest reserve price",
        "a reserve margin, and `virtual_discharge` true and false with `hourly: true`",
    ),
    Spec(
        sensitivities.bounded_linking,
        "The paper's linking against bounded linking",
        "`linking` paper and bounded",
    ),
    Spec(
        sensitivities.commitment,
        "Value with and without unit commitment",
        "`commitment` true and false",
    ),
    Spec(resolution.seeds, "The spread over clustering seeds", "several values of `seed`"),
    Spec(
        resolution.segments,
        "Segments against representative periods, by error and by time",
        "`segments` and one more resolution, beside the hourly series or finer segments",
    ),
    Spec(weather.weather_years, "Value by weather year", "several values of `weather_year`"),
    Spec(surface.value_surface, "Value by duration and efficiency", "a case with `surface`"),
    Spec(weather.systems, "Value by system", "several systems in one currency"),
)

_OWN = sorted(item for own in defined_in(__name__, "SPECS") for item in own.items())
#: By the name of the figure's files.
FIGURES = {f"fig{n:02d}_{spec.draw.__name__}": spec for n, spec in [*enumerate(_SPECS, 1), *_OWN]}
