"""A study's workbook, generated from its declarations and filled with an example or left blank."""

from __future__ import annotations

import copy
import datetime
import itertools
import re
from collections.abc import Mapping, Sequence, Set
from dataclasses import replace
from pathlib import Path
from typing import Any

from stockpoint_xl.books.file.render import Canvas, write_text
from stockpoint_xl.books.file.save import replacing
from stockpoint_xl.books.file.validation import validation
from stockpoint_xl.loading import settings_of, tables_of
from stockpoint_xl.reports.start_here import start_here
from stockpoint_xl.results import measure, palette
from stockpoint_xl.results.layout import HEADER, QUIET, lay_out, plain
from stockpoint_xl.results.page import Area, Page, Patch, Style
from stockpoint_xl.studies.base import AnyStudy
from stockpoint_xl.tables import Column, Example, Kind, Table
from stockpoint_xl.tables.cells import MAX_ROWS, Cells
from stockpoint_xl.tables.declare import with_twins
from stockpoint_xl.tables.parsing.values import FRACTIONS, NUMERIC, described
from stockpoint_xl.tables.parsing.words import Vocabulary, unit_of
from stockpoint_xl.tables.problems import column_letters, sheet_reference
from stockpoint_xl.tables.scenarios import SCENARIOS
from stockpoint_xl.tables.settings import FORMAT_VERSION, SETTINGS

_TABLE_STYLE = "Table Style Light 1"
_OPTIONAL = replace(HEADER, fill="#5B7799")
_INPUT = Style(fill=palette.TINT, align="right", rule=True)
_HELP_WIDTH = 78
_WIDEST = 60
_AS_THEY_ARE = frozenset({float, int, type(None)})
_DAY_ZERO = datetime.date(1899, 12, 30)
"""Excel counts dates from here."""
_MOST_TABLE_CELLS = 200_000
"""A larger table is written as a plain range with filters, since XlsxWriter visits each cell of an Excel table."""


def write_template(study: AnyStudy, example: Example | None, path: Path) -> None:
    """Raises `Refusal` if the file cannot be written."""
    data = template(study, example)
    with replacing(path) as file:
        file.write(data)


def template(
    study: AnyStudy,
    example: Example | None,
    others: Mapping[str, Sequence[Sequence[Any]]] = {},
    *,
    notes: Mapping[Table, Sequence[Mapping[str, Any]]] = {},
    steps: Sequence[str] = (),
) -> bytes:
    """`others` are sheets to add as they are, each in place of any that the template has of that name.

    `notes` are further tables, which come before the study's own. `steps` replace the study's on Start here.
    """
    canvas = Canvas()
    taken = {name.casefold() for name in others}
    tables = [table for table in tables_of(study) if table.title.casefold() not in taken]
    if "start here" not in taken:
        canvas.draw(lay_out([start_here(_with_steps(study, steps), example)])[0])
    for table, lines in notes.items():
        _table(canvas, study, table, lines, taken)
    _settings(canvas, study, example.settings if example else dict(study.blank_settings))
    for table in tables:
        _table(canvas, study, table, example.rows.get(table.name, ()) if example else (), taken)
    for sheet, name in dict.fromkeys(column.refers for table in tables for column in table.columns if column.refers):
        source = next((table for table in tables if table.name == sheet), None)
        if source is None:
            continue
        rows = example.rows.get(sheet, ()) if example else ()
        letter = column_letters([column.name for column in _columns(source, rows)[0].values()].index(name))
        cells = f"{sheet_reference(sheet)}!${letter}"
        formula = f"=OFFSET({cells}$1,1,0,MAX(1,COUNTA({cells}:${letter})-1),1)"
        canvas.workbook.define_name(_identifier("List", sheet, name), formula)
    for name, grid in others.items():
        canvas.copy(name, Cells(grid))
    return canvas.finished()


def _with_steps(study: AnyStudy, steps: Sequence[str]) -> AnyStudy:
    changed = copy.copy(study)
    changed.steps = tuple(steps) or study.steps
    return changed


def _identifier(*words: str) -> str:
    return re.sub(r"\W", "_", "_".join(words))


def _write(sheet: Any, line: int, at: int, value: Any, look: Any) -> None:
    value = plain(value)
    if isinstance(value, str):
        write_text(sheet, line, at, value, look)
    else:
        sheet.write(line, at, value, look)


def _number_format(column: Column, values: Sequence[Any]) -> str:
    """An input shows every digit that was typed. Names are text, so that their leading zeros stay."""
    if column.kind is Kind.NAME:
        return "@"
    if column.kind is Kind.PERIOD or column.number_format:
        return column.number_format or "General"
    if column.kind in FRACTIONS:
        fine = any(isinstance(value, float) and round(value, 3) != round(value, 9) for value in values)
        return "0.00%" if fine else "0.0%"
    return "General"


def _settings(canvas: Canvas, study: AnyStudy, values: Mapping[str, Any]) -> None:
    """A setting's name in `values` may have its unit in brackets, and is then labelled so."""
    labels = {label.partition(" (")[0]: label for label in values}
    values = {"Study": study.name.capitalize(), "Format version": FORMAT_VERSION} | {
        name: values[label] for name, label in labels.items()
    }
    declared = settings_of(study)
    factored = {column.name for column in declared if (twin := column.twin()) and twin.name in values}
    columns = sorted(with_twins(declared), key=lambda column: column.rare and column.name not in values)
    columns.sort(key=lambda column: column.name == "Format version")
    sheet = canvas.sheet(SETTINGS.name)
    widths = [
        max(measure.text_width(labels.get(column.name, column.name)) for column in columns) + 3,
        24,
        16,
        _HELP_WIDTH,
    ]
    widths[2] = max(8, *(measure.text_width(column.unit) + 4 for column in columns))
    for at, width in enumerate(widths):
        sheet.set_column(at, at, width)
    heads = {
        "Setting": HEADER,
        "Value": replace(HEADER, align="right"),
        "Unit": replace(HEADER, indent=1),
        "What it means": HEADER,
    }
    layout = [{"header": name, "header_format": canvas.format(style)} for name, style in heads.items()]
    options = {"name": "Settings_table", "style": None, "autofilter": False, "columns": layout}
    sheet.add_table(0, 0, len(columns), len(heads) - 1, options)
    for line, column in enumerate(columns, 1):
        typed = column.default if column.name not in factored and not column.rare else None
        value, help_text = values.get(column.name, typed), described(column, ranges=False)
        label = labels.get(column.name, column.name)
        sheet.write_string(line, 0, label, canvas.format(Style(bold=column.needed, rule=True)))
        _write(sheet, line, 1, value, canvas.format(replace(_INPUT, number_format=_number_format(column, [value]))))
        unit = column.unit if label == column.name else ""
        _write(sheet, line, 2, unit, canvas.format(replace(QUIET, rule=True, wrap=False, indent=1)))
        sheet.write_string(line, 3, help_text, canvas.format(replace(QUIET, rule=True)))
        sheet.set_row(line, measure.lines_needed(help_text, _HELP_WIDTH - 2) * measure.LINE_POINTS + 3)
        if rule := validation(column):
            sheet.data_validation(line, 1, line, 1, rule)
    sheet.freeze_panes(1, 0)
    sheet.hide_gridlines(2)


def _columns(table: Table, rows: Sequence[Mapping[str, Any]]) -> tuple[dict[str, Column], int]:
    """The columns by their headers, and how many of them are in view: rare ones are folded away unless filled.

    A column is headed as the rows have it, such as Item or Lead time (days). Rows that name it so keep their order.
    """
    typed = dict.fromkeys(itertools.chain.from_iterable(rows))
    filled = [label for label in typed if any(row.get(label) is not None for row in rows)]
    declared = {column.name: column for column in with_twins(table.columns)}
    vocabulary, labels = Vocabulary(list(declared.values())), {name: name for name in filled if name in declared}
    for label in filled:
        if match := vocabulary.match(label):
            labels.setdefault(match.name, label)
    columns = {labels.get(name, name): column for name, column in declared.items()}
    own = {label: Column(label, Kind.ANY, "") for label in filled if label not in columns}
    if any(name != label for name, label in labels.items()):
        columns = {label: (columns | own)[label] for label in filled} | columns
    if own and any(column.required and label not in filled for label, column in columns.items()):
        return {label: (columns | own)[label] for label in filled}, len(filled)  # such as a history with periods across
    folded = {label: column for label, column in columns.items() if column.rare and label not in filled}
    shown = {label: column for label, column in (columns | own).items() if label not in folded}
    return shown | folded, len(shown)


def _own_unit_rule(canvas: Canvas) -> dict[str, Any]:
    """A header that is retyped with a unit, as in Lead time (days), must not show the template's unit after it."""
    as_typed = canvas.workbook.add_format({"num_format": "@"})
    return {"type": "formula", "criteria": '=ISNUMBER(FIND("(",A1))', "format": as_typed}


def _table(canvas: Canvas, study: AnyStudy, table: Table, rows: Sequence[Mapping[str, Any]], taken: Set[str]) -> None:
    sheet = canvas.sheet(table.title)
    if not table.required:
        sheet.set_tab_color(palette.LINE)
    headed, in_view = _columns(table, rows)
    columns = list(headed.values())
    layout, lines, align = [], 1, "left"
    page, down = Page(table.title), []
    typed = list(zip(*(map(row.get, headed) for row in rows), strict=True)) or [()] * len(headed)
    for at, (label, column) in enumerate(headed.items()):
        values: list[Any] = list(typed[at])
        kinds = set(map(type, values))
        if not kinds <= _AS_THEY_ARE:
            values = [(each - _DAY_ZERO).days if type(each) is datetime.date else plain(each) for each in values]
        unit = "" if unit_of(label) else column.unit
        figures = column.kind is Kind.ANY and not column.help and str not in kinds
        after_figures, align = align == "right", "right" if column.kind in NUMERIC or figures else "left"
        indent = int(align == "left" and after_figures)
        shown_as = "yyyy-mm-dd" if datetime.date in kinds else _number_format(column, values)
        style = Style(shown_as, align=align, indent=indent)
        head = measure.header_width(label, unit) - 1
        least = 20 if column.kind is Kind.NAME else max([11, *map(measure.text_width, column.choices)])
        width = min(
            _WIDEST * (1 + (at == in_view - 1)), max(least, head, measure.column_width(list(set(values)), shown_as)) + 3
        )
        width = measure.clear_of_the_edge(label, unit, width)
        lines = max(lines, measure.header_lines(label, unit, width - indent))
        sheet.set_column(at, at, width, canvas.format(style), {"level": 1, "hidden": True} if at >= in_view else {})
        look = replace(HEADER if column.needed else _OPTIONAL, align=align, indent=indent)
        look = replace(look, number_format=measure.labelled(unit))
        body = canvas.format(style)
        layout.append({"header": label, "header_format": canvas.format(look), "format": body})
        page.styles += [(Area(0, at, 0, at), look), *[(Area(1, at, len(rows), at), style)] * bool(rows)]
        down.append([label, *values])
        if column.help:
            note = described(column)
            size = {"width": 300, "height": 24 + 17 * measure.lines_needed(note, 42)}
            sheet.write_comment(0, at, note, {"author": "Stockpoint", "font_size": 9, **size})
        refers = column.refers if column.refers and column.refers[0].casefold() not in taken else None
        rule = validation(column, refers and _identifier("List", *refers))
        if table is SCENARIOS and column.name == "Sheet":
            rule = validation(
                replace(column, kind=Kind.CHOICE, choices=(SETTINGS.name, *(each.name for each in study.tables)))
            )
        if rule:
            sheet.data_validation(1, at, MAX_ROWS - 1, at, rule)
    sheet.conditional_format(0, 0, 0, len(columns) - 1, _own_unit_rule(canvas))
    if in_view < len(columns):
        sheet.set_column(len(columns), len(columns), 3, None, {"collapsed": True})
        sheet.outline_settings(True, True, True, False)
    options = {"name": _identifier(table.name, "table"), "style": _TABLE_STYLE, "columns": layout}
    if len(rows) * len(columns) <= _MOST_TABLE_CELLS:
        sheet.add_table(0, 0, max(1, len(rows)), len(columns) - 1, options)
    else:
        sheet.autofilter(0, 0, len(rows), len(columns) - 1)
    page.patches.append(Patch(0, 0, list(map(list, zip(*down, strict=True)))))
    page.heights[0] = (lines + 1) * measure.LINE_POINTS + 2
    canvas.fill(sheet, page)
    sheet.freeze_panes(1, 1)
