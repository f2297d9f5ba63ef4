"""Prices that look to be in another currency than the ledger has for their security."""

import re
from collections.abc import Iterator, Sequence
from functools import cache

from domain.market.securities import USD
from ledger.feeds.checks.doubts import doubt
from ledger.feeds.gate.texts import SIGNS
from ledger.feeds.report import FileReport
from ledger.store.market.facts import Facts
from ledger.store.market.stored import StoredMarket

# The suffixes of the larger exchanges abroad, as Yahoo and Reuters write them.
_LISTED_ABROAD = re.compile(
    r".+\.(?:L|T|AS|AX|BO|BR|CO|DE|HE|HK|IR|JO|KS|LS|MC|MI|MX|NS|NZ|OL|PA|SA|SI|SS|ST|SW|SZ|TO|TW|VI)"
)


def other_currencies(reports: Sequence[FileReport], facts: Facts) -> Iterator[str]:
    securities, found = cache(lambda: StoredMarket(facts).securities()), []
    for report in reports:
        for symbol in report.securities:
            written = report.currencies.get(symbol, ())
            if not report.last or not (written or _LISTED_ABROAD.fullmatch(symbol)):
                continue
            stated = securities().currency(symbol, report.last)
            if others := [e for e in written if (stated or USD) not in SIGNS.get(e, (e,))]:
                found.append(f"{symbol} (written in {min(others)}, read in {stated or USD})")
            elif not (stated or written) and report.layout != "securities":
                found.append(f"{symbol} (listed abroad, read in {USD})")
    text = (
        "whose figures an index may read in the wrong currency: {}. State a security's currency "
        "in a file of date,symbol,currency, and a dividend's in a currency column."
    )
    return doubt(list(dict.fromkeys(found)), "symbol", text)
