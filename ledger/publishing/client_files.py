"""One index's files for one publication, from the ledger as it stood just before."""

from collections.abc import Iterator
from datetime import date, timedelta
from itertools import pairwise

from domain.errors import CalculationError
from domain.events.lifecycle import LevelsPublished
from domain.figures import published
from domain.market.instruments import as_option
from domain.market.times import ONE_DAY, Moment
from ledger.store.view import View
from projections.render.documents import to_html
from projections.render.export import rendered
from projections.render.notice import UNITS, index_restated
from projections.reports.audit import IndexImpact, LevelChange
from projections.reports.blocks import Block, Bullets, Heading
from projections.reports.holdings import Holdings, holdings
from projections.reports.levels import Level, closing_levels, last_sent
from projections.reports.publications import Outbox
from projections.reports.report import PlainReport, Row
from projections.tables.history import ProjectedHistory
from replay.valuation import next_open, valuation

_LOOK_AHEAD = timedelta(days=92)


class _ComingChanges(PlainReport):
    columns = ("index", "date", "symbol", "type", "value")


def client_files(
    view: View, name: str, event: LevelsPublished, warnings: list[str]
) -> Iterator[tuple[str, bytes]]:
    history, days = view.history_of(name), sorted([*event.levels, *event.withdrawn])
    outbox, sent = Outbox(history), last_sent(history, days[0], days[-1])
    yield "levels.csv", rendered(PlainReport(list(_level_rows(history, event, days, sent))), ".csv")
    if through := history.last_day_by(max(days[-1], outbox.published_through or date.min)):
        close = valuation(history, Moment(through), lambda: view.market, view.named)
        held = holdings(history, close, *view.head)
        yield "holdings-close.csv", rendered(held, ".csv")
        try:
            opening = holdings(history, next_open(history, close, view.market), *view.head)
            yield "holdings-next-open.csv", rendered(opening, ".csv")
        except CalculationError as error:
            warnings.append(f"{name} goes out with no next-open holdings. {error}")
        yield "coming.csv", rendered(_ComingChanges(_coming(view, history, held)), ".csv")
    if any(day in sent for day in days):
        yield "notice.html", to_html(*_notice(view, outbox, event, sent)).encode()


def _level_rows(
    history: ProjectedHistory, event: LevelsPublished, days: list[date], sent: dict[date, Level]
) -> Iterator[Row]:
    since = history.last_day_by(days[0] - ONE_DAY) if days[0] > history.definition.start else None
    levels = closing_levels(history, since or days[0], days[-1])
    before = {later.date: each.level for each, later in pairwise(levels)}
    note = " ".join(history.caveats(days[-1])) or None
    for day in days:
        level, previous, had = event.levels.get(day), before.get(day), sent.get(day)
        yield {
            "index": history.name,
            "date": day,
            "status": "withdrawn" if not level else "restated" if had else "new",
            "level": level,
            "published": level and published(level),
            "change": level and previous and round(published(level) - published(previous), 2),
            "return": level and previous and level / previous - 1,
            "sent_before": had and had.published,
            "flags": event.flags.get(day, ()),
            "note": note,
        }


def _coming(view: View, history: ProjectedHistory, held: Holdings) -> list[Row]:
    """The announcements, and the actions of what is held or announced, that are known already."""
    name, market = history.name, view.market.for_index(history.name)
    first, last = held.at.day + ONE_DAY, held.at.day + _LOOK_AHEAD
    announced = market.announcements(name, first, last)
    rows = [
        (e.day, symbol, e.field, value) for e in announced for symbol, value in e.values.items()
    ]
    symbols = {each.symbol for each in held.positions if not as_option(each.symbol)}
    symbols |= {history.definition.underlying, *(row[1] for row in rows)}
    actions, tickers = [], market.tickers()
    # Around a rename, either ticker may be another company's.
    while change := next((e for e in tickers.successions(first, last) if e.old in symbols), None):
        today = tickers.changes_on(change.day)
        stated = {each for symbol in symbols for each in today.stated_under(symbol)}
        actions += market.actions(tuple(symbols), first, change.day - ONE_DAY)
        actions += market.actions(tuple(stated), change.day, change.day)
        symbols = set(tickers.on(change.day, symbols, change.day - ONE_DAY).values())
        symbols |= {child for child, parent in today.parents.items() if parent in stated}
        first = change.day + ONE_DAY
    actions += market.actions(tuple(symbols), first, last)
    coming = [(e.day, e.symbol, field, value) for e in actions for field, value in e.terms.items()]
    ordered = sorted([*coming, *rows], key=lambda row: row[0])
    return [dict(zip(_ComingChanges.columns, (name, *row), strict=True)) for row in ordered]


def _notice(
    view: View, outbox: Outbox, event: LevelsPublished, sent: dict[date, Level]
) -> tuple[str, list[Block]]:
    """The notice names no other index, since a client may license only this one."""
    history = outbox.history
    changes = [
        LevelChange(
            day,
            had.level,
            event.levels.get(day),
            had.estimated,
            "estimated" in event.flags.get(day, ()),
        )
        for day, had in sent.items()
        if day in event.levels or day in event.withdrawn
    ]
    gone = next((day for day in event.withdrawn if day > (history.last_day or date.min)), None)
    caveats = list(history.caveats(changes[-1].date))
    impact = IndexImpact(history.name, changes, (), (), (), caveats, False, gone, history.last_day)
    numbers = dict.fromkeys(
        each.revision
        for each in outbox.restatements
        if any(each.first <= day.date <= each.last for day in changes)
    )
    reasons = [
        f"{each.recorded_at:%Y-%m-%d}, revision {each.number}: {each.reason or 'late market data'}"
        for each in map(view.log.revision, numbers)
    ]
    return f"Restatement notice: {history.name}", [
        f"Levels of {history.name} that you were sent have been restated. Please use the new "
        "levels in place of the old, which are those that you last received. Days that are not "
        "listed are unchanged.",
        *index_restated(impact, None, decisions=False),
        *(Heading("Reasons"), Bullets(reasons)),
        UNITS,
    ]
