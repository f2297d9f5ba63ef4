"""Prices that look to be in another currency than the ledger has for their security."""

import re
from collections.abc import Iterator, Sequence

from domain.market.securities import USD, Securities
from ledger.feeds.checks.doubts import doubt_each
from ledger.feeds.gate.texts import SIGNS
from ledger.feeds.report import FileReport
from ledger.store.market.facts import Facts
from ledger.store.market.stored import StoredMarket

# The suffixes of the larger exchanges abroad, as Yahoo and Reuters write them.
_LISTED_ABROAD = re.compile(
    r".+\.(?:L|T|AS|AX|BO|BR|CO|DE|HE|HK|IR|JO|KS|LS|MC|MI|MX|NS|NZ|OL|PA|SA|SI|SS|ST|SW|SZ|TO|TW|VI)"
)


def other_currencies(reports: Sequence[FileReport], facts: Facts) -> Iterator[str]:
    doubted = [
        (report, symbol)
        for report in reports
        for symbol in report.securities
        if symbol in report.currencies or _LISTED_ABROAD.fullmatch(symbol)
    ]
    if not doubted:
        return
    securities = StoredMarket(facts).securities()
    found = list(dict.fromkeys(filter(None, (_doubt(*each, securities) for each in doubted))))
    text = (
        "whose figures an index may read in the wrong currency: {}. State a security's currency "
        "in a file of date,symbol,currency, and a dividend's in a currency column."
    )
    yield from doubt_each(found, "symbol", text)


def _doubt(report: FileReport, symbol: str, securities: Securities) -> str | None:
    if not report.last:
        return None
    stated = securities.currency(symbol, report.last)
    for written in sorted(report.currencies.get(symbol, ())):
        if (stated or USD) not in SIGNS.get(written, (written,)):
            return f"{symbol} (written in {written}, read in {stated or USD})"
    is_unsaid = not (stated or symbol in report.currencies) and report.layout != "securities"
    return f"{symbol} (listed abroad, read in {USD})" if is_unsaid else None
