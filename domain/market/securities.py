"""Each security's currency and withholding, which pass on to a new ticker or a spun-off child."""

from bisect import bisect_right
from collections.abc import Iterable, Mapping
from datetime import date
from functools import lru_cache
from itertools import groupby
from operator import itemgetter

from domain.market.tickers import Succession

USD = "USD"
CURRENCY, WITHHOLDING = "security_currency", "withholding"

# A day, a symbol, a field and its value from that day on.
Statement = tuple[date, str, str, float | str]


class Securities:
    def __init__(self, stated: Iterable[Statement], successions: Iterable[Succession]) -> None:
        self._terms: dict[tuple[str, str], list[tuple[date, float | str]]] = {}
        own: set[tuple[str, str]] = set()
        # On one day, a security's own terms come first.
        steps: list[Statement | Succession] = [*stated, *(e for e in successions if e.new)]
        for step in sorted(steps, key=itemgetter(0)):
            if isinstance(step, Succession):
                for field in (CURRENCY, WITHHOLDING):
                    value = self._term(step.old, field, step.day)
                    if value is not None and (step.new, field) not in own:
                        self._terms.setdefault((step.new, field), []).append((step.day, value))
            else:
                day, symbol, field, value = step
                self._terms.setdefault((symbol, field), []).append((day, value))
                own.add((symbol, field))
        self._ever_foreign = {
            symbol: values
            for (symbol, field), values in self._terms.items()
            if field == CURRENCY and any(value != USD for _, value in values)
        }
        days = sorted(day for values in self._ever_foreign.values() for day, _ in values)
        self._change_days = [date.min, *(day for day, _ in groupby(days))]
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
    return "GBX" if text == "GBp" else text.upper()
