"""The team's token, the browsers that have signed in with it, and the slowing of wrong tokens."""

import asyncio
import hashlib
import hmac
import ipaddress
import secrets
import time
from collections.abc import Awaitable, Callable, Collection
from dataclasses import dataclass, field

from starlette.requests import Request

from planner.service.limits import Refusal

_SECONDS_SIGNED_IN = 12 * 3600
_SECONDS_FOR_A_WRONG_TOKEN = 1.0
_SECONDS_FORGIVEN = 5.0
_MOST_SECONDS_OWED = 30.0


@dataclass
class Access:
    """Only the event loop may use it, as it has no lock."""

    token: str | None = field(repr=False)
    host_names: Collection[str] = ()
    clock: Callable[[], float] = time.monotonic
    sleep: Callable[[float], Awaitable[None]] = asyncio.sleep
    # Browsers send a cookie to every port of a host, so each server needs its own name for it.
    cookie: str = field(default_factory=lambda: f"planner-{secrets.token_hex(4)}")
    _expiry_by_hash: dict[bytes, float] = field(default_factory=dict, repr=False)
    _end_of_wait_by_sender: dict[str, float] = field(default_factory=dict, repr=False)

    async def accepts(self, given: str, request: Request) -> bool:
        """Whether this is the token. Each wrong one adds to the time that its sender must wait for an answer."""
        now = self.clock()
        sender = _sender(request)
        owed = max(0.0, self._end_of_wait_by_sender.get(sender, now) - now)
        # A sender that does not wait for its answers gets here. Accepting the right token would let it guess on.
        if owed >= _MOST_SECONDS_OWED:
            raise Refusal(429, "Too many wrong tokens came from your address. Try again in ten seconds.")
        if self.token is not None and hmac.compare_digest(_hash(given), _hash(self.token)):
            return True
        owed += _SECONDS_FOR_A_WRONG_TOKEN
        self._end_of_wait_by_sender = {one: end for one, end in self._end_of_wait_by_sender.items() if end > now}
        self._end_of_wait_by_sender[sender] = now + owed
        await self.sleep(max(0.0, owed - _SECONDS_FORGIVEN))
        return False

    def sign_in(self) -> str:
        """The value of one browser's cookie. So the browser never stores the token itself."""
        now = self.clock()
        value = secrets.token_urlsafe()
        self._expiry_by_hash = {one: expiry for one, expiry in self._expiry_by_hash.items() if expiry > now}
        self._expiry_by_hash[_hash(value)] = now + _SECONDS_SIGNED_IN
        return value

    def is_signed_in(self, request: Request) -> bool:
        expiry = self._expiry_by_hash.get(_hash(request.cookies.get(self.cookie, "")))
        return expiry is not None and self.clock() < expiry

    def sign_out(self, request: Request) -> None:
        self._expiry_by_hash.pop(_hash(request.cookies.get(self.cookie, "")), None)


def _sender(request: Request) -> str:
    """Behind a proxy on this computer, Uvicorn has taken the address from `X-Forwarded-For`."""
    host = request.client.host if request.client else ""
    try:
        address = ipaddress.IPv6Address(host)
    except ValueError:
        return host
    # One computer can use any address of its IPv6 network.
    return str(address.ipv4_mapped or ipaddress.IPv6Network((int(address), 64), strict=False))


def _hash(text: str) -> bytes:
    return hashlib.sha256(text.encode("utf-8", "replace")).digest()
