"""Brute force for campaigns and systems, over plain dicts. Like oracle.py, it imports nothing from planner."""

import itertools
import math
from statistics import NormalDist

from tests.helpers import oracle

_NO_FLOOR = -99


def with_floors(case):
    return case | {"assets": [{"beta_min": _NO_FLOOR, **asset} for asset in case["assets"]]}


def choices_of(case, asset, rows):
    def chosen(year, works):
        return next((work for work in works if (asset["id"], year, work["id"]) in rows), None)

    years = range(case["start_year"], case["start_year"] + case["horizon"] + 1)
    return [(chosen(year, oracle.methods(asset)), chosen(year, oracle.planned(asset))) for year in years]


def chances(case, asset, rows):
    """By t: the asset's failure probability before the work, and after it."""
    state = oracle.Shares(asset) if "transition" in asset["degradation"] else oracle.Line(asset)
    pairs = []
    for method, repair in choices_of(case, asset, rows):
        before = state.probability
        if method:
            state.inspect(method)
        if repair:
            state.repair(repair)
        pairs.append((before, state.probability))
        state.age()
    return pairs


def system_chance(members, needed):
    """The sum over every state of the members in which too few stand."""
    return sum(
        math.prod(1 - chance if stands else chance for chance, stands in zip(members, state, strict=True))
        for state in itertools.product((0, 1), repeat=len(members))
        if sum(state) < needed
    )


def system_outcome(case, system, members):
    """Its discounted loss and its highest probability. `members` has the `chances` of each."""
    cost = highest = 0
    for t in range(1, case["horizon"] + 1):
        start = system_chance([own[t - 1][1] for own in members], system["needed"])
        end = system_chance([own[t][0] for own in members], system["needed"])
        risk = end if system.get("failure_risk") == "annual" else max(0, end - start)
        cost += system.get("failure_cost", 0) * risk * _worth(case, t)
        highest = max(highest, start, end)
    return cost, highest


def _worth(case, t):
    return ((1 + case.get("escalation", 0)) / (1 + case["discount_rate"])) ** t


def together(case, lives, by_asset):
    """The plan of these lives, with its campaigns and its systems. `by_asset` has each asset's `chances`."""
    payers, spent = list(case["assets"]), list(lives)
    for campaign in case.get("campaigns", []):
        group = campaign.get("group")
        pairs = zip(case["assets"], lives, strict=True)
        years = {row[1] for asset, life in pairs if group in (None, *asset.get("groups", [])) for row in life.rows}
        held = [case["start_year"] + t in years for t in range(case["horizon"] + 1)]
        prices = [one * campaign["cost"] * (1 + case.get("escalation", 0)) ** t for t, one in enumerate(held)]
        cost = sum(one * campaign["cost"] * _worth(case, t) for t, one in enumerate(held))
        # A campaign is booked as the upkeep of one more asset of its group. No case here caps that category.
        counted = tuple({"upkeep": price, "inspection": 0, "repair": 0, "jobs": 0} for price in prices)
        payers.append({"groups": [group]})
        spent.append(oracle.Life((), cost, tuple(prices), math.inf, True, (), counted))
    loss, is_safe = 0, True
    for system in case.get("systems", []):
        cost, highest = system_outcome(case, system, [by_asset[name] for name in system["assets"]])
        loss += cost
        is_safe &= highest <= NormalDist().cdf(1e-9 - system.get("beta_min", _NO_FLOOR))
    spent[0] = spent[0]._replace(cost=spent[0].cost + loss, valid=spent[0].valid and is_safe)
    return oracle.together(case | {"assets": payers}, spent)


def all_plans(case):
    """Every schedule in which each asset keeps its own rules, valid or not."""
    case = with_floors(case)
    each = [
        [(life, (asset["id"], chances(case, asset, life.rows))) for life in oracle.valid_lives(case, asset)]
        for asset in case["assets"]
    ]
    for chosen in itertools.product(*each):
        lives, by_asset = zip(*chosen, strict=True)
        yield together(case, lives, dict(by_asset))


def valid_plans(case):
    return [plan for plan in all_plans(case) if plan.valid]


def replay(case, rows):
    case, rows = with_floors(case), {tuple(row[:3]) for row in rows}
    lives = [oracle.live(case, asset, choices_of(case, asset, rows)) for asset in case["assets"]]
    return together(case, lives, {asset["id"]: chances(case, asset, rows) for asset in case["assets"]})
