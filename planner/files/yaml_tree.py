"""YAML as dicts, lists and strings, within limits.

The tree is built from libyaml's events because the stock loaders guess types (`NO` becomes False and `007` becomes 7),
let a repeated key win silently, and bound neither nesting nor aliases.
"""

import re
from collections.abc import Iterator
from typing import Any

import yaml

from planner.deterioration.probabilities import MAX_STATES
from planner.errors import InputError, Problem
from planner.stages import announce
from planner.values import MAX_ASSETS, Path, too_many_assets

MAX_DEPTH = 32
MAX_ALIASED_VALUES = 20_000_000
TOO_DEEP = f"is nested more than {MAX_DEPTH} levels deep, which is the limit. Check the brackets and the indentation."

_Loader = getattr(yaml, "CBaseLoader", yaml.BaseLoader)


class YamlTree:
    """Reads one document. With `keep_lines`, which costs memory, `lines` says where each key and item stands."""

    def __init__(self, text: str, file: str, *, keep_lines: bool = False) -> None:
        self.lines: dict[Path, int] = {}
        self.repeated_keys: list[tuple[Path, int]] = []
        self._text = text
        self._line_count = text.count("\n") + 1
        self._file = file
        self._keep_lines = keep_lines
        self._events: Iterator[Any] = yaml.parse(text, _Loader)
        self._anchors: dict[str, tuple[object, int]] = {}
        self._values = self._aliased_values = 0

    def read(self) -> object:
        self._count_the_assets()
        root: object = None
        try:
            for event in self._events:
                if isinstance(event, yaml.NodeEvent):
                    value = self._value(event, ())
                    if root and value:
                        raise self._refusal(event, 'a second document starts here. Remove the "---" above it.')
                    root = root or value
        except yaml.MarkedYAMLError as error:
            raise InputError(self._syntax_problem(error)) from None
        except yaml.reader.ReaderError as error:
            character = error.character if isinstance(error.character, int) else ord(error.character)
            line = self._text.count("\n", 0, max(0, self._text.find(chr(max(0, character))))) + 1
            raise InputError(Problem("contains a control character. Remove it.", self._file, line)) from None
        return root

    def _count_the_assets(self) -> None:
        """Parsing too many of them would take most of a minute, and their lines can be counted at once."""
        if start := re.search(r"(?m)^assets:.*\n(?: *(?:#.*)?\n)*( *-)\s", self._text):
            following = re.compile(r"\n[^\s#-]").search(self._text, start.end())
            listed = self._text[start.start() : following.start() if following else None]
            if (count := listed.count(f"\n{start[1]} ") + listed.count(f"\n{start[1]}\n")) > MAX_ASSETS:
                line = self._text.count("\n", 0, start.start()) + 1
                raise InputError(Problem(too_many_assets(count), self._file, line, field="assets"))

    def _value(self, event: Any, path: Path) -> object:
        if self._keep_lines:
            self.lines.setdefault(path, _line(event))
        if isinstance(event, yaml.AliasEvent):
            return self._alias(event)
        if len(path) > MAX_DEPTH:
            raise self._refusal(event, TOO_DEEP)
        values_before = self._values
        self._values += 1
        if len(path) == 2 and path[0] == "assets":
            announce("reading the file", _line(event), self._line_count, "lines")
        value: object
        if isinstance(event, yaml.ScalarEvent):
            value = None if not event.style and event.value in ("~", "null", "Null", "NULL") else event.value
        elif isinstance(event, yaml.SequenceStartEvent):
            value = [self._value(item, (*path, number)) for number, item in enumerate(self._children())]
            # The rest of such a matrix is millions of numbers, so its first row settles it.
            if len(value) > MAX_STATES and "transition" in path[-2:]:
                raise self._refusal(event, f"has more than the limit of {MAX_STATES:,} states. Use a coarser chain.")
        else:
            value = self._mapping(path)
        if event.anchor:
            self._anchors[event.anchor] = value, self._values - values_before
        return value

    def _children(self) -> Iterator[Any]:
        while not isinstance(event := next(self._events), yaml.CollectionEndEvent):
            yield event

    def _mapping(self, path: Path) -> dict[str, object]:
        mapping: dict[str, object] = {}
        for event in self._children():
            if not isinstance(event, yaml.ScalarEvent):
                raise self._refusal(event, "a key must be a plain word or number. Check the brackets and colons.")
            key = event.value
            if key in mapping:
                self.repeated_keys.append(((*path, key), _line(event)))
            if self._keep_lines:
                self.lines[(*path, key)] = _line(event)
            mapping[key] = self._value(next(self._events), (*path, key))
        merged = mapping.get("<<")
        bases: list[Any] = merged if isinstance(merged, list) else [merged]
        if all(isinstance(base, dict) for base in bases):
            del mapping["<<"]
            for base in bases:
                mapping = {**base, **mapping}
        return mapping

    def _alias(self, event: Any) -> object:
        if event.anchor not in self._anchors:
            raise self._refusal(event, f"*{event.anchor} refers to nothing above it. Define &{event.anchor} first.")
        value, size = self._anchors[event.anchor]
        self._values += size
        self._aliased_values += size
        if self._aliased_values > MAX_ALIASED_VALUES:
            raise self._refusal(event, f"aliases expand past the limit of {MAX_ALIASED_VALUES:,} values. Use fewer.")
        return value

    def _refusal(self, event: Any, message: str) -> InputError:
        return InputError(Problem(message, self._file, _line(event)))

    def _syntax_problem(self, error: yaml.MarkedYAMLError) -> Problem:
        line = error.problem_mark.line + 1 if error.problem_mark else 1
        if "nesting depth" in (error.problem or ""):  # libyaml looks ahead, and may meet its own limit first.
            return Problem(TOO_DEEP, self._file, line)
        start = error.context_mark.line + 1 if error.context_mark else line
        nearby = "".join(self._text.split("\n", line)[max(0, line - 2) : line])
        remedy = f"Check the indentation, brackets and quotes{f' from line {start} on' if start < line else ''}."
        if "\t" in nearby:
            remedy = "Indent with spaces, not tabs."
        elif "\u00a0" in nearby:
            remedy = "Replace the no-break spaces here with ordinary ones."
        elif "mapping values" in (error.problem or ""):
            remedy = 'Put quotes round a value that contains ": ", or check the indentation.'
        return Problem(f"is not valid YAML ({error.problem}). {remedy}", self._file, line)


def _line(event: Any) -> int:
    return int(event.start_mark.line) + 1
