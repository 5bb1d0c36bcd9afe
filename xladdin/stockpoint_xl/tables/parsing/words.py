"""Telling which sheet, column or setting a planner's label means."""

from __future__ import annotations

import difflib
import re
import unicodedata
from collections.abc import Iterable, Sequence
from typing import Protocol

from stockpoint_xl.immutable import immutable
from stockpoint_xl.tables.cells import Cell, ErrorValue

SYNONYMS = {
    "Stage": ("SKU", "Item", "Node", "Name", "Location", "Stage name", "Part number", "Material"),
    "Product": ("SKU", "Item", "Product name", "Part number", "Material"),
    "Part": ("SKU", "Item", "Part number", "Material"),
    "From": ("Source", "Origin", "Supplier", "From stage", "Ship from"),
    "To": ("Destination", "Dest", "To stage", "Ship to"),
    "Units": ("Qty", "Quantity", "Qty per", "Usage"),
    "Mean": ("Average", "Avg", "Mean demand", "Average demand", "Demand", "Qty", "Quantity"),
    "Std dev": ("Standard deviation", "Stdev", "Std", "SD", "Sigma", "Deviation"),
    "Lead time": ("LT",),
    "Arcs": ("Lanes", "Links", "Edges"),
    "Stages": ("Nodes", "Locations"),
}
"""What planners call things in every study. A declaration's own aliases come first."""

_INVISIBLE = dict.fromkeys(map(ord, "\u200b\u2060\ufeff\u00ad\u200e\u200f"))
_WORD = re.compile(r"[^\W\d_]+|\d+")
_HUMP = re.compile(r"(?<=[a-z]{2})(?=[A-Z])|(?<=[a-z])(?=[A-Z][a-z])|(?<=[A-Z]{2})(?=[A-Z][a-z]{2})")
_BRACKETS = re.compile(r"\(([^()]*)\)|\[([^\[\]]*)\]")
_UNIT_AT_AN_END = re.compile(
    r"^(?:(?:daily|weekly|monthly|quarterly|yearly|annual) )|(?<= )(?:daily|weekly|monthly|yearly|annual) "
    r"|(?: (?:in|per|a|pro))?(?: (?:working|work|business|calendar|cal))?"
    r" (?:hours?|hrs|days?|workdays|weeks?|wks?|months?|mths?|years?|tagen?|wochen?|monaten?|jours)$"
)
_MONEY_AT_THE_END = re.compile(r"(?: in)?(?: (?:eur|usd|gbp|chf))?(?: per)?(?: 10+)?(?: (?:pcs|units|ea))?$")
_TIMED = re.compile(r"^(periods|days|hours|units a )|\ba (year|period)$")
_USAGE = re.compile(r"(?:avg|average|mean) (?:usage|consumption|demand|sales)|usage|consumption")
_DEVIATION = re.compile(r"\b(?:(?:std|st|standard) ?dev(?:iation)?|std|sd|sigma|deviation)\b(?: of\b)?")


def tidy(text: str) -> str:
    """Text without stray or invisible spaces, its accents composed in one way."""
    if not text.isascii():
        text = unicodedata.normalize("NFC", text.translate(_INVISIBLE))
    return " ".join(text.split())


def plain(text: str) -> str:
    """Only the letters and digits of a label, in lower case, with no plural s."""
    return "".join(filter(str.isalnum, unicodedata.normalize("NFKD", text).casefold())).removesuffix("s")


def folded(text: str) -> str:
    """Text in lower case and without accents."""
    if text.isascii():
        return text.lower()
    return "".join(
        each for each in unicodedata.normalize("NFKD", tidy(text)) if not unicodedata.combining(each)
    ).lower()


def word_set(words: str) -> frozenset[str]:
    return frozenset(words.split())


def words_of(text: str) -> list[str]:
    """The folded words and numbers of a label, also of one written as ORDER_QTY or OrderQty."""
    return _WORD.findall(folded(_HUMP.sub(" ", text[:200])))


def unit_of(label: Cell) -> str:
    """What a label has in brackets, or the per cent sign that it ends with."""
    if not isinstance(label, str):
        return ""
    inside = " ".join(round_ or square for round_, square in _BRACKETS.findall(label))
    return tidy(inside).casefold() or ("%" if label.strip().endswith("%") else "")


def quoted(cell: Cell) -> str:
    """A cell as a message shows it."""
    if isinstance(cell, ErrorValue):
        return cell.code
    if isinstance(cell, bool):
        return str(cell).upper()
    if isinstance(cell, int | float):
        return f"{cell:,.15g}" if abs(cell) < 10**300 else "a huge number"
    text = str(cell)
    return f'"{text if len(text) <= 60 else text[:57] + "..."}"'


def listed(words: Iterable[str], joint: str = "or", most: int = 12) -> str:
    """Words as a sentence lists them."""
    items = list(words)
    if len(items) > most:
        items = [*items[:most], f"{len(items) - most:,} more"]
    return f"{', '.join(items[:-1])} {joint} {items[-1]}" if len(items) > 1 else "".join(items)


def nearest(text: str, options: Iterable[str], cutoff: float = 0.7) -> str | None:
    """The option that `text` may be a misspelling of."""
    by_case = {option.casefold(): option for option in options}
    close = difflib.get_close_matches(text.casefold()[:100], by_case, 1, cutoff)
    return by_case[close[0]] if close else None


def did_you_mean(text: str, options: Iterable[str]) -> str:
    """A question to add to a message, or nothing if no option is near."""
    near = nearest(text, options)
    return f' Did you mean "{near}"?' if near else ""


class Named(Protocol):
    @property
    def name(self) -> str: ...

    @property
    def aliases(self) -> tuple[str, ...]: ...


@immutable
class Match:
    """The declared name that a label stands for. Of two labels for one name, that of lower `rank` is the surer."""

    name: str
    rank: int


_BY_WORDS = 4
"""The rank of a label that is neither a name nor an alias, but is built on one."""


class Vocabulary:
    """The labels by which some declarations may go."""

    def __init__(self, declared: Sequence[Named]) -> None:
        self.names = [each.name for each in declared]
        self._units = {each.name: getattr(each, "unit", "") for each in declared}
        self._matches: dict[str, Match] = {}
        for each in declared:
            self._matches.setdefault(plain(each.name), Match(each.name, 0))
        for each in declared:
            for alias in each.aliases:
                self._matches.setdefault(plain(alias), Match(each.name, 2))
        for each in declared:
            for alias in SYNONYMS.get(each.name, ()):
                self._matches.setdefault(plain(alias), Match(each.name, 2))

    def match(self, label: Cell) -> Match | None:
        """Words in brackets count where they can, as in "Lead time (std dev)", and are otherwise a unit."""
        if not isinstance(label, str) or len(label) > 200:
            return None
        bare = _BRACKETS.sub(" ", label)
        whole = self._matches.get(plain(label)) or self._matches.get(plain(f"{unit_of(label)} {bare}"))
        if whole is not None:
            return whole
        found = self._matches.get(plain(bare))
        return Match(found.name, found.rank + 1) if found else self._by_words(" ".join(words_of(bare)))

    def _by_words(self, words: str) -> Match | None:
        """For a label with its unit outside brackets, as LEAD_TIME_DAYS, or that is the deviation of another."""
        timeless = _UNIT_AT_AN_END.sub("", words)
        found = self._matches.get(plain(timeless))
        if found and (found.name == "Mean" or _TIMED.search(self._units[found.name])):
            return Match(found.name, _BY_WORDS)
        if "Mean" in self._units and _USAGE.fullmatch(timeless):
            return Match("Mean", _BY_WORDS)
        found = self._matches.get(plain(_MONEY_AT_THE_END.sub("", words, count=1)))
        if found and self._units[found.name].startswith(("a unit", "money")):
            return Match(found.name, _BY_WORDS)
        found = self._matches.get(plain(_DEVIATION.sub("", timeless))) if _DEVIATION.search(timeless) else None
        name = found and ("Std dev" if found.name == "Mean" else f"{found.name} std dev")
        return Match(name, _BY_WORDS) if name and name in self._units else None
