"""The rules of docs/reference/instance-format.md, written again over plain dicts. It imports nothing from planner."""

import copy
import itertools
import math
from statistics import NormalDist
from typing import NamedTuple


class Life(NamedTuple):
    rows: tuple
    cost: float
    spending: tuple
    least_beta: float
    valid: bool
    repairs: tuple = ()  # (t, id, beta a year on had it been left)
    counted: tuple = ()  # by year: upkeep, inspection, repair and jobs


def by_year(value, year, otherwise):
    if isinstance(value, dict):
        return value.get(year, value.get("default", otherwise))
    return otherwise if value is None else value


def methods(asset):
    rules = asset.get("inspection", {})
    return rules.get("methods") or [{"id": "inspection", "cost": rules.get("cost", 0)}]


def dot(left, right):
    return sum(a * b for a, b in zip(left, right, strict=True))


class Line:
    def __init__(self, asset):
        self.model = asset["degradation"]
        self.beta, self.hold, self.rate = self.model["beta"], self.model.get("hold", 0), self.model["rate"]

    @property
    def probability(self):
        return NormalDist().cdf(-self.beta)

    def age(self):
        self.beta, self.hold = (self.beta, self.hold - 1) if self.hold else (self.beta - self.rate, 0)

    def inspect(self, method):
        return None, 0

    def repair(self, repair):
        model = self.model
        if "gain" in repair:
            self.beta = max(self.beta, min(self.beta + repair["gain"], model.get("beta_max", model["beta"])))
        self.beta, self.hold, self.rate = (
            repair.get("beta", self.beta),
            repair.get("hold", 0),
            repair.get("rate", model["rate"]),
        )


class Shares:
    def __init__(self, asset):
        self.model, self.shares = asset["degradation"], asset["degradation"]["initial"]
        self.on_finding = [repair for repair in asset.get("repairs", []) if repair.get("when") == "found"]

    @property
    def probability(self):
        return dot(self.shares, self.model["failure"])

    @property
    def beta(self):
        return (
            37 if self.probability <= 0 else -37 if self.probability >= 1 else -NormalDist().inv_cdf(self.probability)
        )

    def age(self):
        self.shares = self._moved(self.shares, self.model["transition"])

    def inspect(self, method):
        if not any(method.get("detect", [])):
            return None, 0
        (repair,) = [one for one in self.on_finding if method.get("repair", one["id"]) == one["id"]]
        found = [share * chance for share, chance in zip(self.shares, method["detect"], strict=True)]
        self.shares = [a - b + c for a, b, c in zip(self.shares, found, self._moved(found, repair["to"]), strict=True)]
        return repair, sum(found)

    def repair(self, repair):
        self.shares = self._moved(self.shares, repair["to"])

    @staticmethod
    def _moved(shares, to):
        rows = to if isinstance(to[0], list) else [to] * len(shares)
        return [dot(shares, column) for column in zip(*rows, strict=True)]


def planned(asset):
    return [repair for repair in asset.get("repairs", []) if repair.get("when") != "found"]


def service(case, asset):
    """The t at which its service begins, and that at which it ends."""
    start = case.get("start_year", 0)
    return asset.get("commission_year", start) - start, min(case["horizon"], asset.get("retire_year", math.inf) - start)


def live(case, asset, choices):
    """`choices` holds a (method, repair) for each t, where either may be None."""
    start = case.get("start_year", 0)
    first, end = service(case, asset)
    growth, rules = case.get("escalation", 0), asset.get("inspection", {})
    state = Shares(asset) if "transition" in asset["degradation"] else Line(asset)
    cost = asset.get("initial_cost", 0) * ((1 + growth) / (1 + case["discount_rate"])) ** first
    # Outside its years of service an asset is shown in its first or its last state, and the least beta counts those.
    spending, rows, checked, shown, repairs, valid = [], [], [], [], [], True
    names = [method["id"] for method in methods(asset)]
    last_look = max((one["year"] - start for one in asset.get("history", []) if one["action"] in names), default=first)
    due = rules.get("first_by", start + last_look + rules.get("max_interval", math.inf)) - start
    counted = []
    for t, (method, repair) in enumerate(choices):
        year, discount = start + t, (1 + case["discount_rate"]) ** -t
        if not first <= t <= end:
            valid &= not (method or repair)
            shown.append(state.beta)
            spending.append(0)
            counted.append(dict.fromkeys(("upkeep", "inspection", "repair", "jobs"), 0))
            continue
        if t > first:
            earlier = state.probability if asset.get("failure_risk") != "annual" else 0
            state.age()
            checked.append(state.beta)
            cost += asset.get("failure_cost", 0) * (1 + growth) ** t * max(0, state.probability - earlier) * discount
        watch, found, chance = rules.get("watch"), None, 0
        if method:
            due, last_look = t + rules.get("max_interval", math.inf), t
            found, chance = state.inspect(method)
        else:
            is_watched = watch and state.beta < watch["beta"] - 1e-9 and t - last_look >= watch["max_interval"]
            valid &= not (repair or t >= due or is_watched)
        if repair:
            uses = [when for when, name, _ in repairs if name == repair["id"]]
            valid &= len(uses) < repair.get("max_uses", math.inf)
            valid &= not uses or t - uses[-1] >= repair.get("min_spacing", 1)
            valid &= year in repair.get("only_in", [year])
            left = copy.copy(state)
            left.age()
            repairs.append((t, repair["id"], left.beta))
            state.repair(repair)
        if t < end:
            checked.append(state.beta)
        upkeep = asset.get("upkeep", 0)
        named = isinstance(upkeep, dict) and year in upkeep and year != asset.get("retire_year")
        spent = upkeep[year] if named else by_year(upkeep, year, 0) * (1 + growth) ** t * (t < end)
        counted.append({"upkeep": spent, "inspection": 0, "jobs": bool(repair)})
        spent += asset.get("access_cost", 0) * (1 + growth) ** t * (1 if repair else chance)
        if found:
            spent += chance * found["cost"] * (1 + found.get("escalation", growth)) ** t
        for work in filter(None, (method, repair)):
            spent += work["cost"] * (1 + work.get("escalation", growth)) ** t
            counted[t]["inspection"] += (work is method) * work["cost"] * (1 + work.get("escalation", growth)) ** t
            rows.append((asset["id"], year, work["id"]))
            for ban in asset.get("forbidden", []):
                valid &= not (year in ban["years"] and work["id"] in ban.get("actions", [work["id"]]))
        spending.append(spent)
        counted[t]["repair"] = spent - counted[t]["upkeep"] - counted[t]["inspection"]
        cost += spent * discount
    valid &= all((asset["id"], item["year"], item["action"]) in rows for item in asset.get("committed", []))
    valid &= all([name for _, name, _ in repairs].count(one["id"]) >= one.get("min_uses", 0) for one in planned(asset))
    valid &= min(checked) >= asset["beta_min"] - 1e-9 and state.beta >= asset.get("beta_end", -math.inf) - 1e-9
    if (residual := asset.get("residual")) and end == case["horizon"]:
        share = (state.beta - asset["beta_min"]) / (residual["beta"] - asset["beta_min"])
        cost -= residual["value"] * (1 + growth) ** end * min(1, max(0, share)) * discount
    return Life(tuple(rows), cost, tuple(spending), min(checked + shown), valid, tuple(repairs), tuple(counted))


def valid_lives(case, asset):
    options = [(None, None), *itertools.product(methods(asset), [None, *planned(asset)])]
    lives = (live(case, asset, choices) for choices in itertools.product(options, repeat=case["horizon"] + 1))
    return [life for life in lives if life.valid]


def overspends(case, lives):
    """By yearly limit: the least that has to be added to it in all."""
    budget, everything = case.get("budget", {}), ("upkeep", "inspection", "repair")
    limits = {"annual": (budget.get("annual"), everything, None), "max_jobs": (budget.get("max_jobs"), ["jobs"], None)}
    limits |= {name: (caps, everything, name) for name, caps in budget.get("groups", {}).items()}
    limits |= {kind: (caps, [kind], None) for kind, caps in budget.get("categories", {}).items()}
    added = {}
    for name, (caps, kinds, group) in limits.items():
        covered = [life for life, a in zip(lives, case["assets"], strict=True) if group in (None, *a.get("groups", []))]
        added[name] = left = 0
        for t in range(case["horizon"] + 1) if caps is not None else ():
            if (cap := by_year(caps, case.get("start_year", 0) + t, None)) is not None:
                left += cap - sum(life.counted[t][kind] for life in covered for kind in kinds)
                added[name] += max(0, -left)
                left = max(0, left) * (name != "max_jobs") * budget.get("carry_over", False)
    return added


def together(case, lives):
    spending = tuple(map(sum, zip(*(life.spending for life in lives), strict=True)))
    cost, budget = sum(life.cost for life in lives), case.get("budget", {})
    valid = all(life.valid for life in lives) and cost <= budget.get("total", math.inf) + 1e-7
    valid = valid and max(overspends(case, lives).values()) <= 1e-7
    rows = tuple(row for life in lives for row in life.rows)
    return Life(rows, cost, spending, min(life.least_beta for life in lives), valid)


def valid_plans(case, follows=lambda asset, life: True):
    """Brute force: every schedule that keeps every rule."""
    each = [[life for life in valid_lives(case, asset) if follows(asset, life)] for asset in case["assets"]]
    return [plan for lives in itertools.product(*each) if (plan := together(case, lives)).valid]


def replay(case, rows):
    rows = {tuple(row[:3]) for row in rows}
    years = range(case.get("start_year", 0), case.get("start_year", 0) + case["horizon"] + 1)

    def chosen(asset, year, works):
        return next((work for work in works if (asset["id"], year, work["id"]) in rows), None)

    lives = [
        live(case, a, [(chosen(a, year, methods(a)), chosen(a, year, planned(a))) for year in years])
        for a in case["assets"]
    ]
    return together(case, lives)
