"""What kind of resource each row is: by its file in the 0.4 layout, and by its flags in 0.3."""

import re

import numpy as np

from ldes_sweep.backends.native.sources.genx.features import Gate
from ldes_sweep.tabular.cells import column_key
from ldes_sweep.tabular.findings import Findings, some
from ldes_sweep.tabular.tables import FLAG, Range, Table

#: Working kinds. An idle resource pays its fixed costs and supplies nothing.
IDLE, LEFT_OUT = "idle", "left_out"

_MODEL = Range("1 or 2", 1, 2, whole=True)
_MODEL_OR_NOT = Range("0, 1 or 2", 0, 2, whole=True)
#: Each flag's kind, and the values that GenX looks for. Any other counts as 0.
_FLAGS = {
    "THERM": ("thermal", _MODEL_OR_NOT),
    "VRE": ("vre", Range("a whole number, 0 or more", 0, whole=True)),
    "MUST_RUN": ("must_run", FLAG),
    "HYDRO": ("hydro", FLAG),
    "STOR": ("storage", _MODEL_OR_NOT),
    "FLEX": ("flex", FLAG),
    "ELECTROLYZER": ("electrolyser", FLAG),
}
#: Columns that look like flags, but are read elsewhere or are only labels.
_NO_KIND = re.compile(
    r"(lds|mga|retro|retrofit|maint|fusion|multifuels|biomass|newbuild|canretire|canretrofit|commit"
    r"|zone|region|fuel\d*|retrofitid|qualifiedhydrogensupply|cluster|r?id|model|wacc|cf|lcoe|ccs|solar|wind|elec|stor(ac|dc)(dis)?charge|ldsvrestor"
    r"|(esr|rps|ces|capres|m(in|ax)captag).*)"
)
#: Quantities have a unit, a bound or a policy's number in their names.
_QUANTITY = re.compile(
    r"(?i)_\d+$|(^|_)(mwh?|mwh?yr|cost|max|min|num|time|eff|percentage|ratio|size|disch|fraction)(_|$)"
)


def read_kinds(
    source: Table, kind: str | None, commitment: bool, gate: Gate
) -> tuple[np.ndarray, np.ndarray]:
    """Each row's kind, and its model (1 or 2). `kind` is None where flags give it."""
    if kind is None:
        kinds, model = _flagged(source)
    else:
        kinds = np.full(len(source), kind, dtype=object)
        rows = np.isin(kinds, ("thermal", "storage"))
        needed = np.full(len(source), commitment or kind == "storage")
        model = source.numbers("Model", _MODEL, rows=rows, needed=needed)
    _refuse_unknown_flags(source, kinds, gate)
    source.remark(
        kinds == IDLE,
        "/".join(list(_FLAGS)[:-1]),
        "none is set, so, as in GenX, the resource has its fixed costs and supplies nothing",
    )
    return kinds, model


def _flagged(source: Table) -> tuple[np.ndarray, np.ndarray]:
    columns = []
    for name, (_, known) in _FLAGS.items():
        values = source.numbers(name, default=0 if name == "ELECTROLYZER" else None)
        odd = known.refuses(values)
        source.remark(odd, name, f"is not {known.wanted}, so, as in GenX, it counts as 0")
        columns.append(np.where(odd, 0, values))
    flags = np.array(columns)
    count = (flags > 0).sum(0)
    source.flag(
        count > 1,
        "/".join(name for name in _FLAGS if name in source),
        lambda at: f"{count[at]} of these are set; set exactly one, to say what the resource is",
    )
    kinds = np.array([kind for kind, _ in _FLAGS.values()], dtype=object)[(flags > 0).argmax(0)]
    kinds[count == 0] = IDLE
    kinds[(count > 1) | np.isnan(flags).any(0)] = ""
    return kinds, np.nan_to_num(flags).max(0)


def _refuse_unknown_flags(source: Table, kinds: np.ndarray, gate: Gate) -> None:
    """A flag is a column of small whole numbers, in capitals or set only on rows of no kind."""
    quiet, idle = source.reporting_to(Findings()), kinds == IDLE
    for name in dict.fromkeys(source.header):
        plain = column_key(name)
        capitals = re.fullmatch(r"[A-Z][A-Z0-9_]+", name)
        known = _NO_KIND.fullmatch(plain) or plain in map(column_key, _FLAGS)
        if known or not name or _QUANTITY.search(name) or not (capitals or idle.any()):
            continue
        values = quiet.numbers(name)
        on = values > 0
        if not np.isin(values[quiet.filled(name)], (0, 1, 2, 3)).all():
            continue
        if not on.any():
            if capitals:
                gate.meet(name)
        elif capitals or (idle[on].all() and not on.all()):
            cause = (
                f"{source.path}: row {some(source.rows[on].tolist())}, column {name}: is a flag "
                "for a kind of resource that ldes-sweep does not know"
            )
            without = "the flag has no effect, and rows of no other kind are left out"
            gate.refuse_unknown(name, cause, "change or remove those rows", without)
            kinds[on & idle] = LEFT_OUT
