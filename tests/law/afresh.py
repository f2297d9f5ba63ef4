"""A new ledger that is told only the final facts, and then calculates each day once."""

from datetime import date
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import NamedTuple

from ledger import Ledger
from tests.law.answers import histories
from tests.law.facts import correction, write_files

_REASON = "as the model has it"


class Afresh(NamedTuple):
    """Each index's days as far as it can go, and why any index stopped."""

    histories: dict
    stops: dict


def afresh(state):
    with Ledger(":memory:") as ledger, TemporaryDirectory() as folder:
        # Indices come first. Holdings that do not fit the facts then stop their index, where
        # `create` would refuse them.
        for name, index in state.indices.items():
            arguments, options = creation(name, index)
            ledger.create(*arguments, **options)
            for since, settings in index.amendments:
                ledger.amend(name, since, settings, reason=_REASON)
            if index.retired_from < date.max:
                ledger.retire(name, index.retired_from, reason=_REASON)
        ledger.import_(*write_files(state.facts, Path(folder), "final"))
        for (name, fact), cells in state.judgements.items():
            _judge(ledger, name, fact, state.facts.get(fact), cells)
        stops = {each.name: each.stopped for each in ledger.run().stopped} if state.indices else {}
        return Afresh(histories(ledger), stops)


def creation(name, index):
    """The arguments of `create` for an index."""
    opening = {"holdings": index.holdings} if index.holdings else {"start": index.start}
    return (name, index.recipe.rules), {"settings": index.recipe.settings, **opening}


def _judge(ledger, name, fact, market, cells):
    """A judgement that agrees with the market can only be made by way of one that does not."""
    steps = [cells]
    if cells == market:
        other = {"bid": 1.0, "ask": 2.0} if fact.kind == "quotes" else {fact.figure: 0.123}
        steps.insert(0, other)
    for old, new in zip([market, *steps], steps, strict=False):
        arguments, options = correction(ledger, fact, old, new)
        ledger.correct(*arguments, **options, only=[name], reason=_REASON)
