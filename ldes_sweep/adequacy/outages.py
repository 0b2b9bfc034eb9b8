"""The outage figures of a resource for which the system gives none.

They are those of the units of NREL's Reliability Test System (RTS-GMLC, `SourceData/gen.csv`), in
which wind, solar and storage have no outages.
"""

import re
from math import isfinite

from ldes_sweep.adequacy.fleet import NO_OUTAGE, Outage

SOURCE = "NREL's RTS-GMLC test system"
PROPERTIES = Outage._fields[:3]
#: By a pattern for a thermal technology's name. The first that matches counts.
THERMAL = {
    r"nuclear": Outage(400.0, 0.12, 150.0),
    r"coal|lignite": Outage(350.0, 0.08, 100.0),
    r"combined.?cycle|ccgt|ngcc|(?<![a-z])cc(?![a-z])": Outage(355.0, 0.033, 33.0),
}
#: A gas turbine's, for every other thermal plant.
TURBINE = Outage(55.0, 0.031, 31.0)
HYDRO = Outage(50.0, 0.01, 20.0)


def outage_of(kind: str, technology: str, unit_mw: float, rate: float, repair_h: float) -> Outage:
    """What is not given is NaN or infinite, or 0 for the unit and the repair time."""
    usual = HYDRO if kind == "hydro" else TURBINE._replace(forced_outage_rate=0.0)
    if kind == "thermal":
        named = (own for name, own in THERMAL.items() if re.search(name, technology.lower()))
        usual = next(named, TURBINE)
    values = (unit_mw or float("nan"), rate, repair_h or float("nan"))
    given = {name: float(x) for name, x in zip(PROPERTIES, values, strict=True) if isfinite(x)}
    missing = " ".join(name for name in PROPERTIES if name not in given)
    found = usual._replace(**given, defaults=missing)  # type: ignore[arg-type]
    return found if found.forced_outage_rate > 0 else NO_OUTAGE
