"""What the labels of a history mean: which figures are demand, and which columns give the time."""

from __future__ import annotations

from enum import IntEnum
from functools import lru_cache
from typing import NamedTuple

from stockpoint_xl.tables.parsing.numbers import currency_in
from stockpoint_xl.tables.parsing.words import word_set, words_of
from stockpoint_xl.tables.periods.words import FILLERS, LENGTH_WORDS, PERIOD_WORDS, lengths_in


class Figure(IntEnum):
    """What some figures are."""

    OTHER = 0
    DEMAND = 1
    FORECAST = 2
    DEVIATION = 3


class Meaning(NamedTuple):
    """Of two labels for the same `figure`, that of lower `rank` is the nearer to what a plan needs."""

    figure: Figure
    rank: int


def _ranked(*tiers: str) -> dict[str, int]:
    return {word: rank for rank, words in enumerate(tiers) for word in words.split()}


_QUANTITY_WORDS = (
    "quantity quantities qty menge quantite qte cantidad quantita quantidade aantal antal units pieces pcs"
)
_DEMAND = _ranked(
    "demand demande demanda domanda bedarf nachfrage vraag",
    "ordered orders requested kwmeng auftragsmenge bestellmenge auftragseingang",
    f"{_QUANTITY_WORDS} volume stuck actual actuals act ist istmenge reel real realise history"
    " historical hist historie",
    "sold absatz absatzmenge consumption consumed consommation consumo usage used verbrauch verbrauchsmenge gsv mgv "
    "issues issued withdrawals offtake",
    "shipments shipped delivered deliveries invoiced billed lfimg fkimg liefermenge",
    "sales sale ventes ventas vendite vendas verkauf verkoop",
)
_FORECAST = _ranked(
    "consensus",
    "forecast forecasts forecasted fcst fcast fc fct prognose prevision previsions previsione previsao pronostico",
    "plan planned planmenge predicted prediction projected projection",
)
_DEVIATION = frozenset({"std", "stdev", "stddev", "sd", "sigma", "deviation", "rmse"})
_MONEY = word_set("amount amt revenue turnover price cost costs margin umsatz wert betrag preis montant importe")
_OTHER = _MONEY | word_set(
    "value stock inventory hand bestand balance receipts receipt received production produced purchase purchases "
    "supply budget target error accuracy bias variance var diff mape weight ly py prior previous return returns "
    "returned open backlog backorder cancelled cumulative cum ytd mtd avg average mean min max minimum safety "
    "growth share count rank scrap lost"
)
_DESCRIBING = word_set(
    "no nr number id type line date org organization unit uom code name group rep status order document doc invoice "
    "channel region office area district category class"
)
_DATE_WORDS = word_set(
    "date dates datum fecha data dt ds datetime timestamp budat erdat audat bldat wadat fkdat vdatu edatu"
)
_BESIDE_TIME = (FILLERS | PERIOD_WORDS) | word_set(
    "number num name id key code time sales order posting delivery ship invoice demand accounting gl reporting "
    "forecast planning and or in"
)
_DOCUMENT_WORDS = word_set(
    "order document doc invoice line position pos delivery shipment transaction entry voucher ticket receipt reference "
    "ref customer client account party sold ship channel region country batch lot serial row beleg materialbeleg "
    "auftrag kunde vbeln posnr mblnr kunnr so"
)
_CODE_WORDS = word_set("no nr num number nummer id code key name to")
_VERSION_WORDS = word_set(
    "version versions scenario szenario snapshot cycle lag revision vintage release extract extracted export run "
    "load loaded asof year jahr fy"
)
_KEY_FIGURE_WORDS = word_set("figure figures measure measures metric kpi kennzahl kennzahlen attribute values")
_MOVEMENT_WORDS = word_set(
    "movement mvt mvmt bwa bwart bewegungsart direction debit shkzg status cancelled canceled rejection"
)
TIME_ROLES = ("date", "day", "week", "period", "month", "quarter", "year")
"""The columns that may give the time, the finest first."""


@lru_cache(maxsize=4096)
def meaning_of(label: str) -> Meaning | None:
    """Of a column's header, or of a row's key figure. None if its words do not say."""
    words = words_of(label)
    named = set(words)
    if named & _DEVIATION:
        return Meaning(Figure.DEVIATION, 0)
    if named & _OTHER or "%" in label or currency_in(label):
        return Meaning(Figure.OTHER, 0)
    if named & _DESCRIBING and named.isdisjoint(_QUANTITY_WORDS.split()) and words != ["unit", "sales"]:
        return None
    if ranks := [_FORECAST[word] for word in words if word in _FORECAST]:
        return Meaning(Figure.FORECAST, 2 * min(ranks) + ("final" not in named))
    if ranks := [_DEMAND[word] for word in words if word in _DEMAND]:
        stage = [rank for rank in ranks if rank != _DEMAND["qty"]]  # "Shipped qty" is no better than "Shipped"
        counted = len(stage) < len(ranks)
        return Meaning(Figure.DEMAND, 2 * min(stage or ranks) + (not counted))
    return {"a": Meaning(Figure.DEMAND, 0), "f": Meaning(Figure.FORECAST, 0)}.get(" ".join(words))


def is_money(label: str) -> bool:
    return bool(_MONEY.intersection(words_of(label)) or currency_in(label))


def time_role(label: str) -> str:
    """Which of `TIME_ROLES` a header names, if any."""
    words = [word for word in words_of(label.split("(")[0]) if not word.isdigit()]
    if any(word in _DATE_WORDS or word.endswith(("datum", "date")) for word in words):
        part = {LENGTH_WORDS.get(words[0]) if words[1:2] == ["of"] else None, LENGTH_WORDS.get(words[-1])}
        return next((role for role in TIME_ROLES if role in part), "date")  # as in "Month of Order Date"
    if words[-1:] in (["on"], ["at"]) or words == ["time"]:
        return "date"
    if words[:1] in (["yyyymm"], ["yyyyww"], ["yyyymmdd"]):
        return {"yyyymm": "month", "yyyyww": "week", "yyyymmdd": "date"}[words[0]]
    if not all(word in LENGTH_WORDS or word in _BESIDE_TIME for word in words) or ("per" in words and words[1:]):
        return ""
    if any(word.endswith("ly") for word in words):
        return ""
    named = {
        *lengths_in(" ".join(words)),
        *["period"] * any(len(word) > 1 for word in PERIOD_WORDS.intersection(words)),
    }
    if "period" in named and "month" in named:
        return "month"
    return next((role for role in TIME_ROLES if role in named), "")


def names_documents(label: str) -> bool:
    """Whether a column tells order lines or customers apart, whose demands plainly add up."""
    words = words_of(label)
    while words and words[-1] in _CODE_WORDS:
        words.pop()
    return not _VERSION_WORDS.intersection(words) and (words[-1] in _DOCUMENT_WORDS if words else bool(label))


def names_versions(label: str) -> bool:
    """Whether a column tells apart several tellings of the same demand, which must never be added up."""
    words = words_of(label)
    return bool(_VERSION_WORDS.intersection(words)) or words[:2] == ["as", "of"] or names_key_figures(label)


def names_key_figures(label: str) -> bool:
    words = set(words_of(label))
    return bool(words & _KEY_FIGURE_WORDS) and not words & {"unit", "units"}


def names_movements(label: str) -> bool:
    """Whether a column may mark some rows as receipts, transfers or cancellations."""
    words = set(words_of(label))
    return (
        bool(words & _MOVEMENT_WORDS)
        or words in ({"d", "c"}, {"s", "h"})
        or ("type" in words and bool(words & {"transaction", "entry", "document", "doc"}))
    )


def names_units(label: str) -> bool:
    words = set(words_of(label))
    return bool(words & {"unit", "uom", "um", "me", "bun", "eun", "bme", "meins", "vrkme", "einheit", "mengeneinheit"})


def flags_forecasts(label: str) -> bool:
    """Whether a column says yes or no to "is this a forecast?", or to "is this an actual?"."""
    words, meaning = words_of(label), meaning_of(label)
    if meaning is None or meaning.figure not in (Figure.DEMAND, Figure.FORECAST):
        return False
    return words[0] == "is" or words[-1] in ("flag", "ind") or label.endswith("?")
