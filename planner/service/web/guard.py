"""Who may ask what. Every request passes here before its body is read."""

import hmac
import ipaddress
import secrets
from collections.abc import Callable, Collection
from dataclasses import dataclass, field
from urllib.parse import urlsplit

from starlette.datastructures import MutableHeaders
from starlette.exceptions import HTTPException
from starlette.requests import Request
from starlette.responses import Response
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from planner.service.limits import MB, MOST_REQUEST_BYTES, Refusal

_OPEN_PATHS = ("/health", "/openapi.json", "/sign-in")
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


@dataclass(frozen=True)
class Access:
    token: str | None = field(repr=False)
    host_names: Collection[str] = ()
    # A browser that has given the token gets this as a cookie. So the browser never stores the token itself.
    session: str = field(default_factory=secrets.token_urlsafe, repr=False)
    # Browsers send a cookie to every port of a host, so each server needs its own name for it.
    cookie: str = field(default_factory=lambda: f"planner-{secrets.token_hex(4)}")

    def is_token(self, given: str) -> bool:
        return self.token is not None and _is_same(given, self.token)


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
        refusal = self._foreign(request) or self._unknown(request) or _too_large(request)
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

    def _unknown(self, request: Request) -> Refusal | None:
        path = request.scope["path"]
        if self.access.token is None or path in _OPEN_PATHS or path.startswith("/static/"):
            return None
        scheme, _, given = request.headers.get("authorization", "").partition(" ")
        if scheme.lower() == "bearer" and self.access.is_token(given.strip()):
            return None
        if not is_for_programs(path) and _is_same(request.cookies.get(self.access.cookie, ""), self.access.session):
            return None
        return Refusal(401, "The token is missing or wrong. Send the header `Authorization: Bearer` with the token.")


def _too_large(request: Request) -> Refusal | None:
    return Refusal(413, _TOO_LARGE) if int(request.headers.get("content-length", 0)) > MOST_REQUEST_BYTES else None


def _address(host: str) -> ipaddress.IPv4Address | ipaddress.IPv6Address | None:
    try:
        return ipaddress.ip_address(host)
    except ValueError:
        return None


def _is_same(given: str, secret: str) -> bool:
    """The time that it takes does not tell how much of a guess was right."""
    return hmac.compare_digest(given.encode("utf-8", "replace"), secret.encode("utf-8", "replace"))
