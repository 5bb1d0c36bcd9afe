"""How much room text and numbers take in a cell, in the characters that column widths count."""

from __future__ import annotations

import math
import re
import unicodedata
from collections.abc import Sequence
from types import NoneType
from typing import Any

from stockpoint_xl.results import formats
from stockpoint_xl.results.page import Plain

LINE_POINTS = 15
ROW_PIXELS = 20
BOLD = 1.04


def text_width(text: str) -> float:
    """A little more than Calibri needs, as Excel draws it a little differently at each zoom."""
    wide = sum(letter.isupper() or letter in "mw%@" for letter in text) * 0.3
    if not text.isascii():
        wide += sum(unicodedata.east_asian_width(letter) in "WF" for letter in text)
    return len(text) * 0.95 + wide


def lines_needed(text: str, width: float) -> int:
    lines, used = 1, 0.0
    for word in text.split():
        size = text_width(word)
        if used and used + size > width:
            lines, used = lines + 1, 0.0
        lines += int(size // max(width, 1))
        used += size % max(width, 1) + 0.5
    return lines


def numbers_in(values: Sequence[Any]) -> Sequence[float]:
    kinds = set(map(type, values))
    if kinds <= {int, float}:
        return values
    return () if kinds <= {str, NoneType} else [value for value in values if isinstance(value, int | float)]


def resolved(number_format: str, values: Sequence[Plain]) -> str:
    """`formats.AUTO` made definite for these values."""
    if number_format != formats.AUTO:
        return number_format
    numbers = numbers_in(values)
    if all(abs(number - round(number)) < 1e-9 for number in set(numbers)):
        return formats.WHOLE
    sizes = sorted(map(abs, filter(None, numbers)))
    typical = sizes[len(sizes) // 4]
    decimals = 0 if typical >= 1000 else 1 if typical >= 100 else min(6, max(2, 2 - math.floor(math.log10(typical))))
    return formats.WHOLE + ("." + "0" * decimals if decimals else "")


def number_width(number: float, number_format: str) -> float:
    if number_format == "General":
        return len(f"{number:.10g}")
    section = number_format.split(";")[0]
    literal = sum(map(len, re.findall(r'"([^"]*)"', section)))
    decimals = re.search(r"\.([0#?]+)", section)
    scaled = number * 100 if "%" in section else number
    return (
        len(f"{scaled:,.{len(decimals[1]) if decimals else 0}f}") + literal + 1.5 * ("%" in section) + ("+" in section)
    )


def column_width(values: Sequence[Plain], number_format: str) -> float:
    numbers = numbers_in(values)
    distinct = () if len(numbers) == len(values) else dict.fromkeys(values)
    texts = sorted((value for value in distinct if isinstance(value, str)), key=len)[-20:]
    ends = (min(numbers), max(numbers)) if numbers else ()
    return max([*(number_width(end, number_format) for end in ends), *map(text_width, texts)], default=0)


def header_width(name: str, unit: str) -> float:
    """A header's name and its unit each get a line. Only a long name is broken."""
    whole = text_width(name)
    widest = max(whole if whole < 17 else whole / 1.6, text_width(unit) + 1.5, *map(text_width, name.split()))
    return widest * BOLD + 2


def clear_of_the_edge(name: str, unit: str, width: float) -> float:
    """`width`, or a little more where a header might just fit on one line and so run into its neighbour."""
    line = text_width(f"{name} ({unit})" if unit else name) * BOLD
    return line if width < line < 1.35 * width else width


def header_lines(name: str, unit: str, width: float) -> int:
    return lines_needed(f"{name} ({unit.replace(' ', '.')})" if unit else name, (width - 1) / BOLD)


def labelled(unit: str) -> str:
    """A number format that shows a unit after a header, and leaves the header's value as formulas know it."""
    return '@" (' + unit.replace('"', "").replace(" ", "\u00a0") + ')"' if unit else "General"
