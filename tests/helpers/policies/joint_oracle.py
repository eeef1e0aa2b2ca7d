"""Joint policies of tiny instances, over the whole tree of results. It uses none of Planner's own models.

Each asset has one method and one repair. With no plan, every choice is tried in every history (expectimax).
"""

import math
import random
from itertools import product

import numpy as np

from tests.helpers.cases import case


def joint_case(seed, members=None, horizon=None):
    """Synthetic. The kinds of repair, the links and the rules on dates all vary."""
    rng = random.Random(seed)
    members = members or rng.choice([1, 2, 2, 3])
    horizon = horizon or (3 if members == 3 else 4)
    when = rng.choice(["now", "ordered", "ordered", "found"] if members > 1 else ["ordered"])
    assets = []
    for number in range(members):
        if not assets or rng.random() < 0.5:
            cracks, breaks, seen = rng.uniform(0.1, 0.3), rng.uniform(0.1, 0.4), rng.uniform(0.6, 0.95)
            found = [0.05, seen, rng.choice([0, 1])]
            outcomes = {"outcomes": {"found": found, "clear": [1 - one for one in found]}}
            method = {"id": "look", "cost": rng.choice([20, 60])} | ({"detect": found} if when == "found" else outcomes)
            repair = {"id": "fix", "cost": rng.choice([300, 600]), "to": [0.95, 0.05, 0]}
            repair |= {"now": {}, "ordered": {"lead_time": rng.choice([1, 1, 2])}, "found": {"when": "found"}}[when]
            transition = [[1 - cracks, cracks, 0], [0, 1 - breaks, breaks], [0, 0, 1]]
            own = {
                "failure_cost": rng.choice([0, 0, 1500]),
                "access_cost": rng.choice([0, 80]),
                "inspection": {"methods": [method]} | rng.choice([{}, {}, {"max_interval": 2}]),
                "repairs": [repair],
            }
        cracked = rng.choice([0.1, 0.4])
        model = {
            "model": "markov",
            "initial": [1 - cracked, cracked, 0],
            "transition": transition,
            "failure": [0, 0, 1],
        }
        assets.append(own | {"id": f"W{number}", "degradation": model})
    ids = [asset["id"] for asset in assets]
    system = {"id": "frame", "assets": ids, "needed": rng.randint(1, members), "failure_cost": rng.choice([1e4, 4e4])}
    campaigns = [{"id": "crew", "cost": rng.choice([50, 250])}] * (rng.random() < 0.6)
    return case(*assets, horizon=horizon, systems=[system], campaigns=campaigns, escalation=rng.choice([0, 0.03]))


class Tree:
    """`cost` is the expected total. With a plan, `before` has by t the chance that the system has failed."""

    def __init__(self, made, plan=None):
        self.made = made
        self.plan = plan
        self.assets = made["assets"]
        self.before = np.zeros(made["horizon"] + 1)
        self.spending = np.zeros(made["horizon"] + 1)
        self._known = {}
        # A member's state is its belief, the t of its last inspection, and the t of its ordered repair.
        first = tuple((tuple(asset["degradation"]["initial"]), 0, None) for asset in self.assets)
        self.cost = self._year(0, first, (), 1.0)

    def _down(self, beliefs):
        (system,) = self.made["systems"]
        return sum(
            math.prod(belief[2] if fails else 1 - belief[2] for belief, fails in zip(beliefs, way, strict=True))
            for way in product([False, True], repeat=len(beliefs))
            if way.count(False) < system["needed"]
        )

    def _worth(self, t):
        return ((1 + self.made["escalation"]) / (1 + self.made["discount_rate"])) ** t

    def _pay(self, t, amount, chance):
        self.spending[t] += chance * amount * (1 + self.made["escalation"]) ** t
        return amount * self._worth(t)

    def _asked(self, t, done):
        return [tuple(row) for row in self.plan.decide(self.made["start_year"] + t, list(done)).itertuples(index=False)]

    def _year(self, t, states, done, chance):
        if not self.plan and (t, states) in self._known:
            return self._known[t, states]
        self.before[t] += chance * self._down([belief for belief, _, _ in states])
        needed = [
            ordered == t or t - last >= asset["inspection"].get("max_interval", math.inf)
            for asset, (_, last, ordered) in zip(self.assets, states, strict=True)
        ]
        choices = product(*([True] if is_needed else [False, True] for is_needed in needed))
        if self.plan:
            asked = self._asked(t, done)
            choices = [[(asset["id"], self.made["start_year"] + t, "look") in asked for asset in self.assets]]
            assert all(looks >= is_needed for looks, is_needed in zip(choices[0], needed, strict=True))
        self._known[t, states] = min(self._inspected(t, states, looks, done, chance) for looks in choices)
        return self._known[t, states]

    def _inspected(self, t, states, looks, done, chance):
        cost = self._pay(t, sum(one["cost"] for one in self.made["campaigns"]) * any(looks), chance)
        ways = []
        for asset, (belief, last, ordered), is_inspected in zip(self.assets, states, looks, strict=True):
            (method,), (repair,) = asset["inspection"]["methods"], asset["repairs"]
            if not is_inspected:
                ways.append([(1.0, (belief, last, ordered), 0, ())])
                continue
            found = np.array(method.get("detect") or method["outcomes"]["found"])
            ways.append([])
            for name, likelihood in (("found", found), ("clear", 1 - found)):
                if not (mass := belief * likelihood).any():
                    continue
                is_repaired = ordered == t or (name == "found" and "when" in repair)
                after = tuple(repair["to"] if is_repaired else mass / mass.sum())
                price = method["cost"] + is_repaired * (repair["cost"] + asset["access_cost"])
                record = (asset["id"], self.made["start_year"] + t, "look", name)
                ways[-1].append((mass.sum(), (after, t, None if ordered == t else ordered), price, (record,)))
        for way in product(*ways):
            shares, after, prices, records = zip(*way, strict=True)
            share = math.prod(shares)
            later = self._repaired(t, after, looks, sum(records, done), chance * share)
            cost += share * (self._pay(t, sum(prices), chance * share) + later)
        return cost

    def _repaired(self, t, states, looks, done, chance):
        if t == self.made["horizon"]:
            return 0.0
        repairs = [asset["repairs"][0] for asset in self.assets]
        years = [t + repair.get("lead_time", 0) for repair in repairs]
        possible = [
            "when" not in repair and ordered is None and year <= self.made["horizon"] and (is_inspected or year > t)
            for repair, year, is_inspected, (_, _, ordered) in zip(repairs, years, looks, states, strict=True)
        ]
        choices = product(*([False, True][: 1 + is_possible] for is_possible in possible))
        rows = [
            (asset["id"], self.made["start_year"] + year, "fix") for asset, year in zip(self.assets, years, strict=True)
        ]
        if self.plan:
            asked = self._asked(t, done)
            choices = [[row in asked for row in rows]]
            assert all(is_made <= is_possible for is_made, is_possible in zip(choices[0], possible, strict=True))
            done += tuple(row for row in rows if row in asked)
        return min(self._aged(t, states, makes, years, done, chance) for makes in choices)

    def _aged(self, t, states, makes, years, done, chance):
        cost = 0.0
        starts = []
        ends = []
        for asset, (belief, last, ordered), is_made, year in zip(self.assets, states, makes, years, strict=True):
            if is_made and year == t:
                belief = asset["repairs"][0]["to"]
                cost += self._pay(t, asset["repairs"][0]["cost"] + asset["access_cost"], chance)
            later = np.array(belief) @ asset["degradation"]["transition"]
            cost += asset["failure_cost"] * (later[2] - belief[2]) * self._worth(t + 1)
            starts.append(belief)
            ends.append((tuple(later), last, year if is_made and year > t else ordered))
        risk = self._down([belief for belief, _, _ in ends]) - self._down(starts)
        cost += self.made["systems"][0]["failure_cost"] * risk * self._worth(t + 1)
        return cost + self._year(t + 1, tuple(ends), done, chance)
