"""`correct`: from a symbol, a moment and some fields to the layers that state them."""

from collections.abc import Collection, Iterable, Iterator, Mapping
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from domain.errors import LedgerError, NotFoundError, unknown
from domain.figures import listed
from domain.index.settings import spelled
from domain.market.calendar import NYSE
from domain.market.instruments import canonical_symbol, spoken
from domain.market.times import END_OF_DAY, Moment, When, day_number, to_nanos
from ledger.commands.arguments.correction_fields import (
    WITH_A_SYMBOL,
    read_value,
    require_whole_actions,
    stored_fields,
)
from ledger.connection import Connection, WriteOptions
from ledger.feeds.adjustments.stored_figures import counted_twice
from ledger.feeds.checks.corrections import doubts_of
from ledger.feeds.gate.symbols import Role, read_given
from ledger.restating.judgements import Scope as Scope
from ledger.restating.proposal import Proposal, restate_by
from ledger.store.log import Draft
from ledger.store.market.blocks import Layer
from ledger.store.market.facts import Facts
from ledger.store.market.lookup import known_symbols
from ledger.store.market.records import days_of, facts_in
from ledger.store.market.rows import Cell, Rows
from ledger.store.market.stored import StoredMarket, owner_and_contract, rows_where
from ledger.store.market.tables import (
    ACTIONS,
    BOND_PRICES,
    BONDS,
    FIELDS,
    PRICES,
    QUOTES,
    TICK_FIELDS,
    TRADES,
    WEIGHTS,
    Field,
    Partition,
    Table,
)
from ledger.store.view import View
from projections.reports.audit import Audit

_WHOLE_TICKS = {"quote": Field(QUOTES, "text"), "trade": Field(TRADES, "text")}

Values = dict[str, Cell]


@dataclass(frozen=True)
class Correction:
    """A change to one symbol. `trade` picks one at an instant, from 1; `add` means it is new."""

    symbol: str
    at: Moment
    values: Mapping[str, str]
    remove: Collection[str]
    trade: int | None = None
    add: bool = False
    index: str | None = None

    @classmethod
    def of(
        cls,
        symbol: str,
        at: When,
        values: Mapping[str, object],
        remove: Iterable[str],
        trade: int | None,
        add: bool,
    ) -> "Correction":
        texts = spelled(values)
        withdrawn = [remove] if isinstance(remove, str) else list(dict.fromkeys(remove))
        index = texts.pop("index", None)
        return cls(symbol, Moment.of(at), texts, withdrawn, trade, add, index)

    def respelled(self, view: View) -> "Correction":
        symbol = _spelled(view, self._role(), self.symbol)

        def field(key: str) -> str:
            name, _, written = key.partition(":")
            if not key.startswith(WITH_A_SYMBOL):
                return key
            is_a_child = name.startswith("spin_off")
            role: Role = "security" if is_a_child and key in self.values else "member"
            other = _spelled(view, role, written)
            return name if other == symbol and not is_a_child else f"{name}:{other}"

        values = {field(key): text for key, text in self.values.items()}
        if len(values) < len(self.values):
            raise LedgerError("One symbol's figure is given twice. Give it once.")
        return replace(self, symbol=symbol, values=values, remove=list(map(field, self.remove)))

    def _role(self) -> Role:
        """Says what the symbol must be, to have the fields that are set."""
        names = {key.partition(":")[0] for key in self.values}
        tables = {FIELDS[name].table if name in FIELDS else None for name in names}
        if tables <= {WEIGHTS}:  # With nothing set, any stored fact can be withdrawn.
            return "member"
        of_a_bond = tables <= {BONDS, BOND_PRICES} and names != {"currency"} and not self.at.time
        return "bond" if of_a_bond else "security"

    def __str__(self) -> str:
        changes = [f"{name}={value}" for name, value in self.values.items()]
        changes += [f"{name} withdrawn" for name in self.remove]
        which = f" (trade {self.trade})" if self.trade else " (added)" if self.add else ""
        return f"{spoken(self.symbol)} at {self.at}{which}: {', '.join(changes)}"

    def layers(self, view: View, facts: Facts) -> Iterator[tuple[Partition, Layer]]:
        """Gives only what differs from `facts`, which may be under an index's judgements."""
        tables = self._by_table(view, facts)
        if self.index and WEIGHTS not in tables:
            raise LedgerError(
                "--set index= says whose announcement a weight or shares belong to. A price is the "
                f"same for every index: to set it for one alone, give --only {self.index}."
            )
        for table, values in tables.items():
            owner = owner_and_contract(self.symbol)[0] if table.is_ticks else ""
            if table == WEIGHTS:
                owner = self._announced_for(facts)
            partition = Partition.of(table, self.at.day, owner)
            stored = facts.rows(partition)
            # A day with stored prices is a trading day, whatever the installed calendar now says.
            has_prices = day_number(self.at.day) in days_of(partition, stored)
            if table in PRICES and not (self.add or has_prices or NYSE.is_open(self.at.day)):
                raise LedgerError(
                    f"The exchange was closed on {self.at.day}. Check --at, or give --add if the "
                    "price is from another exchange."
                )
            if table.is_ticks:
                layer = self._tick(partition, stored, values)
            else:
                layer = self._dated(stored, values)
            if table == BOND_PRICES and not self._has_terms(facts) and not self.add:
                raise LedgerError(
                    f"{self.symbol} is not a bond with terms in this ledger. For a day's closing "
                    "price use close, and for a trade's give --at its time."
                )
            if len(layer.stated) and not self.add:
                self._require_known(facts, stored)
            yield partition, layer

    def warnings(self, facts: Facts) -> list[str]:
        """Warns of a contract that has no ticks yet, which may be a late strike or a typo."""
        root, contract = owner_and_contract(self.symbol)
        if not contract or self.add:
            return []
        days = self.at.day, NYSE.before(self.at.day)
        tables = (facts.rows(Partition.of(t, day, root)) for t in (QUOTES, TRADES) for day in days)
        if any(contract in rows["contract"] for rows in tables):
            return []
        return [f"The {spoken(self.symbol)} had no quote or trade before this. Check the symbol."]

    def _by_table(self, view: View, facts: Facts) -> dict[Table, Values]:
        """Each field's new value, with None for one to withdraw."""
        if not (self.values or self.remove):
            raise LedgerError("Say what to correct, with --set FIELD=VALUE or --remove FIELD.")
        of_ticks = TICK_FIELDS | _WHOLE_TICKS
        fields = FIELDS | of_ticks if self.at.time else of_ticks | FIELDS
        tables: dict[Table, Values] = {}
        texts, remove = dict(self.values), list(self.remove)
        spell = partial(_spelled, view, "security")
        if not (self.at.time or self._has_terms(facts)):
            texts, remove = stored_fields(texts, remove, self._actions(facts), spell)
        for key in (*texts, *remove):
            name = key.partition(":")[0] if key.startswith(WITH_A_SYMBOL) else key
            if name not in fields:
                raise unknown("field", name, fields, "docs/reference/corrections.md lists them.")
            if key in texts and (key in remove or name in _WHOLE_TICKS):
                raise LedgerError(f"{name} cannot be set here. Set its fields, or --remove it.")
            field = fields[name]
            if self.at.time and not field.table.is_ticks:
                raise LedgerError(f"The {name} belongs to a day. Give --at {self.at.day} alone.")
            if field.table == TRADES and not self.at.time:
                raise LedgerError(f"A {name} belongs to a trade, so --at needs its time.")
            text = texts.get(key)
            value = None if text is None else read_value(name, text, field, self.at.day, spell)
            tables.setdefault(field.table, {})[key] = value
        if ACTIONS in tables:
            require_whole_actions(self.symbol, self._actions(facts), tables[ACTIONS])
        return tables

    def _actions(self, facts: Facts) -> Mapping[str, Cell]:
        """Gives the fields of that day's stored actions."""
        actions = StoredMarket(facts).actions((self.symbol,), self.at.day, self.at.day)
        return actions[0].terms if actions else {}

    def _has_terms(self, facts: Facts) -> bool:
        return facts.rows(Partition(BONDS, "", "")).code(self.symbol) >= 0

    def _announced_for(self, facts: Facts) -> str:
        if self.index:
            return read_given(self.index, "index")
        day, indices = day_number(self.at.day), []
        for partition in facts.partitions(WEIGHTS):
            if partition.period == str(self.at.day.year):
                rows = facts.rows(partition)
                if day in rows_where(rows, "symbol", rows.code(self.symbol))["day"]:
                    indices.append(partition.owner)
        if len(indices) != 1:
            raise LedgerError(
                f"{self.symbol} is announced for {listed(indices) or 'no index'} on {self.at.day}. "
                "Say which index with --set index=NAME."
            )
        return indices[0]

    def _require_known(self, facts: Facts, stored: Rows) -> None:
        """A mistyped symbol would otherwise be recorded as a new one, and correct nothing."""
        if stored.code(self.symbol) >= 0 or (stored.table.is_ticks and len(stored)):
            return
        known = known_symbols(facts)
        if self.symbol not in known and owner_and_contract(self.symbol)[0] not in known:
            error = unknown("symbol", self.symbol, known)
            raise NotFoundError(f"{error} To record a first fact about it, give --add.")

    def _nothing_to_withdraw(self, name: str) -> LedgerError:
        return NotFoundError(
            f"{self.symbol} has no {name} at {self.at} to withdraw. `prices {self.symbol}` shows "
            "what is stored."
        )

    def _dated(self, stored: Rows, values: Values) -> Layer:
        that_day = stored.take(stored["day"] == day_number(self.at.day))
        now = {(r["symbol"], r["field"]): r for r in that_day.records()}
        stated, withdrawn = [], []
        for given, value in values.items():
            # `weight:BBB` is another constituent's, since weights must move together.
            name, _, other = given.partition(":") if stored.table == WEIGHTS else (given, "", "")
            symbol = other or self.symbol
            key: Values = {"symbol": symbol, "field": name, "day": day_number(self.at.day)}
            old, column = now.get((symbol, name)), "text" if isinstance(value, str) else "value"
            if value is None:
                if old is None:
                    raise self._nothing_to_withdraw(given)
                withdrawn.append(key)
            elif old is None or old[column] != value:
                stated.append(key | {column: value})
        return Layer(*(Rows.of(stored.table, rows).sorted() for rows in (stated, withdrawn)))

    def _tick(self, partition: Partition, stored: Rows, values: Values) -> Layer:
        table, contract = partition.table, owner_and_contract(self.symbol)[1]
        time = to_nanos(self.at.time) if self.at.time else END_OF_DAY
        that_day = rows_where(stored, "contract", contract)
        there = rows_where(that_day, "time", time)
        key: Values = {"contract": contract, "time": time}
        if table == TRADES:
            key["sequence"] = int(np.max(there["sequence"], initial=-1)) + 1
        old = self._chosen(partition, there)
        needed = ("bid", "ask") if table == QUOTES else ("price",)
        if old is None:
            for name in (name for name, value in values.items() if value is None):
                raise self._nothing_to_withdraw(name)
            if any(name not in values for name in needed):
                raise NotFoundError(
                    f"{self.symbol} has no {table.name[:-1]} at {self.at}."
                    f"{_near(partition, that_day)} To add one, give its {' and '.join(needed)}."
                )
            return Layer.of(Rows.of(table, [key | values]))
        new: Values = {**old, **values, "source": "", "line": 0}
        if any(name in values for name in _WHOLE_TICKS) or all(new[n] is None for n in needed):
            return Layer(Rows.of(table), Rows.of(table, [{name: old[name] for name in table.keys}]))
        if table == TRADES:
            new["condition"] = new["condition"] or ""
        changed = any(new[name] != old[name] for name in values)
        return Layer.of(Rows.of(table, [new] if changed else []))

    def _chosen(self, partition: Partition, there: Rows) -> Values | None:
        if partition.table == TRADES and self.add:
            return None
        if self.trade is None and len(there) <= 1:
            return there.record(0) if len(there) else None
        if self.trade is None or not 1 <= self.trade <= len(there):
            ticks = enumerate(facts_in(partition, there), 1)
            listed = "; ".join(f"{n}: {fact.says()} ({fact.source})" for n, fact in ticks)
            raise LedgerError(
                f"{self.symbol} has {len(there)} {partition.table.name} at {self.at}. Choose one "
                f"with --trade N, or add another with --add. {listed}"
            )
        return there.record(self.trade - 1)


def correct(
    ledger: Connection, given: Correction, options: WriteOptions, scope: Scope | None = None
) -> Audit:
    scope = scope or Scope()
    if given.values.keys() & {"strike", "chosen_strike"} and not scope.only:
        raise LedgerError("A strike is one index's choice. Say whose, with --only NAME.")

    def propose(proposal: Proposal, draft: Draft) -> None:
        view, change = proposal.view, given.respelled(proposal.view)
        draft.summary = f"corrected {change}{scope.words(view)}"
        # Adding or withdrawing a trade twice would add or withdraw two.
        if change.at.time and (change.add or change.remove) and _repeats_last_write(view, draft):
            again = "This repeats your last revision. To do it twice, give another --reason."
            proposal.remarks.append(again)
            return
        proposal.remarks += change.warnings(view.facts)
        layers = list(scope.layers(view, partial(change.layers, view), proposal.remarks))
        for partition, layer in layers:
            proposal.add(partition, layer)
        # The judgements that --except makes only keep what was there.
        stated = {each: layer.stated for each, layer in layers if scope.only or not each.only}
        actions = [rows for each, rows in stated.items() if each.table == ACTIONS and not each.only]
        twice = counted_twice(actions, view, proposal.facts)
        proposal.remarks += [each.words("", "after this") for each in twice]
        proposal.remarks += view.spellings.warnings()
        proposal.remarks += doubts_of(stated, change.values, view)

    return restate_by(ledger, "correct", options, propose)


def _spelled(view: View, role: Role, text: str) -> str:
    """Gives a symbol's spelling. A stored one stands, though no file could bring it now."""
    symbol = canonical_symbol(text)
    is_stored = not symbol.startswith("@") and view.spellings.has(symbol)
    return view.spellings.of(symbol if is_stored else read_given(text, role))


def _repeats_last_write(view: View, draft: Draft) -> bool:
    """Someone who lost the answer to a commit must be able to give the command again."""
    sql = "SELECT summary, reason FROM revisions WHERE author = :it ORDER BY revision DESC LIMIT 1"
    return view.tables.query(sql, it=draft.author) == [(draft.summary, draft.reason)]


def _near(partition: Partition, ticks: Rows) -> str:
    last = facts_in(partition, ticks.take(slice(-8, None)))
    times = [fact.at.time or "the date alone" for fact in last]
    return f" That day's last are at: {', '.join(times)}." if times else ""
