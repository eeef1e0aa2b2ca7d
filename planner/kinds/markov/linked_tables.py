"""The tables of probabilities and of findings that a Markov asset names, read into it."""

from collections.abc import Callable
from typing import Any, NamedTuple

from pydantic import ValidationError

from planner.deterioration import probabilities
from planner.errors import InputError, Problem, shown, suggest
from planner.kinds.markov.ages_table import read_transitions_by_age
from planner.kinds.markov.diagnosis.findings import Findings, read_findings
from planner.kinds.markov.diagnosis.matrix_table import read_diagnostic_matrix
from planner.kinds.markov.matrices import read_shares
from planner.kinds.markov.model import Diagnosed
from planner.tables.files.sources import LinkedTables, without_key

_Reader = Callable[[object], probabilities.Shares]
_IN_MODEL: dict[str, _Reader] = {
    "initial": probabilities.read_distribution,
    "transition": probabilities.read_matrix,
    "failure": probabilities.read_chances,
}


class _Diagnosis(NamedTuple):
    states: list[str]
    findings: Findings
    rows: dict[str, list[int]]  # by an element's id, and by its path


def with_tables_read(asset: dict[str, Any], linked: LinkedTables) -> dict[str, Any]:
    model = _with_diagnosis_read(asset["degradation"], linked)
    states = tuple(map(str, model["states"])) if isinstance(model.get("states"), list) else None

    def table(file: str, read: _Reader) -> object:
        key = file, read, states
        if key not in linked.cache:
            linked.cache[key] = read_shares(linked.source(file.strip()), read, states, linked.warnings)
        return linked.cache[key]

    def filled(section: Any, readers: dict[str, _Reader]) -> Any:
        if isinstance(section, list):
            return [filled(item, readers) if isinstance(item, dict) else item for item in section]
        named = [key for key in readers if probabilities.names_a_table(section.get(key))]
        return section | {key: table(section[key], readers[key]) for key in named}

    if probabilities.names_a_table(file := model.get("transition_by_age")):
        if (key := (file, "by age", states)) not in linked.cache:
            linked.cache[key] = read_transitions_by_age(linked.source(str(file).strip()), states, linked.warnings)
        model = model | {"transition_by_age": linked.cache[key]}
    asset = {**asset, "degradation": filled(model, _IN_MODEL)}
    if isinstance(asset.get("repairs"), list):
        asset["repairs"] = filled(asset["repairs"], {"to": probabilities.read_distribution_or_matrix})
    if isinstance(rules := asset.get("inspection"), dict) and isinstance(rules.get("methods"), list):
        asset["inspection"] = {**rules, "methods": filled(rules["methods"], {"detect": probabilities.read_chances})}
    return asset


def _with_diagnosis_read(model: dict[str, Any], linked: LinkedTables) -> dict[str, Any]:
    try:
        asked = Diagnosed.model_validate(model.get("diagnosis"))
    except ValidationError:
        return model
    file = linked.source(asked.findings).name
    states, findings, rows = _diagnosis(asked, linked)
    if len(found := rows.get(asked.element, [])) != 1:
        paths = ["/".join((*findings.group_paths[row], asked.element)) for row in found]
        fault = f"has {len(found) or 'no'} elements {shown(asked.element)}"
        raise InputError(Problem(f"{fault}. {suggest('' if paths else asked.element, paths or findings.ids)}", file))
    if rivals := [key for key in ("initial", "states") if key in model]:
        raise InputError(Problem(f"gives the asset its `{rivals[0]}`. Remove that key.", file))
    return without_key(model, "diagnosis") | {
        "initial": findings.posteriors[found[0]].tolist(),
        "states": states,
        "failure": model.get("failure", [0] * (len(states) - 1) + [1]),
    }


def _diagnosis(asked: Diagnosed, linked: LinkedTables) -> _Diagnosis:
    key = Diagnosed, asked.matrix, asked.findings
    if key not in linked.cache:
        matrix, warnings = read_diagnostic_matrix(linked.source(asked.matrix))
        findings = read_findings(linked.source(asked.findings), matrix)
        rows: dict[str, list[int]] = {}
        for row, (name, path) in enumerate(zip(findings.ids, findings.group_paths, strict=True)):
            for known_as in {name, "/".join((*path, name))}:
                rows.setdefault(known_as, []).append(row)
        linked.warnings += [*warnings, *findings.warnings]
        linked.cache[key] = _Diagnosis(list(matrix.states), findings, rows)
    diagnosis: _Diagnosis = linked.cache[key]
    return diagnosis
