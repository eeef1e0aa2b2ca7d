"""What the service allows, and how it refuses."""

import errno
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from planner.errors import Problem

MB = 2**20
MOST_REQUEST_BYTES = 50 * MB
MOST_UNPACKED_BYTES = 250 * MB
MOST_FILES = 1000
MOST_SECONDS_TO_CHECK = 120.0
HEADERS_BY_STATUS = {401: {"www-authenticate": "Bearer"}, 429: {"retry-after": "10"}}
STOPPING = "The server is stopping. Send the request again when it is back."


@dataclass(frozen=True)
class Caps:
    """A run that passes one of these is ended."""

    seconds: float
    megabytes: float

    @property
    def seconds_to_search(self) -> float:
        """The search is stopped early, so that the best plan so far can still be written."""
        return 0.9 * self.seconds


class Refusal(Exception):
    """A request that is not carried out, with its HTTP status."""

    def __init__(self, status: int, *problems: Problem | str) -> None:
        super().__init__(status, *problems)
        self.status = status
        self.problems = [Problem(one) if isinstance(one, str) else one for one in problems]


def refusal_of(error: Any) -> Refusal:
    """The error is a `Refusal` already, or a validation error of Pydantic or FastAPI."""
    return error if isinstance(error, Refusal) else Refusal(422, *map(_problem_of, error.errors()))


def refusal_by_the_system(what: str, error: BaseException) -> Refusal:
    """A refusal with the system's own reason, which `write_files` hides behind an error with a path of the server."""
    cause = error
    while not isinstance(cause, OSError) and cause.__context__:
        cause = cause.__context__
    number = getattr(cause, "errno", None)
    words = f"{what} ({getattr(cause, 'strerror', None) or cause})."
    if number in (errno.ENOSPC, errno.EDQUOT):
        return Refusal(507, f"{words} The server's disk is full. Free some space, or delete old runs.")
    return Refusal(507 if number == errno.EFBIG else 503, f"{words} Tell the person who runs this server.")


def _problem_of(fault: Mapping[str, Any]) -> Problem:
    keys = [key for key in fault["loc"] if key not in ("body", "query", "header")]
    field = "".join(f"[{key}]" if isinstance(key, int) else f".{key[:60]}" for key in keys).removeprefix(".")
    if not field:
        return Problem("is no JSON object. Send one, with `Content-Type: application/json`.", field="body")
    messages = {
        "value_error": fault["msg"].removeprefix("Value error, "),
        "missing": "is missing. Add it.",
        "extra_forbidden": "unknown key. /openapi.json lists the keys.",
    }
    return Problem(messages.get(fault["type"], f"{fault['msg']}."), field=field)
