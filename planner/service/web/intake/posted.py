"""A posted form as plain data. The values are checked later, with the whole instance."""

from collections.abc import Mapping
from contextlib import suppress
from typing import Any

from planner.errors import InputError
from planner.files.register.layout import Field
from planner.files.yaml_tree import YamlTree
from planner.service.web.intake.parts import ROOT, keys_of
from planner.values import MAX_MONEY, Quantity, attempt

_DEEPEST = 12  # No path of the schema has more keys.
# What this refuses stays text, such as 5% or 60.000. Its key then reads it, or says what is wrong with it.
_read_number = Quantity(-MAX_MONEY, MAX_MONEY, "", may_have_thousands=True)


def is_unfinished(form: Mapping[str, Any]) -> bool:
    """Whether the form is only to be shown again, with nothing saved."""
    return any(button in form for button in ("add", "remove", "redraw"))


def typed_in(form: Mapping[str, Any]) -> dict[str, Any]:
    """The texts of the form, nested as the data is. The buttons `add` and `remove` name a list and a row."""
    texts: dict[str, Any] = {}
    gone = f"{form.get('remove')}."
    added = {f"{form['add']}.{len(form) + 1}.": ""} if "add" in form else {}
    for name, text in {**form, **added}.items():
        *path, key = name.split(".")[:_DEEPEST]
        if path[:1] == [ROOT] and isinstance(text, str) and not name.startswith(gone):
            holder = texts
            for step in path[1:]:
                if not isinstance(holder.get(step), dict):
                    holder[step] = {}
                holder = holder[step]
            holder.setdefault(key, text.strip())
    return {key: _with_lists(one) for key, one in texts.items()}


def _with_lists(texts: Any) -> Any:
    """A browser sends the rows in the order in which they are shown."""
    if not isinstance(texts, dict):
        return texts
    inner = {key: _with_lists(one) for key, one in texts.items() if key}
    return list(inner.values()) if inner and all(map(str.isdecimal, inner)) else inner


def values_of(typed: Any, section: str = "Instance") -> dict[str, Any]:
    """A key that was left empty has None. One that the form does not show is left out, so it can keep its value."""
    typed = typed if isinstance(typed, dict) else {}
    values: dict[str, Any] = {}
    for key, schema, inner, own in keys_of(section, typed):
        if key not in typed:
            continue
        if own:
            values[key] = value_of(str(typed[key]), own, is_array=schema.get("type") == "array")
        elif schema.get("type") == "array":
            values[key] = [values_of(row, inner) for row in typed[key]] or None
        else:
            values[key] = values_of(typed[key], inner)
    return values


def value_of(text: str, own: Field, *, is_array: bool) -> Any:
    if not text or own.choices or (own.column.kind == "text" and not own.is_list and "map" not in own.form):
        return text or None
    if own.form == "text":
        return [line for line in text.splitlines() if line.strip()]
    if text[0] in "[{":
        with suppress(InputError):
            return YamlTree(text, "").read()
    items = [item.strip() for item in text.split(";") if item.strip()]
    if all(":" in item for item in items) and ("map" in own.form or own.form == "list of pairs"):
        pairs = [[half.strip() for half in item.split(":", 1)] for item in items]
        if "map" not in own.form:
            return [list(map(_number, pair)) for pair in pairs]
        # A map that gives a key twice stays text, and is refused.
        return {key: _number(one) for key, one in pairs} if len(dict(pairs)) == len(pairs) else text
    if own.column.kind == "text":
        return text if text == "all" and "all" in own.form else items
    return list(map(_number, items)) if is_array or (own.is_list and ";" in text) else _number(text)


def _number(text: str) -> float | str:
    number = attempt(_read_number, text)
    return text if number is None else int(number) if number.is_integer() else number
