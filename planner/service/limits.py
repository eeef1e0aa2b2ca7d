"""What the service allows, and how it refuses."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from planner.errors import Problem

MB = 2**20
MOST_REQUEST_BYTES = 50 * MB
MOST_UNPACKED_BYTES = 250 * MB
MOST_FILES = 1000
MOST_SECONDS_TO_CHECK = 120.0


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
