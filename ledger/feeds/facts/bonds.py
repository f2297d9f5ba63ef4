"""Bonds' terms and prices. In a vendor's file, a term that is not given is not stated."""

import re
from dataclasses import replace
from functools import partial

import numpy as np
import polars as pl

from domain.errors import LedgerError
from domain.figures import listed
from domain.market.bond_terms import NONE, RATINGS, TEXT_TERMS
from domain.market.times import from_day_number
from ledger.feeds.cells.batch import Batch, Column, Texts
from ledger.feeds.cells.stamps import NO_DAY
from ledger.feeds.cells.symbols import read_symbols
from ledger.feeds.facts.partitions import BatchValues
from ledger.feeds.gate.texts import (
    AMOUNTS,
    LONG_PAST,
    LOW_COUPON,
    LOW_COUPON_ADVICE,
    is_long_past,
    plain_text,
    read_term,
)
from ledger.feeds.layouts.columns import key
from ledger.feeds.problems import Tally
from ledger.feeds.tables import OpenTable

_NEEDED = ("frequency", "par_outstanding", "currency", "country", "seniority", "features")
_FEATURES = {
    **dict.fromkeys(("fixed", "atmaturity", "normal", "bullet"), ""),
    **dict.fromkeys(("step", "stepcpn"), "step_up"),
    "perp": "perpetual",
    "conv": "convertible",
    "sink": "sinking",
    "payinkind": "toggle",
}
_OF_THE_MARKET = {"mtn": r"\bmtn\b", "144a": "144a", "private": "priv"}
_GOVERNMENT = r"(?i)\b(?:gov|treasur|sovereign|agenc|supranational|muni|local auth|owned no guar)"
_SIGNS_OF_GOVERNMENT = {
    **dict.fromkeys(("asset_class", "sector", "issue_type"), _GOVERNMENT),
    "issuer": r"(?i)^\s*(?:u\.?s\.? |united states )?treasury (?:n/b|note|bond|bill)|^us treasury",
    "id": r"^\s*(?:US)?912[78]",
}


def read_bond_prices(batch: Batch, table: OpenTable) -> BatchValues:
    day, symbols = table.stamps.days(batch, "date"), read_symbols(batch, "id", "bond")
    return BatchValues(day, symbols, _prices(batch, table))


def read_bonds(batch: Batch, table: OpenTable) -> BatchValues:
    is_own = _is_own(batch)
    day = table.stamps.days(batch, "date") if "date" in batch else _newest_issue(batch, table)
    values = {}
    for name in ("coupon", "frequency", "par_outstanding"):
        values[name] = table.numbers.field(batch, name)
        if name in batch and is_own:
            batch.refuse(name, np.isnan(values[name]), f"is no {name}. Give one.")
    if 0 < np.nanmax(values["coupon"], initial=0) < LOW_COUPON:
        batch.tally.note(f"Every coupon is {LOW_COUPON_ADVICE}")
    values["par_outstanding"] = _par(batch, values["par_outstanding"], table.options.amounts)
    texts = {
        name: batch.texts(name, partial(_term, name, is_own))
        for name in TEXT_TERMS
        if name in batch and name != "maturity"
    }
    maturity = table.stamps.days(batch, "maturity", optional=True)
    batch.refuse("maturity", (maturity != NO_DAY) & is_long_past(maturity, day), LONG_PAST)
    days, codes = np.unique(maturity, return_inverse=True)
    blank = NONE if is_own else ""
    dates = [blank if each == NO_DAY else str(from_day_number(each)) for each in days.tolist()]
    texts["maturity"] = Texts(dates, codes)
    if "features" not in batch and "coupon_type" in batch and "maturity_type" in batch:
        texts["features"] = _features(batch)
    if not is_own:
        _note_what_is_lacking(batch, {*texts, *batch})
        texts["seniority"] = _without_governments(batch, texts.get("seniority"))
    symbols, is_priced = read_symbols(batch, "id", "bond"), "price" in batch or "bid" in batch
    if is_priced and "date" in batch:
        values |= _prices(batch, table)
    elif is_priced:  # Terms hold for a while, but a price is of one day.
        batch.tally.note("Prices are left out, as their day is not known. Give it with --date.")
    return BatchValues(day, symbols, values, texts)


def _is_own(batch: Batch) -> bool:
    layout = batch.layout
    named = (key(layout.heading(ours)) == key(ours) for ours in layout.positions)
    return "date" in layout.positions and all(named) and not {"bid", "asset_class"} & {*batch}


def _prices(batch: Batch, table: OpenTable) -> dict[str, Column]:
    def figure(name: str, bid: str, ask: str) -> Column:
        if name in batch or bid not in batch:
            return table.numbers.field(batch, name)
        if ask not in batch:
            batch.tally.note(f"The {name} is the bid's: the file has no ask.")
            return table.numbers.field(batch, name, bid)
        batch.tally.note(f"The {name} is the mid of the bid and the ask.")
        sides = (table.numbers.field(batch, name, side) for side in (bid, ask))
        return np.round(np.add(*sides) / 2, 10)

    values = {
        "price": figure("price", "bid", "ask"),
        "yield": figure("yield", "bid_yield", "ask_yield"),
    }
    if _is_own(batch):
        values["accrued"] = table.numbers.read(batch, "accrued")
    elif "accrued" in batch:
        batch.tally.note(
            "Accrued interest is left out, as a vendor's runs to settlement; the rules calculate "
            "it. To keep it, use the columns date,id,price,accrued."
        )
    return values


def _newest_issue(batch: Batch, table: OpenTable) -> Column:
    """Dates a list by its newest bond, since each bond's own start would backdate its par."""
    batches = (replace(batch, frame=frame) for frame in table.file.batches(Tally()))
    newest = max(int(table.stamps.days(each, "issued", optional=True).max()) for each in batches)
    if newest == NO_DAY:
        raise LedgerError(f"{batch.name} does not say which day it is for. Give it with --date.")
    batch.tally.note(
        f"The file has no date, so its terms are in force from {from_day_number(newest)}, when "
        "its newest bond was issued; --date sets another day."
    )
    return np.full(len(batch), newest)


def _par(batch: Batch, par: Column, unit: str | None) -> Column:
    heading = batch.layout.heading("par_outstanding")
    amounts = par[par > 0]
    if re.search(r"(?i)(?:\b|_)(?:mm|mn|mil|millions?)\b", heading):
        unit = "millions"
    if not unit and key(heading) != "paroutstanding" and len(amounts):
        # No bond is of 200 billion, and few are of under 5 million.
        if amounts.max() < 200_000:
            unit = "millions"
            batch.tally.note(f"{heading!r} is read as millions; --amounts sets its unit.")
        elif np.median(amounts) < 5_000_000:
            problem = f"may be in thousands. Give --amounts {'|'.join(AMOUNTS)}."
            batch.refuse("par_outstanding", par > 0, problem)
    if unit:
        par = np.round(par * AMOUNTS[unit], 2)
    return np.where(batch.matches("status", r"(?i)^\s*(?:inac|matured|called|redeemed)"), 0, par)


def _term(name: str, is_own: bool, text: str) -> str:
    blank_is_a_term = is_own or name == "features" or name in RATINGS
    return read_term(name, text) if plain_text(text) or blank_is_a_term else ""


def _features(batch: Batch) -> Texts:
    """Joins the kinds of coupon, of redemption and of market, as Bloomberg's fields have them."""

    def spell(text: str) -> str:
        words = (_FEATURES.get(key(word), word) for word in text.split("/"))
        return plain_text(text) and read_term("features", "|".join(words))

    coupon, maturity = (
        pl.Series(batch.texts(name, spell).each()) for name in ("coupon_type", "maturity_type")
    )
    words = coupon + "|" + maturity
    for feature, pattern in _OF_THE_MARKET.items():
        has = pl.Series(batch.matches("issue_type", f"(?i){pattern}"))
        words = (words + f"|{feature}").zip_with(has, words)
    batch = batch.with_column(words.alias("features"))
    joined = batch.texts("features", partial(read_term, "features"))
    return joined.where(((coupon != "") & (maturity != "")).to_numpy())


def _without_governments(batch: Batch, seniority: Texts | None) -> Texts:
    """A Treasury's rank is "Unsecured", which would make it a senior corporate."""
    labels, codes = seniority or Texts.empty(len(batch))
    signs = [batch.matches(column, pattern) for column, pattern in _SIGNS_OF_GOVERNMENT.items()]
    government = np.logical_or.reduce(signs)
    batch.warn(government, "bond", "of governments or their agencies, ranked as 'government'")
    return Texts([*labels, "government"], np.where(government, len(labels), codes))


def _note_what_is_lacking(batch: Batch, given: set[str]) -> None:
    lacking = [term for term in _NEEDED if term not in given]
    lacking += [] if given & RATINGS.keys() else ["a rating (sp, moodys or fitch)"]
    if lacking:
        is_a_fund = "par_outstanding" in lacking and {"parvalue", "par"} & batch.layout.keys
        batch.tally.note(
            f"The bond rules also need {listed(lacking)}, and leave a bond out until another "
            "file gives them." + (" A fund's par is not the par outstanding." if is_a_fund else "")
        )
