"""The data of a section as the parts of a form: fields, sections, and lists of sections."""

import json
import re
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from typing import Any

from planner.deterioration.repair import EFFECT_KEYS
from planner.errors import Problem
from planner.files.register.layout import TO_FILL_IN, Field, field_of, instance_schema
from planner.kinds.registry import DEFAULT_KIND, KINDS
from planner.service.web.form_words import label_of, reworded, unit_of
from planner.service.web.plain_words import names, plain_problems
from planner.validation import MISSING

ROOT = "in"  # Each control is named by this and the path of its value, as in `in.budget.annual`.
# A description may begin with the models that its key is for, as in "Chimney, concrete: the share...".
_MODELS = re.compile(rf"(?i)(?:in place of `\w+`, with `model: )?((?:{'|'.join(KINDS)}|crack)\b[^:.`]*)[:`]")


@dataclass
class FormPart:
    """A field has `key`, and a list has `row_label`. Any other part is a section."""

    name: str
    label: str
    help: str = ""
    parts: dict[str, "FormPart"] = field(default_factory=dict)  # by key, or by the number of the row
    row_label: str = ""
    is_required: bool = False
    is_usual: bool = False
    text: str = ""
    default: str = ""
    is_marked: bool = False  # A draft has left it for the owner to fill in.
    unit: str = ""
    errors: list[str] = field(default_factory=list)
    key: Field | None = None

    def walk(self, trail: tuple[str, ...] = ()) -> Iterator[tuple[tuple[str, ...], "FormPart"]]:
        """This part and all those within it, each with the labels that lead to it."""
        yield trail, self
        for part in self.parts.values():
            yield from part.walk((*trail[: -1 if self.row_label else None], part.label))

    @property
    def place(self) -> str:
        """Its path, which is the same in every row."""
        return re.sub(r"\.\d+", "", self.name).removeprefix(f"{ROOT}.")

    @property
    def is_in_use(self) -> bool:
        return any(part.text or part.errors or (part.row_label and part.parts) for _, part in self.walk())


def form_of(data: Mapping[str, Any], problems: Iterable[Problem] = (), section: str = "Instance") -> FormPart:
    """`data` is plain data, or what was typed. A problem's `field` is the path of its value, with points between."""
    root = FormPart(ROOT, "")
    _fill(root, section, data, DEFAULT_KIND)
    for problem in problems:
        part = root
        for key in () if problem.asset else (problem.field or "").split("."):
            if key not in part.parts:
                break
            part = part.parts[key]
        if part is root:
            part.errors += plain_problems([replace(problem, message=reworded(problem.message))])
        else:
            message = "is missing." if problem.message.startswith(f"{MISSING} ") else problem.message
            # A message that begins with a verb has its key as its subject.
            subject = "This " * bool(re.match(r"(is|has|are|cannot|needs|names|means|does|would) ", message))
            words = subject + reworded(message)
            part.errors.append(words[0].upper() + words[1:])
    return root


def keys_of(section: str, data: Any) -> Iterator[tuple[str, dict[str, Any], str, Field | None]]:
    """Each key with its schema, and either the section that it holds or lists, or its field."""
    for key, value in _definition(section)["properties"].items():
        options = value.get("anyOf", [value])
        sections = [ref.rpartition("/")[2] for one in options if (ref := one.get("items", one).get("$ref"))]
        if len(sections) > 1:
            model = _model_of(data.get(key), DEFAULT_KIND)
            sections = [
                one for one in sections if _definition(one)["properties"]["model"]["const"] == model
            ] or sections
        kind = {"x-kind": "map"} if options[0].get("type") == "object" else {}
        own = None if sections else field_of((key,), kind | options[0], "", frozenset())
        yield key, options[0] | value, next(iter(sections), ""), own


def _definition(section: str) -> dict[str, Any]:
    schema = instance_schema()
    if section != "Instance":
        return dict(schema["$defs"][section])
    # A form holds one asset, or else a draft's types, which have the keys of an asset.
    return schema | {
        "properties": schema["properties"] | {"asset": {"$ref": "/Asset"}, "types": schema["properties"]["assets"]}
    }


def _model_of(degradation: Any, otherwise: str) -> str:
    model = degradation.get("model") if isinstance(degradation, Mapping) else None
    return str(model) if str(model) in KINDS else otherwise


def _fill(holder: FormPart, section: str, data: Any, model: str) -> None:
    data = data if isinstance(data, Mapping) else {}
    model = _model_of(data.get("degradation"), model)
    usual = [*names("usual").get(section, ()), *names("usual").get(f"{section} of {model}", ())]
    for key, schema, inner, own in keys_of(section, data):
        value = data.get(key)
        description = schema.get("description", "")
        if value in (None, "") and not _suits(model, section, key, description):
            continue
        part = FormPart(f"{holder.name}.{key}", label_of(key, section), _help(description, own), key=own)
        part.is_required = key in _definition(section).get("required", ())
        part.is_usual = part.is_required or key in usual
        holder.parts[key] = part
        if own:
            part.text = text_of(value, own)
            part.is_marked = value == TO_FILL_IN
            part.default = text_of(schema.get("default"), own)
            part.unit = unit_of(key, own.form)
        elif schema.get("type") == "array":
            part.row_label = label_of(re.sub(r"(?<=.)(?=[A-Z])", " ", inner).capitalize())
            for index, item in enumerate(value if isinstance(value, list) else ()):
                row = part.parts[str(index)] = FormPart(f"{part.name}.{index}", f"{part.row_label} {index + 1}")
                _fill(row, inner, item, model)
        else:
            _fill(part, inner, value, model)


def _suits(model: str, section: str, key: str, description: str) -> bool:
    if section == "Repair" and key in EFFECT_KEYS:
        return key in KINDS[model].repair_keys
    only_for = _MODELS.match(description)
    return not only_for or model in only_for[1].lower().replace("crack", "markov")


def _help(description: str, own: Field | None) -> str:
    if models := _MODELS.match(description):
        rest = description[models.end() :].lstrip(": ")
        description = rest[:1].upper() + rest[1:]
    return f"{reworded(description)} {names('hints').get(own.form, '') if own else ''}".strip()


def text_of(value: Any, own: Field) -> str:
    """A value as it is typed. `posted.value_of` reads it back."""
    if value in (None, TO_FILL_IN, [], {}):
        return ""
    if isinstance(value, bool):
        return "yes" if value else "no"
    if not isinstance(value, list | dict):
        is_a_share = own.column.kind == "share" and not isinstance(value, str)
        return f"{value * 100:.15g}%" if is_a_share else str(value).removesuffix(".0" * isinstance(value, float))
    if own.form == "text":
        return "\n".join(value)
    pairs = value.items() if isinstance(value, dict) else value if own.form == "list of pairs" else ()
    rows = list(pairs) or [[one] for one in value]
    if any(re.search(r"[;:\[{]|^all$", str(one)) for row in rows for one in row):
        return json.dumps(value, ensure_ascii=False)
    # Without its semicolon, a list of one number would be read as that number.
    end = ";" * (len(rows) == 1 and not pairs and own.column.kind != "text" and own.form != "years")
    return "; ".join(": ".join(text_of(one, own) for one in row) for row in rows) + end
