"""The ten uncorrelated k-out-of-n cases of IMP-MARL (Leroy and others, NeurIPS 2023), planned and scored.

The rules and the inputs are those of github.com/moratodpg/imp_marl. The chain is built here from those inputs.
The scoring follows the benchmark's own rules. It shares no code with Planner's estimate of the cost.
"""

import math
import time

import numpy as np

import planner
from planner.evaluation.joint.lives import Lives
from planner.evaluation.results import replay_of
from planner.kinds.markov.crack import Crack, crack_chain
from tests.benchmarks.measuring import table_head, table_row
from tests.helpers.policies.cases import fatigue_crack

WAIT, INSPECT, REPAIR = range(3)
YEARS = 30
DISCOUNT = 0.95
REPAIR_COST = 20
FAILURE_COST = 1e4
NEEDED = {3: 2, 5: 4, 10: 9, 50: 48, 100: 95}
LIVES = {3: 200_000, 5: 50_000, 10: 20_000, 50: 4000, 100: 2000}
# By size, and by whether there is a campaign cost: the expert rule, and the best trained policy with its method.
PUBLISHED = {
    (3, False): (12.5, 9.7, "QMIX"),
    (5, False): (25.2, 20.4, "QMIX"),
    (10, False): (63.7, 51.0, "QMIX"),
    (50, False): (268.1, 212.8, "QPLEX"),
    (100, False): (262.4, 220.6, "QPLEX"),
    (3, True): (15.1, 13.5, "DQN"),
    (5, True): (28.6, 26.6, "DQN"),
    (10, True): (64.5, 58.9, "QMIX"),
    (50, True): (232.7, 160.7, "FACMAC"),
    (100, True): (231.5, 144.8, "FACMAC"),
}


def weld():
    """The first distribution, the matrices by age, and the chance of detection. The last state has failed."""
    sizes, initial, transitions = crack_chain(Crack(**fatigue_crack()["assets"][0]["degradation"]["crack"]))
    return initial, transitions, 1 - np.exp(-np.append(sizes[:-1], 21) / 8)


def prices(has_campaign):
    """Of an inspection, and of a campaign."""
    return (0.2, 5.0) if has_campaign else (1.0, 0.0)


def as_an_instance(size, has_campaign, initial, transitions, detect):
    """The benchmark's year y is the step that ends in Planner's year y + 1, so each repair has a lead time of 1.

    The benchmark counts a weld as sound for the whole year of its repair. So here a weld counts as failed from the year
    after its crack is critical, which takes one more state. Planner's cost is then the benchmark's strict cost.
    """
    states = len(initial)
    matrices = np.zeros((len(transitions), states + 1, states + 1))
    matrices[:, : states - 1, :states] = transitions[:, :-1]
    matrices[:, states - 1 :, states] = 1
    new = [*initial.tolist(), 0]
    found = np.append(detect, detect[-1])
    inspection, campaign = prices(has_campaign)
    outcomes = {"clear": (1 - found).tolist(), "found": found.tolist()}
    failure = [0] * states + [1]
    asset = {
        "degradation": {"model": "markov", "initial": new, "transition_by_age": matrices.tolist(), "failure": failure},
        # A repair needs an inspection in Planner, and none in the benchmark. So there is a free one that finds nothing.
        "inspection": {
            "methods": [{"id": "test", "cost": inspection / DISCOUNT, "outcomes": outcomes}, {"id": "visit", "cost": 0}]
        },
        "repairs": [{"id": "repair", "cost": REPAIR_COST / DISCOUNT, "to": new, "lead_time": 1}],
        "forbidden": [{"years": 0}],
    }
    ids = [f"W{number}" for number in range(1, size + 1)]
    return planner.Instance(
        horizon=YEARS + 1,
        discount_rate=1 / DISCOUNT - 1,
        assets=[asset | {"id": name} for name in ids],
        systems=[{"id": "frame", "assets": ids, "needed": NEEDED[size], "failure_cost": FAILURE_COST / DISCOUNT**2}],
        campaigns=[{"id": "vessel", "cost": campaign / DISCOUNT}] if campaign else [],
    )


class Player:
    """A plan's policy in the benchmark's terms, for many lives at once. It sees only the year and the last findings."""

    def __init__(self, plan):
        (jointly,) = replay_of(plan).joint
        self._chooser = jointly.chooser

    def __call__(self, year, found):
        if year == 0:
            self._lives = Lives(self._chooser.group, len(found))
            self._moves = self._lives.moves_by(self._chooser)
        self._lives.advance(self._moves, found.astype(int))
        self._moves = self._lives.moves_by(self._chooser)
        step = self._chooser.group.sets[0].moves.steps[self._lives.k]
        actions = np.zeros(step.is_open.shape, dtype=int)
        for row, moves in enumerate(step.moves):
            actions[row, : len(moves)] = [REPAIR if one.repair else INSPECT * (one.method == "test") for one in moves]
        return actions[self._lives.beliefs[0].situations[self._lives.rows], self._moves]


def _down(failed, needed):
    """By life: the chance that fewer than `needed` welds stand."""
    exactly = [np.ones(len(failed))] + [np.zeros(len(failed))] * (failed.shape[1] - needed)
    for chance in failed.T:
        exactly = [same * (1 - chance) + fewer * chance for same, fewer in zip(exactly, [0, *exactly], strict=False)]
    return 1 - sum(exactly)


def scores(policy, size, has_campaign, chain, lives, seed=2023):
    """Each life's cost by the benchmark's charge for risk, and by the strict one."""
    initial, transitions, detect = chain
    rng = np.random.default_rng(seed)
    inspection, campaign = prices(has_campaign)
    beliefs = np.tile(initial, (lives, size, 1))
    ages = np.zeros((lives, size), dtype=int)
    found = np.zeros((lives, size), dtype=bool)
    totals = np.zeros((2, lives))
    for year in range(YEARS):
        actions = policy(year, found)
        is_repaired = actions == REPAIR
        before = _down(beliefs[..., -1], NEEDED[size])
        as_repaired = _down(beliefs[..., -1] * ~is_repaired, NEEDED[size])
        for age in np.unique(ages):
            beliefs[ages == age] = beliefs[ages == age] @ transitions[age]
        beliefs[is_repaired] = initial
        ages = np.where(is_repaired, 0, ages + 1)
        after = _down(beliefs[..., -1], NEEDED[size])
        is_inspected = actions == INSPECT
        found = is_inspected & (rng.random(found.shape) < beliefs @ detect)
        seen = beliefs[is_inspected] * np.where(found[is_inspected, None], detect, 1 - detect)
        beliefs[is_inspected] = seen / seen.sum(axis=1, keepdims=True)
        spent = inspection * is_inspected.sum(axis=1) + REPAIR_COST * is_repaired.sum(axis=1)
        spent += campaign * (actions != WAIT).any(axis=1)
        risks = np.array([np.where(after < before, after, after - before), after - as_repaired])
        totals += DISCOUNT**year * (spent + FAILURE_COST * risks)
    return totals


def imp_marl(_folder):
    chain = weld()
    table_head(
        "needed",
        "campaign",
        "expert rule",
        "best published",
        "ours",
        "against it",
        "strict",
        "own estimate",
        "planning",
    )
    for (size, has_campaign), (rule, best, method) in PUBLISHED.items():
        began = time.perf_counter()
        plan = planner.solve(as_an_instance(size, has_campaign, *chain), adaptive=True)
        seconds = time.perf_counter() - began
        totals = scores(Player(plan), size, has_campaign, chain, LIVES[size])
        ours, strict = (f"{one.mean():.2f} ± {one.std(ddof=1) / math.sqrt(len(one)):.2f}" for one in totals)
        figures = ours, f"{totals[0].mean() / best - 1:+.1%}", strict, f"{plan.total_cost:.2f}", f"{seconds:.0f} s"
        table_row(f"{NEEDED[size]} of {size}", "yes" if has_campaign else "no", rule, f"{best} ({method})", *figures)
