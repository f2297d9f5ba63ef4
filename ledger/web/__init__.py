"""The explorer: read-only pages and a JSON API. They only call `Ledger` and render."""

import socket
from collections.abc import Callable, Collection
from contextlib import AbstractContextManager

import uvicorn
from fastapi import FastAPI
from fastapi.exceptions import RequestValidationError
from starlette.exceptions import HTTPException

from domain.errors import LedgerError
from ledger.reader import Reader
from ledger.web import api, pages, rendering
from ledger.web.guard import Guard

Opener = Callable[[], AbstractContextManager[Reader]]

_SHORTEST_TOKEN = 16


def explorer(open_ledger: Opener, guard: Guard) -> FastAPI:
    """Each request opens the ledger anew, and so sees its latest revision."""
    app = FastAPI(
        title="index-ledger",
        summary="A read-only view of one ledger, at any revision.",
        openapi_url="/api/openapi.json",
        # Their pages load scripts from the network.
        docs_url=None,
        redoc_url=None,
    )
    app.state.open_ledger = open_ledger
    app.middleware("http")(guard)
    app.include_router(pages.router)
    app.include_router(api.router)
    for kind in (LedgerError, RequestValidationError, HTTPException):
        app.add_exception_handler(kind, rendering.problem)
    return app


def serve(
    open_ledger: Opener,
    host: str,
    port: int,
    token: str | None,
    allowed_hosts: Collection[str],
    ready: Callable[[str], object],
) -> None:
    guard = Guard(host, token, allowed_hosts)
    if (token or guard.is_shared) and len(token or "") < _SHORTEST_TOKEN:
        raise LedgerError(
            f"Serving beyond this machine needs a token, of {_SHORTEST_TOKEN} characters or more. "
            "Give --token, or set INDEX_LEDGER_TOKEN."
        )
    family = socket.AF_INET6 if ":" in host else socket.AF_INET
    try:
        listener = socket.create_server((host, port), family=family)
    except (OSError, OverflowError) as error:
        raise LedgerError(
            f"Cannot listen on {host} port {port}: {error}. Try another --port."
        ) from None
    with listener:
        ready(f"http://{f'[{host}]' if ':' in host else host}:{listener.getsockname()[1]}/")
        # No access log: a first visit has the token in its address.
        app = explorer(open_ledger, guard)
        uvicorn.Server(uvicorn.Config(app, log_level="warning", access_log=False)).run([listener])
