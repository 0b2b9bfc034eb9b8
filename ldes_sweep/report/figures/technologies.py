"""Group a system's technologies under short names, by the words in them."""

import re
from collections.abc import Iterable
from itertools import cycle

from ldes_sweep.report import drawing as d

LDES = "LDES"
#: Name, pattern and colour, in the order of matching and of stacking.
_GROUPS = (
    ("Nuclear", r"nuclear", d.PURPLE),
    ("Coal", r"coal", "#3b3b3b"),
    ("Geothermal and biomass", r"geotherm|biomass", "#8c6d31"),
    ("Pumped storage", r"pumped", "#332288"),
    ("Hydro", r"hydro(?!gen)", d.BLUE),
    ("Wind", r"wind", d.SKY),
    ("Solar", r"solar|pv|photovolt|distributed.gen", d.YELLOW),
    ("Gas and oil", r"gas|petroleum|\boil", "#999999"),
    ("Batteries", r"batter", d.GREEN),
)
_SPARE = (d.VERMILION, "#882255", "#44AA99", "#999933", "#bbbbbb")
_EQUIPMENT = re.compile(r"inverter$|^grid connection$", re.IGNORECASE)


def group_of(technology: str) -> str:
    """The group's name, or the technology's own where it belongs to none."""
    if _EQUIPMENT.search(technology):
        return "Inverters and connections"
    name = technology.lower()
    if name.endswith("_storage") and "pumped" not in name:
        return "Other storage"
    own = technology.lstrip("_")
    return next((group for group, pattern, _ in _GROUPS if re.search(pattern, name)), own)


def group_colours(names: Iterable[str]) -> dict[str, str]:
    """A colour for each of these groups, in stacking order with the LDES on top."""
    names = list(dict.fromkeys(names))
    known = {name: colour for name, _, colour in _GROUPS if name in names}
    others = dict(zip((n for n in names if n not in (*known, LDES)), cycle(_SPARE)))
    return known | others | ({LDES: d.ORANGE} if LDES in names else {})
