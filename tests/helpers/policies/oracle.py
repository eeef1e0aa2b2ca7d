"""Every policy of one small Markov asset, by brute force over plain dicts. It imports nothing from planner."""

import math
from statistics import NormalDist

import numpy as np

from tests.helpers.oracle import by_year, planned

BEFORE, AFTER, SPENT = range(3)


def least_cost(case):
    """The least expected cost of any policy that keeps the rules. It is None if there is no such policy."""
    (asset,) = case["assets"]
    start, end = case.get("start_year", 0), case["horizon"]
    rules = asset["inspection"]
    due = rules.get("first_by", start + rules.get("max_interval", math.inf)) - start
    every = _Policies(case, asset).from_year(0, np.array(asset["degradation"]["initial"]), due, ())
    years = np.arange(end + 1)
    growth = (1 + case.get("escalation", 0)) ** years
    spent = every[:, SPENT] + asset.get("upkeep", 0) * growth * (years < end)
    failing = every[:, BEFORE].copy()
    if asset.get("failure_risk") != "annual":
        failing[:, 1:] = np.maximum(0, failing[:, 1:] - every[:, AFTER, :-1])
    costs = (spent + asset.get("failure_cost", 0) * growth * failing * (years > 0)) @ (
        1 + case["discount_rate"]
    ) ** -years
    worst = np.maximum(every[:, BEFORE, 1:].max(axis=1), every[:, AFTER, :-1].max(axis=1))
    is_valid = worst <= _limit(asset["beta_min"])
    is_valid &= every[:, AFTER, -1] <= _limit(asset.get("beta_end", -math.inf))
    caps = [by_year(case.get("budget", {}).get("annual", math.inf), start + t, math.inf) for t in years]
    is_valid &= (spent <= np.array(caps) + 1e-6).all(axis=1)
    return costs[is_valid].min() + asset.get("initial_cost", 0) if is_valid.any() else None


def _limit(beta):
    return NormalDist().cdf(-beta + 1e-9) if beta > -30 else 1.0 + 1e-9


class _Policies:
    """A policy is an array (3, year): the failure probability before and after the work, and the spending."""

    def __init__(self, case, asset):
        self.case, self.asset = case, asset
        self.start, self.end = case.get("start_year", 0), case["horizon"]
        self.failure = np.array(asset["degradation"]["failure"])
        self.nothing = np.zeros((1, 3, self.end + 1))

    def from_year(self, t, mass, due, done):
        """`mass` is the joint probability of the history and each state. `done` lists the planned repairs so far."""
        ways = [self._after_the_work(t, mass, due, done) if t < due and not self._committed(t) else self.nothing[:0]]
        for method in self.asset["inspection"]["methods"]:
            rivals = self._committed(t) - {method["id"], *(one["id"] for one in planned(self.asset))}
            if rivals or self._is_forbidden(method, t):
                continue
            joint = self.nothing.copy()
            joint[0, SPENT, t] = self._price(method, t) * mass.sum()
            for chances, called_for in self._outcomes(method):
                if (mass * chances).sum() > 0:
                    own = self._after_a_result(t, mass * chances, called_for, done)
                    joint = (joint[:, None] + own).reshape(-1, *joint.shape[1:])
            ways.append(joint)
        ways = np.concatenate(ways)
        ways[:, BEFORE, t] = mass @ self.failure
        return ways

    def _outcomes(self, method):
        if "outcomes" in method:
            return [(np.array(chances), None) for chances in method["outcomes"].values()]
        if not any(method.get("detect", [])):
            return [(1.0, None)]
        on_finding = [one for one in self.asset["repairs"] if one.get("when") == "found"]
        (repair,) = [one for one in on_finding if method.get("repair", one["id"]) == one["id"]]
        return [(np.array(method["detect"]), repair), (1 - np.array(method["detect"]), None)]

    def _after_a_result(self, t, mass, called_for, done):
        due = t + self.asset["inspection"].get("max_interval", math.inf)
        ways = [self.nothing[:0]]
        for repair in [called_for] if called_for else [None, *planned(self.asset)]:
            if repair is None:
                ways.append(self._after_the_work(t, mass, due, done))
                continue
            uses = [when for when, name in done if name == repair["id"]]
            is_barred = len(uses) >= repair.get("max_uses", math.inf) or self._is_forbidden(repair, t)
            if not called_for and (is_barred or (uses and t - uses[-1] < repair.get("min_spacing", 1))):
                continue
            to = np.array(repair["to"])
            own = self._after_the_work(
                t, mass @ to if to.ndim == 2 else mass.sum() * to, due, (*done, (t, repair["id"]))
            )
            own[:, SPENT, t] += (
                self._price(repair, t) + self._price({"cost": self.asset.get("access_cost", 0)}, t)
            ) * mass.sum()
            ways.append(own)
        return np.concatenate(ways)

    def _after_the_work(self, t, mass, due, done):
        if t < self.end and not self._keeps_the_conditional_floor(mass):
            return self.nothing[:0].copy()
        if t < self.end:
            ways = self.from_year(t + 1, mass @ np.array(self.asset["degradation"]["transition"]), due, done)
        else:
            names = [name for _, name in done]
            is_enough = all(names.count(one["id"]) >= one.get("min_uses", 0) for one in planned(self.asset))
            ways = self.nothing[: int(is_enough)].copy()
        ways[:, AFTER, t] = mass @ self.failure
        return ways

    def _keeps_the_conditional_floor(self, mass):
        failed = 0.0 if self.asset.get("failure_risk") == "annual" else mass @ self.failure
        later = mass @ np.array(self.asset["degradation"]["transition"]) @ self.failure
        limit = _limit(self.asset.get("conditional_beta_min", -math.inf))
        return later - failed <= limit * (mass.sum() - failed) + 1e-15

    def _price(self, work, t):
        return work["cost"] * (1 + work.get("escalation", self.case.get("escalation", 0))) ** t

    def _committed(self, t):
        return {item["action"] for item in self.asset.get("committed", []) if item["year"] == self.start + t}

    def _is_forbidden(self, work, t):
        bans = self.asset.get("forbidden", [])
        return any(self.start + t in ban["years"] and work["id"] in ban.get("actions", [work["id"]]) for ban in bans)
