"""One extract, as it comes, to a Placement workbook."""

from __future__ import annotations

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import replace

from stockpoint.solving import Report, Status
from stockpoint_xl.immutable import immutable
from stockpoint_xl.importing import beside, choices, doubts, joining, pivots, workbook
from stockpoint_xl.importing import meanings as m
from stockpoint_xl.importing.beside import Beside
from stockpoint_xl.importing.checking import BadRow, Checked, check, check_with
from stockpoint_xl.importing.folders import grid_of
from stockpoint_xl.importing.matching import Layout, Matching, Taken, column_named, match_columns, told
from stockpoint_xl.importing.staging import Staged, stage
from stockpoint_xl.importing.table import Extract, find_extract, unmerged
from stockpoint_xl.reports.checks import checks_sheet, in_order, tally
from stockpoint_xl.results import Field, Listing, Sheet, formats
from stockpoint_xl.results.result import Result
from stockpoint_xl.studies.placement import STUDY
from stockpoint_xl.studies.placement.items.import_sheet import IMPORT, entries
from stockpoint_xl.tables import Address, Example, Inputs, Row, Rows, Severity
from stockpoint_xl.tables.cells import Book, Cell
from stockpoint_xl.tables.finding.furniture import cut_into_columns
from stockpoint_xl.tables.parsing.words import did_you_mean, listed, plain, quoted
from stockpoint_xl.tables.periods.calendar import LENGTHS
from stockpoint_xl.tables.problems import Refusal, column_letters
from stockpoint_xl.tables.settings import SETTINGS
from stockpoint_xl.templates import template

_BAD_ROWS_TOLD = 10
_CORRECT = 'correct it on the Import sheet, or with --column "HEADER=MEANING"'
_KEPT, _CORRECTED, _SAID = "As in the earlier workbook.", "You corrected it.", "You said so."
_ASKED = {
    # The setting that stands in for a column, the columns that make it needless, and an example.
    "Default lead time": ((m.LEAD_TIME,), "lead time", "Lead time=14 days"),
    "Default unit value": ((m.VALUE, "Cost added", "Holding cost"), "unit value", "Unit value=10"),
    "Default variation": ((m.STD_DEV,), "history and no deviation of demand", "Variation=50%"),
}


@immutable
class Imported:
    """`data` is the workbook. It is None after an error, unless all that lacks can be typed on its Settings sheet."""

    result: Result
    data: bytes | None = None


def import_extract(
    source: Book,
    name: str,
    overrides: Mapping[str, Cell] = {},
    *,
    sheet: str | None = None,
    columns: Mapping[str, str] = {},
    like: Book | None = None,
) -> Imported:
    """A workbook from the table on `sheet`, or else from the likeliest table in `source`, whose file is `name`.

    `columns` says what some headers mean. The column matches and settings of the workbook `like` are kept.
    Raises `Refusal` if there is no table, or for a column or meaning that does not exist.
    """
    said = Inputs(Row(Rows(SETTINGS), -1))
    matchings, further = _tables(source, name, sheet, columns, like, said)
    said.notices += getattr(source, "notices", ())
    main, master = matchings[0], joining.choose_master(matchings)
    if _lacks_essentials(main, said):
        return Imported(_result(matchings, said, "Nothing was imported."))

    pivots.unfold(main, said)
    tables = [stage(each, said) for each in matchings]
    if not said.ok:
        return Imported(_result(matchings, said, "Nothing was imported."))
    sales, items = tables[0], next(each for each in tables if each.matching is master)
    others = [each for each in tables if each is not items]
    doubts.warn_of_units(tables, said)
    for other in others:
        joining.borrow(items, other, said)
    span = choices.Span.of(main)
    choices.settle_units(master, span)
    doubts.warn_of_parts(items, said)
    doubts.warn_of_variants(sales, said)
    _take_the_rest(items, others)
    _tell_columns(matchings, said)
    usual = choices.defaults(items, main, span)
    given = choices.with_time_unit(choices.merged(choices.kept_settings(like) if like else {}, overrides), span)
    settings = choices.merged(usual, given)
    lacking = _lacking(master, main, settings)
    chosen = {label: value for label, value in settings.items() if label not in given}
    past, stand_ins = None if main.layout is Layout.ITEMS else sales, dict.fromkeys(lacking, 1)
    checked = check(items, past, stand_ins | chosen, given)
    read: list[Beside] = []
    forecasts: workbook.Records = []
    for table in further if checked.loaded.inputs.ok else ():
        more = choices.for_a_network(items) if table.name == beside.ARCS else choices.FOR_A_FORECAST
        more = {label: value for label, value in more.items() if label not in map(choices.setting_named, given)}
        tried = check_with([*read, table], items, past, stand_ins | chosen | more, given)
        if not _fits(table, tried, said):
            continue
        read, chosen, settings = [*read, table], chosen | more, settings | more
        checked = replace(checked, notices=tried.notices)
        if table.name == beside.ARCS:
            checked = replace(checked, loaded=tried.loaded)
            beside.tell_of_transit(table, tried.loaded.inputs, said)
        else:  # the history is written from what was loaded without them
            forecasts = workbook.forecast_records(tried.loaded)
    said.notices += checked.notices
    if not said.ok:
        _ask(lacking, said)
        return Imported(_result(matchings, said, f"The extract has {tally(said.notices)}. Nothing was imported."))

    _tell_left_out(checked.left_out, said)
    doubts.warn_of_no_wait(checked.loaded.inputs, items, said)
    filled = [f"{label} {_shown(value)}" for label, value in chosen.items()]
    defaults = f"Settings has these defaults, which you can change: {listed(filled, 'and')}." if filled else ""
    if defaults:
        said.note(Address(), defaults)
    for label in (label for label in given.keys() - overrides.keys() if label.startswith("Default lead time (")):
        said.note(Address(), f"Settings has {label} {given[label]}.")
    about = f"Imported {_size(checked)} from {name}."
    data = _workbook(items, matchings, checked, settings, lacking, f"{about} {defaults}", read, forecasts)
    _ask(lacking, said)
    then = "The Import sheet shows what each column was taken for. Check it, then optimize."
    return Imported(
        _result(matchings, said, f"{about} {then}" if said.ok else f"{name} does not say all that a plan needs."), data
    )


def _tables(
    source: Book, name: str, sheet: str | None, columns: Mapping[str, str], like: Book | None, said: Inputs
) -> tuple[list[Matching], list[Beside]]:
    """The table with the demand followed by any lists of items that say more; and any lanes and forecasts."""
    names = list(source.sheet_names())
    if sheet is not None and sheet not in names:
        raise Refusal(f"{name} has no sheet {quoted(sheet)}. Choose {listed(map(quoted, names))}.")
    if sheet is None and {"Settings", "Stages"} <= set(names):
        raise Refusal(f"{name} is a Stockpoint workbook already. Optimize it as it is, or name a sheet with --sheet.")
    found = (find_extract(each, cut_into_columns(source.read(each))) for each in ([sheet] if sheet else names))
    extracts = [unmerged(each) if each.cells.merged else each for each in found if each]
    if not extracts:
        raise Refusal(f"No table was found in {name}. It needs a row of headers, with a row for each item below it.")
    for header in columns:
        if all(column_named(extract, header) is None for extract in extracts):
            hint = did_you_mean(header, (label for extract in extracts for label in extract.labels.values()))
            raise Refusal(f"{name} has no column {quoted(header)}.{hint} Give its header or its letter.")
    return joining.choose_tables([match_columns(each, _given(each, columns, like)) for each in extracts], said)


def _given(extract: Extract, columns: Mapping[str, str], like: Book | None) -> dict[int, Taken]:
    """The planner's own choices. An earlier workbook's are matched by header, as the columns may have moved."""
    given: dict[int, Taken] = {}
    places = {plain(label): at for at, label in reversed(extract.labels.items())}
    earlier = [each for each in (entries(like) if like else ()) if plain(each.header) in places]
    sheets = Counter(each.letter.rpartition("!")[0] for each in earlier)  # a file's name may change by the month
    same = extract.sheet if extract.sheet in sheets else max(sheets, key=sheets.__getitem__, default="")
    earlier = [each for each in earlier if each.letter.rpartition("!")[0] == same]
    # A column that import passed over by itself is looked at afresh: it may now hold receipts, or backorders.
    kept = [each for each in earlier if each.taken not in (m.OWN, m.IGNORED) or each.why in (_KEPT, _CORRECTED, _SAID)]
    wishes = [(places[plain(each.header)], each.taken, _KEPT) for each in kept]
    wishes += [(places[plain(e.header)], e.corrected, _CORRECTED) for e in earlier if e.corrected]
    wishes += [(at, text, _SAID) for h, text in columns.items() if (at := column_named(extract, h)) is not None]
    for at, text, why in wishes:
        taken = told(text, why)
        if taken.meaning not in (m.OWN, m.IGNORED) and why != _KEPT:
            given = {other: each for other, each in given.items() if each.meaning != taken.meaning}
        given[at] = taken
    return given


def _lacks_essentials(main: Matching, said: Inputs) -> bool:
    extract = main.extract
    place, headers = extract.address(extract.top, 0), listed(map(quoted, extract.labels.values()), "and", 20)
    if main.layout is not Layout.NAMES_ACROSS and not main.has(m.ITEM):
        said.error(place, f'No column was found that names the items. Say which does with --column "HEADER={m.ITEM}".')
    if not main.has_demand:
        said.error(
            place,
            f"No demand was found among {headers}. It can be a column for each period, a date and a quantity, or an "
            'average. Say which with --column "HEADER=Quantity" and "HEADER=Period", or "HEADER=Mean (per week)".',
        )
    return not said.ok


def _fits(table: Beside, tried: Checked, said: Inputs) -> bool:
    """Lanes or forecasts with an error are left out whole, and the rest is imported."""
    errors = [notice for notice in tried.notices if notice.severity is Severity.ERROR]
    for error in errors[:_BAD_ROWS_TOLD]:
        said.warn(error.address, f"{error.message} Until then, all of {table.extract.sheet} is left out.")
    if not errors:
        said.note(Address(table.extract.sheet), f"This table is read as {table.name}.")
    return not errors


def _take_the_rest(items: Staged, others: Sequence[Staged]) -> None:
    """Other columns come along if they say one thing about each item."""
    for at in items.matching.free():
        if items.matching.layout is Layout.NAMES_ACROSS or items.varies(at):
            items.matching.taken[at] = Taken(m.IGNORED, "It is not needed, and differs between an item's rows.")
        else:
            items.matching.taken[at] = Taken(m.OWN, "It is not needed for the plan, and is carried to Reorder rules.")
    for other in others:
        unused = [at for at in other.stage_headers() if other.matching.taken[at].meaning not in (m.ITEM, m.LOCATION)]
        for at in [*other.matching.free(), *unused]:
            other.matching.taken[at] = Taken(m.IGNORED, f"Items are described by {items.matching.extract.sheet}.")


def _tell_columns(matchings: Sequence[Matching], said: Inputs) -> None:
    for matching in matchings:
        extract = matching.extract
        read = {at: each for at, each in sorted(matching.taken.items()) if each.meaning not in (m.OWN, m.IGNORED)}
        most = 3 if matching.layout is Layout.NAMES_ACROSS else len(read)
        pairs = [f"{quoted(extract.labels[at])} as {each}" for at, each in read.items()]
        said.note(
            extract.address(extract.top, 0),
            f"The table has {matching.layout.value}. It is read with {listed(pairs, 'and', most)}.",
        )
        for at, each in read.items():
            if each.guess:
                header = quoted(extract.labels[at]) if extract.labels[at] else f"Column {column_letters(at)}"
                message = f"{header} is taken as {each}. {each.why} If that is wrong, {_CORRECT}."
                said.warn(extract.address(extract.top, at), message)


def _lacking(master: Matching, main: Matching, settings: Mapping[str, Cell]) -> list[str]:
    """The settings that must stand in for a column that the extract does not have."""
    named = {choices.setting_named(label): cell for label, cell in settings.items()}
    needless = main.layout is not Layout.ITEMS or str(named.get("Distribution")).casefold() == "poisson"
    return [
        setting
        for setting, (meanings, _, _) in _ASKED.items()
        if setting not in named and not any(map(master.has, meanings))
        if not (setting == "Default variation" and needless)
    ]


def _ask(lacking: Sequence[str], said: Inputs) -> None:
    for setting in lacking:
        _, what, example = _ASKED[setting]
        said.error(
            Address(),
            f'The extract has no {what}. Give one figure for all items, as in --set "{example}", or in Excel type it '
            f"beside {setting} on Settings.",
        )


def _tell_left_out(rows: Sequence[BadRow], said: Inputs) -> None:
    counts, firsts = Counter(row.why for row in rows), {row.why: row for row in reversed(rows)}
    for why, count in list(counts.items())[:_BAD_ROWS_TOLD]:
        more = f", as are {count - 1:,} more like it" if count > 1 else ""
        said.warn(firsts[why].place, f"{why} The row is left out{more}.")
    if len(rows) > _BAD_ROWS_TOLD:
        said.warn(Address(), f"{len(rows):,} rows are left out in all. The Left out sheet lists each by its cell.")


def _shown(value: object) -> str:
    return f"{value:.0%}" if isinstance(value, float) else str(value)


def _size(checked: Checked) -> str:
    inputs = checked.loaded.inputs
    stages, history = inputs["Stages"], inputs.history
    locations = {row["Location"] for row in stages} - {None}
    items = len({getattr(row["Stage"], "item", row["Stage"]) for row in stages})
    size = f"{items:,} item{'s' * (items != 1)}" + (f" at {len(locations):,} locations" if len(locations) > 1 else "")
    if history is not None:
        size += f" with {history.quantities.shape[1]:,} {history.period or 'period'}s of demand"
    return size + (f", leaving out {len(checked.left_out):,} of the rows," if checked.left_out else "")


def _workbook(
    items: Staged,
    matchings: Sequence[Matching],
    checked: Checked,
    settings: Mapping[str, Cell],
    lacking: Sequence[str],
    about: str,
    further: Sequence[Beside],
    forecasts: workbook.Records,
) -> bytes:
    loaded, history = checked.loaded, checked.loaded.inputs.history
    values = workbook.settings_values(loaded, settings) | dict.fromkeys(lacking)
    if history is not None and history.period in LENGTHS:
        values.setdefault("History period", history.period)
    rows = {"Stages": workbook.stage_records(items, loaded), "History": workbook.history_records(loaded)}
    rows[beside.FORECAST] = forecasts
    lanes = {each.name: grid_of(loaded.reader, each.cells) for each in further if each.name == beside.ARCS}
    notes = {IMPORT: workbook.column_records(matchings)}
    if checked.left_out:
        several = len(matchings) > 1 or bool(matchings[0].extract.more_rows)
        notes[workbook.LEFT_OUT] = [
            {"Cell": str(row.place) if several else row.place.cell, "Item": workbook.as_text(row.item), "Why": row.why}
            for row in checked.left_out
        ]
    steps = (
        "On Import, check what each column was taken for. To change one, fill in Correct to and import again.",
        "On Settings, check the holding rate and the service target. To keep these choices next month, click Import "
        "in this workbook, or name it with --like.",
    )
    return template(STUDY, Example("", about, values, rows), lanes, notes=notes, steps=steps)


def _result(matchings: Sequence[Matching], said: Inputs, headline: str) -> Result:
    notices = in_order(said.notices)
    records = workbook.column_records(matchings)
    fields = [Field(name, formats.TEXT) for name in (records[0] if records else ())]
    listing = Listing(IMPORT.name, fields, [list(record.values()) for record in records])
    report = None if said.ok else Report(Status.INVALID)
    return Result(STUDY.name.lower(), report, headline, [Sheet.of(listing), checks_sheet(notices, ())], notices)
