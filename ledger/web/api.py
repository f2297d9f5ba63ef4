"""The explorer's data, as JSON or as a file to download."""

import re
from dataclasses import dataclass
from typing import Annotated, Literal

from fastapi import APIRouter, Depends, Query, Request, Response
from pydantic import BaseModel, Field

from domain.errors import LedgerError, unknown
from ledger.web.rendering import Known
from projections.render.export import rendered
from projections.reports.report import Report


class Problem(BaseModel):
    error: str = Field(description="What is wrong, and what to do next.")


def _only_declared(request: Request) -> None:
    """With a misspelt parameter left out, the answer would be to another question."""
    described = request.app.openapi()["paths"][request.scope["route"].path_format]["get"]
    declared = [each["name"] for each in described["parameters"] if each["in"] == "query"]
    given = request.query_params
    for name in given:
        if name not in declared:
            raise LedgerError(str(unknown("parameter", name, declared)))
        if name != "type" and len(set(given.getlist(name))) > 1:
            raise LedgerError(f"The parameter {name} is given two values.")
    if "revision" in given and "known_at" in given:
        raise LedgerError("Give revision or known_at, not both.")


_HEADERS = {
    "Ledger-Revision": {
        "description": "The revision answered from.",
        "schema": {"type": "integer"},
    },
    "Ledger-Note": {"description": "A caveat, such as a stand-in.", "schema": {"type": "string"}},
}

router = APIRouter(
    prefix="/api",
    dependencies=[Depends(_only_declared)],
    responses={
        200: {"description": "What the command gives in that format.", "headers": _HEADERS},
        "4XX": {"model": Problem, "description": "400 if refused; 404 if it is not in the ledger."},
    },
)

_Format = Literal["json", "csv", "xlsx", "parquet"]
From = Annotated[str | None, Query(alias="from", description="A date or a New York time.")]
To = Annotated[str | None, Query(alias="to", description="A date or a New York time.")]
At = Annotated[str | None, Query(description="A date or a time. Default: the last close.")]

_MEDIA_TYPES = {
    "json": "application/json",
    "csv": "text/csv",
    "xlsx": "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet",
    "parquet": "application/vnd.apache.parquet",
    "html": "text/html",
    "md": "text/markdown",
}


@dataclass
class Question(Known):
    form: Annotated[_Format, Query(alias="format")] = "json"

    def answer(self, report: Report, *name: object) -> Response:
        revision, form = self.request.state.revision, self.form
        headers = {"Ledger-Revision": str(revision)}
        if report.caveats:
            headers["Ledger-Note"] = " ".join(report.caveats)
        if form != "json":
            stem = re.sub(r"[^A-Za-z0-9_.-]+", "_", "-".join(map(str, name)))
            headers["Content-Disposition"] = f'attachment; filename="{stem}-r{revision}.{form}"'
        return Response(rendered(report, f".{form}"), 200, headers, _MEDIA_TYPES[form])


Asked = Annotated[Question, Depends()]


@router.get("/status")
def status(asked: Asked) -> Response:
    """The revision, its head, and how far each index is."""
    with asked.ledger() as ledger:
        return asked.answer(ledger.status(look_ahead=False), "status")


@router.get("/indices/{name}/levels")
def levels(
    name: str, asked: Asked, start: From = None, end: To = None, currency: str | None = None
) -> Response:
    """Closing levels: `date`, `level`, `published`, `estimated`, `flags`."""
    with asked.ledger() as ledger:
        return asked.answer(ledger.levels(name, start, end, currency=currency), name, "levels")


@router.get("/indices/{name}/intraday")
def intraday(
    name: str, day: str, asked: Asked, every: str = "15s", currency: str | None = None
) -> Response:
    """One day's intraday levels: `time`, `level`, `published`, `estimated`, `flags`."""
    with asked.ledger() as ledger:
        series = ledger.intraday_levels(name, day, day, every=every, currency=currency)
        return asked.answer(series, name, "intraday", day)


@router.get("/indices/{name}/performance")
def performance(name: str, asked: Asked) -> Response:
    """Return, volatility and largest drawdown, for each year and in all."""
    with asked.ledger() as ledger:
        return asked.answer(ledger.performance(name), name, "performance")


@router.get("/indices/{name}/attribution")
def attribution(name: str, asked: Asked, start: From = None, end: To = None) -> Response:
    """What earned the `return` from one close to another, and the one-way `turnover`."""
    with asked.ledger() as ledger:
        report = ledger.attribution(name, start, end)
        return asked.answer(report, name, "attribution", report.first, report.last)


@router.get("/indices/{name}/holdings")
def holdings(
    name: str,
    asked: Asked,
    at: At = None,
    opening: Annotated[bool, Query(alias="open", description="The next day's opening.")] = False,
) -> Response:
    """The positions at a moment. Their values sum to `level` x `divisor`."""
    with asked.ledger() as ledger:
        held = ledger.holdings(name, at, opening=opening)
        return asked.answer(held, name, "holdings", held.at)


@router.get("/indices/{name}/events")
def events(
    name: str,
    asked: Asked,
    start: From = None,
    end: To = None,
    types: Annotated[list[str] | None, Query(alias="type")] = None,
    superseded: bool = False,
) -> Response:
    """The history, each event in words and as `data`."""
    with asked.ledger() as ledger:
        found = ledger.events(name, start, end, types=types or (), superseded=superseded)
        return asked.answer(found, name, "events")


@router.get("/indices/{name}/explanation")
def explanation(name: str, asked: Asked, at: At = None) -> Response:
    """A day's arithmetic, and the source of each input."""
    with asked.ledger() as ledger:
        explained = ledger.explain(name, at)
        return asked.answer(explained, name, "inputs", explained.date)


@router.get("/prices/{symbol:path}")
def prices(
    symbol: str,
    asked: Asked,
    start: From = None,
    end: To = None,
    kind: Literal["daily", "quotes", "trades"] | None = None,
    superseded: bool = False,
) -> Response:
    """Stored market data, with each value's source and revision."""
    with asked.ledger() as ledger:
        found = ledger.prices(symbol, start, end, kind=kind, superseded=superseded)
        return asked.answer(found, symbol, "prices")


@router.get("/verification")
def verification(asked: Asked, head: str | None = None) -> Response:
    """Runs `verify`, which can take minutes. A failed check is an answer too: see `ok`."""
    with asked.ledger() as ledger:
        return asked.answer(ledger.verify(head), "verification")


@router.get("/revisions")
def revisions(asked: Asked) -> Response:
    """Who wrote what, when and why."""
    with asked.ledger() as ledger:
        return asked.answer(ledger.audit(), "revisions")


@dataclass
class AuditQuestion(Question):
    form: Annotated[Literal[_Format, "html", "md"], Query(alias="format")] = "json"  # type: ignore[assignment]


@router.get("/revisions/{number}")
def audit(number: int, asked: Annotated[AuditQuestion, Depends()]) -> Response:
    """What one revision changed. `html` and `md` give the restatement notice."""
    with asked.ledger() as ledger:
        return asked.answer(ledger.audit(number), "audit", number)
