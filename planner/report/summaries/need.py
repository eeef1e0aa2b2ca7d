"""What `planner need` shows and writes."""

from collections.abc import Sequence
from itertools import zip_longest

from planner.evaluation.programme.network import network_table, past_their_curves, poor_shares
from planner.evaluation.replay import replay
from planner.evaluation.tables import actions_table
from planner.problem.instance import Instance, years_of
from planner.problem.money import format_money
from planner.problem.need import Need, under_the_target
from planner.problem.warnings import instance_warnings
from planner.report.wording.need import need_line
from planner.report.wording.text import assumption_lines, extrapolation_lines, heading
from planner.report.writers.summary import Summary
from planner.tables.output.table import Table
from planner.tables.output.text_table import TextTable, format_number

_ADVICE = {
    "infeasible": "A repair's range, a floor, a ban or another cap stands in the way. "
    "Try a higher --poor-share or a later --by, or plan with no annual budget to see which rule it is.",
    "unknown": "Allow more time.",
}
_NO_PROGRAMME = "The schedule only shows that this budget works. For the best use of the money, run `planner plan`."


def need_summary(instance: Instance, need: Need) -> Summary:
    years = Table(("year", "spending", "poor_share"), [])
    plan = None
    if need.annual_budget is not None:
        plan = replay(under_the_target(instance, need.target, need.annual_budget), need.schedule)
        shares = poor_shares(plan.instance, network_table(plan))
        years.rows.extend(zip_longest(years_of(instance), plan.spending, shares))
    rows: list[Sequence[str]] = [
        (str(year), format_money(spending), format_number(share, ".2%")) for year, spending, share in years.rows
    ]
    headers = ("Year", "Spending", "Poor") if need.target else ("Year", "Spending")
    shown = TextTable("A schedule within the need", headers, [row[: len(headers)] for row in rows])
    data = {"years": years, "actions": actions_table(plan)}
    warnings = instance_warnings(instance)
    advice = _NO_PROGRAMME if need.schedule else _ADVICE.get(need.status)
    basis = [*extrapolation_lines(list(past_their_curves(plan)) if plan else []), *assumption_lines(instance)]
    return Summary(
        "need",
        heading(instance),
        need.to_dict() | {name: table.records() for name, table in data.items()} | {"warnings": list(warnings)},
        [shown] if need.schedule else [],
        [need_line(instance, need), *([advice] if advice else []), *basis],
        warnings,
        data,
    )
