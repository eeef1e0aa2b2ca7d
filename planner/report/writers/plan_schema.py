"""The JSON Schema of plan.json."""

from collections.abc import Iterable
from dataclasses import fields
from typing import Any, get_args

from planner.deterioration.policy import JointPolicy, SurveyRule
from planner.evaluation.policy_tables import reserve_table, steps_table, triggers_table
from planner.evaluation.previous.changes import CHANGE_COLUMNS
from planner.evaluation.programme.benefits import PROGRAMME_COLUMNS, UNFUNDED_COLUMNS
from planner.evaluation.programme.network import NETWORK_COLUMNS
from planner.evaluation.results import CURVE_COLUMNS, PLAN_FORMAT, Baseline, Status, TopUp, empty_plan_tables
from planner.evaluation.rules import Violation
from planner.evaluation.tables import campaigns_table, checks_table, stack_beta_table, systems_table
from planner.options import Objective
from planner.problem.instance import json_schema
from planner.problem.need import Need
from planner.problem.schedule import Action
from planner.tables.output.table import json_type_of

_NEVER_EMPTY = ("action", "policy", "status", "rule", "message", "check")
_LATER_TABLES = ("condition", "component_condition")
_NOT_IN_EVERY_RELEASE = (
    "least_beta_if_found",
    "least_beta_if_clear",
    "utilisation",
    "checked_by",
    "objective_value",
    "margin",
)


def plan_schema() -> dict[str, Any]:
    instance = json_schema()
    tables = empty_plan_tables()
    number = {"type": ["number", "null"]}
    evaluation = {"type": "object", "required": ["actions", "violations", "total_cost"]}
    baselines = _rows(one.name for one in fields(Baseline))
    baselines["items"]["properties"]["actions"] = _rows(Action._fields)
    always = {
        "format": {"const": PLAN_FORMAT},
        "status": {"enum": list(get_args(Status))},
        "objective": {"enum": list(get_args(Objective))},
        **dict.fromkeys(("total_cost", "lower_bound", "gap", "least_beta"), number),
        "costs": {"type": ["object", "null"], "additionalProperties": {"type": "number"}},
        **{key: {"type": "string"} for key in ("name", "currency", "planner_version")},
        **{name: _rows(table.columns) for name, table in tables.items() if name not in _LATER_TABLES},
        "baselines": baselines,
        "warnings": {"type": "array", "items": {"type": "string"}},
        "instance": {"anyOf": [{key: one for key, one in instance.items() if key[0] != "$"}, {"type": "null"}]},
        "instance_sha256": {"type": ["string", "null"]},
    }
    bounds = ("least_beta_bound", "min_annual_budget", "min_annual_budget_bound", "min_total_budget", "top_up_bound")
    sometimes = {
        **dict.fromkeys((*bounds, "objective_value", "objective_bound", "objective_no_work"), number),
        "campaigns": _rows(campaigns_table(None).columns),
        "systems": _rows(systems_table(None).columns),
        "network": _rows(NETWORK_COLUMNS),
        "programme": _rows(PROGRAMME_COLUMNS),
        "unfunded": _rows(UNFUNDED_COLUMNS),
        "reasons": _rows(one.name for one in fields(Violation)),
        "top_ups": _rows(one.name for one in fields(TopUp)),
        # A plan of release 0.1.0 has neither of the next two.
        "checks": _rows(checks_table({}).columns),
        "stack_beta": _rows(stack_beta_table({}).columns),
        **{name: _rows(tables[name].columns) for name in _LATER_TABLES},
        "triggers": _rows(triggers_table(None).columns),
        "decisions": _rows(steps_table(None).columns),
        "reserve": _rows(reserve_table(None).columns),
        "policies": {"type": "array", "items": {"type": "object", "required": ["asset", "start", "nodes"]}},
        "survey_rules": {"type": "array", "items": {"type": "object", "required": ["asset", *SurveyRule._fields]}},
        "joint_policies": {"type": "array", "items": {"type": "object", "required": list(JointPolicy._fields)}},
        "cost_interval": {"type": ["array", "null"], "items": {"type": "number"}},
        "today": {"type": "object", "required": ["total_cost", "least_beta", "violations"]},
        "need": {"type": "object", "required": list(Need(status="unknown").to_dict())},
        "budget_curve": _rows(CURVE_COLUMNS),
        "changes": _rows(CHANGE_COLUMNS),
        "least_bad": evaluation,
        "nearest": evaluation,
    }
    head = {"$schema": instance["$schema"], "title": "Plan", "type": "object", "required": list(always)}
    return head | {"properties": always | sometimes, "$defs": instance["$defs"]}


def _rows(columns: Iterable[str]) -> dict[str, Any]:
    kinds = {
        name: {"type": json_type_of(name) if name in _NEVER_EMPTY else [json_type_of(name), "null"]} for name in columns
    }
    if "amount" in kinds:  # elsewhere a budget is an amount
        kinds["budget"] = {"type": "string"}
    required = [name for name in kinds if name not in _NOT_IN_EVERY_RELEASE]
    return {"type": "array", "items": {"type": "object", "required": required, "properties": kinds}}
