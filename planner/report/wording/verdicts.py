"""The verdict on a plan or a schedule, in sentences. Programs match the opening words of its lines."""

from collections import Counter

from planner.deterioration.history import AssetYear
from planner.evaluation.details import details_of
from planner.evaluation.earlier_plans import what_has_changed
from planner.evaluation.nearest import nearest_lines
from planner.evaluation.results import Evaluation, Solution, replay_of
from planner.evaluation.rules import SYSTEM_FLOOR
from planner.evaluation.worst_states import WorstState, worst_states
from planner.grouping import listed
from planner.problem.asset import Asset, has_a_floor, is_rated, measure_of
from planner.problem.instance import Instance, member_ids
from planner.problem.limits import TARGET, with_no_money_cap
from planner.problem.money import format_money, price_of_a_visit
from planner.problem.warnings import starts_unsafe, systems_unsafe_today
from planner.reliability.index import BETA_LIMIT
from planner.report.wording import budgets, checks, links, network, policies
from planner.report.wording.backlog import backlog_lines
from planner.report.wording.changes import changes_lines
from planner.report.wording.need import plan_need_lines
from planner.report.wording.tables import MOST_LISTED, MOST_WITH_REASONS
from planner.report.wording.text import (
    amount_in,
    assumption_lines,
    extrapolation_lines,
    fixed_work_lines,
    label_of,
    names_of_work,
    plural,
    reason_lines,
    violation_lines,
    work_in_words,
)

_MOST_SYSTEMS_NAMED = 3
_LEAST_GAP_SHOWN = 0.0001  # in percent. A smaller gap is rounded up, so that it needs no exponent


def plan_verdict(plan: Solution) -> list[str]:
    status, *others = _status_lines(plan)
    if details_of(plan).earlier:
        status = f"As stored, and not proved today: {status}"
    if plan.least_bad:
        others += [f"Of the least-bad schedule: {line}" for line in earlier_method_lines(plan.least_bad)]
    return [
        *earlier_method_lines(plan),
        status,
        *others,
        *changes_lines(plan),
        *plan_need_lines(plan),
        *basis_lines(plan.least_bad or plan),
    ]


def basis_lines(result: Solution | Evaluation) -> list[str]:
    """What the result rests on."""
    fixed = fixed_work_lines(result.instance) if isinstance(result, Solution) else []
    return [*fixed, *extrapolation_lines(details_of(result).extrapolated), *assumption_lines(result.instance)]


def unsafe_today_lines(plan: Solution) -> list[str]:
    """A plan can be optimal for a structure that is not safe until its first repair."""
    instance = plan.instance
    earlier = details_of(plan).earlier
    if earlier and earlier.obstacle:
        return []
    unsafe = [asset.id for asset in instance.assets if starts_unsafe(asset, instance.start_year)]
    unsafe[:0] = (f"the system {name}" for name in systems_unsafe_today(instance))
    return [f"UNSAFE today, until repaired: {listed(unsafe)}."] if unsafe else []


def earlier_method_lines(result: Solution | Evaluation) -> list[str]:
    details = details_of(result)
    return [what_has_changed(details.replay, details.earlier)] if details.earlier else []


def _status_lines(plan: Solution) -> list[str]:
    if plan.status == "infeasible":
        return [
            "Infeasible: no plan can keep all the rules.",
            *reason_lines(plan.reasons),
            *budgets.remedies(plan),
            *_least_bad(plan),
        ]
    if plan.total_cost is None or plan.gap is None:
        if plan.reasons:
            return [
                f"Unknown: no {'valid' if plan.nearest else 'safe'} policy was found.",
                *reason_lines(plan.reasons),
                *_nearest(plan),
                *_least_bad(plan),
            ]
        return ["Unknown: the search stopped with no plan yet. Allow more time.", *_nearest(plan), *_least_bad(plan)]
    proof = "proved" if plan.gap == 0 else f"gap {max(plan.gap * 100, _LEAST_GAP_SHOWN):.3g}%"
    status = "Optimal" if plan.status == "optimal" else "Feasible, not proved optimal"
    total = amount_in(plan.instance, plan.total_cost)
    if plan.objective_bound is not None:
        bound = network.value_in_words(plan.objective, plan.objective_bound)
        first = f"{status}: {network.objective_in_words(plan)} ({proof}; bound {bound}).{_reservation(plan)}"
        outcome = [*network.network_lines(plan), *outcome_lines(plan), f"Total cost {total}, discounted."]
        return [first, *outcome, least_beta(plan), *_about_checks(plan)]
    bound = format_money(plan.lower_bound or 0.0)
    lines = [
        f"{status}: total cost {total} ({proof}; lower bound {bound}).{_reservation(plan)}",
        least_beta(plan),
        *policies.policy_lines(plan),
        *network.network_lines(plan),
        *_about_checks(plan),
    ]
    if len(plan.instance.assets) > MOST_WITH_REASONS:
        lines.append("--out DIR or --json lists the repairs, with the reasons for their years.")
    elif len(plan.instance.assets) > MOST_LISTED and details_of(plan).jobs.rows:
        lines.append(f"{budgets.reasons_line(plan)} --out DIR or --json lists the repairs.")
    if plan.least_beta_bound is not None:
        proved = plan.least_beta_bound == plan.least_beta
        limit = "is safer" if proved else f"has a least beta over {plan.least_beta_bound:.3f}"
        has_no_bound = not proved and plan.least_beta_bound >= BETA_LIMIT
        lines[1] += " Safest: no bound was proved." if has_no_bound else f" Safest: no plan within the budgets {limit}."
    return lines


def outcome_lines(plan: Solution) -> list[str]:
    """For a plan under an objective of condition: what it spends, and what any plan could add."""
    replay = replay_of(plan)
    assert replay
    repairs = sum(len(now.repairs) for history in replay.histories.values() for now in history)
    spending = f"The plan has {plural(repairs, 'repair')}, and spends {amount_in(plan.instance, sum(replay.spending))}."
    if uncapped := with_no_money_cap(plan.instance):
        spending += f" NO BUDGET caps the repairs of {listed(uncapped)}, so any gain is bought at any price. Give one."
    name = network.OBJECTIVE_NAMES[plan.objective]
    limit = f" by more than {network.possible_gain(plan)}" if plan.gap else ""
    proof = f"No plan under the same budgets and rules improves the {name} of all the years{limit}."
    return [spending] if details_of(plan).earlier else [spending, proof]


def next_work(plan: Solution) -> list[str]:
    """For a plan of one asset. If its next visit only inspects, its first repair follows."""
    replay = replay_of(plan)
    if not replay or len(replay.histories) > 1 or replay.policies or details_of(plan).earlier:
        return []
    (history,) = replay.histories.values()
    visits = [now for now in history if now.work]
    if not visits:
        return ["Next work: none is planned."]

    def in_words(now: AssetYear) -> str:
        shared = sum(spending[now.year - history[0].year] for spending in replay.campaign_spending.values())
        cost = amount_in(plan.instance, price_of_a_visit(plan.instance, plan.instance.assets[0], now) + shared)
        return f"{work_in_words(names_of_work(now))} in {now.year}, at {cost}."

    repaired = next((now for now in visits if now.repairs), visits[0])
    first_repair = "" if repaired is visits[0] else f" First repair: {in_words(repaired)}"
    return [f"Next work: {in_words(visits[0])}{first_repair}"]


def _reservation(result: Solution | Evaluation) -> str:
    """A caution for the first line, which must not read as "safe" if it is the only one read."""
    words = {"failed": " But it FAILS some checks.", "not_checked": " But some checks were not made.", "passed": ""}
    no_floor = network.no_floor_line(result.instance)
    return f"{words[checks.gravest_status(details_of(result).checks)]} {no_floor}".rstrip()


def _about_checks(result: Solution | Evaluation) -> list[str]:
    instance = result.instance
    details = details_of(result)
    lines = [*checks.shared_wind_lines(details.stack_betas), *checks.checks_lines(instance, details.checks)]
    year = instance.start_year
    unsafe = [asset.id for asset in checks.checked_assets(instance, details.checks) if starts_unsafe(asset, year)]
    if unsafe:
        scope = f"assume that the work of {year} is done"
        with_policies = details.replay.policies if details.replay else {}
        if any(name in unsafe and not one.history[0].repairs for name, one in with_policies.items()):
            scope = f"assume the repairs that most often follow the survey of {year}"
        lines.append(f"UNSAFE TODAY: {', '.join(unsafe)}. The checks above {scope}.")
    return lines


def _nearest(plan: Solution) -> list[str]:
    if not plan.nearest:
        return []
    caution = "Less may be enough, and a plan may exist within the limits as they are."
    return [*nearest_lines(plan), caution]


def _least_bad(plan: Solution) -> list[str]:
    if not (result := plan.least_bad):
        return []
    if not result.violations:
        return [
            f"The search for the least-bad schedule found one that keeps every rule. {evaluation_verdict(result)[0]}"
        ]
    broken = {(one.asset, one.rule == SYSTEM_FLOOR) for one in result.violations if one.rule != TARGET}
    counts = Counter("system" if is_a_system else "asset" for _, is_a_system in broken)
    whose = " and ".join(plural(counts[noun], noun) for noun in sorted(counts))
    verdict = f"The least-bad schedule above is UNSAFE: it breaks the rules of {whose}, as marked."
    if not broken:
        verdict = "The least-bad schedule above keeps every floor, but it MISSES the network target."
    backlog = backlog_lines(details_of(result).backlog)
    violations = violation_lines(result.violations, most=5)
    replay = replay_of(result)
    this_year = policies.joint_policy_lines(replay) if replay else []
    return [
        f"{verdict} {least_beta(result)}",
        *violations,
        *backlog,
        *_weights(result),
        *_objective(result),
        *this_year,
    ]


def _weights(result: Evaluation) -> list[str]:
    """What a least-bad schedule weighed the shortfalls by."""
    if not result.weighed_by or len(result.instance.assets) == 1:
        return []
    ways = {"as 1" if key == "none" else f"by `{key}`": count for key, count in result.weighed_by.items()}
    if len(ways) > 1:
        parts = ", ".join(f"{way} for {plural(count, 'asset')}" for way, count in ways.items())
        return [f"Shortfalls are weighed {parts}. These numbers are compared as they stand."]
    line = f"Each asset's shortfall is weighed {next(iter(ways))}."
    is_default = result.weighed_by.keys() <= {"quantity", "none"}
    return [f"{line} To put an asset first, give it a `weight`." if is_default else line]


def _objective(result: Evaluation) -> list[str]:
    return [] if result.objective_value is None else [f"The objective: {network.objective_in_words(result)}."]


def evaluation_verdict(result: Evaluation) -> list[str]:
    cost = f"Total cost {amount_in(result.instance, result.total_cost)}."
    if result.violations:
        count = len(result.violations)
        noun = "violation" if count == 1 else "violations"
        first = f"Not acceptable: {count} {noun}. {cost}"
    else:
        first = f"The schedule keeps every rule. {cost}{_reservation(result)}"
    about_safety = [least_beta(result), *policies.policy_lines(result), *_about_checks(result)]
    outcome = [*_weights(result), *_objective(result), *network.network_lines(result)]
    backlog = backlog_lines(details_of(result).backlog)
    return [first, *backlog, *violation_lines(result.violations), *outcome, *about_safety, *basis_lines(result)]


def least_beta(result: Solution | Evaluation) -> str:
    """One sentence for each measure that a floor is given in, and for each of the systems nearest to their floors."""
    replay = replay_of(result)
    assert replay
    phrases = (worst_in_words(result.instance, worst) for worst in worst_states(replay))
    sentences = [f"{name} {value}{place} ({level})." for name, value, place, level in phrases]
    systems = links.worst_of_systems(replay)
    for one in systems[:_MOST_SYSTEMS_NAMED]:
        sentences.append(f"The system {one.system.id} has a least beta of {one.beta:.3f} ({one.rule}).")
    if others := systems[_MOST_SYSTEMS_NAMED:]:
        sentences.append(f"The table of systems has {len(others):,} more.")
    return " ".join(sentences)


def worst_in_words(instance: Instance, worst: WorstState) -> tuple[str, str, str, str]:
    """The measure, the value, the place and the floor, as in: Least beta 3.712 (floor 3.7; cumulative index)."""
    measure = worst.measure
    with_floors = [asset for asset in worst.assets if has_a_floor(asset)]
    level = "no floor of its own" if worst.asset.id in member_ids(instance) else "no floor"
    if with_floors:
        ends = (end(with_floors, key=_height_of_floor) for end in (min, max))
        floors = list(dict.fromkeys(measure_of(asset).floor_shown(asset.beta_min) for asset in ends))
        level = f"{measure.level_name}{'s' * (len(floors) > 1)} {' to '.join(floors)}"
        if floorless := len(worst.assets) - len(with_floors):
            level += f"; no floor on {plural(floorless, 'asset')}"
    periods = sorted({"one-year" if asset.failure_risk == "annual" else "cumulative" for asset in worst.assets})
    period = f"; {' or '.join(periods)} index" if measure.is_beta else ""
    place = f" in asset {label_of(worst.asset)}" if is_rated(worst.asset) and len(instance.assets) > 1 else ""
    return f"{measure.worst_name} {measure.name}", measure.shown(worst.beta), place, level + period


def _height_of_floor(asset: Asset) -> float:
    return asset.beta_min if asset.min_condition is None else measure_of(asset).level
