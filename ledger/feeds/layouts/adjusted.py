"""What a file's closes are already adjusted for: by `--adjusted`, or by whose header it has."""

from domain.errors import LedgerError
from ledger.feeds.layouts.columns import ADJUSTED, key
from ledger.feeds.layouts.shapes import Layout
from ledger.feeds.options import ReadOptions
from ledger.feeds.problems import shown
from ledger.feeds.report import Adjustment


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
    if vendor.adjusted == "none" and reads_adjusted:
        raise LedgerError(
            f"{name} has closes as traded, with their dividends and splits, which "
            f"{shown(heading)} would count twice. Leave out --map close."
        )
    has_both = bool(layout.keys & ADJUSTED) and not reads_adjusted
    if (vendor.adjusted == "none" and stated in ("splits", "all")) or (
        stated == "all" and has_both
    ):
        are = "as traded" if vendor.adjusted == "none" else "without the dividends"
        raise LedgerError(
            f"--adjusted {stated} does not fit {name}, whose header shows that its closes are "
            f"{are}. Import it without the flag, apart from any file that needs it. If its closes "
            "are adjusted all the same, keep only its dates, symbols and closes."
        )
    shown_as = "all" if reads_adjusted else "none" if "unadj" in key(heading) else vendor.adjusted
    if shown_as == "all" and _are_indices(layout):  # An index's level holds no dividend.
        shown_as = "splits"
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


def _are_indices(layout: Layout) -> bool:
    symbols = [part.fixed.get("symbol", "") for part in layout.parts] or [layout.symbol or ""]
    return all(symbol.startswith("^") for symbol in symbols)
