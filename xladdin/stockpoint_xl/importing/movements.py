"""Which lines of a list of stock movements or transactions are demand."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Sequence
from enum import Enum
from functools import lru_cache

from stockpoint_xl.importing import meanings as m
from stockpoint_xl.importing.matching import Matching, Taken
from stockpoint_xl.tables import Inputs
from stockpoint_xl.tables.cells import Cell, is_empty
from stockpoint_xl.tables.history.labels import names_movements
from stockpoint_xl.tables.parsing.numbers import plain_number
from stockpoint_xl.tables.parsing.words import listed, plain, quoted, words_of

_MOST_KINDS = 80
_NEARLY_ALL = 0.9


class Role(Enum):
    ORDER, SHIPMENT, INVOICE = "order", "shipment", "invoice"
    """The steps of one sale. A list that has several of them tells the same demand several times."""
    ISSUE, RETURN, TRANSFER, OTHER, UNKNOWN = "issue", "return", "transfer", "other", "unknown"


_STEPS = (Role.ORDER, Role.SHIPMENT, Role.INVOICE)
_DEMAND = (*_STEPS, Role.ISSUE)
_ROLES = {
    # The first that fits a cell's words counts. The numbers are SAP's standard movement types.
    Role.OTHER: r"purchas\w*|vendors?|suppliers?|\w*adj\w*|scrap\w*|count|counting|opening|quot\w*|"
    r"estimate|authori[sz]ation|output|bill|^(1[0-6]\d|5[0-35-9]\d|65[12]|7[01]\d)$",
    Role.TRANSFER: r"transfers?|umlagerung|^([34]\d\d|6[47]\d)$",
    Role.RETURN: r"returns?|credit (memo|note)|refund|retoure|gutschrift|^(2[0-9]2|544|602|65[357])$",
    Role.ORDER: r"(sales|customer) orders?|^orders?$",
    Role.SHIPMENT: r"shipments?|fulfil+ment|delivery|deliveries|lieferung",
    Role.INVOICE: r"invoices?|rechnung",
    Role.ISSUE: r"sales?|sold|issues?|issued|consumption|usage|out|outbound|outgoing|verkauf|verbrauch|"
    r"abgang|warenausgang|^gi|^(2[0-9]1|543|601|65[468])$",
}
_RECEIPTS = r"\b(receipts?|received|inbound|incoming|einkauf|zugang|wareneingang)\b|^(in|gr)\b"
_VOID = re.compile(r"\b(cancel+ed|cancel|void|voided|rejected|deleted|draft|quotation|storniert)\b")
_YES = ("yes", "y", "x", "true", "1")
_VAGUE_HEADERS = re.compile(r"(order |line |record |operation |trans |txn )?type|in out")
_DESTINATIONS = re.compile(r"to|destination( location)?|location dest id")
_OUTSIDE = re.compile(r"(.*/)?(customers|production)", re.IGNORECASE)
"""Odoo tells a movement by where it goes."""


def take_marks(matching: Matching) -> None:
    """Find the columns that say what kind of movement each line is, and whether it was cancelled."""
    extract, kinds = matching.extract, []
    for at in matching.free():
        label, words = extract.labels[at], " ".join(words_of(extract.labels[at]))
        of_status = bool(re.search(r"\b(status|state|cancel+ed|void|voided)\b", words))
        vague, leads_to = _VAGUE_HEADERS.fullmatch(words), _DESTINATIONS.fullmatch(words)
        if not (of_status or names_movements(label) or vague or leads_to):
            continue
        texts = set(map(_text, set(extract.column(at))))
        if of_status:
            if not matching.has(m.STATUS) and any(_is_void(text, label) for text in texts):
                matching.taken[at] = Taken(m.STATUS, "It marks some lines as cancelled.")
        elif leads_to:
            if len(texts) > 1 and any(map(_OUTSIDE.fullmatch, texts)):
                kinds.append((False, True, at))
        elif len(texts) <= _MOST_KINDS and len(texts - {""}) > 1:
            known = any(_role(text) is not Role.UNKNOWN for text in texts if not (vague and text.isdigit()))
            if not vague or (known and _tells_lines_apart(matching, at)):
                kinds.append((not known, bool(re.search(r"\bdoc", words)), at))
    if kinds and not matching.has(m.MOVEMENT):
        matching.taken[min(kinds)[-1]] = Taken(m.MOVEMENT, "It tells issues from other movements.")


def _tells_lines_apart(matching: Matching, at: int) -> bool:
    """A Type that is the same in all the lines of an item describes the item."""
    keys = matching.keys()
    return len(set(zip(keys, matching.extract.column(at), strict=True))) > len(set(keys))


def demand_among(matching: Matching, lines: Sequence[int], said: Inputs) -> tuple[list[int], set[int]]:
    """The lines that are demand or returns, and those among them whose sign must be reversed."""
    extract, sold = matching.extract, matching.at(m.QUANTITY)
    assert sold is not None
    lines = _not_cancelled(matching, lines, said)
    cells = extract.cells.down(sold, lines)
    numbers = {cell: plain_number(cell, ".") or plain_number(cell, ",") or 0.0 for cell in set(cells)}
    units = dict(zip(lines, map(numbers.__getitem__, cells), strict=True))
    roles = _roles(matching, units, said)
    lines = [line for line in lines if roles[line] not in (Role.TRANSFER, Role.OTHER)]
    if not lines:
        said.error(
            extract.address(extract.top, sold), "No line is left as demand. The warnings say which are left out."
        )
    signs = [units[line] < 0 for line in lines if units[line] and roles[line] is not Role.RETURN]
    negative = sum(signs) >= (0.5 if matching.has(m.MOVEMENT) else _NEARLY_ALL) * len(signs) > 0
    if negative and matching.has(m.MOVEMENT):
        said.note(extract.address(extract.top, sold), "The issues are negative, so their signs are reversed.")
    elif negative:
        message = "Nearly all quantities are negative, as goods issues are, so their signs are reversed."
        said.warn(extract.address(extract.top, sold), f"{message} Any receipts among them now count as returns.")
    return lines, {line for line in lines if (units[line] > 0 if roles[line] is Role.RETURN else negative)}


def _not_cancelled(matching: Matching, lines: Sequence[int], said: Inputs) -> Sequence[int]:
    extract, at = matching.extract, matching.at(m.STATUS)
    if at is None:
        return lines
    cells, label = extract.cells.down(at, lines), extract.labels[at]
    void = Counter(cell for cell in cells if _is_void(_text(cell), label))
    if void:
        said.warn(
            extract.address(extract.top, at),
            f"Lines whose {quoted(label)} is {_counted(void)} are not demand. To count them, use "
            f'--column "{label}={m.IGNORED}".',
        )
    return [line for line, cell in zip(lines, cells, strict=True) if cell not in void]


def _roles(matching: Matching, units: dict[int, float], said: Inputs) -> dict[int, Role]:
    extract, at = matching.extract, matching.at(m.MOVEMENT)
    if at is None:
        return dict.fromkeys(units, Role.UNKNOWN)
    kinds = dict(zip(units, map(_text, extract.cells.down(at, list(units))), strict=True))
    counts, sums = Counter(kinds.values()), dict.fromkeys(kinds.values(), 0.0)
    for line, kind in kinds.items():
        sums[kind] += units[line]
    roles = {kind: _role(kind) for kind in counts}
    if any(map(_OUTSIDE.fullmatch, counts)) and _DESTINATIONS.fullmatch(" ".join(words_of(extract.labels[at]))):
        roles = {kind: Role.ISSUE if _OUTSIDE.fullmatch(kind) else Role.OTHER for kind in counts}
    elif not {*_DEMAND, Role.UNKNOWN}.intersection(roles.values()):  # at a till, a purchase is the customer's
        roles |= {kind: Role.UNKNOWN for kind, role in roles.items() if role is Role.OTHER}
    transfers = Role.TRANSFER in roles.values()
    if only := set(map(plain, matching.taken[at].only)):
        chosen = {kind: role if role is Role.RETURN else Role.ISSUE for kind, role in roles.items()}
        roles = {kind: role if plain(kind) in only else Role.OTHER for kind, role in chosen.items()}
    else:
        roles |= dict.fromkeys(_told_twice(roles, sums) + _inflows(roles, sums, counts), Role.OTHER)
    groups = {
        "Demand is {}.": _DEMAND,
        "Returns, which lower it, are {}.": (Role.RETURN,),
        "Not known, and counted as demand: {}.": (Role.UNKNOWN,),
        "Left out: {}.": (Role.TRANSFER, Role.OTHER),
    }
    parts = [
        sentence.format(_counted(among))
        for sentence, wanted in groups.items()
        if (among := Counter({kind: count for kind, count in counts.items() if roles[kind] in wanted}))
    ]
    if transfers and not only:
        parts.append("A location that supplies others gets their demand only through a Source column.")
    label, example = (
        extract.labels[at],
        ", ".join([kind for kind in counts if roles[kind] in _DEMAND][:3] or [*counts][:1]),
    )
    said.warn(
        extract.address(extract.top, at),
        f"Lines are read by {quoted(label)}. {' '.join(parts)} To choose the kinds that count, list them as in "
        f'--column "{label}={m.MOVEMENT} ({example})".',
    )
    return {line: roles[kind] for line, kind in kinds.items()}


def _told_twice(roles: dict[str, Role], sums: dict[str, float]) -> list[str]:
    """Of orders, shipments and invoices, all but those that add up to the most."""
    fullest = max(_STEPS, key=lambda step: sum(abs(sums[kind]) for kind in roles if roles[kind] is step))
    return [kind for kind, role in roles.items() if role in _STEPS and role is not fullest]


def _inflows(roles: dict[str, Role], sums: dict[str, float], counts: Counter[str]) -> list[str]:
    """In a ledger whose issues are negative, the unknown kinds that bring stock in."""
    unknown = [kind for kind, role in roles.items() if role is Role.UNKNOWN]
    issues = [kind for kind, role in roles.items() if role in _DEMAND] or unknown
    negative = 2 * sum(counts[kind] for kind in issues if sums[kind] < 0) > sum(counts[kind] for kind in issues)
    return [kind for kind in unknown if negative and sums[kind] >= 0]


def _text(cell: Cell) -> str:
    return "" if is_empty(cell) else str(cell).strip().removesuffix(".0")


@lru_cache(maxsize=1024)
def _role(kind: str) -> Role:
    words = " ".join(words_of(kind))
    found = (role for role, pattern in _ROLES.items() if re.search(rf"\b({pattern})\b", words))
    return next(found, Role.OTHER if re.search(_RECEIPTS, words) else Role.UNKNOWN)


@lru_cache(maxsize=1024)
def _is_void(text: str, label: str) -> bool:
    """By the cell's word, or by a yes under a header such as Cancelled."""
    return bool(_VOID.search(" ".join(words_of(label if text.lower() in _YES else text))))


def _counted(counts: Counter[str] | Counter[Cell]) -> str:
    shown = (f"{quoted(kind or 'blank')} ({count:,} line{'s' * (count > 1)})" for kind, count in counts.most_common())
    return listed(shown, "and", _MOST_KINDS)
