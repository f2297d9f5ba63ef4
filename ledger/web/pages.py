"""The explorer's pages: the indices, one index, prices, the audit trail and `verify`."""

from contextlib import suppress
from datetime import UTC, datetime, timedelta
from pathlib import Path
from typing import Annotated
from urllib.parse import quote, urlencode

from fastapi import APIRouter, HTTPException, Query, Response
from fastapi.responses import FileResponse, HTMLResponse, RedirectResponse

from domain.errors import LedgerError
from domain.market.times import Moment
from ledger.web.rendering import AsKnown
from projections.render import plots
from projections.render.export import rendered
from projections.render.notice import facts_changed, index_restated, source_files

router = APIRouter(include_in_schema=False)

Page = Annotated[int, Query(ge=1)]
From = Annotated[str, Query(alias="from")]
To = Annotated[str, Query(alias="to")]

_ON_A_PAGE = 50
_SPARKLINE = timedelta(days=366)
_CORRECTIONS_SHOWN = 200
_INDICES_CHARTED = 12
_ROWS_SHOWN = 30
_AROUND_A_RESTATEMENT = timedelta(days=21)
_OURS = {each.name: each for each in Path(__file__).with_name("static").iterdir()}
# Python's guess comes from the registry on Windows, and a browser runs no script sent as text.
_TYPES = {".js": "text/javascript", ".css": "text/css"}


def _paged(page: int, total: int) -> tuple[slice, dict[str, int]]:
    pages = max(1, -(-total // _ON_A_PAGE))
    page = min(page, pages)
    return slice((page - 1) * _ON_A_PAGE, page * _ON_A_PAGE), {"page": page, "pages": pages}


@router.get("/")
def overview(
    known: AsKnown, page: Page = 1, q: str = "", rules: str = "", show: str = "", sort: str = "name"
) -> Response:
    """The indices are searched, filtered and sorted before they are cut into pages."""
    with known.ledger() as ledger:
        every = ledger.summaries()
        found = every.chosen(q, rules, show, sort)
        shown, paging = _paged(page, len(found))
        lines = found[shown]
        # With no names `status` would look at every index.
        states = ledger.status(*(each.name for each in lines), look_ahead=False) if lines else None
        cards = [
            (line, state, line.through and ledger.levels(line.name, line.through - _SPARKLINE))
            for line, state in zip(lines, states or (), strict=True)
        ]
        return known.render(
            "overview.html",
            cards=cards,
            head=states and states.head,
            found=len(found),
            total=len(every),
            presets=sorted({each.rules for each in every}),
            asked={"q": q, "rules": rules, "show": show, "sort": sort},
            **paging,
        )


@router.get("/index/{name}")
def index(name: str, known: AsKnown, day: str | None = None) -> Response:
    with known.ledger() as ledger:
        (state,), levels = ledger.status(name, look_ahead=False), ledger.levels(name)
        if not levels:
            return known.render("index.html", state=state, sheet=None)
        explained = ledger.explain(name, day or None)
        sheet, timeline = ledger.factsheet(name, explained.date), ledger.timeline(name)
        held, days = sheet.holdings, [each.date for each in levels]
        through_the_day = None
        with suppress(LedgerError):  # Most days have no ticks, and some indices never do.
            intraday = ledger.intraday_levels(name, explained.date, explained.date)
            through_the_day = plots.intraday_figure(intraday) if len(intraday) > 1 else None
        is_basket = any(each.kind == "constituent" for each in held.positions)
        weights = ledger.monthly_weights(name) if is_basket else {}
        at, caveats = days.index(explained.date), list(levels.caveats)
        if day and (asked := Moment.of(day).day) != explained.date:
            caveats.append(f"There is no level on {asked}. This is the close of {explained.date}.")
        return known.render(
            "index.html",
            state=state,
            sheet=sheet,
            restated=timeline.restated,
            neighbours=(days[at - 1] if at else None, days[at + 1] if days[at + 1 :] else None),
            caveats=caveats,
            chart=plots.levels_figure(levels, timeline, explained.date if day else None),
            performance=ledger.performance(name),
            events=ledger.events(name, explained.date, explained.date),
            explanation=explained.document(),
            figures={
                "Through the day": through_the_day,
                "Payoff at expiry": plots.payoff_figure(held),
                "Ladder of series": plots.ladder_figure(held),
                "Weights over time": plots.weights_figure(weights),
            },
        )


@router.get("/index/{name}/attribution")
def attribution(name: str, known: AsKnown, start: From = "", end: To = "") -> Response:
    with known.ledger() as ledger:
        report = ledger.attribution(name, start or None, end or None)
        chart = plots.attribution_figure(report) if report else None
        return known.render("attribution.html", report=report, chart=chart)


@router.get("/prices")
def look_up(known: AsKnown, symbol: str = "") -> Response:
    with known.ledger() as ledger:
        if not (symbol := symbol.strip()):
            return known.render("prices.html", prices=None)
        query = urlencode({"revision": ledger.revision})
        return RedirectResponse(f"/prices/{quote(symbol, safe='')}?{query}", 302)


@router.get("/prices/{symbol:path}")
def prices(
    symbol: str,
    known: AsKnown,
    start: From = "",
    end: To = "",
    kind: str = "",
    day: str = "",
    page: Page | None = None,
) -> Response:
    """The newest prices come first. It opens at the page that has `day`."""
    chosen = Moment.of(day).day if day else None
    with known.ledger() as ledger:
        span = start or None, end or None
        found = ledger.prices(symbol, *span, kind=kind or None)
        changed = ledger.prices(symbol, *span, kind=kind or None, superseded=True).changed()
        lines = found[::-1]
        newer = sum(each.at.day > chosen for each in lines) if chosen else 0
        shown, paging = _paged(page or newer // _ON_A_PAGE + 1, len(lines))
        return known.render(
            "prices.html",
            prices=found,
            lines=lines[shown],
            changed=changed[-_CORRECTIONS_SHOWN:],
            more=len(changed[:-_CORRECTIONS_SHOWN]),
            chosen=chosen,
            asked={"from": start or None, "to": end or None, "kind": found.kind},
            **paging,
        )


@router.get("/audit")
def revisions(known: AsKnown, page: Page = 1) -> Response:
    with known.ledger() as ledger:
        lines = ledger.audit()[::-1]
        shown, paging = _paged(page, len(lines))
        return known.render("revisions.html", lines=lines[shown], **paging)


@router.get("/audit/{number}")
def audit(number: int, known: AsKnown) -> Response:
    with known.ledger() as ledger:
        if ledger.revision < number <= len(known.request.state.latest):
            # The clock was moved to before this one, so show the last that was known then.
            return RedirectResponse(f"/audit/{ledger.revision}?revision={ledger.revision}", 302)
        record, indices = ledger.audit(number), []
        for impact in record.indices[:_INDICES_CHARTED]:
            figure = None
            if impact.days:
                first, last = impact.days[0].date, impact.days[-1].date
                span = first - _AROUND_A_RESTATEMENT, last + _AROUND_A_RESTATEMENT
                old, new = (
                    ledger.known(n).levels(impact.name, *span) for n in (number - 1, number)
                )
                figure = plots.restatement_figure(old, new, impact)
            indices.append((impact, figure, list(index_restated(impact, _ROWS_SHOWN, chart=False))))
        facts = [*facts_changed(record, _ROWS_SHOWN), *source_files(record, _ON_A_PAGE)]
        return known.render("audit.html", record=record, facts=facts, indices=indices)


@router.get("/audit/{number}/notice")
def notice(number: int, known: AsKnown) -> Response:
    with known.ledger() as ledger:
        return HTMLResponse(rendered(ledger.audit(number), ".html"))


@router.get("/verify")
def verify(known: AsKnown, run: bool = False, head: str = "") -> Response:
    """The check can take minutes, so it runs only when it is asked to."""
    with known.ledger() as ledger:
        # Never remembered: a check from an hour ago says nothing of the file as it is now.
        result = ledger.verify(head or None) if run else None
        return known.render("verify.html", result=result, head=head, now=datetime.now(UTC))


@router.get("/static/{name}")
def static(name: str) -> FileResponse:
    """The script and style files all come from installed packages."""
    if name == "plotly.min.js":
        headers = {"Cache-Control": "max-age=86400"}
        return FileResponse(plots.plotly_script(), headers=headers, media_type=_TYPES[".js"])
    if name not in _OURS:
        raise HTTPException(404)
    return FileResponse(_OURS[name], media_type=_TYPES.get(_OURS[name].suffix))
