"""What follows from each result, in words: a fixed plan's triggers, and an adaptive plan's decisions and reserve."""

from collections.abc import Iterator, Sequence

from planner.evaluation.adaptive.followed import ON_RECORD
from planner.evaluation.adaptive.joint_policies import jointly_planned
from planner.evaluation.details import ScheduleDetails, details_of
from planner.evaluation.joint.following import MARGIN, floors_of
from planner.evaluation.replay import Replay
from planner.evaluation.results import Evaluation, Solution, replay_of
from planner.kinds.registry import kind_of
from planner.problem.asset import inputs_of
from planner.problem.money import format_money
from planner.report.wording.links import orders_of
from planner.report.wording.text import first_few
from planner.tables.output.table import Table
from planner.tables.output.text_table import TextTable, format_chance, format_number

_MOST_STEPS = 40  # of one asset
_LEAST_CHANCE = 0.001  # of reaching an inspection that is shown
_MOST_NAMED = 5
_MOST_IN_A_YEAR = 12
_LIKELY = 0.5
_ONLY_FIXED_DATES = "The bound holds only among plans with fixed dates. An adaptive plan may be much cheaper."


def tables_of_a_policy(details: ScheduleDetails) -> list[TextTable]:
    """There are none for a plan with fixed dates."""
    if not (details.replay and details.replay.policies):
        return []
    return [_decisions(details.steps), _reserve(details.reserve)]


def _decisions(steps: Table) -> TextTable:
    """The earliest likely inspections of each asset. An inspection is shown with all its results, or not at all."""
    by_asset: dict[str, dict[str, list[tuple[float, Sequence[str]]]]] = {}
    for asset, name, _, method, result, chance, repair, following in steps.rows:
        cells = (asset, name, method, result, repair or "none", following or "none", format_chance(chance))
        by_asset.setdefault(asset, {}).setdefault(name, []).append((chance, cells))
    rows: list[Sequence[str]] = []
    for inspections in by_asset.values():
        full = len(rows) + _MOST_STEPS
        for results in inspections.values():
            if len(rows) < full and sum(chance for chance, _ in results) >= _LEAST_CHANCE:
                rows += [cells for _, cells in results]
    title = "What to do on each result"
    if len(rows) < len(steps.rows):
        title += f" ({len(rows):,} of {len(steps.rows):,} rows; the JSON and the workbook have all)"
    headers = ("Asset", "Inspection", "Method", "Result", "Repair", "Next inspection", "Chance")
    return TextTable(title, headers, rows, len(headers) - 1)


def _reserve(reserve: Table) -> TextTable:
    rows: list[Sequence[str]] = [
        (str(year), *map(format_money, (expected, one_in_20, one_in_100, needed)))
        for year, expected, one_in_20, one_in_100, _, needed in reserve.rows
        if one_in_100 > expected + 0.005
    ]
    headers = ("Year", "Expected", "1 year in 20", "1 year in 100", "Reserve")
    return TextTable("What a bad year would cost", headers, rows)


def triggers_table_of(triggers: Table) -> TextTable:
    rows: list[Sequence[str]] = [
        (
            str(year),
            asset,
            section,
            f"{expected:.1f}",
            format_number(trigger, ".1f"),
            format_chance(chance),
            format_number(act_by, "d"),
            format_number(urgent, ".1f"),
            format_chance(urgent_chance),
        )
        for asset, year, section, expected, trigger, chance, act_by, urgent, urgent_chance in triggers.rows
    ]
    headers = ("Expected", "Plan again under", "Chance", "Act by", "Act at once under", "Chance")
    return TextTable("Triggers: wall readings in mm", ("Survey", "Asset", "Section", *headers), rows, 3)


def policy_lines(result: Solution | Evaluation) -> list[str]:
    """The sentences that qualify a verdict."""
    replay = replay_of(result)
    assert replay
    if not replay.policies:
        return _measuring_first(replay) if isinstance(result, Solution) and not details_of(result).earlier else []
    lines = [
        "Adaptive plan: the schedule lists only the first inspection. Later work depends on the results. "
        "Costs and the least beta are means over all results.",
        *joint_policy_lines(replay),
        *_first_inspections(details_of(result).steps),
    ]
    if urgent := list(_likely_first_repairs(replay)):
        lines.append(f"A repair is likely at the first inspection: {first_few(urgent, _MOST_NAMED)}. Prepare for it.")
    betas = [one.least_conditional_beta for one in replay.policies.values()]
    if known := [beta for beta in betas if beta is not None]:
        left_out = " Assets with too many histories are left out." if len(known) < len(betas) else ""
        lines.append(f"The least one-year beta, given all that has been seen, is {min(known):.3f}.{left_out}")
    if interval := result.cost_interval:
        low, high = map(format_money, interval)
        lines.append(f"The cost is estimated from sampled lifetimes. Its 95% interval is {low} to {high}.")
        if any(kind_of(asset.degradation).safety for asset in replay.instance.assets if asset.id in replay.policies):
            lines.append(
                "A chimney's table goes by one section, and its checks end at the first survey. Another section may "
                "call for more work. After each survey, record all the readings and plan again."
            )
    return lines


def joint_policy_lines(replay: Replay) -> list[str]:
    """This year's work under the joint policies, and what their figures rest on."""
    if not replay.joint:
        return []
    start = replay.instance.start_year
    years = [(name, now) for one in replay.joint for name, history in one.histories.items() for now in history]
    work = {
        "Inspect": [f"{name} ({one.id})" for name, now in years if now.year == start for one in now.inspections],
        "Repair": [f"{name} ({one.id})" for name, now in years if now.year == start for one in now.repairs],
        "Order": [f"{job.action} on {job.asset} for {job.year}" for year, job in orders_of(replay) if year == start],
    }
    now = " ".join(f"{verb} {first_few(names, _MOST_IN_A_YEAR)}." for verb, names in work.items() if names)
    lines = [f"This year, {start}: {now or 'no new work is called for.'}"]
    if later := [now.year for _, now in years if now.inspections and now.year > start]:
        lines[0] += f" The next inspection that is certain is in {min(later)}."
    lives = min(one.policy.lives for one in replay.joint)
    lines.append(
        "The work on each asset depends on the results of the others too. After each inspection, record the results "
        f"and plan again. The betas are estimates from {lives:,} sampled lifetimes."
    )
    if any(floors_of(one.chooser.group) for one in replay.joint):
        lines.append(
            f"A floor counts as kept only with a margin of {MARGIN:g} standard errors. It limits the mean over all "
            "results, so after a bad result beta can be under it."
        )
    return lines


def _first_inspections(steps: Table) -> Iterator[str]:
    """What each survey that is done calls for, and when the first inspections that are to come are due."""
    done = [row for row in steps.records() if row["result"] == ON_RECORD]
    years: dict[str, int] = {}
    for row in steps.records():
        if row["result"] != ON_RECORD:
            years[row["asset"]] = min(row["year"], years.get(row["asset"], row["year"]))
    if done:
        calls = [f"{row['repair_id'] or 'no work'} on {row['asset']}" for row in done]
        yield (
            f"The survey of {done[0]['year']} counts as that year's inspection. It calls for "
            f"{first_few(calls, _MOST_NAMED)} now. This replaces any earlier table, and may differ from it: that table "
            "gave the usual work for one section's reading, and this plan is made afresh from all the readings."
        )
    if years:
        due = [f"{asset} in {years[asset]}" for asset in sorted(years, key=years.__getitem__)]
        yield f"{'Next' if done else 'First'} inspection: {first_few(due, _MOST_NAMED)}."


def _likely_first_repairs(replay: Replay) -> Iterator[str]:
    for asset, followed in replay.policies.items():
        first = next((followed.history[one.t] for one in followed.steps if one.result != ON_RECORD), None)
        if first and first.repair_probability >= _LIKELY:
            yield f"{asset} in {first.year} ({first.repair_probability:.0%})"


def _measuring_first(replay: Replay) -> list[str]:
    start = replay.instance.start_year
    learners = ((one, kind_of(one.degradation).learning) for one in replay.instance.assets)
    vague = [one.id for one, learning in learners if learning and learning.is_vague(inputs_of(one, start))]
    if not vague:
        return [_ONLY_FIXED_DATES] * bool(jointly_planned(replay.instance))
    return [
        f"The corrosion rates of {first_few(vague, _MOST_NAMED)} are vague. The bound holds only among fixed plans. "
        "Measuring first may be much cheaper: plan with --adaptive to find out."
    ]
