"""Who may ask what. Every request passes here before its body is read."""

import ipaddress
from collections.abc import Callable
from contextvars import ContextVar
from dataclasses import dataclass
from urllib.parse import urlsplit

from starlette.datastructures import MutableHeaders
from starlette.exceptions import HTTPException
from starlette.requests import Request
from starlette.responses import Response
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from planner.service.limits import MB, MOST_REQUEST_BYTES, Refusal
from planner.service.web.access import Access

# The layout reads this, so that no route has to pass its request on.
IS_SIGNED_IN = ContextVar("is_signed_in", default=False)

_OPEN_PATHS = ("/health", "/openapi.json", "/sign-in", "/sign-out")
_TOO_LARGE = f"The request is over the limit of {MOST_REQUEST_BYTES // MB} MB. Upload the files as a zip."
_HEADERS = {
    # Plotly sets styles from its script, so inline styles are allowed. Inline scripts are not.
    "content-security-policy": "default-src 'none'; script-src 'self'; style-src 'self' 'unsafe-inline'; "
    "img-src data:; connect-src 'self'; form-action 'self'; base-uri 'none'; frame-ancestors 'none'",
    "x-content-type-options": "nosniff",
    "referrer-policy": "same-origin",
    "cross-origin-resource-policy": "same-origin",
    "cache-control": "no-store",
}


def is_loopback(host: str) -> bool:
    address = _address(host)
    return address.is_loopback if address else host == "localhost"


def is_for_programs(path: str) -> bool:
    return path.split("/")[1:2] in (["v1"], ["health"], ["openapi.json"])


@dataclass(frozen=True)
class Guard:
    """An ASGI middleware. `refuse` makes the response to a request that may not pass."""

    app: ASGIApp
    access: Access
    refuse: Callable[[Request, Refusal], Response]

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http":
            return
        if scope["method"] == "HEAD":
            # FastAPI has no HEAD for a GET route. Uvicorn keeps its own scope, so it leaves out the body.
            scope = {**scope, "method": "GET"}
        received = 0

        async def receive_within_limit() -> Message:
            """A chunked body states no length."""
            nonlocal received
            message = await receive()
            received += len(message.get("body", b""))
            if received > MOST_REQUEST_BYTES:
                raise HTTPException(413, _TOO_LARGE)
            return message

        async def send_with_headers(message: Message) -> None:
            if message["type"] == "http.response.start":
                headers = MutableHeaders(scope=message)
                for name, value in _HEADERS.items():
                    headers.setdefault(name, value)
            await send(message)

        request = Request(scope)
        IS_SIGNED_IN.set(self.access.is_signed_in(request))
        refusal = self._foreign(request) or await self._unknown(request) or _too_large(request)
        await (self.refuse(request, refusal) if refusal else self.app)(scope, receive_within_limit, send_with_headers)

    def _foreign(self, request: Request) -> Refusal | None:
        """Another site can point its own name at this computer, or make a browser send a form here."""
        host = request.headers.get("host", "").lower()
        try:
            name = urlsplit(f"//{host}").hostname or ""
        except ValueError:
            name = ""
        is_known = is_loopback(name) or name in self.access.host_names or (self.access.token and _address(name))
        if not is_known or "@" in host:
            return Refusal(400, "The Host is not a name of this server. Use its address, or add it with --allow-host.")
        origin = request.headers.get("origin")
        is_a_link = request.method == "GET" and request.headers.get("sec-fetch-mode") == "navigate"
        is_from_elsewhere = request.headers.get("sec-fetch-site") in ("cross-site", "same-site") and not is_a_link
        if is_from_elsewhere or origin not in (None, f"http://{host}", f"https://{host}"):
            return Refusal(403, "Another site's page may not use this server. Open the server's own address.")
        return None

    async def _unknown(self, request: Request) -> Refusal | None:
        path = request.scope["path"]
        if self.access.token is None or path in _OPEN_PATHS or path.startswith("/static/"):
            return None
        if not is_for_programs(path) and IS_SIGNED_IN.get():
            return None
        scheme, _, given = request.headers.get("authorization", "").partition(" ")
        try:
            if scheme.lower() == "bearer" and given and await self.access.accepts(given.strip(), request):
                return None
        except Refusal as refusal:
            return refusal
        return Refusal(401, "The token is missing or wrong. Send the header `Authorization: Bearer` with the token.")


def _too_large(request: Request) -> Refusal | None:
    return Refusal(413, _TOO_LARGE) if int(request.headers.get("content-length", 0)) > MOST_REQUEST_BYTES else None


def _address(host: str) -> ipaddress.IPv4Address | ipaddress.IPv6Address | None:
    try:
        return ipaddress.ip_address(host)
    except ValueError:
        return None
