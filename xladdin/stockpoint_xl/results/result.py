"""All that one run has to say."""

from __future__ import annotations

import math
from collections.abc import Sequence
from types import NoneType
from typing import Any

from stockpoint.solving import Report, Status
from stockpoint_xl.immutable import immutable
from stockpoint_xl.results.blocks import Facts, Link, Listing, Sheet, Value
from stockpoint_xl.tables.problems import Notice, Severity


@immutable
class Result:
    """`report` is None after a check that found no error, as nothing was solved.

    `headline` is the outcome in a sentence or two. `fingerprint` stands for the inputs: result sheets made from other
    inputs are out of date. It is empty if the run leaves earlier results as they are.
    """

    study: str | None
    report: Report | None
    headline: str
    sheets: Sequence[Sheet] = ()
    notices: Sequence[Notice] = ()
    fingerprint: str = ""

    @property
    def status(self) -> str:
        return self.report.status.value if self.report else "valid"

    @property
    def exit_status(self) -> int:
        if self.report is None or self.report.status in (Status.OPTIMAL, Status.FEASIBLE):
            return 0
        return 2 if self.report.status is Status.INVALID else 3

    @property
    def errors(self) -> list[Notice]:
        return [notice for notice in self.notices if notice.severity is Severity.ERROR]

    def tables(self) -> dict[str, list[dict[str, Any]]]:
        """Every result table, as records of plain values."""
        tables: dict[str, list[dict[str, Any]]] = {}
        for sheet in self.sheets:
            listed = {block.name for block in sheet.blocks if isinstance(block, Listing)}
            for block in sheet.blocks:
                if isinstance(block, Listing):
                    tables[block.name] = _records(block)
                elif isinstance(block, Facts):
                    tables.setdefault(f"{sheet.name} figures" if sheet.name in listed else sheet.name, []).extend(
                        {"Item": fact.label, "Value": bare(fact.value), "Note": fact.note} for fact in block.facts
                    )
        return tables

    def as_json(self) -> dict[str, Any]:
        report = self.report
        return {
            "study": self.study,
            "status": self.status,
            "cost": report and bare(report.cost),
            "bound": report and bare(report.bound),
            "gap": report and bare(report.gap),
            "seconds": report.seconds if report else 0.0,
            "stalled": bool(report and report.stalled),
            "tables": self.tables(),
            "problems": [
                {
                    "severity": notice.severity.value,
                    "sheet": notice.address.sheet,
                    "cell": notice.address.cell,
                    "message": notice.message,
                }
                for notice in self.notices
            ],
        }


def _records(listing: Listing) -> list[dict[str, Any]]:
    names = [field.name for field in listing.fields]
    columns = [bare_column(column) for column in zip(*listing.rows, strict=True)]
    return [dict(zip(names, row, strict=True)) for row in zip(*columns, strict=True)]


def bare_column(values: Sequence[Any]) -> Sequence[Any]:
    """`bare` of each value. Most columns need no change, which is seen without a step of Python for each."""
    kinds = set(map(type, values))
    if kinds <= {str, int, bool, NoneType}:
        return values
    if kinds <= {float, int, NoneType} and math.isfinite(sum(filter(None, values))):
        return [value + 0 if value == 0 else value for value in values] if 0 in values else values  # never -0.0
    return list(map(bare, values))


def bare(value: Value) -> str | float | int | bool | None:
    """A value as JSON can hold it. What is not a finite number is blank."""
    if value is None or type(value) in (str, int, bool):
        return value  # type: ignore[return-value]
    if isinstance(value, float):
        return float(value) + 0.0 if math.isfinite(value) else None
    if isinstance(value, Link):
        return value.text
    return str(value) if isinstance(value, str) else bare(value.item())  # type: ignore[attr-defined]
