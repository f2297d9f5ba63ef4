"""Each security's currency and withholding, which pass on to a new ticker or a spun-off child."""

from bisect import bisect_right
from collections.abc import Iterable, Mapping
from datetime import date
from functools import lru_cache
from itertools import groupby, product
from operator import itemgetter

from domain.market.tickers import NO_CHANGES, TickerChanges

USD = "USD"
CURRENCY, WITHHOLDING = "security_currency", "withholding"
_PASSED_ON = CURRENCY, WITHHOLDING

# A day, a symbol, a field and its value from that day on.
Statement = tuple[date, str, str, float | str]


class Securities:
    def __init__(self, stated: Iterable[Statement], changes: Mapping[date, TickerChanges]) -> None:
        self._terms: dict[tuple[str, str], list[tuple[date, float | str | None]]] = {}
        # The terms that belong to the security that has the ticker, and not to one that had it.
        own: set[tuple[str, str]] = set()
        by_day = {day: list(same) for day, same in groupby(sorted(stated), itemgetter(0))}
        for day in sorted({*by_day, *changes}):
            today = changes.get(day, NO_CHANGES)
            own.difference_update(product({*today.renames, *today.leaving}, _PASSED_ON))
            for _, symbol, field, value in by_day.get(day, ()):
                self._terms.setdefault((symbol, field), []).append((day, value))
                own.add((symbol, field))
            for (new, old, when), field in product(today.heirs(day), _PASSED_ON):
                if (new, field) not in own:
                    kept = self._term(old, field, when)
                    self._terms.setdefault((new, field), []).append((day, kept))
                    own.update([] if kept is None else [(new, field)])
        self._ever_foreign = {
            symbol: values
            for (symbol, field), values in self._terms.items()
            if field == CURRENCY and any(value not in (None, USD) for _, value in values)
        }
        days = {day for values in self._ever_foreign.values() for day, _ in values}
        self._change_days = sorted({date.min, *days})
        self._foreign_from = lru_cache(4)(self._read_foreign)

    def _term(self, symbol: str, field: str, day: date) -> float | str | None:
        values = self._terms.get((symbol, field), [])
        at = bisect_right(values, day, key=itemgetter(0))
        return values[at - 1][1] if at else None

    def currency(self, symbol: str, day: date) -> str | None:
        """The stated currency, or None for a security that has none and so is in dollars."""
        value = self._term(symbol, CURRENCY, day)
        return None if value is None else str(value)

    def withholding(self, symbol: str, day: date) -> float | None:
        value = self._term(symbol, WITHHOLDING, day)
        return None if value is None else float(value)

    def foreign(self, day: date) -> Mapping[str, str]:
        """The currency of each security that is not in dollars."""
        return self._foreign_from(self._change_days[bisect_right(self._change_days, day) - 1])

    def _read_foreign(self, day: date) -> dict[str, str]:
        currencies = ((each, self._term(each, CURRENCY, day)) for each in self._ever_foreign)
        return {symbol: str(code) for symbol, code in currencies if code not in (None, USD)}


def currency_code(text: str) -> str:
    """A currency in capitals. Only the case of its last letter tells pence from pounds."""
    if not (len(text) == 3 and text.isascii() and text.isalpha()):
        raise ValueError("it must be three letters, such as EUR")
    return "GBX" if text == "GBp" else text.upper()
