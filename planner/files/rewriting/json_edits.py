"""A JSON instance with changes made in it."""

import json
import re
from collections.abc import Callable
from typing import Any

from planner.files.rewriting.differences import paired


def edited_json(text: str, old: Any, new: Any, relinked: Callable[[str], str]) -> str:
    # A number passes through as marked text, which keeps its spelling: the id 1.10 is not 1.1.
    data = _changed(json.loads(text, parse_float=lambda number: f"\0{number}"), old, new)
    indent = re.match(r"\s*\{ *\n([ \t]*)", text)
    text = json.dumps(_with_links(data, relinked), ensure_ascii=False, indent=indent[1] if indent else None)
    return re.sub(r'"\\u0000([^"]+)"', r"\1", text) + "\n"


def _changed(given: Any, old: Any, new: Any) -> Any:
    """`given` is what the file says, and `old` is how that was read. Rows of linked tables are only in `old`."""
    if isinstance(old, dict) and isinstance(new, dict) and isinstance(given, dict):
        if any(key.isdigit() and key not in given for key in old):  # The file has a range of years.
            return new
        kept = {key: one for key, one in given.items() if key in new or key not in old}
        return kept | {key: _changed(given.get(key), old.get(key), new[key]) for key in new if old.get(key) != new[key]}
    if isinstance(old, list) and isinstance(new, list) and isinstance(given := given or [], list):
        become, added = paired(old, new)
        items = zip(given, old, become, strict=False)
        return [one if was == now else _changed(one, was, now) for one, was, now in items if now is not None] + added
    return new


def _with_links(value: Any, relinked: Callable[[str], str]) -> Any:
    if isinstance(value, dict):
        return {key: _with_links(one, relinked) for key, one in value.items()}
    if isinstance(value, list):
        return [_with_links(one, relinked) for one in value]
    return relinked(value) if isinstance(value, str) else value
