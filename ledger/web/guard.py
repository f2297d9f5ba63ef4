"""Who may ask: the Host header, the token, and no method that writes."""

import socket
from collections.abc import Awaitable, Callable, Collection
from hmac import compare_digest
from ipaddress import ip_address
from urllib.parse import quote, unquote, urlsplit

from fastapi import Request, Response
from fastapi.responses import PlainTextResponse, RedirectResponse

_COOKIE = "index-ledger-token"
_LOOPBACK_NAMES = {"localhost", "127.0.0.1", "::1"}
_HEADERS = {
    # plotly sets its own styles, and saves a picture through a blob.
    "Content-Security-Policy": "default-src 'none'; script-src 'self'; img-src 'self' data: blob:; "
    "style-src 'self' 'unsafe-inline'; connect-src 'self'; form-action 'self'; "
    "frame-ancestors 'none'; base-uri 'none'",
    "X-Content-Type-Options": "nosniff",
    "Referrer-Policy": "no-referrer",
}


def _is_address(host: str) -> bool:
    try:
        return bool(ip_address(host).version)
    except ValueError:
        return False


class Guard:
    def __init__(
        self, host: str = "127.0.0.1", token: str | None = None, allowed_hosts: Collection[str] = ()
    ) -> None:
        on_loopback = ip_address(host).is_loopback if _is_address(host) else host == "localhost"
        # Another name for a loopback server means a proxy in front of it.
        self.is_shared = not on_loopback or bool(allowed_hosts)
        self._any_address = not on_loopback
        self._token = token
        names = [host, *allowed_hosts, *([] if on_loopback else [socket.gethostname()])]
        self._hosts = _LOOPBACK_NAMES | {name.lower() for name in names}

    async def __call__(
        self, request: Request, proceed: Callable[[Request], Awaitable[Response]]
    ) -> Response:
        response = self._refusal(request) or await proceed(request)
        response.headers.update(_HEADERS)
        return response

    def _refusal(self, request: Request) -> Response | None:
        # A page elsewhere can point a name of its own at this machine, and would then read it.
        try:
            host = urlsplit(f"//{request.headers.get('host', '')}").hostname or ""
        except ValueError:
            host = ""
        if host not in self._hosts and not (self._any_address and _is_address(host)):
            return PlainTextResponse("This host name is not served. See --allow-host.\n", 400)
        if request.method != "GET":
            return PlainTextResponse("The explorer only reads.\n", 405, {"Allow": "GET"})
        if not self._token:
            return None
        if self._is_token(request.query_params.get("token", "")):
            # Into a cookie, so that an address that is shared does not carry it.
            query = request.url.remove_query_params("token").query
            response = RedirectResponse(f"/{request.url.path.lstrip('/')}?{query}".rstrip("?"), 303)
            response.set_cookie(_COOKIE, quote(self._token), httponly=True, samesite="lax")
            return response
        bearer = request.headers.get("authorization", "").removeprefix("Bearer ")
        if self._is_token(bearer) or self._is_token(unquote(request.cookies.get(_COOKIE, ""))):
            return None
        advice = "This needs the token: add ?token=... once, or send Authorization: Bearer ...\n"
        return PlainTextResponse(advice, 401, {"WWW-Authenticate": "Bearer"})

    def _is_token(self, given: str) -> bool:
        return compare_digest(given.encode(errors="replace"), (self._token or "").encode())
