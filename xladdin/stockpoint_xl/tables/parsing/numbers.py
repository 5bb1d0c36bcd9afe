"""Numbers typed as text, in any country's way."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Iterable
from functools import lru_cache

from stockpoint_xl.immutable import immutable
from stockpoint_xl.tables.cells import Cell

_CURRENCY = (
    r"(?:US|CA|AU|NZ|HK|[ACRS])?\$|[€£¥₹₩₽₺₪¢]|USD|EUR|GBP|JPY|CHF|CNY|RMB|INR|CAD|AUD|NZD|SEK|NOK|DKK|PLN|CZK|HUF|BRL"
    r"|TRY|RON|RUB|AED|SAR|THB|MYR|IDR|TWD|ILS|MXN|ZAR|SGD|HKD|KRW|kr\.?|zł|Kč|Fr\.|Rs\.?"
)
_MONEY = rf"(?i)^([-+(]?) ?(?:{_CURRENCY}) ?| ?(?:{_CURRENCY})(\)?)$"
"""Left for `re` to compile when it is first used, as that takes longer than reading a small sheet."""
_NAMED_CURRENCY = re.compile(
    rf"(?<![A-Za-z])(?:{_CURRENCY}|(?i:eur|usd|gbp|chf|jpy|euros?|dollars?))(?![A-Za-z])|[$€£¥]"
)
_CURRENCY_CODES = {
    **{"€": "EUR", "EURO": "EUR", "£": "GBP", "₹": "INR", "RS": "INR", "₩": "KRW", "₽": "RUB", "₺": "TRY", "₪": "ILS"},
    **{"ZŁ": "PLN", "KČ": "CZK", "FR": "CHF", "RMB": "CNY", "DOLLAR": "$", "US$": "USD", "CA$": "CAD", "C$": "CAD"},
    **{"AU$": "AUD", "A$": "AUD", "NZ$": "NZD", "HK$": "HKD", "S$": "SGD", "R$": "BRL"},
}
_SHARED_SIGNS = {"$": "USD CAD AUD NZD HKD SGD MXN TWD", "¥": "JPY CNY", "KR": "SEK NOK DKK"}
_SIMPLE = re.compile(r"-?[0-9]{1,15}(?:\.(?:[0-9]{1,2}|[0-9]{4,20}))?")
_SHAPE = re.compile(r"([-+]?) ?([0-9.,' ]*[0-9][.,]?)(?:[eE]([-+]?[0-9]{1,3}))? ?(%?)(-?)")
_DOLLARS_OR_POUNDS = re.compile(r"\s*(US)?[$£]\s*\d{1,3},\d{3}\s*")
_SIGNS = str.maketrans("−–’", "--'")


def _pattern(decimal: str, group: str) -> re.Pattern[str]:
    """Digits in groups of three, or in India's groups of two and then three, and then decimals."""
    grouped = rf"[1-9]\d{{0,2}}(?:[{group}' ]\d{{3}})+|[1-9]\d?(?:[{group}]\d\d)+[{group}]\d{{3}}"
    return re.compile(rf"(\d*|{grouped})(?:[{decimal}](\d*))?")


_WITH_POINT, _WITH_COMMA = _pattern(".", ","), _pattern(",", ".")


@immutable
class Reading:
    """What a text is worth if its decimal mark is a point, and if it is a comma. None where it cannot be."""

    point: float | None
    comma: float | None
    percent: bool = False

    def under(self, mark: str) -> float | None:
        """The value, if the text itself or else the decimal `mark` in use around it settles that."""
        if self.point is None or self.comma is None or self.point == self.comma:
            return self.comma if self.point is None else self.point
        return {".": self.point, ",": self.comma}.get(mark)


@lru_cache(maxsize=1 << 16)
def reading(text: str) -> Reading | None:
    """None if `text` is no number."""
    if _SIMPLE.fullmatch(text):
        return Reading(float(text), None if "." in text else float(text))
    if len(text) > 60 or any(sign in text for sign in "²³¹"):
        return None
    spaced = " ".join(unicodedata.normalize("NFKC", text).translate(_SIGNS).split())
    bare = re.sub(_MONEY, lambda found: found[1] or found[2] or "", spaced).strip()
    if bare == "-" and bare != spaced:  # Excel's accounting format shows zero as a currency sign and a dash
        return Reading(0.0, 0.0)
    if bare.startswith("(") and bare.endswith(")"):
        bare = "-" + bare[1:-1].strip()
    shape = _SHAPE.fullmatch(bare)
    if shape is None or (shape[1] and shape[5]):
        return None
    sign = "-" if "-" in (shape[1], shape[5]) else ""
    exponent = int(shape[3] or 0) - (2 if shape[4] else 0)
    point, comma = (
        found and float(f"{sign}{re.sub(r'[^0-9]', '', found[1]) or 0}.{found[2] or 0}e{exponent}")
        for found in (_WITH_POINT.fullmatch(shape[2]), _WITH_COMMA.fullmatch(shape[2]))
    )
    return None if point is None and comma is None else Reading(point, comma, bool(shape[4]))


def is_doubtful(text: str) -> bool:
    """Whether `text` is a number that depends on the decimal mark, as 1,234 does."""
    found = reading(text)
    return found is not None and found.under("") is None


def decimal_marks(cells: Iterable[Cell]) -> set[str]:
    """The decimal marks that some of `cells` must be using: 0,5 and 1.234.567 both tell of a comma.

    $1,200 tells of a point, as dollars and pounds are not written with a comma and three decimals.
    """
    marks = set()
    for text in [cell for cell in set(cells) if isinstance(cell, str) and ("." in cell or "," in cell)]:
        found = reading(text)
        if found is not None and (found.point is None or found.comma is None):
            marks.add("," if found.point is None else ".")
        elif _DOLLARS_OR_POUNDS.fullmatch(text):
            marks.add(".")
    return marks


def currency_in(text: str) -> str:
    """The code of the currency that a text names, or its sign where several currencies share that."""
    found = _NAMED_CURRENCY.search(text[:200])
    if found is None:
        return ""
    named = found[0].upper().rstrip(".")
    return _CURRENCY_CODES.get(named) or _CURRENCY_CODES.get(named.removesuffix("S"), named)


def same_currency(one: str, other: str) -> bool:
    return one == other or other in _SHARED_SIGNS.get(one, "").split() or one in _SHARED_SIGNS.get(other, "").split()


def has_figures(cells: Iterable[Cell]) -> bool:
    return any(plain_number(cell, ".") is not None for cell in set(cells))


def plain_number(cell: Cell, mark: str = "") -> float | None:
    """A cell's number, if it surely has one."""
    if isinstance(cell, str):
        found = reading(cell)
        return found.under(mark) if found else None
    return float(cell) if isinstance(cell, int | float) and not isinstance(cell, bool) and abs(cell) < 1e300 else None
