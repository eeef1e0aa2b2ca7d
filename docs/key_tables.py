"""Writes the tables of keys in reference/instance-format.md from the JSON Schema."""

import re
from pathlib import Path
from typing import Any

from planner.problem.instance import json_schema

PAGE = Path(__file__).parent / "reference" / "instance-format.md"

Schema = dict[str, Any]


def updated_page() -> str:
    schema = json_schema()
    tables = "\n".join(_tables("The instance", "", "", schema, schema["$defs"]))
    return re.sub(r"(?s)(?<=key_tables.py -->\n).*(?=<!-- End)", lambda _: f"\n{tables}\n", PAGE.read_text("utf-8"))


def _tables(title: str, prefix: str, model: str, mapping: Schema, unlisted: dict[str, Schema]) -> list[str]:
    """The table of one mapping, and then the tables of the mappings inside it.

    `model` names the kind of asset that the mapping belongs to, if there is one. Two kinds can have a key of the same
    name, so the heading gives the kind too. A mapping is removed from `unlisted` when its place is chosen.
    """
    heading = f"{title} with `model: {model}`" if model else title
    rows = [f"### {heading}\n", "| key | value | default | meaning |", "|---|---|---|---|"]
    nested: list[tuple[str, Schema]] = []
    for key, field in mapping["properties"].items():
        first, *others = field.get("anyOf", [field])
        is_list = first.get("type") == "array"
        item = first["items"] if is_list else first
        meaning = field["description"]
        path = f"{prefix}{key}[]" if is_list else f"{prefix}{key}"
        if "$ref" in item:
            names = [one["$ref"].rpartition("/")[2] for one in (item, *others) if "$ref" in one]
            if not unlisted.keys() >= set(names):
                meaning += " Its keys have a table on this page."
            nested += [(path, unlisted.pop(name)) for name in names if name in unlisted]
        rows.append(f"| `{key}` | {_value(item, is_list)} | {_default(key, mapping)} | {meaning} |")
    tables = ["\n".join(rows) + "\n"]
    for path, inner in nested:
        inner_model = inner["properties"].get("model", {}).get("const", model)
        tables += _tables(f"`{path}`", f"{path}.", inner_model, inner, unlisted)
    return tables


def _value(item: Schema, is_list: bool) -> str:
    if "$ref" in item:
        return "list of mappings" if is_list else "mapping"
    if is_list:
        return f"list of {item.get('x-kind', 'id').removesuffix('s')}s"
    return item.get("x-kind", "map" if item.get("type") == "object" else "word")


def _default(key: str, mapping: Schema) -> str:
    if key in mapping.get("required", ()):
        return "required"
    for choice in mapping.get("allOf", ()):
        first, *others = (one["required"][0] for one in choice["anyOf"] if "properties" not in one)
        if key == first:
            return f"required, or `{'`, `'.join(others)}`"
    default = mapping["properties"][key].get("default")
    if default in (None, "", []):
        return ""
    return f"`{default:g}`" if isinstance(default, float) else f"`{default}`"


if __name__ == "__main__":
    PAGE.write_text(updated_page(), "utf-8")
