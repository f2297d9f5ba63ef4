"""The warnings of an import, for the facts that a correction states."""

from collections.abc import Iterator, Mapping

import numpy as np

from domain.market.calendar import NYSE
from domain.market.protocol import is_usable
from ledger.feeds.checks.plausibility import Plausibility, undefined_indices
from ledger.feeds.gate.numbers import UNUSABLE
from ledger.feeds.gate.symbols import ODD, is_odd
from ledger.feeds.gate.texts import LOW_COUPON, LOW_COUPON_ADVICE, SIGNS
from ledger.feeds.report import FileReport
from ledger.store.market import blocks
from ledger.store.market.blocks import Layer
from ledger.store.market.facts import JudgedFacts
from ledger.store.market.records import facts_in
from ledger.store.market.rows import Rows, source_label
from ledger.store.market.tables import PRICES, SECURITIES, TABLES, WEIGHTS, Partition
from ledger.store.view import View
from projections.reports.prices import Fact

_NAME = "this correction"


def doubts_of(stated: Mapping[Partition, Rows], texts: Mapping[str, str], view: View) -> list[str]:
    """Checks the stated rows, each as its index sees it. `texts` are the values as typed."""
    # The checks know a row as new by its source.
    source = {"source": source_label(_NAME, "")}
    stated = {
        each: Rows.of(each.table, [row | source for row in rows.records()])
        for each, rows in stated.items()
        if len(rows)
    }
    new = [fact for each, rows in stated.items() for fact in facts_in(each, rows)]
    if not new:
        return []
    symbols = sorted({fact.symbol for fact in new})
    layout = "securities" if any(each.table == SECURITIES for each in stated) else "correction"
    report = FileReport(_NAME, "", layout, last=new[0].at.day, securities=symbols)
    if signs := {sign for sign in SIGNS for text in texts.values() if sign in text}:
        report.currencies = dict.fromkeys(symbols, signs)
    found = [text for fact in new for text in _alone(fact)]
    found += undefined_indices((each.owner for each in stated if each.table == WEIGHTS), view.names)
    pending = {
        each: blocks.encode(Layer.of(rows), view.revision + 1) for each, rows in stated.items()
    }
    after = view.facts.with_pending(pending)
    for index in sorted({each.only for each in stated}):
        checks = Plausibility([report])
        for own, rows in stated.items():
            if own.only == index:
                whole = None
                if not index and not own.table.is_ticks:
                    # The corrected symbols' rows alone are quicker than a whole year's.
                    stored = view.facts.rows(own).having("symbol", *rows.texts("symbol"))
                    whole = blocks.overlay(own.table, [Layer.of(stored), Layer.of(rows)])
                checks.add(own._replace(only=""), rows, whole)
        found += checks.warnings(JudgedFacts(after, index) if index else after)
    return list(dict.fromkeys(found))


def _alone(fact: Fact) -> Iterator[str]:
    """Gives the warnings that a file's reader gives of a single row."""
    values, subject = fact.values, fact.subject()
    if all(each in (None, "") for each in values.values()):
        return  # It is a judgement that withdraws a fact.
    if is_odd(fact.symbol):
        yield f"The symbol {fact.symbol} {ODD}."
    if "bid" in values and not is_usable(*np.array([values["bid"], values["ask"]], float)):
        yield f"This leaves {subject} unusable {UNUSABLE}."
    if 0 in (values.get("close"), values.get("open")):
        yield f"This makes {subject} zero, and not no value. To withdraw it, use --remove."
    if 0 < float(values.get("coupon") or 0) < LOW_COUPON:
        yield f"The coupon is {LOW_COUPON_ADVICE}"
    if TABLES[fact.table] in PRICES and not NYSE.is_open(fact.at.day):
        yield f"The NYSE was closed on {fact.at.day}, so an index on its calendar has no such day."
