"""The public way to ask what it would take."""

from planner.optimisation.deadline import deadline_on_ctrl_c
from planner.optimisation.infeasibility.need import find_need
from planner.options import read_options
from planner.problem.instance import Instance, require_instance
from planner.problem.need import Need


def need(
    instance: Instance,
    *,
    poor_share: float | None = None,
    by: int | None = None,
    gap: float | None = None,
    time_limit: float | None = None,
) -> Need:
    """Find the least flat annual budget that keeps the poor share at `poor_share` or less, from the year `by` on.

    The share is by size, or by count if the assets have no `quantity`. Every other rule of the instance holds too.
    With neither argument, the target is the instance's `network_target`, or else today's share in every year.
    `gap` is the share of the budget to prove: by default 0 for up to five assets, else 0.005.
    """
    require_instance(instance)
    options = read_options(poor_share=poor_share, by=by, gap=gap, time_limit=time_limit)
    with deadline_on_ctrl_c() as deadline:
        deadline = deadline.within(options.time_limit)
        return find_need(instance, deadline, poor_share=options.poor_share, by=options.by, gap=options.gap)
