"""A result as a `View`, in the report's own words, tables and charts."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import replace

from planner.charts import Chart
from planner.evaluation.details import details_of
from planner.evaluation.previous.plan import PreviousPlan, done_since
from planner.evaluation.results import Solution, replay_of
from planner.grouping import grouped_warnings
from planner.kinds.chimney.model import Chimney
from planner.problem.asset import measure_of
from planner.problem.instance import Instance, has_distributions, years_of
from planner.problem.limits import ANNUAL, limits_of
from planner.problem.schedule import jobs_done
from planner.problem.warnings import systems_unsafe_today
from planner.releases import VERSION
from planner.report.charts import asset_charts, plan_charts
from planner.report.charts.network_charts import network_charts
from planner.report.charts.sweep_charts import curve_charts
from planner.report.wording import budgets, checks, decision, links, network, policies, programme, terms, verdicts
from planner.report.wording.changes import changes_tables
from planner.report.wording.text import heading, rates_in_words
from planner.report.writers.summary import Summary
from planner.rolling.round import Round
from planner.service.view import Basis, PageChart, View
from planner.tables.output.text_table import TextTable

_MOST_ROWS = 200
_MOST_CAPS = 12
_MOST_TABLES = 4
_MOST_CHARTS = 4
_MOST_RANKED = 20, 10  # jobs of the programme, and unfunded ones
_CAUTIONS = {"failed": "It FAILS some checks.", "not_checked": "Some checks were not made.", "passed": ""}
# A page has buttons in place of these sentences.
_FOR_A_TERMINAL = re.compile(
    r" ?--out DIR or --json lists[^.]*\."
    r"| To correct one, edit it there\.|^Plan with the flat budget.*| If you gave --out DIR.*"
)


def view_of_a_summary(summary: Summary) -> View:
    return View(
        version=VERSION,
        heading=summary.heading,
        lines=_for_a_page(summary.lines[:_MOST_ROWS]),
        tone="danger" if summary.is_alarming else "warning",
        caution="It breaks a rule, or FAILS some checks." if summary.is_alarming else None,
        warnings=list(summary.warnings),
        terms=list(summary.terms),
        tables=list(map(_shortened, summary.tables[:_MOST_TABLES])),
        charts=_drawings(summary.charts()[:_MOST_CHARTS]),
    )


def view_of_a_round(result: Round, summary: Summary) -> View:
    view = view_of_a_summary(replace(summary, tables=summary.page_tables))
    alarms = max(1, summary.alarms)
    view.lines, view.terms = view.lines[:alarms], view.lines[alarms:]
    for key, title in (("added", "New assets"), ("missing", "Missing from the register, and kept")):
        view.tables.append(_shortened(TextTable(title, ("Asset",), [(one,) for one in result.assets[key]], 1)))
    return view


def against_the_previous(plan: Solution, previous: PreviousPlan) -> list[TextTable]:
    """What has moved and why, and what was done since that plan."""
    replay = replay_of(plan)
    done = jobs_done(previous.actions, replay.schedule if replay else (), done_since(previous, plan.instance))
    rows: list[Sequence[str]] = [(*job, str(planned or "not planned"), str(year)) for *job, planned, year in done]
    table = TextTable("Work done since the previous plan", ("Asset", "Work", "Planned for", "Done in"), rows, 4)
    return [*changes_tables(plan, _MOST_ROWS), *([_shortened(table)] if rows else [])]


def view_of_a_plan(plan: Solution) -> View:
    instance = plan.instance
    view = View(
        version=VERSION,
        heading=heading(instance),
        lines=_for_a_page(verdicts.plan_verdict(plan)),
        tone="danger" if plan.status == "infeasible" or plan.nearest else "warning",
        warnings=grouped_warnings(plan.warnings),
        tables=[budgets.top_up_table(plan)] if plan.top_ups else [],
        basis=_basis(instance),
        min_annual_budget=plan.min_annual_budget,
        objective=plan.objective,
        objective_value=plan.objective_value,
        objective_bound=plan.objective_bound,
    )
    _add_cautions(view, plan)
    if not (replay := replay_of(plan)):
        return view
    decided = decision.decision_of(plan, replay)
    view.note = decided.note
    view.figures = list(decided.figures)
    view.terms = [*terms.about_safety(instance), *terms.about_the_proof(instance), decided.about_reasons or ""]
    view.tables = [replace(decided.first_years, title="What to do in the next five years", margins=())]
    view.tables[:0] = [table for table in policies.tables_of_a_policy(details_of(plan))[:1] if table.rows]
    view.tables += map(_shortened, links.link_tables(details_of(plan)))
    charts = [*list(asset_charts.system_charts(replay).values())[:_MOST_CHARTS], plan_charts.spending_charts(replay)[0]]
    if len(instance.assets) == 1:
        charts.insert(0, asset_charts.beta_chart(instance, instance.assets[0], *replay.histories.values()))
    if plan.objective_value is not None:
        details = details_of(plan)
        charts[:0] = [*network_charts(details.network).values(), *curve_charts(plan)]
        view.tables[:0] = programme.ranked_tables(details, *_MOST_RANKED)
        view.terms += [*network.about_the_network(instance), *programme.about_the_ranks(details)]
    view.charts = _drawings(charts)
    view.safety = verdicts.least_beta(plan)
    view.least_beta = plan.least_beta if all(measure_of(asset).is_beta for asset in instance.assets) else None
    view.is_adaptive = bool(replay.policies)
    view.has_a_joint_policy = bool(replay.joint)
    for row in (one for one in details_of(plan).campaigns.records() if one["probability"] == 1):
        view.campaigns[row["year"]] = view.campaigns.get(row["year"], 0.0) + row["cost"]
    view.orders = [(year, *job) for year, job in links.orders_of(replay)[:_MOST_ROWS]]
    view.peak_spending = max(replay.spending)
    return view


def _add_cautions(view: View, plan: Solution) -> None:
    """The word "optimal" must never be all that is seen of a structure that is not safe."""
    instance = plan.instance
    gravest = checks.gravest_status(details_of(plan).checks)
    unsafe = verdicts.unsafe_today_lines(plan)
    no_floor = network.no_floor_line(instance)
    subject = "A system" if unsafe and systems_unsafe_today(instance) else "An asset"
    cautions = [f"{subject} is UNSAFE today." if unsafe else "", _CAUTIONS[gravest], no_floor]
    view.caution = " ".join(filter(None, cautions)) or None
    if gravest == "failed" or unsafe:
        view.tone = "danger"
    elif gravest == "passed" and plan.status == "optimal" and not no_floor:
        view.tone = "good"
    view.lines[:0] = unsafe


def _shortened(table: TextTable) -> TextTable:
    """The rows that are left out are not stored, so the title gives their count."""
    rows = table.first_rows(_MOST_ROWS)
    count = f" ({len(rows)} of {len(table.rows):,} rows; the files have all)" if len(rows) < len(table.rows) else ""
    return replace(table, title=table.title + count, rows=rows, margins=())


def _for_a_page(lines: Iterable[str]) -> list[str]:
    return [shown for line in lines if (shown := _FOR_A_TERMINAL.sub("", line))]


def _drawings(charts: Iterable[Chart]) -> list[PageChart]:
    return [PageChart(title=chart.title, note=chart.note, figure=chart.figure) for chart in charts]


def _basis(instance: Instance) -> Basis:
    keys = {measure_of(asset).key for asset in instance.assets}
    keys |= {"beta_min" for system in instance.systems if system.beta_min is not None}
    limits = limits_of(instance)
    annual = instance.budget.annual
    return Basis(
        currency=instance.currency,
        first_year=instance.start_year,
        last_year=years_of(instance)[-1],
        discount_rate=rates_in_words(instance),
        budget=next((decision.caps_in_words(limit) for limit in limits if limit.key == ANNUAL), "none"),
        other_caps=[f"{one.name}: {decision.caps_in_words(one)}" for one in limits if one.key != ANNUAL][:_MOST_CAPS],
        flat_budget=annual if isinstance(annual, float) else None,
        has_yearly_budgets=any(limit.is_money for limit in limits),
        floor_keys=[key for key in ("beta_min", "min_condition") if key in keys],
        can_adapt=any(isinstance(asset.degradation, Chimney) for asset in instance.assets)
        or has_distributions(instance),
    )
