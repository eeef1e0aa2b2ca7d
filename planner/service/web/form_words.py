"""The labels, units and choices of a form, and messages in those words."""

import re
from functools import cache

from planner.files.register.layout import instance_schema
from planner.service.web.plain_words import name_of, names

_UNIT_AT_THE_END = re.compile(r"_(kg_per_m|kn_per_m|mm2?|m|kg|knm?|mpa|gpa|hz|ms|k)$")


def label_of(key: str, section: str = "") -> str:
    """A key that the table lacks is its own label, without its unit."""
    plain = name_of(_UNIT_AT_THE_END.sub("", key))
    return str(names("labels").get(f"{section}.{key}") or names("labels").get(key) or plain[:1].upper() + plain[1:])


def choice_in_words(choice: str) -> str:
    return str(names("choices").get(choice, choice))


def unit_of(key: str, form: str) -> str:
    ending = _UNIT_AT_THE_END.search(f"_{key}")
    return str(names("units").get(ending[1] if ending else key) or names("units").get(form, ""))


def reworded(text: str) -> str:
    """A description or a message of the package, which may name keys and flags."""
    for pattern, words in names("phrases").items():
        text = re.sub(pattern, words, text)
    text = re.sub(r"<role (\w+)>", lambda role: f"“{names('roles').get(role[1], role[1])}”", text)
    # Text in double quotes is the user's own, and stays as it is.
    return re.sub(r'"[^"]*"|`([^`]+)`|\b[a-z]+(?:_[a-z0-9]+)+\b', _as_a_label, text)


def _as_a_label(found: re.Match[str]) -> str:
    if not found[1] and found[0] not in _keys():
        return found[0]
    key, _, value = (found[1] or found[0]).partition(": ")
    key = key.rpartition(".")[2]
    label = label_of(key) if key in _keys() else choice_in_words(key)
    return f"“{label}: {value}”" if value else f"“{label}”"


@cache
def _keys() -> set[str]:
    schema = instance_schema()
    return {key for section in (schema, *schema["$defs"].values()) for key in section["properties"]}
