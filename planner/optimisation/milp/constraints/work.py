"""The rules on when an asset is inspected and repaired."""

import math
from collections import defaultdict
from typing import Any

from planner.deterioration.repair import component_of
from planner.optimisation.milp.constraints import Rows
from planner.optimisation.milp.variables import AssetVariables
from planner.optimisation.solver.linear_sums import excess, total, weighted
from planner.reliability.index import BETA_TOLERANCE

# Any load over the watch level calls for an inspection alike. A larger coefficient would only weaken the row.
_MOST_WATCH_SHARE = 2.0


def one_inspection(asset: AssetVariables) -> Rows:
    """An asset has at most one inspection a year.

        I[t] <= 1

    An asset with one method needs no row, because its one variable is binary.
    """
    for year, inspections in zip(asset.years, asset.inspect, strict=True):
        if len(inspections) > 1:
            yield (asset.id, year), total(inspections) <= 1


def repair_needs_inspection(asset: AssetVariables) -> Rows:
    """A repair is made only in a year with an inspection.

    sum(y[t, r] over r) <= I[t]        for an asset of one piece, so at most one repair a year
    z[t] <= I[t]                       for an asset with components
    """
    for t, year in enumerate(asset.years):
        repairs = [asset.model.access[asset.id, year]] if asset.data.has_components else asset.repair[t]
        if repairs:
            yield (asset.id, year), excess(repairs, asset.inspect[t]) <= 0


def repair_needs_access(asset: AssetVariables) -> Rows:
    """Each component has at most one repair a year, and any repair needs the access, such as a scaffold.

        sum(y[t, r] over the repairs of one component) <= z[t]

    The repairs of the whole asset have a row of their own. The access is paid once, however many repairs share it.
    """
    if not asset.data.has_components:
        return
    repairs_by_component = defaultdict(list)
    for index, repair in enumerate(asset.data.repairs):
        repairs_by_component[component_of(repair)].append(index)
    for t, year in enumerate(asset.years):
        access = asset.model.access[asset.id, year]
        for number, indices in enumerate(repairs_by_component.values()):
            repairs = [asset.repair[t][index] for index in indices]
            yield (asset.id, year, number), excess(repairs, [access]) <= 0


def access_needs_repair(asset: AssetVariables) -> Rows:
    """There is no access in a year with no repair.

        z[t] <= sum(y[t, r] over r)

    So even a solution that is not optimal has the cost that the replay counts.
    """
    if not asset.data.has_components:
        return
    for year, repairs in zip(asset.years, asset.repair, strict=True):
        yield (asset.id, year), excess([asset.model.access[asset.id, year]], repairs) <= 0


def first_inspection(asset: AssetVariables) -> Rows:
    """The first inspection comes by the year d in which it is due.

        I[0] + ... + I[d] >= 1

    The year comes from `first_by`, from `max_interval`, or from a watch that is already due at the start.
    """
    if asset.data.first_due <= asset.data.horizon:
        due = int(asset.data.first_due)
        yield (asset.id, asset.years[due]), total(asset.inspections(0, due)) >= 1


def inspection_interval(asset: AssetVariables) -> Rows:
    """Inspections are at most n = `max_interval` years apart. For t = n..T:

    I[t-n+1] + ... + I[t] >= 1             from the year in which the first inspection is due
    I[t-n+1] + ... + I[t] >= I[t-n]        before that year, when only an early inspection starts the count
    """
    interval = asset.data.asset.inspection.max_interval
    if interval is None:
        return
    for t in range(interval, len(asset.years)):
        key = asset.id, asset.years[t]
        window = asset.inspections(t - interval + 1, t)
        if t >= asset.data.first_due:
            yield key, total(window) >= 1
        else:
            yield key, excess(asset.inspect[t - interval], window) <= 0


def watch_interval(asset: AssetVariables) -> Rows:
    """While beta is under the watch level, inspections are at most w = `watch.max_interval` years apart.

    With W[t] = I[t-w+1] + ... + I[t]:

        sum(f[a] with beta_before[a, t] under the watch level) <= W[t]

    Each component has that row. Where the loads of n components add up, their sum can pass the level while no single
    one does. One more row holds that, with a big-M of 2n:

        sum(min(2, load_before[a, t] / load(watch level)) f[a]) <= 1 + 2n W[t]
    """
    data = asset.data
    watch = data.asset.inspection.watch
    if not watch:
        return
    # A watch that is due at t = 0 is the same in every plan, so `first_inspection` holds it.
    first = max(1, data.watched_since + watch.max_interval)
    for t in range(first, len(asset.years)):
        key = asset.id, asset.years[t]
        window = asset.inspections(max(0, t - watch.max_interval + 1), t)
        for number, part in enumerate(asset.parts):
            level = data.terms.of_component(number).watch_level if data.has_components else watch.beta
            if under_level := [flow for beta, flow in part.beta_before[t] if beta < level - BETA_TOLERANCE]:
                yield (*key, number), excess(under_level, window) <= 0
        if data.adds_up:
            limit = data.terms.load_limit(watch.beta)
            shares = [(min(_MOST_WATCH_SHARE, load / limit), flow) for load, flow in asset.loads_before[t]]
            relief = [(-_MOST_WATCH_SHARE * len(asset.parts), inspection) for inspection in window]
            yield (*key, len(asset.parts)), weighted([*shares, *relief]) <= 1


def committed(asset: AssetVariables) -> Rows:
    """Work that the owner has committed to is done.

        x[t, m] = 1, or y[t, r] = 1

    Work that would compete with it in that year is in `ruled_out`.
    """
    model = asset.model
    # The same commitment may be listed twice, and gets one row.
    for key in dict.fromkeys((asset.id, item.year, item.action) for item in asset.data.asset.committed):
        variable = model.inspect[key] if key in model.inspect else model.repair[key]
        yield key, variable == 1


def ruled_out(asset: AssetVariables) -> Rows:
    """Work is not done if a rule forbids it, if the annual budget cannot pay for it, or if no arc starts with it.

        sum(x[t, m] and y[t, r] that are ruled out) <= 0

    Such work keeps its variable, so that a caller's constraint can name any year and any work.
    """
    for t, year in enumerate(asset.years):
        terms = asset.inspection_terms[t] + asset.repair_terms[t]
        if impossible := [variable for price, variable in terms if price == math.inf]:
            yield (asset.id, year), total(impossible) <= 0


def min_spacing(asset: AssetVariables) -> Rows:
    """Two uses of a repair are at least s = `min_spacing` years apart.

        y[t, r] + ... + y[t+s-1, r] <= 1

    Years that are too soon after a use in the asset's history are in `ruled_out`.
    """
    for index, repair in enumerate(asset.data.repairs):
        spacing = repair.min_spacing
        if spacing and spacing > 1:
            uses = _uses(asset, index)
            # A horizon that is shorter than the spacing still gets one row.
            for t in range(max(1, len(uses) - spacing + 1)):
                yield (asset.id, asset.years[t], repair.id), total(uses[t : t + spacing]) <= 1


def min_uses(asset: AssetVariables) -> Rows:
    """A repair is made at least `min_uses` times.

        y[0, r] + ... + y[T, r] >= min_uses

    Only the uses within the plan count.
    """
    for index, repair in enumerate(asset.data.repairs):
        if repair.min_uses:
            yield (asset.id, repair.id), total(_uses(asset, index)) >= repair.min_uses


def max_uses(asset: AssetVariables) -> Rows:
    """A repair is made at most `max_uses` times.

        y[0, r] + ... + y[T, r] <= max_uses

    Only the uses within the plan count.
    """
    for index, repair in enumerate(asset.data.repairs):
        if repair.max_uses is not None:
            yield (asset.id, repair.id), total(_uses(asset, index)) <= repair.max_uses


def _uses(asset: AssetVariables, repair: int) -> list[Any]:
    """By t: the variable of the repair with this index."""
    return [variables[repair] for variables in asset.repair]
