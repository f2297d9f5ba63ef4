"""Columns that a vendor names as the ledger does, but means otherwise."""

from collections.abc import Sequence
from dataclasses import replace

from ledger.feeds.layouts.columns import ADJUSTED, EX_DATES
from ledger.feeds.layouts.shapes import Layout
from ledger.feeds.options import ReadOptions
from ledger.feeds.problems import bad_line, shown

_OF_AN_ACCOUNT = {"quantity", "qty", "shares", "fees", "fee", "feescomm", "commission"}
_PRICES = {"close", "open", "level", "last"}
_FIGURES = {*_PRICES, "soq", "reference", "dividend", "split"}


def settle_actions(keys: Sequence[str], found: dict[str, int], options: ReadOptions) -> None:
    """In a list of actions the day is the ex-date, whatever other dates it has."""
    if "old_symbol" in found and not found.keys() & {*_PRICES, "price", "bid", "value", "index"}:
        if "symbol" in found:
            found.setdefault("new_symbol", found["symbol"])
        found["symbol"] = found["old_symbol"]
    if "split_from" not in found or "split" in found:
        found.pop("split_from", None)
        found.pop("split_to", None)
    # Beside prices, a currency is theirs, and the dividend is in the same.
    if "currency" in found and not found.keys() & {*_PRICES, "price"}:
        found.setdefault("dividend_currency", found["currency"])
    ex_date = next((keys.index(name) for name in EX_DATES if name in keys), None)
    # Beside a type, a value is not a level.
    prices = _PRICES - {"level"} if "type" in found else _PRICES
    if ex_date is None or found.keys() & {*prices, "strike", "bid"}:
        return
    if "cashamount" in keys and "value" not in found:
        found.setdefault("dividend", keys.index("cashamount"))
    if (
        "amount" in keys
        and not found.keys() & {"type", "dividend"}
        and "execut" not in keys[ex_date]
    ):
        found["dividend"] = found.pop("value", keys.index("amount"))
    if "dividend" in found and "value" not in found:
        kind = found.get("dividend_type", found.get("type", found.get("frequency")))
        for ours in ("type", "right", "issue_type", "frequency"):
            found.pop(ours, None)
        if kind is not None:
            found["dividend_type"] = kind
    if found.keys() & {"dividend", "split", "split_to", "value"} and "date" not in options.columns:
        found["date"] = ex_date


def as_meant(
    name: str, line: int, layout: Layout, keys: Sequence[str], options: ReadOptions
) -> Layout:
    """Drops the columns of a layout that would be misread, and adds those that qualify others."""
    positions, notes, shape = dict(layout.positions), [*layout.notes], layout.shape.name
    if shape == "actions" and "value" in positions.keys() - options.columns.keys():
        heading = layout.heading("value")
        signs = _OF_AN_ACCOUNT if "new_symbol" in positions else {*_OF_AN_ACCOUNT, "price"}
        if keys[positions["value"]] == "amount" and layout.keys & signs:
            raise bad_line(
                name,
                line,
                f"this is an account's transactions, whose {shown(heading)} is cash for a whole "
                "holding. Import dividends per share, as date,symbol,type,value.",
            )
    if "vwap" in positions and layout.is_bars and "vwap" not in options.columns:
        del positions["vwap"]
        note = (
            "The vwap of a bar is the whole day's and not a roll-day fixing, so it is left out. "
            "If it is the fixing, add --map vwap=vwap."
        )
        if not positions.keys() & _FIGURES:
            raise bad_line(name, line, f"there is nothing to read. {note}")
        notes.append(note)
    if "dividend" in positions and "dividend" not in options.columns:
        is_elsewhere = layout.keys & {*EX_DATES} and keys[positions["date"]] not in EX_DATES
        if is_elsewhere and positions.keys() & _PRICES:
            del positions["dividend"]
            notes.append("Dividends with ex-dates of their own are left out: import them apart.")
        elif layout.keys & _OF_AN_ACCOUNT and not positions.keys() & _PRICES:
            notes.append("Dividends are read as per share. Check that they are not a holding's.")
    if shape in ("daily", "history"):
        if "dividend" not in positions:
            positions.pop("dividend_currency", None)
        if "currency" in keys and positions.keys() & _PRICES:
            positions["price_currency"] = keys.index("currency")
        is_adjusted = "close" in positions and keys[positions["close"]] in ADJUSTED
        if is_adjusted and "open" in positions and "adj" not in keys[positions["open"]]:
            del positions["open"]
            notes.append("The open is left out, as it is not adjusted like the close.")
        if "time" in keys and keys.index("time") not in positions.values():
            positions["clock"] = keys.index("time")
    lists_actions = shape in ("daily", "history", "actions") and not positions.keys() & _PRICES
    if lists_actions and "status" in keys:
        positions["status"] = keys.index("status")
    # ORATS has a spot price for indices alone.
    if "underlying_price" in positions and keys[positions["underlying_price"]].startswith("spot"):
        for heading in layout.keys & {"stkpx", "stockprice"}:
            positions["stock_price"] = keys.index(heading)
    return replace(layout, positions=positions, notes=notes)
