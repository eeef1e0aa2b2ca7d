"""The tables of a plan or a schedule, as text for a terminal or a page."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import replace

from planner.evaluation.details import details_of
from planner.evaluation.programme.network import shows_the_network
from planner.evaluation.reasons.inspection_worth import count_of_inspections
from planner.evaluation.replay import Replay
from planner.evaluation.results import Baseline, Evaluation, Solution
from planner.evaluation.rules import SAFETY_RULES
from planner.evaluation.tables import cash_flow_table
from planner.problem.asset import measure_of, shape_of
from planner.problem.instance import Instance, has_components, has_distributions, is_linked, years_of
from planner.problem.limits import is_plain, limits_of
from planner.problem.money import format_money, price_of_a_visit
from planner.report.wording import budgets, checks, links, network, policies, programme, terms
from planner.report.wording.backlog import backlog_tables
from planner.report.wording.changes import changes_tables
from planner.report.wording.text import first_few, label_of, rates_in_words, visit_in_words
from planner.tables.output.table import Table
from planner.tables.output.text_table import TextTable, format_chance, format_number

_POLICY_NAMES = {
    "fixed_interval": "Best fixed interval",
    "at_floor": "Repair only at the floor",
    "worst_first": "Worst first",
    "benefit_cost": "Benefit/cost, year by year",
    "last_safe_moment": "Each component at its last safe moment, bundled",
    "planned_alone": "Each asset planned alone",
    "regular_campaigns": "Campaigns at the best fixed interval",
    "common_floor": "One floor for all members",
    "fixed_dates": "Fixed dates",
    "regular_surveys": "Surveys at the best fixed interval",
    "regular_inspections": "Inspect all at the best fixed interval, and repair the worst",
    "half_life": "Next inspection at half the remaining life",
}
MOST_LISTED = 300  # assets; past this the schedule is summed by year
MOST_WITH_REASONS = 20_000  # assets. Finding the reasons for a larger fleet would hold up the verdict
_MOST_NETWORK_YEARS = 6
_MOST_RANKED = 10, 5  # jobs of the programme, and unfunded ones
_MOST_VALUED = 300  # inspections; past this only the files say what each is worth
_MOST_WITH_TRIGGERS = 5  # assets; past this only the files have the triggers
_FOR_FINDINGS = {"at_floor": "Act just before the floor"}
_COST_NAMES = {
    "campaign": "Campaigns",
    "failure": "Failure (expected)",
    "residual": "Residual value",
    "user": "Cost to users",
}
_FLAWS = {
    "unsafe": " (UNSAFE; asset-years under the floor: {:,})",
    "over_budget": " (breaks the budget)",
    "breaks_rules": " (breaks other rules)",
}
NO_SAVING = {
    "over_budget": "breaks the budget",
    "breaks_rules": "misses the network target",
    "infeasible": "cannot keep the rules",
    "failed": "the solver failed on it",
    "unknown": "left out: no time",
    "does_not_apply": "does not apply to these assets",
}


def result_tables(result: Solution | Evaluation) -> list[TextTable]:
    """The tables that a terminal shows, in order."""
    details = details_of(result)
    plan = result if isinstance(result, Solution) else None
    replay = details.replay
    if not replay:
        assert plan
        return _tables_with_no_schedule(plan)
    instance = replay.instance
    can_find = has_distributions(instance)
    shares_limits = len(instance.assets) > 1 and bool(limits_of(instance))
    has_reasons = plan and (shares_limits or is_linked(instance))
    if len(instance.assets) > MOST_LISTED:
        shown = [work_by_year(replay)]
    else:
        shown = [schedule_table(replay, details.jobs if has_reasons else None)]
    shown += links.link_tables(details)
    shown += changes_tables(plan) if plan else []
    shown += backlog_tables(details.backlog)
    if shows_the_network(instance) and network.known_figures(details.network):
        shown.append(network.network_by_year(instance, details.network, _MOST_NETWORK_YEARS))
    if len(instance.assets) <= MOST_WITH_REASONS:
        shown += programme.ranked_tables(details, *_MOST_RANKED)
    shown += [table for table in policies.tables_of_a_policy(details) if table.rows]
    if len(instance.assets) <= _MOST_WITH_TRIGGERS and details.triggers.rows:
        shown.append(policies.triggers_table_of(details.triggers))
    if 0 < count_of_inspections(replay) <= _MOST_VALUED:
        shown.append(inspections_table_of(details.inspections))
    if instance.budget.annual is not None and (can_find or (shares_limits and not plan)):
        shown.append(_spending(replay, can_find=can_find))
    # The work by year already shows how much a large network spends.
    is_brief = len(instance.assets) > MOST_LISTED and result.objective_value is not None and is_plain(instance)
    if plan and (shares_limits or not is_plain(instance)) and not is_brief:
        shown += budgets.budget_tables(plan)
    shown.append(costs_table(replay))
    if plan and plan.baselines:
        shown.append(baselines_table(plan))
    return [*shown, *checks.checks_tables(details.checks)]


def _tables_with_no_schedule(plan: Solution) -> list[TextTable]:
    if plan.least_bad:
        shown = result_tables(plan.least_bad)
    else:
        shown = checks.checks_tables(details_of(plan).checks, "Checks today")
    if plan.nearest and (nearest := details_of(plan.nearest).replay):
        work = work_by_year(nearest) if len(plan.instance.assets) > MOST_LISTED else schedule_table(nearest)
        shown.insert(0, replace(work, title="The nearest schedule, which is NOT VALID"))
    if plan.top_ups:
        shown.append(budgets.top_up_table(plan))
    return shown


def work_by_year(replay: Replay, years: int | None = None) -> TextTable:
    repairs: dict[int, list[str]] = defaultdict(list)
    inspections: Counter[int] = Counter()
    for history in replay.histories.values():
        for now in history[:years]:
            if now.inspections:
                inspections[now.year] += len(now.inspections)
            for repair in now.repairs:
                repairs[now.year].append(repair.id.partition("@")[0])
    rows: list[Sequence[str]] = []
    for t, year in enumerate(years_of(replay.instance)[:years]):
        words = first_few([f"{count:,} {name}" for name, count in Counter(repairs[year]).most_common()], 5)
        rows.append((str(year), words, f"{inspections[year]:,}", format_money(replay.spending[t])))
    return TextTable("Work by year", ("Year", "Repairs", "Inspections", "Spending"), rows, 2)


def reasons_by_visit(jobs: Table) -> dict[tuple[str, int], str]:
    reasons = defaultdict[tuple[str, int], dict[str, None]](dict)
    for asset, year, _, why, _ in jobs.rows:
        reasons[asset, year][why] = None
    return {visit: ", ".join(whys) for visit, whys in reasons.items()}


def schedule_table(replay: Replay, jobs: Table | None = None, years: int | None = None) -> TextTable:
    """A row for each visit and each unsafe year, in the first `years` or in all. `jobs` adds the column "Why then"."""
    assets = replay.instance.assets
    reasons = reasons_by_visit(jobs) if jobs else {}
    measures = {measure_of(asset).name for asset in assets}
    unsafe = {(broken.asset, broken.year) for broken in replay.violations if broken.rule in SAFETY_RULES}
    rows: list[Sequence[str]] = []
    for t, year in enumerate(years_of(replay.instance)[:years]):
        shows_the_end = t == replay.instance.horizon and len(assets) == 1
        for asset in assets:
            now = replay.histories[asset.id][t]
            is_unsafe = (asset.id, year) in unsafe
            if not (now.work or is_unsafe or shows_the_end):
                continue
            work = visit_in_words(now)
            row = [str(year), label_of(asset), f"UNSAFE {work}" if is_unsafe else work or "(end of plan)"]
            if jobs:
                row.append(reasons.get((asset.id, year), ""))
            cost = format_money(price_of_a_visit(replay.instance, asset, now)) if now.work else ""
            measure = measure_of(asset)
            before = measure.shown(now.beta_before)
            if len(measures) > 1:
                before = f"{measure.name} {before}"
            rows.append((*row, cost, before, measure.shown(now.beta_after)))
    text_headers = ["Year", "Asset", "Work"]
    if jobs:
        text_headers.append(terms.WHY_THEN)
    cost_header = "Expected cost" if replay.policies or "distribution" in map(shape_of, assets) else "Cost"
    state_headers = ["Before", "After"]
    if len(measures) == 1:
        (name,) = measures
        state_headers = [f"{name.capitalize()} before", f"{name.capitalize()} after"]
    # If the table is cut short, its unsafe rows are kept.
    margins = [not row[2].startswith("UNSAFE ") for row in rows] if unsafe else []
    return TextTable("Schedule", (*text_headers, cost_header, *state_headers), rows, len(text_headers), margins)


def inspections_table_of(inspections: Table) -> TextTable:
    rows: list[Sequence[str]] = [
        (
            str(row["year"]),
            row["asset"],
            format_chance(row["repair_probability"]),
            format_money(row["expected_spending"]),
            format_money(row["spending_if_found"]) if row["repair_probability"] else "",
            f"{row['cost_if_dropped']:+z,.2f}",
            terms.rules_in_words(row["breaks"] or "nothing"),
            format_number(row["least_beta_if_found"], ".3f"),
            format_number(row["least_beta_if_clear"], ".3f"),
        )
        for row in sorted(inspections.records(), key=lambda row: row["year"])
    ]
    headers = ("Year", "Asset", "Chance of repair", "Expected", "If repaired", "Dropping it costs", "and breaks")
    return TextTable("What each inspection is worth", (*headers, "Least beta if found", "if clear"), rows, 2)


def _spending(replay: Replay, *, can_find: bool) -> TextTable:
    if can_find:
        columns = {"spending": "Expected", "spending_if_found": "If repairs are needed", "budget": "Budget"}
    else:
        columns = {"spending": "Spending", "budget": "Budget"}
    rows: list[Sequence[str]] = [
        [str(row["year"]), *("" if row[key] is None else format_money(row[key]) for key in columns)]
        for row in cash_flow_table(replay).records()
    ]
    return TextTable("Spending", ("Year", *columns.values()), rows)


def costs_table(replay: Replay) -> TextTable:
    parts = [(_COST_NAMES.get(kind, kind.capitalize()), amount) for kind, amount in replay.costs.items()]
    rows: list[Sequence[str]] = [
        (name, format_money(amount)) for name, amount in (*parts, ("Total", replay.total_cost))
    ]
    return TextTable(f"Costs, discounted at {rates_in_words(replay.instance)}", ("Part", "Present value"), rows)


def baselines_table(plan: Solution) -> TextTable:
    if plan.objective_value is None:
        return savings_table(plan.instance, plan.baselines)
    assert plan.total_cost is not None
    is_a_share = plan.objective == "least_poor"
    shown = ("{:.2%}" if is_a_share else "{:.4f}").format
    rows: list[Sequence[str]] = [("This plan", shown(plan.objective_value), format_money(plan.total_cost), "")]
    for one in plan.baselines:
        name = _POLICY_NAMES[one.policy] + flaw_of(one)
        figures = ("", "") if one.total_cost is None else (shown(one.objective_value), format_money(one.total_cost))
        rows.append((name, *figures, margin_in_words(one)))
    rows.append(("No work", shown(plan.objective_no_work), "", ""))
    headers = ("Rule", "Mean poor share" if is_a_share else "Mean rating", "Total cost", "This plan gains")
    return TextTable("Against rules of thumb", headers, rows)


def flaw_of(baseline: Baseline) -> str:
    """The words that follow the name of a rule that is not valid."""
    return _FLAWS.get(baseline.status, "").format(baseline.years_under_floor)


def margin_in_words(baseline: Baseline) -> str:
    if baseline.margin is None:
        return NO_SAVING[baseline.status] if baseline.total_cost is None else "the rule gains nothing"
    return f"{abs(baseline.margin):.1%} {'less' if baseline.margin < 0 else 'more'}"


def savings_table(instance: Instance, baselines: Sequence[Baseline]) -> TextTable:
    names = _POLICY_NAMES | (_FOR_FINDINGS if has_distributions(instance) else {})
    if len(instance.assets) == 1 and has_components(instance):  # plans of release 0.1.0 have this rule
        names["fixed_interval"] = "One repair on every component, at a fixed interval"
    rows: list[Sequence[str]] = []
    for baseline in baselines:
        name = names[baseline.policy]
        if baseline.status == "feasible":
            name += " (best found)"
        cost = "" if baseline.total_cost is None else format_money(baseline.total_cost)
        saving = NO_SAVING[baseline.status] if baseline.saving is None else format_money(baseline.saving)
        if baseline.saving is not None and baseline.total_cost and baseline.total_cost > 0:
            saving += f" ({baseline.saving / baseline.total_cost:z.1%})"
        if baseline.saving is not None and baseline.status != "optimal":
            name += flaw_of(baseline)
        beta = f"{baseline.least_beta:.3f}" if baseline.least_beta is not None else ""
        rows.append((name, beta, cost, saving))
    if not all(measure_of(asset).is_beta for asset in instance.assets):
        rows = [(name, *amounts) for name, _, *amounts in rows]
        return TextTable("Against rules of thumb", ("Rule", "Total cost", "This plan saves"), rows)
    return TextTable("Against rules of thumb", ("Rule", "Least beta", "Total cost", "This plan saves"), rows)
