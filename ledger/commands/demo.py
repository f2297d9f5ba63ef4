"""`demo`: the synthetic market, taken through the same import and run as anyone's data."""

from contextlib import closing
from dataclasses import dataclass
from datetime import date
from os import PathLike
from pathlib import Path

from domain.errors import LedgerError
from domain.market.times import Moment, Range
from ledger.commands.arguments.definition_files import Request
from ledger.commands.correct import Correction, correct
from ledger.commands.create import create_all
from ledger.commands.import_ import import_
from ledger.commands.prices import prices
from ledger.commands.run import run
from ledger.connection import Connection, WriteOptions
from ledger.demo import INDICES, START, STOCK_INDEX, STOCK_SETTINGS, synthetic_market
from ledger.demo.files import MarketFiles
from ledger.feeds.options import ReadOptions
from ledger.restating.changes import recorded_audit
from ledger.store.locations import is_like_a_url
from projections.render.export import write_whole
from projections.reports.audit import DEMO_REASON, Audit, revisions
from projections.reports.status import Status, status

WRONG_DAY, ERROR = date(2024, 3, 25), 100.0
REASON = "the synthetic vendor mistyped a digit"
LABEL = """\
These files are a SYNTHETIC market, written by `index-ledger demo`. Every price is invented,
and no level calculated from them is that of a real index. They are in the ledger's own layouts.
"""


@dataclass(frozen=True)
class Demo:
    market: Path
    location: str
    status: Status
    correction: Audit


def build(folder: Path, location: str | PathLike[str] | None) -> Demo:
    """Builds the demo. A second call does only what is left to do."""
    market = _claim(folder)
    with closing(Connection.to(location or folder / "ledger.db", author="demo")) as ledger:
        place, plain = str(ledger.log.database), WriteOptions()
        if not _has_demo_data(ledger, place):
            files = synthetic_market()
            _mistype(files)
            import_(ledger, files.write(market), ReadOptions(), WriteOptions(reason=DEMO_REASON))
        # An earlier release's demo keeps the indices that it has.
        names = ledger.read(lambda view: view.names)
        for preset, settings in INDICES.items():
            if preset.upper() not in names:
                create_all(ledger, _requests(preset, settings), plain)
        for each in run(ledger, list(map(str.upper, INDICES)), None, plain).stopped:
            raise LedgerError(f"{each.name} stopped. {each.stopped}")
        correction = _correct(ledger)
        states = ledger.read(lambda view: status(view, (), True, ledger.progress))
        return Demo(market, place, states, correction)


def _requests(preset: str, settings: dict[str, object]) -> list[Request]:
    if preset != "nyusda":
        return [Request(preset.upper(), preset, START, None, settings)]
    return [
        Request(STOCK_INDEX, "basket", START, None, STOCK_SETTINGS),
        Request("NYUSDA", preset, START, None, {"constituents": f"@{STOCK_INDEX},SYNT"}),
    ]


def _mistype(files: MarketFiles) -> None:
    """Gives one close a wrong digit, as a vendor might."""
    rows = files.rows["daily"]
    at = next(n for n, row in enumerate(rows) if row[:2] == (WRONG_DAY, "SYNQ"))
    day, symbol, opening, close, soq = rows[at]
    rows[at] = day, symbol, opening, round(float(str(close)) + ERROR, 2), soq


def _correct(ledger: Connection) -> Audit:
    lines = ledger.read(lambda view: revisions(view.tables, view.revision))
    if done := [line.revision for line in lines if line.reason == REASON]:
        return ledger.read(lambda view: recorded_audit(view, done[0]))
    day = Range.of(WRONG_DAY, WRONG_DAY)
    close = ledger.read(lambda view: prices(view, "SYNQ", day))[0].values["close"]
    right = {"close": str(round(float(close or 0) - ERROR, 2))}
    change = Correction("SYNQ", Moment(WRONG_DAY), right, ())
    return correct(ledger, change, WriteOptions(reason=REASON))


def _claim(folder: Path) -> Path:
    if is_like_a_url(folder):
        raise LedgerError("`demo` takes a folder. For a database, give --ledger URL before it.")
    market = folder / "market"
    label = market / "README.md"
    try:
        market.mkdir(parents=True, exist_ok=True)
        is_ours = label.exists() and label.read_text(errors="replace") == LABEL
        if not is_ours and any(market.iterdir()):
            raise LedgerError(f"{market} already holds other files. Give `demo` another folder.")
    except OSError as error:
        raise LedgerError(f"Cannot write to {market}: {error.strerror}.") from None
    write_whole(label, LABEL.encode())
    return market


def _has_demo_data(ledger: Connection, location: str) -> bool:
    """Invented prices must never get into a ledger of real ones."""
    if not ledger.revision:
        return False
    try:
        ledger.read(lambda view: prices(view, "SYNQ", Range.of(START, START)))
    except LedgerError:
        raise LedgerError(
            f"{location} is a ledger in use, and the demo's prices are synthetic. Run `demo` "
            "without --ledger or INDEX_LEDGER, or in another folder."
        ) from None
    return True
