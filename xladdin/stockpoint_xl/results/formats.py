"""Excel number formats for results."""

from collections.abc import Sequence

TEXT = "General"
WHOLE = "#,##0"
AMOUNT = "#,##0.00"
MONEY = AMOUNT
PERCENT = "0.0%"
FINE_PERCENT = "0.00%"
GAP = "0.000%"
AUTO = "auto"
"""Whole numbers if the column holds no others, and otherwise as many decimals as the size of its values calls for."""


def money_in_words(amount: float) -> str:
    """An amount for a sentence, which needs no cents past a thousand."""
    return f"{amount:,.{0 if abs(amount) >= 1000 else 2}f}"


def in_full(values: Sequence[float]) -> str:
    """The fewest decimals, up to four, that show each of `values` as it was typed."""
    places = next((n for n in range(4) if all(round(value, n) == round(value, 9) for value in values)), 4)
    return f"{WHOLE}.{'0' * places}".rstrip(".")
