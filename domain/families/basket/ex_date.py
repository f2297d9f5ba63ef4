"""Before the open of an ex-date: each corporate action in turn, at the previous closes."""

from collections.abc import Iterable
from dataclasses import replace
from math import fsum

from domain.errors import CalculationError
from domain.events.day import DayEvent
from domain.events.holdings import SplitApplied
from domain.families.basket import events
from domain.families.basket.prices import MemberPrices, Pending
from domain.families.basket.settings import Weighting
from domain.market.actions import DIVIDENDS, ORDINARY_DIVIDENDS, Actions
from domain.market.evidence import LeftOut, Price
from domain.market.times import BEFORE_OPEN, ONE_DAY
from domain.market.vectors import BySymbol
from domain.portfolio.positions import Change, Instrument
from domain.pricing.closes import dated
from domain.rules.corporate_actions import note_divisor, reinvest_in_payer, require_below_price
from domain.rules.trading_day import TradingDay


class ExDate:
    """Applies a day's actions. One that moves the market value moves the divisor with it."""

    def __init__(
        self, day: TradingDay, prices: MemberPrices, weighting: Weighting, *, into_payer: bool
    ) -> None:
        self.day, self.prices, self.weighting, self.into_payer = day, prices, weighting, into_payer
        self.pending = Pending()

    @property
    def held(self) -> BySymbol:
        return self.day.portfolio.quantities

    @property
    def closes(self) -> BySymbol:
        return self.day.portfolio.prices

    def apply(self, coming: list[Actions]) -> Pending:
        """Applies the holdings' actions since the last close, one date after another."""
        ex_date, going = coming[0].day, coming
        while ex_date <= self.day.date:
            if coming[0].day < self.day.date:  # An earlier date's actions may change the holdings.
                going = self.prices.market.actions(self.day.portfolio.symbols, ex_date, ex_date)
            self._one_date({each.symbol: each for each in going})
            ex_date += ONE_DAY
        return self.pending

    def _one_date(self, actions: dict[str, Actions]) -> None:
        """Takes the steps in order. Each takes every symbol, since one can change another."""
        # A new ticker changes no figure, so it can come before the delisting's price.
        if "rename" in (kinds := _kinds_of(actions)):
            kinds = _kinds_of(actions := self._renames(actions))
        if "merger" in kinds:
            actions = _targets_first(actions)
        for step in [step for needs, step in self._STEPS if not kinds.isdisjoint(needs)]:
            for symbol, each in actions.items():
                if symbol in self.held:
                    step(self, symbol, each)

    def _delisting_price(self, symbol: str, actions: Actions) -> None:
        if "delisting" in actions and "delisting_price" in actions:
            price = self._amount(symbol, actions, "delisting_price")
            marks = {symbol: price.value}
            self.day.record(events.DelistingPriced, BEFORE_OPEN, price, symbol=symbol, marks=marks)

    def _renames(self, actions: dict[str, Actions]) -> dict[str, Actions]:
        """Gives the actions by the symbol that each holding now has, under either of its names."""
        day = next(iter(actions.values())).day
        changes = self.prices.market.tickers().changes_on(day)
        waiting = {old: changes.renames[old] for old in actions if old in changes.renames}
        renamed = {symbol: each for symbol, each in actions.items() if symbol not in waiting}
        while waiting:
            # One holding may take the ticker that another gives up.
            old = next((e for e in waiting if waiting[e] not in self.held), next(iter(waiting)))
            new, own = waiting.pop(old), actions[old]
            self._rename(old, new, own)
            renamed[new] = own
            for more in self.prices.market.actions(changes.stated_under(old)[1:], day, day):
                named = dict.fromkeys(own.terms.keys() - more.terms.keys(), old)
                renamed[new] = replace(more, terms={**own.terms, **more.terms}, stated_for=named)
        return renamed

    def _rename(self, old: str, new: str, actions: Actions) -> None:
        if new in self.held:
            raise CalculationError(
                f"{old} is renamed {new} on {actions.day}, and the index holds {new} already. If "
                "the two became one company, state a merger; if not, date the actions apart."
            )
        kind = self.day.portfolio.instruments.get(old)
        change = Change(
            quantities={old: 0.0, new: self.held[old]},
            prices={new: self.closes[old]},
            instruments={new: kind} if kind else {},
        )
        row = actions.rows(self.day.date, "rename")
        self.day.record(events.Renamed, BEFORE_OPEN, row, symbol=old, new_symbol=new, change=change)
        for pending in (self.pending.dividends, self.pending.children):
            if old in pending:
                pending[new] = pending.pop(old)  # type: ignore[assignment]

    def _split(self, symbol: str, actions: Actions) -> None:
        if (ratio := actions.split) != 1:
            row = actions.rows(self.day.date, "split")
            self._divide(SplitApplied, symbol, ratio, row, "a split", {"ratio": ratio})

    def _stock_dividend(self, symbol: str, actions: Actions) -> None:
        if rate := actions.number("stock_dividend"):
            row, kind = actions.rows(self.day.date, "stock_dividend"), events.StockDividendPaid
            self._divide(kind, symbol, 1 + rate, row, "a stock dividend", {"rate": rate})

    def _divide(
        self,
        kind: type[DayEvent],
        symbol: str,
        ratio: float,
        row: Price,
        cause: str,
        fields: dict[str, float],
    ) -> None:
        by_price = self.weighting == "price"
        shares = {} if by_price else {symbol: self.held[symbol] * ratio}
        change = Change(quantities=shares, prices={symbol: self.closes[symbol] / ratio})
        self._record(kind, symbol, change, cause if by_price else "", row, **fields)
        if earlier := self.pending.dividends.get(symbol):
            self.pending.dividends[symbol] = replace(earlier, value=earlier.value / ratio)

    def _rights(self, symbol: str, actions: Actions) -> None:
        if not (ratio := actions.number("rights")):
            return None
        if "rights_price" not in actions:
            raise CalculationError(
                f"The rights of {symbol} on {actions.day} have no price. Correct them to give one."
            )
        price, close = self._amount(symbol, actions, "rights_price"), self.closes[symbol]
        evidence = Price.derived(0.0, actions.rows(self.day.date, "rights"), price)
        fields = {"symbol": symbol, "ratio": ratio, "price": price.value}
        if price.value >= close * (1 - 1e-12):
            return self.day.record(events.RightsIssued, BEFORE_OPEN, evidence, **fields)
        ex = (close + ratio * price.value) / (1 + ratio)
        growth = {"announced": 1 + ratio, "equal": close / ex, "price": 1.0}[self.weighting]
        change = Change(quantities={symbol: self.held[symbol] * growth}, prices={symbol: ex})
        cause = "a rights issue" if self.weighting != "equal" else ""
        return self._record(
            events.RightsIssued, symbol, change, cause, evidence, ratio=ratio, price=price.value
        )

    def _spin_offs(self, symbol: str, actions: Actions) -> None:
        for child in actions.children:
            ratio, today = actions.number(f"spin_off:{child}"), self.day.date
            evidence, field = actions.rows(today, f"spin_off:{child}"), f"spin_off_price:{child}"
            given = actions.price(today, field) if field in actions else None
            shares = {child: self.held.get(child, 0.0) + ratio * self.held[symbol]}
            value = self.closes[child] if child in self.held else None
            if self.weighting == "price":
                price = self.prices.converted(
                    child, given or self._close_before(child, symbol), today
                )
                shares, value, evidence = {}, price.value, Price.derived(0.0, evidence, price)
            if value is None:
                entering = {child: Instrument(kind="constituent", parent=symbol)}
                change = Change(quantities=shares, prices={child: 0.0}, instruments=entering)
                self.pending.children[child] = symbol, given
            else:
                require_below_price(symbol, ratio * value, self.closes[symbol], today, "spin-off")
                change = Change(
                    quantities=shares, prices={symbol: self.closes[symbol] - ratio * value}
                )
            cause = "a spin-off" if not shares else ""
            self._record(
                events.SpunOff,
                symbol,
                change,
                cause,
                evidence,
                child=child,
                ratio=ratio,
                price=value,
            )

    def _close_before(self, child: str, parent: str) -> Price:
        yesterday = self.prices.calendar.before(self.day.date)
        if close := self.prices.official_close(child, yesterday):
            return dated(close, yesterday)
        raise self.prices.missing_child(child, parent, yesterday)

    def _dividends(self, symbol: str, actions: Actions) -> None:
        if actions.leaves:
            return None
        ordinary = self._paid(symbol, actions, ORDINARY_DIVIDENDS)
        if self.into_payer or "special_dividend" in actions.terms:
            special = self._paid(symbol, actions, ("special_dividend",))
            both = Price.derived(ordinary.value + special.value, ordinary, special)
            if self.into_payer:
                both = self.prices.converted(symbol, both, self.day.date)
                return reinvest_in_payer(self.day, symbol, both)
            self._require_below_close(symbol, both)
            self._special(symbol, self.prices.converted(symbol, special, self.day.date))
        if ordinary.value:
            if earlier := self.pending.dividends.get(symbol):
                ordinary = Price.derived(earlier.value + ordinary.value, earlier, ordinary)
            self._require_below_close(symbol, ordinary)
            self.pending.dividends[symbol] = ordinary
        return None

    def _require_below_close(self, symbol: str, dividend: Price) -> None:
        paid = self.prices.converted(symbol, dividend, self.day.date).value
        require_below_price(symbol, paid, self.closes[symbol], self.day.date)

    def _paid(self, symbol: str, actions: Actions, fields: Iterable[str]) -> Price:
        """The sum of some kinds of dividend, in the security's own currency."""
        today, terms, parts = self.day.date, actions.terms, []
        for field in filter(terms.get, fields):
            paid = actions.price(today, field)
            if len(terms) > 1 and (currency := terms.get(f"{field}_currency")):
                own = self.prices.currency_of(symbol, today)
                rate = self.prices.overnight_rate(str(currency), own, today)
                row = actions.rows(today, f"{field}_currency")
                paid = Price.derived(paid.value * rate.value, paid, row, rate)
            parts.append(paid)
        return parts[0] if len(parts) == 1 else Price.derived(fsum(e.value for e in parts), *parts)

    def _special(self, symbol: str, dividend: Price) -> None:
        if dividend.value:
            prices, old = {symbol: self.closes[symbol] - dividend.value}, self.day.portfolio.divisor
            before, after = values = self._values(Change(prices=prices))
            change = Change(prices=prices, divisor=old * after / before)
            cause = f"a special dividend of {symbol}"
            note_divisor(self.day, BEFORE_OPEN, cause, old, values, dividend, change=change)

    def _merger(self, symbol: str, actions: Actions) -> None:
        if "merger" in actions:
            ratio, acquirer = actions.number("merger"), actions.text("merger_symbol")
            shares = {symbol: 0.0}
            if acquirer in self.held and self.weighting == "announced":
                shares[acquirer] = self.held[acquirer] + ratio * self.held[symbol]
            terms = {"acquirer": acquirer, "ratio": ratio}
            self._leave(events.Merged, symbol, actions, shares, "merger", **terms)

    def _delisting(self, symbol: str, actions: Actions) -> None:
        if "delisting" in actions:
            self._leave(events.Delisted, symbol, actions, {symbol: 0.0}, "delisting")

    def _leave(
        self,
        kind: type[DayEvent],
        symbol: str,
        actions: Actions,
        shares: dict[str, float],
        action: str,
        **fields: object,
    ) -> None:
        if not any(self.closes[each] for each in self.held if each != symbol):
            raise CalculationError(
                f"The {action} of {symbol} on {actions.day} leaves the index with nothing. "
                "Announce other members for the day before, or `retire` it."
            )
        today, price = self.day.date, self.closes[symbol]
        forgone = (
            actions.rows(today, *DIVIDENDS).inputs
            + self.pending.dividends.pop(symbol, Price(0.0)).inputs
        )
        rows = actions.rows(today, action, f"{action}_symbol")
        rows = rows.leaving_out(*(LeftOut(input=each, reason="leaving") for each in forgone))
        self._record(
            kind, symbol, Change(quantities=shares), f"the {action}", rows, price=price, **fields
        )

    def _amount(self, symbol: str, actions: Actions, field: str) -> Price:
        return self.prices.converted(symbol, actions.price(self.day.date, field), self.day.date)

    def _record(
        self,
        kind: type[DayEvent],
        symbol: str,
        change: Change,
        cause: str,
        evidence: Price,
        **fields: object,
    ) -> None:
        """Records an action. With a `cause` it may move the market value, and so the divisor."""
        before, after = self._values(change) if cause else (1.0, 1.0)
        old = self.day.portfolio.divisor
        if after != before:
            change = change.model_copy(update={"divisor": old * after / before})
        self.day.record(kind, BEFORE_OPEN, evidence, symbol=symbol, change=change, **fields)
        if after != before:
            note_divisor(self.day, BEFORE_OPEN, f"{cause} of {symbol}", old, (before, after))

    def _values(self, change: Change) -> tuple[float, float]:
        """The market value before a change, and after it."""
        before, touched = self.day.value, {*change.quantities, *change.prices}
        old = (-self.held[each] * self.closes[each] for each in touched)
        new = (
            change.quantities.get(e, self.held[e]) * change.prices.get(e, self.closes[e])
            for e in touched
        )
        return before, fsum([before, *old, *new])

    # Reading: 7.1 gives no order. Each step is listed with the kinds of action that call for it.
    _STEPS = (
        (["delisting_price"], _delisting_price),
        (["split"], _split),
        (["stock_dividend"], _stock_dividend),
        (["rights"], _rights),
        (["spin_off"], _spin_offs),
        (DIVIDENDS, _dividends),
        (["merger"], _merger),
        (["delisting"], _delisting),
    )


def _kinds_of(actions: dict[str, Actions]) -> set[str]:
    fields = {field for each in actions.values() for field in each.terms}
    return {field.partition(":")[0] for field in fields}


def _targets_first(actions: dict[str, Actions]) -> dict[str, Actions]:
    """Puts targets before acquirers, so that one that is both passes on the shares it issued."""

    def mergers_ahead(symbol: str) -> int:
        seen = {symbol}
        while symbol in actions and (symbol := actions[symbol].text("merger_symbol")) not in seen:
            seen.add(symbol)
        return len(seen - {""})

    return {each: actions[each] for each in sorted(actions, key=mergers_ahead, reverse=True)}
