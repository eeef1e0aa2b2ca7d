"""An instance as the plain data of its file, with the contents of its tables in it."""

import datetime
import hashlib
import json
from collections.abc import Mapping
from typing import Any

from planner.deterioration.protocol import Deterioration
from planner.errors import InputError, Problem
from planner.values import Section

_ALWAYS = ("format", "model")
_WEARS = ("wear", "max_wear", "wear_end")
_OF_THE_READING = (
    "file",
    "notes",
    "asset_types",
    "cell",
    "stated",
    "decimal_mark",
    "unit",
    "date_order",
    "columns",
)  # how it was read, and not what it says


def plain_data(value: Any) -> Any:
    """Only the keys that were given. A model of the caller's own has no such form, and raises."""
    if isinstance(value, float):
        return int(value) if value.is_integer() and abs(value) < 1e15 else float(value)
    if isinstance(value, (str, int)):
        return value
    if isinstance(value, Section):
        return _plain_section(value)
    if isinstance(value, Mapping):
        return {str(key): plain_data(one) for key, one in value.items()}
    if isinstance(value, datetime.date):
        return value.isoformat()
    if isinstance(value, Deterioration):
        raise InputError(
            Problem(f"{type(value).__name__} is a model of your own, which no file can hold.", field="degradation")
        )
    return list(map(plain_data, value))


def _plain_section(section: Section) -> dict[str, Any]:
    given = section.model_fields_set
    data = {}
    for name, value in vars(section).items():
        if (name in given or name in _ALWAYS) and name not in _OF_THE_READING and value not in (None, (), {}):
            # Wear over 100% is refused as a bare number, which is more often a slip.
            plain = f"{value * 100:.15g}%" if name in _WEARS and value > 1 else plain_data(value)
            if plain != {}:
                data[name] = plain
    return data


def digest(data: object) -> str:
    """SHA-256 of plain data, which is the same whichever kind of file held it."""
    return hashlib.sha256(json.dumps(data, sort_keys=True, separators=(",", ":")).encode()).hexdigest()
