"""Policies of either form: following one, and its JSON."""

import json
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from pydantic import ConfigDict, TypeAdapter, ValidationError

from planner.deterioration.hidden_chain import HiddenChain
from planner.deterioration.history import AssetYear
from planner.deterioration.policy import Branch, JointPolicy, Node, Policy, PolicyGraph, SurveyRule
from planner.errors import InputError, Problem, shown, suggest
from planner.evaluation.adaptive.followed import Breach, Followed
from planner.evaluation.adaptive.graph_policies import as_graph, conditional_floor, followed_graph, node_names
from planner.evaluation.adaptive.rule_policies import LIFETIMES, followed_rule, surveyed_of
from planner.evaluation.joint.group import links_among
from planner.evaluation.rules import CONDITIONAL_FLOOR
from planner.kinds.registry import kind_of
from planner.problem.asset import Asset, has_instalments, inputs_of
from planner.problem.instance import Instance, years_of
from planner.problem.service_years import serves_throughout
from planner.values import Quantity, read_id, read_interval, read_year

_read_share = Quantity(0.01, 1, "0.5")


def hidden_chain_of(instance: Instance, asset: Asset) -> HiddenChain | None:
    """None if the asset can have no policy graph. A graph spans the whole plan, so the asset's service must too."""
    learning = kind_of(asset.degradation).learning
    if not (learning and learning.hidden_chain and serves_throughout(instance, asset)):
        return None
    return learning.hidden_chain(inputs_of(asset, instance.start_year))


def is_tied(instance: Instance, asset: Asset) -> bool:
    """Whether it is in a campaign or a system, or must order repairs ahead. Only a joint policy can allow for that."""
    return bool(links_among(instance, [asset])) or any(repair.lead_time for repair in asset.repairs)


def refuse_keys_for_fixed_dates(instance: Instance, asset: Asset) -> None:
    """A policy decides on a repair in the repair's own year, and counts only its price."""
    if has_instalments(asset):
        message = "has `paid_over`, but a policy decides on a repair too late to pay ahead. Plan with fixed dates."
        raise InputError(Problem(message, asset=asset.id, field="repairs"))
    if instance.budget.limits:
        message = "cannot be kept by a policy. Remove it, or plan with fixed dates."
        raise InputError(Problem(message, field="budget.limits"))


def followed(instance: Instance, asset: Asset, policy: PolicyGraph | SurveyRule) -> Followed:
    refuse_keys_for_fixed_dates(instance, asset)
    if is_tied(instance, asset):
        message = "has a lead time, a campaign or a system, so a policy of its own cannot serve. Plan it again."
        raise InputError(Problem(message, asset=asset.id))
    if isinstance(policy, PolicyGraph):
        chain = hidden_chain_of(instance, asset)
        assert chain
        return followed_graph(instance, asset, chain, policy)
    surveyed = surveyed_of(instance, asset)
    assert surveyed
    return followed_rule(instance, asset, surveyed, policy)


def on_a_schedule(instance: Instance, asset: Asset, history: Sequence[AssetYear]) -> list[Breach]:
    """The breaches of the conditional floor by a schedule with fixed dates."""
    if chain := hidden_chain_of(instance, asset):
        return conditional_floor(instance, asset, chain, as_graph(chain, history))[1]
    message = "fixed dates take no account of the readings, so they cannot be shown to keep this floor."
    return [(instance.start_year, CONDITIONAL_FLOOR, message)]


def policy_fields(instance: Instance, policies: Mapping[str, Followed]) -> dict[str, list[dict[str, Any]]]:
    """The fields `policies`, `survey_rules` and `joint_policies` of a result's JSON."""
    fields: dict[str, list[dict[str, Any]]] = {"policies": [], "survey_rules": []}
    for asset, one in policies.items():
        data = {"asset": asset, "least_conditional_beta": one.least_conditional_beta}
        if isinstance(policy := one.policy, PolicyGraph):
            fields["policies"].append(data | _graph_data(instance, policy))
        elif isinstance(policy, JointPolicy):
            if one.jointly and asset == policy.assets[0]:
                record = policy._asdict() | {"standard_error": one.jointly.standard_error}
                fields.setdefault("joint_policies", []).append(json.loads(json.dumps(record)))
        else:
            first = None if policy.first is None else instance.start_year + policy.first
            sample = {"lifetimes": LIFETIMES, "standard_error": one.standard_error}
            fields["survey_rules"].append(data | policy._asdict() | {"first": first} | sample)
    return fields


def _graph_data(instance: Instance, graph: PolicyGraph) -> dict[str, Any]:
    ids: dict[int | None, str | None] = {None: None, **dict(enumerate(node_names(instance, graph)))}
    nodes = [
        {
            "id": ids[index],
            "year": instance.start_year + node.t,
            "method": node.method,
            "then": [branch._asdict() | {"next": ids[branch.next]} for branch in node.then],
        }
        for index, node in enumerate(graph.nodes)
    ]
    return {"start": ids[graph.start], "nodes": nodes}


def read_policies(instance: Instance, document: Any, source: str) -> dict[str, Policy]:
    """The policies in a plan's JSON, by asset. Its numbers may be text."""
    assets = {asset.id: asset for asset in instance.assets}
    policies: dict[str, Policy] = {name: one for one in _read_joint_policies(document, source) for name in one.assets}
    for key, read in (("policies", _read_graph), ("survey_rules", _read_rule)):
        name = None
        try:
            for data in (document.get(key) if isinstance(document, dict) else None) or ():
                if (name := read_id(data["asset"])) not in assets or name in policies:
                    raise ValueError(f"is not in the instance, or has two policies. {suggest(name, assets)}")
                policies[name] = read(instance, assets[name], data)
        except (KeyError, TypeError, AttributeError) as error:
            fault = f"lacks {error}" if isinstance(error, KeyError) else "is not laid out as a policy"
            raise InputError(
                Problem(f"{fault}. Give it as `planner plan` wrote it.", source, None, name, key)
            ) from None
        except ValueError as error:
            raise InputError(Problem(str(error), source, None, name, key)) from None
    return policies


def _read_joint_policies(document: Any, source: str) -> list[JointPolicy]:
    if not (records := isinstance(document, dict) and document.get("joint_policies")):
        return []
    try:
        read = TypeAdapter(JointPolicy, config=ConfigDict(allow_inf_nan=False)).validate_python
        return [read({key: record[key] for key in JointPolicy._fields}) for record in records]
    except (ValidationError, KeyError, TypeError):
        message = "is not laid out as a policy. Give it as `planner plan` wrote it."
        raise InputError(Problem(message, source, field="joint_policies")) from None


def _t_of(instance: Instance, value: object) -> int:
    years = years_of(instance)
    if (year := int(read_year(value))) not in years:
        raise ValueError(f"{year} is outside the plan. Write a calendar year from {years[0]} to {years[-1]}.")
    return year - years[0]


def _one_of(value: object, known: Any, kind: str) -> str:
    if (name := read_id(value)) not in known:
        raise ValueError(f"{shown(name)} is no {kind}. {suggest(name, known)}")
    return name


def _read_graph(instance: Instance, asset: Asset, data: Any) -> PolicyGraph:
    if not (chain := hidden_chain_of(instance, asset)):
        raise ValueError("is no Markov asset, so it can have no policy graph. Give it rows in `actions`.")
    indices = {read_id(node["id"]): index for index, node in enumerate(data["nodes"])}
    if len(indices) < len(data["nodes"]):
        raise ValueError("has two nodes with one id. Give each its own.")
    planned = [repair.id for repair in asset.repairs if repair.when == "planned"]

    def index_of(value: object) -> int | None:
        return None if value is None else indices[_one_of(value, indices, "node")]

    def branches(node: Any, method: str) -> Iterator[Branch]:
        outcomes = chain.outcomes[method]
        given = {_one_of(one["outcome"], outcomes.names, f"outcome of {method}"): one for one in node["then"]}
        if len(given) != len(node["then"]) or len(given) != len(outcomes.names):
            raise ValueError(f"node {node['id']} needs one entry for each outcome: {', '.join(outcomes.names)}.")
        for outcome in outcomes.names:
            rule = outcomes.repair_called_by(outcome)
            repair = given[outcome]["repair"]
            if repair is not None:
                repair = _one_of(repair, [*planned, *([rule.id] if rule else [])], f"repair that can follow {outcome}")
            yield Branch(outcome, repair or (rule.id if rule else None), index_of(given[outcome]["next"]))

    nodes = []
    for node in data["nodes"]:
        method = _one_of(node["method"], chain.outcomes, "method")
        nodes.append(Node(_t_of(instance, node["year"]), method, tuple(branches(node, method))))
    for node, given in zip(nodes, data["nodes"], strict=True):
        if any(branch.next is not None and nodes[branch.next].t <= node.t for branch in node.then):
            raise ValueError(
                f"node {given['id']} leads to one that is no later. Each next inspection needs a later year."
            )
    return PolicyGraph(index_of(data["start"]), tuple(nodes))


def _read_rule(instance: Instance, asset: Asset, data: Any) -> SurveyRule:
    if not (surveyed := surveyed_of(instance, asset)):
        raise ValueError("cannot follow a survey rule. Give it rows in `actions`.")
    return SurveyRule(
        _one_of(data["method"], surveyed.methods, "method that measures the wall"),
        None if data["first"] is None else _t_of(instance, data["first"]),
        _read_share(data["wait_share"]),
        None if data["interval"] is None else int(read_interval(data["interval"])),
        int(read_interval(data["work_within"])),
        _read_share(data["doubt"]),
    )
