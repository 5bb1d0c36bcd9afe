"""Saying which columns of a history were guessed at, and which were not read."""

from __future__ import annotations

from stockpoint_xl.tables.finding.furniture import total_of
from stockpoint_xl.tables.finding.sheets import report_scale_in_title
from stockpoint_xl.tables.history import labels
from stockpoint_xl.tables.history.labels import Figure
from stockpoint_xl.tables.history.page import Page
from stockpoint_xl.tables.parsing.numbers import has_figures
from stockpoint_xl.tables.parsing.words import listed
from stockpoint_xl.tables.periods.spellings import spelling
from stockpoint_xl.tables.units.reading import check_scale


def report_guesses(page: Page) -> None:
    layout, header = page.layout, page.found.header
    for at in layout.guessed:
        if at not in layout.figures:
            what = page.found.table.columns[0].name if at == layout.name else "Period"
            page.inputs.note(page.heading(at), f"Going by what it holds, {page.called(at)} is read as {what}.")
        else:
            money = " It looks like money, and a plan needs units." if labels.is_money(layout.labels[at]) else ""
            page.inputs.warn(
                page.heading(at),
                f"{page.called(at)} is the only column of figures, so it is read as the quantity.{money} "
                "To confirm that, name it Quantity.",
            )
    report_scale_in_title(page.found, layout.top, page.inputs)
    for at in layout.figures if layout.name is not None and layout.heads is None else ():
        titled = header is not None and header.row == layout.top and at in header.labels
        check_scale(page.inputs, header.title(at) if header and titled else layout.labels[at], page.heading(at))


def report_unread(page: Page, *, unlabelled: bool = True) -> None:
    """Every column with figures is used, or else named."""
    layout = page.layout
    width = max(map(len, map(page.cells.rows.__getitem__, page.lines))) if unlabelled else 0
    taken = {layout.name, layout.location, *layout.times, *layout.figures, *page.used}
    spare = [at for at in sorted({*layout.labels, *range(width)} - taken) if any(page.column(at).distinct)]
    numeric = [
        at for at in spare if has_figures(page.column(at).distinct) and not _is_a_code(layout.labels.get(at, ""))
    ]
    if numeric:
        page.inputs.warn(
            page.heading(numeric[0]),
            f"The figures under {listed(map(page.called, numeric), 'and')} are not read. {_remedy(page, numeric)}",
        )
    if own := [at for at in spare if at not in numeric and layout.labels.get(at)]:
        names = listed(map(page.called, own), "and")
        page.inputs.note(page.heading(own[0]), f"Columns of your own have no effect on the plan: {names}.")


def _remedy(page: Page, unread: list[int]) -> str:
    layout = page.layout
    headers = [layout.labels.get(at) for at in unread]
    demand = [at for at, figure in layout.figures.items() if figure is Figure.DEMAND]
    if all(total_of(header) is not None for header in headers):
        return "They are taken for totals."
    if layout.heads is not None and any(spelling(header).readings for header in headers):
        return "Only periods of one length are read, and for each only its demand and its forecast."
    if layout.heads is not None or layout.name is None or not demand:
        return "If they are demand, write their headers as the others are written."
    return f"Demand is taken from {page.called(demand[0])}. To take it from another column, name that one Quantity."


def _is_a_code(label: str) -> bool:
    """Whether a column's numbers name something, as an order's number does, rather than measure it."""
    return labels.meaning_of(label) is None and (labels.names_documents(label) or labels.names_versions(label))
