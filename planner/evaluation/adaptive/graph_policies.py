"""The policy graph of a Markov asset, costed exactly and checked against the asset's rules."""

import math
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from itertools import groupby

import numpy as np

from planner.deterioration.hidden_chain import HiddenChain
from planner.deterioration.history import AssetYear, Work
from planner.deterioration.method import Method
from planner.deterioration.policy import Branch, Node, PolicyGraph
from planner.deterioration.policy_flow import MOST_HISTORIES, Flow, TooManyHistories, Visit, flow_of, worst_year
from planner.deterioration.repair import Repair
from planner.evaluation.adaptive.followed import Breach, Followed, Step
from planner.evaluation.history import residual_value
from planner.evaluation.rules import CONDITIONAL_FLOOR
from planner.problem import money
from planner.problem.asset import Asset, catalogue, watch_level_of
from planner.problem.due_dates import first_inspection_due, is_forbidden, last_done, watched_since
from planner.problem.instance import Instance
from planner.problem.measures import under_in_words
from planner.reliability.index import BETA_TOLERANCE, reliability_index


def followed_graph(instance: Instance, asset: Asset, chain: HiddenChain, graph: PolicyGraph) -> Followed:
    flow = flow_of(chain, graph, instance.horizon)
    history, spending = expected_years(instance, asset, graph, flow)
    least, of_the_floor = conditional_floor(instance, asset, chain, graph)
    breaches = dict.fromkeys([*of_the_floor, *_breaches(instance, asset, graph, flow, history)])
    return Followed(graph, history, list(breaches), least, spending, list(_steps(instance, graph, flow)))


def expected_years(
    instance: Instance, asset: Asset, graph: PolicyGraph, flow: Flow
) -> tuple[list[AssetYear], list[tuple[np.ndarray, np.ndarray]]]:
    """The fields `history` and `spending` of a `Followed`."""
    works = catalogue(asset)
    visits = defaultdict(list)
    for visit in flow.visits:
        visits[graph.nodes[visit.node].t].append(visit)
    first = None if graph.start is None else graph.nodes[graph.start]
    history = []
    spending = []
    for t, (before, after) in enumerate(zip(flow.before.tolist(), flow.after.tolist(), strict=True)):
        prices = {name: money.price_on(instance, asset, work, t) for name, work in works.items()} if visits[t] else {}
        chances = np.array([visit.chance for visit in visits[t]])
        inspections = np.array([prices[graph.nodes[visit.node].method] for visit in visits[t]])
        is_repaired = np.array([bool(visit.repairs) for visit in visits[t]])
        repairs = np.array([sum(map(prices.__getitem__, visit.repairs)) for visit in visits[t]])
        repairs = repairs + is_repaired * money.access(instance, asset, t)
        jobs = [sum(_is_planned(works[name]) for name in visit.repairs) for visit in visits[t]]
        chance_of_failing = before if asset.failure_risk == "annual" else max(0.0, before - flow.after[t - 1])
        betas = reliability_index(before), reliability_index(after)
        method = works[first.method] if first and first.t == t else None
        history.append(
            AssetYear(
                instance.start_year + t,
                *betas,
                betas[:1],
                betas[1:],
                upkeep=money.upkeep(instance, asset, t),
                failure=float(money.escalated(instance, asset.failure_cost, t) * chance_of_failing) if t else 0.0,
                residual=-residual_value(instance, asset, betas[1:])
                if asset.residual and t == instance.horizon
                else 0.0,
                inspections=(method,) if isinstance(method, Method) else (),
                repairs=(),
                inspection=float(chances @ inspections),
                repair=float(chances @ repairs),
                access=0.0,
                repair_probability=min(1.0, float(chances @ is_repaired)),
                on_finding=float(chances @ repairs),
                listed_in_vain=(),
                likely_jobs=float(chances @ jobs),
            )
        )
        spending.append((np.append(inspections + repairs, 0.0), np.append(chances, max(0.0, 1 - chances.sum()))))
    return history, spending


def _is_planned(work: Work) -> bool:
    return isinstance(work, Repair) and work.when == "planned"


def conditional_floor(
    instance: Instance, asset: Asset, chain: HiddenChain, graph: PolicyGraph
) -> tuple[float | None, list[Breach]]:
    """The least one-year beta given all that has been seen, and any breach of the floor on it."""
    floor = asset.conditional_beta_min
    try:
        most = MOST_HISTORIES if floor is not None else MOST_HISTORIES // 50
        worst = worst_year(chain, graph, instance.horizon, most, is_annual=asset.failure_risk == "annual")
    except TooManyHistories:
        message = f"there are over {MOST_HISTORIES:,} different histories, so this floor cannot be shown to hold."
        return None, [] if floor is None else [(instance.start_year, CONDITIONAL_FLOOR, message)]
    least = reliability_index(worst.probability)
    if floor is None or least >= floor - 2 * BETA_TOLERANCE:
        return least, []
    results = ", ".join(f"{outcome} in {instance.start_year + t}" for t, outcome in worst.seen)
    message = under_in_words("the one-year beta", least, "the conditional floor", floor)
    return least, [(instance.start_year + worst.t, CONDITIONAL_FLOOR, f"after {results or 'no inspection'}, {message}")]


def as_graph(chain: HiddenChain, history: Sequence[AssetYear]) -> PolicyGraph:
    """A fixed schedule, as the policy that does the same after every outcome."""
    visits = [(t, now) for t, now in enumerate(history) if now.inspections]
    nodes = []
    for number, (t, now) in enumerate(visits, 1):
        method = now.inspections[0].id
        outcomes = chain.outcomes[method]
        branches = []
        for outcome in outcomes.names:
            repair = now.repairs[0] if now.repairs else outcomes.repair_called_by(outcome)
            branches.append(Branch(outcome, repair.id if repair else None, number if number < len(visits) else None))
        nodes.append(Node(t, method, tuple(branches)))
    return PolicyGraph(0 if nodes else None, tuple(nodes))


def _breaches(
    instance: Instance, asset: Asset, graph: PolicyGraph, flow: Flow, history: Sequence[AssetYear]
) -> Iterator[Breach]:
    """Every history that can occur keeps the rules on dates and on uses."""
    works = catalogue(asset)
    start = instance.start_year

    def year_of(node: int | None) -> int:
        return start + (instance.horizon + 1 if node is None else graph.nodes[node].t)

    yield from _while_waiting(asset, history, None, year_of(graph.start))
    following = {(index, one.outcome): one.next for index, node in enumerate(graph.nodes) for one in node.then}
    for visit in flow.visits:
        year = year_of(visit.node)
        done = (graph.nodes[visit.node].method, *visit.repairs)
        for name in done:
            if is_forbidden(asset, works[name], year) and (name == done[0] or _is_planned(works[name])):
                yield year, "forbidden", f"{name} is forbidden in this year."
        for item in asset.committed:
            if item.year == year and item.action not in done:
                yield year, "committed", f"{item.action} is committed for this year, and is missing after some result."
        yield from _while_waiting(asset, history, year, year_of(following[visit.node, visit.outcome]))
    for repair in asset.repairs:
        if repair.min_spacing or repair.min_uses or repair.max_uses is not None:
            edges = [(visit, year_of(visit.node), following[visit.node, visit.outcome]) for visit in flow.visits]
            yield from _uses(asset, repair, graph.start, edges, history[-1].year)


def _while_waiting(asset: Asset, history: Sequence[AssetYear], last: int | None, until: int) -> Iterator[Breach]:
    """The years after the inspection in `last`, or from the start, and before the one in `until`."""
    start = history[0].year
    rules = asset.inspection
    idle_years = range(start if last is None else last + 1, until)
    due = first_inspection_due(asset, start) if last is None else rules.max_interval and last + rules.max_interval
    if due is not None and due in idle_years:
        rule = "first_by" if last is None else "max_interval"
        yield due, rule, "an inspection is due, and is missing after some result."
    for item in asset.committed:
        if item.year in idle_years:
            yield item.year, "committed", f"{item.action} is committed for this year, and is missing after some result."
    if watch := rules.watch:
        since = watched_since(asset, start) if last is None else last
        for year in idle_years:
            if history[year - start].beta_before < watch.beta - BETA_TOLERANCE and year - since >= watch.max_interval:
                name = watch_level_of(asset).name
                yield year, "watch", f"{name} is under the watch level, so an inspection is due. It is missing."


def _uses(
    asset: Asset, repair: Repair, start: int | None, edges: Sequence[tuple[Visit, int, int | None]], last_year: int
) -> Iterator[Breach]:
    """For each node it carries the fewest and the most uses of any history, and the latest one. `edges` are by year."""
    before = last_done(asset, repair.id)
    reached: dict[int | None, tuple[float, float, float]] = {start: (0, 0, -math.inf if before is None else before)}
    for visit, year, following in edges:
        fewest, most, latest = reached[visit.node]
        if repair.id in visit.repairs:
            if repair.min_spacing and year - latest < repair.min_spacing:
                yield (
                    year,
                    "min_spacing",
                    f"{repair.id} can be done under {repair.min_spacing} years after its last use.",
                )
            if repair.max_uses is not None and most >= repair.max_uses:
                yield year, "max_uses", f"{repair.id} can go over its limit of {repair.max_uses} uses."
            fewest, most, latest = fewest + 1, most + 1, year
        others = reached.get(following, (fewest, most, latest))
        reached[following] = min(fewest, others[0]), max(most, others[1]), max(latest, others[2])
    if reached[None][0] < (repair.min_uses or 0):
        yield last_year, "min_uses", f"{repair.id} can have under the {repair.min_uses} uses that it must have."


def node_names(instance: Instance, graph: PolicyGraph) -> list[str]:
    """A node is named by its year. If the year has several nodes, they are numbered after a hyphen."""
    counts = Counter(node.t for node in graph.nodes)
    seen: Counter[int] = Counter()
    names = []
    for node in graph.nodes:
        seen[node.t] += 1
        names.append(f"{instance.start_year + node.t}" + (f"-{seen[node.t]}" if counts[node.t] > 1 else ""))
    return names


def _steps(instance: Instance, graph: PolicyGraph, flow: Flow) -> Iterator[Step]:
    """Neighbouring outcomes that lead to the same work share a row."""
    names = node_names(instance, graph)
    chances: dict[tuple[int, str], float] = defaultdict(float)
    for visit in flow.visits:
        chances[visit.node, visit.outcome] += visit.chance
    for index, node in enumerate(graph.nodes):
        possible = [branch for branch in node.then if (index, branch.outcome) in chances]
        for (repair, following), alike in groupby(possible, key=lambda branch: branch[1:]):
            outcomes = [branch.outcome for branch in alike]
            result = "any" if len(outcomes) == len(possible) else _joined(outcomes)
            chance = min(1.0, sum(chances[index, outcome] for outcome in outcomes))
            after = "" if following is None else names[following]
            yield Step(names[index], node.t, node.method, result, chance, repair or "", after)


def _joined(outcomes: Sequence[str]) -> str:
    """Neighbouring bins of a reading become one range."""
    first, last = outcomes[0].split(), outcomes[-1].split()
    are_bins = all(words[0] in ("under", "over") or words[1:2] == ["to"] for words in map(str.split, outcomes))
    if len(outcomes) == 1 or not are_bins:
        return ", ".join(outcomes)
    if first[0] == "under":
        return f"under {last[-1]}"
    return f"over {first[0]}" if last[0] == "over" else f"{first[0]} to {last[-1]}"
