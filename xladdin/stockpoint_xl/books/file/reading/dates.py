"""Telling dates from numbers. A workbook holds both as numbers, and only a cell's style says which is meant."""

from __future__ import annotations

import contextlib
import datetime
import re
from typing import Any

from stockpoint_xl.immutable import immutable
from stockpoint_xl.tables.cells import Cell

EPOCH = datetime.datetime(1899, 12, 30)
EPOCH_1904 = datetime.datetime(1904, 1, 1)

_USUAL_DATES = ("14", "15", "16", "17", "22")
_OTHER_DATES = tuple(map(str, [*range(18, 22), *range(27, 37), 45, 46, 47, *range(50, 59), *range(71, 82)]))
"""The built-in formats for times, and for East Asian and Thai dates."""
_ELAPSED = re.compile(r"\[(h+|m+|s+)\]")
_LITERALS = re.compile(r'"[^"]*"|\\.|[_*].|\[[^\]]*\]|general')


@immutable
class DateStyles:
    """Cell styles by number. `dated` show a date or a time. `unusual` are those that readers may disagree about."""

    dated: frozenset[str] = frozenset()
    unusual: frozenset[str] = frozenset()

    @classmethod
    def of(cls, styles: Any) -> DateStyles:
        """From the XML of a workbook's styles."""
        dated, unusual = {*_USUAL_DATES, *_OTHER_DATES}, set(_OTHER_DATES)
        for each in styles.iterfind("{*}numFmts/{*}numFmt"):
            number, code = each.get("numFmtId"), each.get("formatCode", "").lower()
            letters = _LITERALS.sub("", _ELAPSED.sub(r"\1", code))
            dated.discard(number)
            unusual.discard(number)
            # "0.0 days" has the letters of a date, but no date has a digit before its decimal point.
            if re.search("[dmyhs]", letters) and not re.search(r"#|(?<![.,0])0", letters):
                dated.add(number)
            is_usual_date = number in dated and re.search("[dy]", letters.partition(";")[0])
            if _ELAPSED.search(code) or (re.search("[admyhs]", letters) and not is_usual_date):
                unusual.add(number)
        formats = [each.get("numFmtId") for each in styles.iterfind("{*}cellXfs/{*}xf")]
        return cls(
            dated=frozenset(str(at) for at, number in enumerate(formats) if number in dated),
            unusual=frozenset(str(at) for at, number in enumerate(formats) if number in unusual),
        )


def date_of(serial: float, epoch: datetime.datetime) -> Cell:
    """The moment that a number stands for, to the millisecond. One that no calendar holds stays a number."""
    with contextlib.suppress(OverflowError, ValueError):
        return epoch + datetime.timedelta(milliseconds=round(serial * 86_400_000))
    return serial
