"""What every route shares: which revision it is about, which each link on a page carries."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from datetime import date
from functools import partial
from pathlib import Path
from typing import Annotated, Any
from urllib.parse import quote, urlencode

from fastapi import Depends, Query, Request, Response
from fastapi.exceptions import RequestValidationError
from fastapi.responses import HTMLResponse, JSONResponse, RedirectResponse
from jinja2 import Environment, FileSystemLoader, StrictUndefined
from markupsafe import Markup
from starlette.exceptions import HTTPException

from domain.errors import DamagedLedgerError, NotFoundError
from domain.figures import amount, exact, grouped, money
from domain.market.instruments import as_option, spoken
from ledger.reader import Reader
from projections.render import plots
from projections.render.documents import html_fragment, sparkline
from projections.reports.audit import DEMO_REASON, RevisionLine
from projections.reports.blocks import Block, printable

_REVISIONS_OFFERED = 150
_TICKS = {"quote": "quotes", "underlying_price": "quotes", "trade": "trades"}


def _price(value: float | str | None) -> str:
    """A stored figure with all of its digits, and two decimals where it has one."""
    if not isinstance(value, float):
        return value or ""
    text = grouped(exact(value))
    return f"{text}0" if text[-2:-1] == "." else text


_templates = Environment(
    loader=FileSystemLoader(Path(__file__).with_name("templates")),
    autoescape=True,
    undefined=StrictUndefined,
    trim_blocks=True,
    lstrip_blocks=True,
    finalize=lambda value: printable(value) if type(value) is str else value,
)
# Each of these escapes the text that it is given.
_templates.filters["embedded"] = lambda figure: Markup(plots.embedded(figure))
_templates.filters["sparkline"] = lambda levels: Markup(sparkline([each.level for each in levels]))
_templates.filters |= {
    "spoken": spoken,
    "amount": lambda number: grouped(amount(number)),
    "money": lambda number: grouped(money(number)),
    "exact": lambda number: "" if number is None else grouped(exact(number)),
    "price": _price,
    "number": lambda number, form=",": "" if number is None else format(number, form),
}


def _fact_link(link: Callable[..., str], symbol: str, day: date, field: str = "") -> str:
    """Links to the page that has a symbol's price on a day."""
    if symbol.startswith("@"):
        return link(f"/index/{symbol[1:]}", day=day)
    kind = _TICKS.get(field, "daily" if field or not as_option(symbol) else "quotes")
    if kind == "daily":
        return link(f"/prices/{symbol}", kind=kind, day=day) + "#chosen"
    # A day can have thousands of ticks, so those are shown for that day alone.
    return link(f"/prices/{symbol}", kind=kind, **{"from": day, "to": day})


def _document(link: Callable[..., str], blocks: Sequence[Block]) -> Markup:
    """The blocks are safe as markup, since `html_fragment` escapes their text."""

    def address(column: str, row: Mapping[str, Any]) -> str | None:
        fact = row.get("fact") if column == "input" else None
        return _fact_link(link, *fact) if fact else None

    return Markup(html_fragment(blocks, address, thousands=True))


@dataclass
class Known:
    request: Request
    revision: Annotated[int | None, Query(description="As the ledger stood then.")] = None
    known_at: Annotated[str | None, Query(description="Or as it stood at this time.")] = None

    @contextmanager
    def ledger(self) -> Iterator[Reader]:
        """The route itself opens the ledger, since a SQLite connection must stay on its thread."""
        with self.request.app.state.open_ledger() as latest:
            self.request.state.latest = latest.audit()
            revision = None if self.known_at else self.revision  # A page's form sends both.
            reader: Reader = latest.known(revision, self.known_at or None)
            # Pinned, so that a writer cannot change it in the middle of a page.
            pinned = reader.known(reader.revision) if reader.revision else reader
            self.request.state.revision = pinned.revision
            yield pinned

    def render(self, template: str, status: int = 200, **values: Any) -> Response:
        request = self.request
        revisions: Sequence[RevisionLine] = getattr(request.state, "latest", ())
        revision = getattr(request.state, "revision", len(revisions))
        kept = {k: v for k, v in request.query_params.items() if k not in ("revision", "known_at")}

        def link(path: str | None = None, **query: object) -> str:
            given = ({} if path else kept) | {"revision": revision} | query
            given = {key: each for key, each in given.items() if each is not None}
            return f"{quote(path or request.url.path)}?{urlencode(given)}"

        is_pinned = dict(request.query_params) == kept | {"revision": str(revision)}
        if status == 200 and revision and not is_pinned:
            # The address in the browser is then one that will always show this.
            return RedirectResponse(link(), 302)

        offered = revisions[max(0, revision - _REVISIONS_OFFERED) : revision + _REVISIONS_OFFERED]
        clock = {"revision": revision, "latest": len(revisions), "offered": offered, "kept": kept}
        clock["synthetic"] = bool(revisions) and revisions[0].reason == DEMO_REASON
        links = {"fact_link": partial(_fact_link, link), "document": partial(_document, link)}
        text = _templates.get_template(template).render(link=link, **links, **clock, **values)
        return HTMLResponse(text, status)


AsKnown = Annotated[Known, Depends()]


def problem(request: Request, error: Exception) -> Response:
    if isinstance(error, RequestValidationError):
        status = 400
        message = " ".join(f"{each['loc'][-1]}: {each['msg']}." for each in error.errors())
    elif isinstance(error, HTTPException):
        status, message = error.status_code, "There is no such page."
    else:
        statuses = {NotFoundError: 404, DamagedLedgerError: 500}
        status, message = statuses.get(type(error), 400), str(error)
    if request.url.path.startswith("/api/"):
        return JSONResponse({"error": message}, status)
    return Known(request).render("problem.html", status, message=message, code=status)
