"""planner's messages as a page shows them: with names in place of keys, and with no advice for a terminal."""

import re
from collections.abc import Iterable, Iterator
from dataclasses import replace
from functools import cache
from importlib.resources import files
from typing import Any

import yaml
from pydantic import BaseModel

from planner.errors import Problem, problem_lines
from planner.values import Section

_COMMAND = r"`planner ([a-z]+)[^`]*`"
_FLAG = r"(?<![\w-])`?--([a-z][a-z-]*)(?: [A-Z]+\b)?`?"
_KEY = re.compile(r"`([a-z][\w.\[\]]*)(: [^`]+)?`|(?<![\w\"/@.-])([a-z]\w*(?:\.[a-z]\w*)*)(?![\w\"/@-])")


@cache
def names(table: str) -> dict[str, Any]:
    """One of the tables of `form_words.yaml`."""
    return dict(yaml.safe_load(files(__package__).joinpath("form_words.yaml").read_text("utf-8"))[table])


def name_of(key: str) -> str:
    parts = [part for part in re.sub(r"\[\d*\]", "", key).split(".") if part not in ("options", "changes")]
    endings = (".".join(parts[start:]) for start in range(len(parts)))
    return next((names("keys")[one] for one in endings if one in names("keys")), " ".join(parts).replace("_", " "))


def in_plain_words(text: str) -> str:
    def named(found: re.Match[str]) -> str:
        if found[1] == "to":
            # In a sentence this is a key of a repair. Only as a field or a flag is it the year of a round.
            return "\u201cto\u201d"
        if found[1]:
            return f"\u201c{name_of(found[1])}{found[2] or ''}\u201d"
        # A bare word may be the user's own name for something, so only planner's keys are replaced.
        is_a_key = re.search(r"[_.]", found[3]) and set(found[3].split(".")) <= _keys()
        return name_of(found[3]) if is_a_key else found[3]

    return _KEY.sub(named, _without_a_terminal(text))


def plain_problems(problems: Iterable[Problem]) -> list[str]:
    """A fault on a line of the user's own file keeps its keys, since the user must find and type them there."""
    plain = [
        replace(one, message=_without_a_terminal(one.message))
        if one.file and one.line
        else replace(one, message=in_plain_words(one.message), field=one.field and name_of(one.field))
        for one in problems
    ]
    paths = tuple({one.file for one in plain if one.file})
    return [line if line.startswith(paths) else line[:1].upper() + line[1:] for line in problem_lines(plain)]


def _without_a_terminal(text: str) -> str:
    """Advice that needs a terminal is dropped. The first sentence, and one that warns in capitals, are reworded."""
    text = re.sub(rf", or [^.,]*(?:{_COMMAND}|{_FLAG})[^.]*", "", text)
    first, *others = re.split(r"(?<=\.) (?=[A-Z`-])", text)
    kept = (one for one in others if not re.search(f"{_COMMAND}|{_FLAG}", one) or re.search("SAFE|FAIL|NOT? ", one))
    text = re.sub(_COMMAND, r"Planner's \1", " ".join([first, *kept]))
    return re.sub(_FLAG, lambda flag: f"the setting \u201c{name_of(flag[1].replace('-', '_'))}\u201d", text)


@cache
def _keys() -> set[str]:
    def fields(model: type[BaseModel]) -> Iterator[str]:
        yield from model.model_fields
        for child in model.__subclasses__():
            yield from fields(child)

    return {*fields(Section), *names("keys"), "options", "changes"}
