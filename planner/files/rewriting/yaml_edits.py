"""A YAML instance with changes made in it.

The changes are made in ruamel.yaml's nodes. These hold the comments, and hold each value as it is spelt.
An alias is the same node as its anchor. Such a node is changed in place only if all that use it need the same change.
"""

import io
import re
import warnings
from collections import defaultdict, deque
from collections.abc import Callable, Iterator
from copy import copy
from typing import Any

from ruamel.yaml import YAML
from ruamel.yaml.anchor import Anchor
from ruamel.yaml.error import CommentMark
from ruamel.yaml.nodes import MappingNode, ScalarNode, SequenceNode
from ruamel.yaml.tokens import CommentToken

from planner.files.rewriting.differences import as_key, paired

_TAG = "tag:yaml.org,2002:"
_OF_ONE_ASSET = ("history", "committed")  # These are never written into a block that other assets merge.


def edited_yaml(text: str, old: Any, new: Any, relinked: Callable[[str], str]) -> str:
    with warnings.catch_warnings(action="ignore"):  # An anchor's name may be used again.
        root = YAML().compose(text)
    for node in _nodes(root, set()):
        if node.anchor:
            name = node.anchor
            node.anchor = Anchor()
            node.anchor.value = name
            node.anchor.always_dump = True
        if isinstance(node, ScalarNode):
            node.value = relinked(node.value)
    editor = _Editor()
    editor.note_uses(root, old, new)
    editor.changed(root, old, new)
    seen: set[Any] = set()
    for node in _nodes(root, seen):  # A retired asset's anchor moves to its first user, and may hold comments.
        if any(one.anchor and one not in seen and not getattr(one, "flow_style", True) for one in _children(node)):
            node.flow_style = False
    yaml = YAML()
    yaml.width = 2**20
    yaml.explicit_start = bool(re.search(r"(?m)^---", text))
    dash = re.search(r"(?m)^assets:.*\n(?: *(?:#.*)?\n)*( *)(- +)", text)
    step = re.search(r"(?m)^( *)\w+: *\n\1( +)\w", text)
    yaml.indent(len(step[2]) if step else 2, len(dash[1] + dash[2]) if dash else 4, len(dash[1]) if dash else 2)
    yaml.serialize(root, written := io.StringIO())
    return _spaced_as(text, written.getvalue())


class _Editor:
    """`old` is how a node was read, and `new` is what it should say. Rows of linked tables have no nodes."""

    def __init__(self) -> None:
        # By node: what each of its users should get, and the keys that this user takes from elsewhere.
        self._uses: dict[Any, list[tuple[Any, set[str]]]] = defaultdict(list)
        self._agreed: dict[tuple[Any, str | None], bool] = {}
        self._done: set[tuple[Any, str | None]] = set()
        self._anchored: dict[str, Any] = {}  # by value. New assets refer to these

    def note_uses(self, node: Any, old: Any, new: Any) -> None:
        if node.anchor and old == new and isinstance(new, list | dict):
            self._anchored.setdefault(as_key(new), node)
        if isinstance(node, MappingNode) and isinstance(old, dict) and isinstance(new, dict):
            taken: set[str] = set()
            for mapping in _with_bases(node):
                self._uses[mapping].append((new, set(taken)))
                for key, child in mapping.value:
                    if key.value not in taken and key.value in old:
                        self.note_uses(child, old[key.value], new.get(key.value, []))
                    taken.add(key.value)
        elif isinstance(node, SequenceNode):
            self._uses[node].append((new, set()))
            if isinstance(old, list) and isinstance(new, list):
                for item, was, now in zip(node.value, old, new if old == new else paired(old, new)[0], strict=False):
                    self.note_uses(item, was, now)

    def changed(self, node: Any, old: Any, new: Any) -> Any:
        if old == new:
            return node
        if isinstance(node, MappingNode) and isinstance(old, dict) and isinstance(new, dict):
            has_a_range = any(key.isdigit() and _child(node, key) is None for key in old)
            if not has_a_range or any(key.value == "<<" for key, _ in node.value):
                return self._changed_mapping(node, old, new)
        if isinstance(old, list) and isinstance(new, list):
            return self._changed_list(node if isinstance(node, SequenceNode) else self._built([]), old, new)
        built = self._built(new)
        if isinstance(node, ScalarNode) and isinstance(built, ScalarNode):
            built.comment = node.comment
        return built

    def _changed_mapping(self, node: Any, old: dict[str, Any], new: dict[str, Any]) -> Any:
        mappings = list(_with_bases(node))
        for key in (key for key in new | old if old.get(key) != new.get(key)):
            holder = next((one for one in mappings if _child(one, key)), None)
            child = holder and _child(holder, key)
            holder = holder or next((one for one in mappings[::-1] if self._all_agree(one, key)), mappings[0])
            is_misplaced = key in _OF_ONE_ASSET and key in new and (holder is not node or len(self._uses[node]) > 1)
            if is_misplaced or not self._all_agree(holder, key):
                if node.anchor:  # Others take their keys from this one, so the change stands beside it.
                    node = MappingNode(f"{_TAG}map", [(ScalarNode(f"{_TAG}merge", "<<"), node)])
                if is_misplaced and sum(key not in taken for _, taken in self._uses[holder]) == 1:
                    # No other asset takes it from the block, so it moves out with its comments.
                    node.value += [pair for pair in holder.value if pair[0].value == key]
                    holder.value = [pair for pair in holder.value if pair[0].value != key]
                else:
                    child = child and _unshared(child)
                holder = node
            if (holder, key) not in self._done:
                self._done.add((holder, key))
                emptied: Any = [] if isinstance(old.get(key), list) else None
                _set(holder, key, self.changed(child, old.get(key), new.get(key, emptied)))
        return node

    def _changed_list(self, node: Any, old: list[Any], new: list[Any]) -> Any:
        if not self._all_agree(node, None):
            node = SequenceNode(node.tag, list(map(_unshared, node.value)), flow_style=node.flow_style)
        if (node, None) not in self._done:
            self._done.add((node, None))
            become, added = paired(old, new)
            for item, following, now in zip(node.value, node.value[1:], become, strict=False):
                # An item that goes, or that is nested under `<<`, must not take the next one's heading with it.
                if (now is None or item.anchor) and (below := _take_comments_below(item)):
                    beside, above, *rest = following.comment or [None, None]
                    following.comment = [beside, below + (above or []), *rest]
            items = zip(node.value, old, become, strict=False)
            node.value = [self.changed(item, was, now) for item, was, now in items if now is not None]
            node.flow_style = node.flow_style if node.value else not added
            for item in map(self._built, added):
                _append(node, item)
        return node

    def _all_agree(self, node: Any, key: str | None) -> bool:
        if (node, key) not in self._agreed:
            wanted = [new.get(key) if key else new for new, taken in self._uses[node] if key not in taken]
            self._agreed[node, key] = all(one == wanted[0] for one in wanted)
        return self._agreed[node, key]

    def _built(self, value: Any) -> Any:
        if not isinstance(value, list | dict):
            kind = "null" if value is None else type(value).__name__
            return ScalarNode(_TAG + kind, value if isinstance(value, str) else as_key(value))
        if known := self._anchored.get(as_key(value)):
            return known
        inner = value.values() if isinstance(value, dict) else value
        is_flat = not any(isinstance(one, dict) or (isinstance(one, list) and "{" in as_key(one)) for one in inner)
        if isinstance(value, list):
            return SequenceNode(f"{_TAG}seq", list(map(self._built, value)), flow_style=is_flat)
        pairs = [(_key(key), self._built(one)) for key, one in value.items()]
        return MappingNode(f"{_TAG}map", pairs, flow_style=is_flat)


def _key(name: str) -> Any:
    return ScalarNode(_TAG + ("int" if name.isdigit() else "str"), name)


def _child(mapping: Any, name: str) -> Any:
    return next((child for key, child in mapping.value if key.value == name), None)


def _with_bases(mapping: Any) -> Iterator[Any]:
    """The mapping and those that it merges, in the order in which a key is looked up."""
    yield mapping
    if merged := _child(mapping, "<<"):
        for base in merged.value if isinstance(merged, SequenceNode) else [merged]:
            yield from _with_bases(base)


def _children(node: Any) -> list[Any]:
    if isinstance(node, MappingNode):
        return [child for _, child in node.value]
    return node.value if isinstance(node, SequenceNode) else []


def _nodes(node: Any, seen: set[Any]) -> Iterator[Any]:
    if node not in seen:
        seen.add(node)
        yield node
        for child in _children(node):
            yield from _nodes(child, seen)


def _unshared(node: Any) -> Any:
    """A copy without comments. What has an anchor is still referred to."""
    if node.anchor:
        return node
    node = copy(node)
    node.comment = None
    if isinstance(node, MappingNode):
        node.value = [(_unshared(key), _unshared(child)) for key, child in node.value]
    elif isinstance(node, SequenceNode):
        node.value = list(map(_unshared, node.value))
    return node


def _set(mapping: Any, name: str, child: Any) -> None:
    names = [key.value for key, _ in mapping.value]
    if name in names:
        mapping.value[names.index(name)] = mapping.value[names.index(name)][0], child
    elif "assets" in names:  # A setting belongs at the top of the file.
        mapping.value.insert(names.index("horizon"), (_key(name), child))
    else:
        _append(mapping, (_key(name), child))


def _append(node: Any, entry: Any) -> None:
    below = _take_comments_below(node)
    node.value.append(entry)
    if below:
        node.comment = [*(node.comment or [None, None])[:2], below]


def _take_comments_below(node: Any) -> list[Any]:
    """The library ties the comments under a block to its last value, though they are about what follows."""
    below = []
    for last in _last_nodes(node):
        if last.comment and len(last.comment) > 2:
            below += last.comment.pop()
        elif last.comment and (token := last.comment[0]) and (last.flow_style if _children(last) else not last.anchor):
            beside, _, rest = token.value.partition("\n")
            token.value = f"{beside}\n"
            below += [CommentToken(line, CommentMark(0)) for line in rest.splitlines(keepends=True)]
    return below


def _last_nodes(node: Any) -> Iterator[Any]:
    while children := [] if getattr(node, "flow_style", True) else _children(node):
        yield node
        if children[-1].anchor:
            return
        node = children[-1]
    yield node


def _spaced_as(original: str, text: str) -> str:
    """The library closes up values that are lined up, and puts the comment beside an anchor on a line of its own."""
    for line, code, comment in re.findall(r"(?m)^( *(\S[^#\n]*[&*][^\s#]+) +(#.*))$", original):
        code, comment = re.escape(code), re.escape(comment)
        text = re.sub(rf"(?m)^ *{comment}\n( *{code})$|^( *{code})\n *{comment}$", _beside(line), text, count=1)
    spellings = defaultdict[object, deque[str]](deque)
    for line in original.split("\n"):
        spellings[_closed_up(line)].append(line)
    return "\n".join(same.popleft() if (same := spellings[_closed_up(one)]) else one for one in text.split("\n"))


def _beside(line: str) -> Callable[[re.Match[str]], str]:
    return lambda match: (moved := match[1] or match[2]) + line.lstrip()[len(moved.lstrip()) :]


def _closed_up(line: str) -> str:
    return re.sub(r"(?<=[,:{\[]) +|(?<=\S) +(?=[#}\]])", "", line)
