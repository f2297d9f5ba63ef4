"""Facts as plain data, and the files and corrections that give them to a ledger."""

import csv
from collections import defaultdict
from datetime import date
from typing import NamedTuple


class Layout(NamedTuple):
    """The columns that say which fact a row is, and the one that holds its main figure."""

    when: str
    symbol: str
    detail: str = ""
    figure: str = ""


# A daily figure's `detail` is its column, so each cell of a daily file is a fact of its own.
LAYOUTS = {
    "daily": Layout("date", "symbol"),
    "quotes": Layout("time", "symbol", figure="ask"),
    "trades": Layout("time", "symbol", "condition", "price"),
    "actions": Layout("date", "symbol", "type", "value"),
    "weights": Layout("date", "symbol", "index", "shares"),
    "securities": Layout("date", "symbol", figure="withholding"),
    "bonds": Layout("date", "id", figure="par_outstanding"),
    "bond prices": Layout("date", "id", figure="price"),
}


class Fact(NamedTuple):
    """What a fact is about. What it says is its *cells*, a dictionary by column."""

    kind: str
    when: str
    symbol: str
    detail: str = ""

    @property
    def day(self):
        return date.fromisoformat(self.when[:10])

    @property
    def figure(self):
        return self.detail if self.kind == "daily" else LAYOUTS[self.kind].figure


def facts_in(kind, row):
    """The facts that a row of a file gives, with their cells."""
    layout = LAYOUTS[kind]
    # A bond's blank term is a fact too: it has no features, or no rating.
    cells = {name: cell for name, cell in row.items() if cell != "" or kind == "bonds"}
    fact = Fact(kind, str(cells.pop(layout.when)), cells.pop(layout.symbol))
    if kind == "daily":
        return {fact._replace(detail=name): {name: cell} for name, cell in cells.items()}
    return {fact._replace(detail=cells.pop(layout.detail, "")): cells}


def write_files(facts, folder, stem):
    """Writes one file for each kind of fact, and gives their paths."""
    tables = defaultdict(dict)
    for fact, cells in sorted(facts.items()):
        layout = LAYOUTS[fact.kind]
        key = {layout.when: fact.when, layout.symbol: fact.symbol}
        key |= {layout.detail: fact.detail} if layout.detail else {}
        tables[fact.kind].setdefault(tuple(key.values()), key).update(cells)
    paths = []
    for kind, rows in tables.items():
        paths.append(folder / f"{stem}-{kind.replace(' ', '-')}.csv")
        header = dict.fromkeys(name for row in rows.values() for name in row)
        with paths[-1].open("w", newline="") as file:
            writer = csv.DictWriter(file, header)
            writer.writeheader()
            writer.writerows(rows.values())
    return paths


def correction(reader, fact, old, new):
    """The arguments of `correct` that change a fact's cells. None stands for no such fact."""
    values, others = {}, {}
    if new is not None:
        values = {name: cell for name, cell in _fields(fact, new).items() if cell != ""}
    elif fact.kind in ("quotes", "trades"):
        others["remove"] = [fact.kind.removesuffix("s")]
    else:
        others["remove"] = [fact.detail] if fact.kind == "actions" else list(_fields(fact, old))
    if fact.kind == "weights":
        values["index"] = fact.detail
    if old is None:
        others["add"] = True
    elif fact.kind == "trades":
        there = reader.prices(fact.symbol, fact.day, fact.day, kind="trades").rows()
        conditions = [each["condition"] or "" for each in there if str(each["time"]) == fact.when]
        if len(conditions) > 1:
            others["trade"] = conditions.index(fact.detail) + 1
    return (fact.symbol, fact.when, values), others


def _fields(fact, cells):
    """A fact's cells, under the names that `correct` has for them."""
    fields = dict(cells)
    if fact.kind == "actions":
        main = "new_symbol" if fact.detail == "rename" else "value"
        return {fact.detail: fields.pop(main, "true"), **fields}
    if fact.kind == "trades" and fact.detail:
        fields["condition"] = fact.detail
    if fact.kind == "weights" and not fields:
        fields["member"] = "true"
    if fact.kind == "securities":
        fields["security_currency"] = fields.pop("currency")
    return fields
