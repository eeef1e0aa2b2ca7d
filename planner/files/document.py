"""A YAML or JSON file as plain data, able to say on which line a value stands."""

import json
import re
import sys
from contextlib import suppress
from functools import cached_property
from itertools import pairwise
from pathlib import Path as FilePath

from planner.errors import InputError, Problem
from planner.files.yaml_tree import TOO_DEEP, YamlTree
from planner.tables.files.text import read_text_file
from planner.values import Path

DUPLICATE_KEY = "duplicate key. Keep one."


class Document:
    def __init__(self, path: FilePath) -> None:
        self.file = str(path)
        self.repeated_keys: list[tuple[Path, int | None]] = []
        self._text = read_text_file(path)
        self._is_json = path.suffix.lower() == ".json"
        self.data = self._read_json() if self._is_json else self._read_yaml()

    def line_of(self, path: Path) -> int:
        """The line of the value, or of the nearest thing that holds it."""
        lines = self._located.lines
        return next((lines[path[:size]] for size in range(len(path), -1, -1) if path[:size] in lines), 1)

    def duplicates(self) -> list[Problem]:
        return [Problem(DUPLICATE_KEY, self.file, line, None, str(at[-1])) for at, line in self.repeated_keys]

    def _read_yaml(self) -> object:
        tree = YamlTree(self._text, self.file)
        data = tree.read()
        self.repeated_keys += tree.repeated_keys
        return data

    def _read_json(self) -> object:
        repeated: list[str] = []

        def mapping(pairs: list[tuple[str, object]]) -> dict[str, object]:
            result = dict(pairs)
            if len(result) < len(pairs):
                keys = sorted(key for key, _ in pairs)
                repeated.extend(key for key, following in pairwise(keys) if key == following)
            return result

        try:
            # Numbers stay text, as in YAML, until a field reads them: the id 1.10 is not 1.1.
            # A large fleet repeats few numbers, so one copy of each text saves much memory.
            text = sys.intern
            data = json.loads(
                self._text, object_pairs_hook=mapping, parse_int=text, parse_float=text, parse_constant=text
            )
        except json.JSONDecodeError as error:
            message = f"is not valid JSON ({error.msg}, column {error.colno}). Check the commas, brackets and quotes."
            raise InputError(Problem(message, self.file, error.lineno)) from None
        except RecursionError:
            raise InputError(Problem(TOO_DEEP, self.file, max(self._located.lines.values(), default=1))) from None
        if repeated:
            self.repeated_keys += self._located.repeated_keys or [((key,), None) for key in repeated]
        return data

    @cached_property
    def _located(self) -> YamlTree:
        """A second reading, made only once there is an error. JSON is YAML, but for tabs and surrogate escapes."""
        text = re.sub(r"\t|\\u[dD][89a-fA-F]..", " ", self._text) if self._is_json else self._text
        tree = YamlTree(text, self.file, keep_lines=True)
        with suppress(InputError):
            tree.read()
        return tree
