"""Numbers and names as people and spreadsheets spell them."""

import re
import unicodedata
from dataclasses import dataclass
from decimal import Decimal
from functools import lru_cache
from math import isfinite

_INVISIBLE = dict.fromkeys(map(ord, "\ufeff\u200b\u200e\u200f\u2060"))
_TRUTH = {"true": 1.0, "false": 0.0}
_PLAIN = re.compile(r"[-+]?(\d+[.,]?\d*|[.,]\d+)([eE][-+]?\d{1,4})?", re.ASCII)
#: A mark that could be a decimal mark or a thousands separator: 1,234 or 12.500.
_EITHER = re.compile(r"[-+]?[1-9]\d{0,2}([.,])\d{3}", re.ASCII)
_GROUPED = re.compile(r"[-+]?[1-9]\d{0,2}([., '’])\d{3}(?:\1\d{3})*((?!\1)[.,]\d+)?", re.ASCII)


def tidy(cell: str) -> str:
    """A cell's text in one Unicode form, without stray spaces or invisible marks."""
    if not cell.isascii():
        cell = unicodedata.normalize("NFC", cell).translate(_INVISIBLE)
    return " ".join(cell.split())


@lru_cache(maxsize=2**14)
def key(name: str) -> str:
    """What is left of a file's or column's name when letter case and spacing are set aside."""
    return re.sub(r"[ _-]+", "_", tidy(unicodedata.normalize("NFKC", name)).casefold())


@lru_cache(maxsize=2**14)
def column_key(name: str) -> str:
    """As `key`, and with words run together: Price Cap is PriceCap, but z1_1 is not z11."""
    return re.sub(r"(?<!\d)_|_(?!\d)", "", key(name))


@dataclass(frozen=True)
class Notation:
    """How one table writes its numbers."""

    #: The table's decimal mark; "" where it does not show which.
    decimal: str
    #: Whether a point in a number such as 1.234 is surely a decimal point.
    points_are_decimal: bool

    @classmethod
    def of(cls, body: str, delimiter: str) -> "Notation":
        """Judge by the numbers that can be read in only one way."""
        commas = _shows_decimal(body, ",", delimiter)
        points = _shows_decimal(body, ".", delimiter)
        if commas and points:
            return cls("", delimiter == ",")
        if points:
            return cls(".", True)
        if commas or delimiter == ";":
            return cls(",", False)
        return cls("", True)

    def number(self, cell: str, symbol: str = "") -> float:
        """The value of a tidy cell. A ValueError says what is wrong with it.

        The cell may have the `symbol`: a "%" after it, or a "$" before or after it.
        """
        if symbol == "%" and cell.endswith("%"):
            return float(Decimal(repr(self.number(cell[:-1].strip()))) / 100)
        if symbol == "$":
            cell = re.sub(r"^(-?)\$ ?| ?\$$", r"\1", cell)
        if cell.casefold() in _TRUTH:
            return _TRUTH[cell.casefold()]
        if cell.endswith("%"):
            raise ValueError("is a percentage; give a fraction, such as 0.05 for 5%")
        value = float(self._digits(cell.replace("−", "-")))
        if not isfinite(value):
            raise ValueError("is too large; give a finite number")
        return value

    def _digits(self, text: str) -> str:
        if either := _EITHER.fullmatch(text):
            mark = either[1]
            if mark == self.decimal or (mark == "." and self.points_are_decimal):
                return text.replace(",", ".")
            if mark == "," and self.decimal == ".":
                return text.replace(",", "")
            raise ValueError(
                f"is ambiguous: its {mark!r} could be a decimal mark or a thousands separator; "
                "save the table with decimal points and no thousands separators"
            )
        if _PLAIN.fullmatch(text):
            return text.replace(",", ".")
        if grouped := _GROUPED.fullmatch(text):
            return text.replace(grouped[1], "").replace(",", ".")
        raise ValueError("is not a number; give a plain number, with no unit")


def _shows_decimal(body: str, mark: str, delimiter: str) -> bool:
    """Whether some cell is a number in which `mark` can only be the decimal mark."""
    quoted = mark == delimiter
    if mark not in body or (quoted and '"' not in body):
        return False
    edge, point = re.escape(delimiter) + r"\n", re.escape(mark)
    quote = '"' if quoted else '"?'
    whole = r"(?:\d*|\d{1,3}(?:[" + ("," if mark == "." else ".") + r"]\d{3})+)"
    unambiguous = rf"(?![1-9]\d{{0,2}}{point}\d{{3}}(?![\deE]))"
    number = rf"[-+]?{unambiguous}{whole}{point}\d+(?:[eE][-+]?\d+)?"
    cell = rf"(?<![^{edge}]) *+{quote} *+{number} *+{quote} *+(?![^{edge}])"
    return re.search(cell, body) is not None
