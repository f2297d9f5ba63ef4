"""Columns that a vendor names as the ledger does, but means otherwise, as an adjusted close."""

from collections.abc import Sequence
from dataclasses import replace

from domain.errors import LedgerError
from ledger.feeds.layouts.columns import ADJUSTED, EX_DATES, key
from ledger.feeds.layouts.shapes import Layout
from ledger.feeds.options import ReadOptions
from ledger.feeds.problems import BadHeaderError, shown
from ledger.feeds.report import Adjustment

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
    is_untyped = "amount" in keys and not found.keys() & {"type", "dividend"}
    if is_untyped and "execut" not in keys[ex_date]:
        found["dividend"] = found.pop("value", keys.index("amount"))
    if "dividend" in found and "value" not in found:
        kind = found.get("dividend_type", found.get("type", found.get("frequency")))
        for ours in ("type", "right", "issue_type", "frequency"):
            found.pop(ours, None)
        if kind is not None:
            found["dividend_type"] = kind
    if found.keys() & {"dividend", "split", "split_to", "value"} and "date" not in options.columns:
        found["date"] = ex_date


def as_meant(layout: Layout, keys: Sequence[str], options: ReadOptions) -> Layout:
    """Drops the columns of a layout that would be misread, and adds those that qualify others."""
    positions, notes, shape = dict(layout.positions), [*layout.notes], layout.shape.name
    if shape == "actions" and "value" in positions.keys() - options.columns.keys():
        heading = layout.heading("value")
        signs = _OF_AN_ACCOUNT if "new_symbol" in positions else {*_OF_AN_ACCOUNT, "price"}
        if keys[positions["value"]] == "amount" and layout.keys & signs:
            raise BadHeaderError(
                f"this is an account's transactions, whose {shown(heading)} is cash for a whole "
                "holding. Import dividends per share, as date,symbol,type,value."
            )
    if "vwap" in positions and layout.is_bars and "vwap" not in options.columns:
        del positions["vwap"]
        note = (
            "The vwap of a bar is the whole day's and not a roll-day fixing, so it is left out. "
            "If it is the fixing, add --map vwap=vwap."
        )
        if not positions.keys() & _FIGURES:
            raise BadHeaderError(f"there is nothing to read. {note}")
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


def adjustment_of(
    name: str, layout: Layout, options: ReadOptions, notes: list[str]
) -> Adjustment | None:
    """Says what a file's figures are adjusted for, or gives None if they are as traded."""
    vendor, stated = layout.vendor, options.adjusted
    columns = {*layout.positions, *(ours for part in layout.parts for ours in part.positions)}
    has_closes = bool(columns & {"close", "level", "open"})
    if layout.shape.name not in ("daily", "history") or not (has_closes or vendor.adjusted):
        return None
    heading = layout.heading("close")
    reads_adjusted = "adj" in key(heading) and "unadj" not in key(heading)
    is_as_traded = vendor.adjusted == "none"
    if is_as_traded and reads_adjusted:
        raise LedgerError(
            f"{name} has closes as traded, with their dividends and splits, which "
            f"{shown(heading)} would count twice. Leave out --map close."
        )
    has_both = bool(layout.keys & ADJUSTED) and not reads_adjusted
    if (is_as_traded and stated in ("splits", "all")) or (stated == "all" and has_both):
        are = "as traded" if is_as_traded else "without the dividends"
        raise LedgerError(
            f"--adjusted {stated} does not fit {name}, whose header shows that its closes are "
            f"{are}. Import it without the flag, apart from any file that needs it. If its closes "
            "are adjusted all the same, keep only its dates, symbols and closes."
        )
    shown_as = "all" if reads_adjusted else "none" if "unadj" in key(heading) else vendor.adjusted
    symbols = [part.fixed.get("symbol", "") for part in layout.parts] or [layout.symbol or ""]
    if shown_as == "all" and all(symbol.startswith("^") for symbol in symbols):
        shown_as = "splits"  # An index's level holds no dividend.
    if shown_as == "all" and not stated:
        cause = f"{shown(heading)} is an adjusted close"
        if not reads_adjusted:
            cause = "With no Adj Close, yfinance's closes are adjusted (auto_adjust)"
        notes.append(f"{cause}: they hold the dividends. If not, add --adjusted splits.")
    elif vendor.note and not stated:
        notes.append(vendor.note)
    if (adjusted := stated or shown_as) in (None, "none"):
        return None
    return Adjustment(adjusted == "all", "dividend" in columns, is_stated=bool(stated))
