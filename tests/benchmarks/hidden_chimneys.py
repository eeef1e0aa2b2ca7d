"""Twenty yearly rounds against hidden true chimneys, beside the first plan followed blindly. All data is synthetic."""

import numpy as np
from scipy.stats import norm, qmc

import planner
from planner.problem.asset import models_of
from planner.rolling.arrivals import Arrivals
from planner.rolling.moving import moved_on
from planner.rolling.records import Entry
from planner.rolling.surveys import complete, read_surveys
from planner.tables.files.sources import source_of
from tests.benchmarks.measuring import table_head, table_row

CHIMNEYS = 90
FAST_CHIMNEYS = 20
MANY_CHIMNEYS = 100_000
START = 2027
YEARS = 20
AGE = 6
FLOOR = 3.3
FAILURE_COST = 2e6
ACCESS_COST = 15000
PRICES = {"inspection": 3000, "recoat": 9000, "new-section": 50000}
COATING_YEARS = 8
DISCOUNT_RATE = 0.04
SECTIONS = ("lower", "upper")
NOMINAL_MM = np.array([10.0, 8.0])
PRIOR_RATES = np.array([0.2, 0.26])
# These are planner's defaults, so the hidden chimneys come from the prior that the plans assume.
PRIOR_COV = 0.5
ERROR_MM = 0.2


def first_instance():
    shell = {"height_m": 15, "diameter_m": 1.2, "steel": "S235"}
    sections = [
        shell | {"id": name, "thickness_mm": float(wall), "prior_rate_mm": float(rate)}
        for name, wall, rate in zip(SECTIONS, NOMINAL_MM, PRIOR_RATES, strict=True)
    ]
    wind = {"basic_speed_ms": 22, "terrain": "III", "roughness_mm": 0.2, "structural_factor": 1.05}
    asset = {
        "id": "K",
        "beta_min": FLOOR,
        "failure_cost": FAILURE_COST,
        "access_cost": ACCESS_COST,
        "degradation": {"model": "chimney", "installed": f"{START - AGE}-07-01", "sections": sections, "wind": wind},
        "inspection": {"cost": PRICES["inspection"], "max_interval": 5, "first_by": START},
        "repairs": [
            {"id": "recoat", "cost": PRICES["recoat"], "components": "all", "hold": COATING_YEARS, "side": "both"},
            {"id": "new-section", "cost": PRICES["new-section"], "components": "all", "renew": True},
        ],
    }
    return planner.Instance(start_year=START, horizon=YEARS, discount_rate=DISCOUNT_RATE, assets=[asset])


class TrueChimneys:
    """Arrays have the shape (chimney, section). Only the beta of a known wall comes from planner."""

    def __init__(self, first, count, seed, speed=1):
        rng = np.random.default_rng(seed)
        variance = np.log1p(PRIOR_COV**2)
        # The risk lies in a few fast chimneys, so a large sample is stratified to get its share of them.
        deviates = norm.ppf(qmc.LatinHypercube(2, seed=rng).random(count))
        self.rates = speed * PRIOR_RATES * np.exp(np.sqrt(variance) * deviates - variance / 2)
        # Each year has its own draws, so that one seed gives the same chimney under any plan.
        self.new_walls = NOMINAL_MM * rng.normal(1.01, 0.02, (YEARS + 1, count, 2))
        self.errors = rng.normal(0, ERROR_MM, (YEARS, count, 2))
        self.walls = self.new_walls[-1] - AGE * self.rates
        self.coated_until = np.zeros(2)
        self.sections = list(models_of(first.assets[0], START).values())
        self.work = np.zeros(count)
        self.chances = []

    def readings(self, t):
        walls = self.walls[0] + self.errors[t, 0]
        return [f"{wall:.1f}" if wall >= 0.05 else "Holed" for wall in walls]

    def live_a_year(self, t, actions):
        jobs = [action.partition("@") for action in actions]
        access = ACCESS_COST * any(section for *_, section in jobs)
        self.work += (access + sum(PRICES[job] for job, *_ in jobs)) / (1 + DISCOUNT_RATE) ** t
        for job, _, section in (one for one in jobs if one[2]):
            index = SECTIONS.index(section)
            self.coated_until[index] = t + COATING_YEARS if job == "recoat" else 0
            if job == "new-section":
                self.walls[:, index] = self.new_walls[t, :, index]
        self.walls -= self.rates * (t >= self.coated_until)
        self.chances.append(np.minimum(1.0, sum(map(self._failure_chance, self.sections, self.walls.T))))

    def _failure_chance(self, section, walls):
        grid = np.linspace(0.01, 12, 600)
        betas = [section.check.betas_of_known_walls(shell, grid) for shell in section.shells(section.initial_state())]
        return norm.sf(np.interp(walls, grid, np.min(betas, axis=0)))


def actions_in(plan, year):
    return list(plan.actions.action[plan.actions.year == year])


def blindly(true, plan):
    for t in range(YEARS):
        true.live_a_year(t, actions_in(plan, START + t))
    return true


def in_rounds(true, instance, plan, folder):
    """A year's work is done as planned. Its readings reach the plan of the next year."""
    for t in range(YEARS):
        year = START + t
        actions = actions_in(plan, year)
        arrivals = Arrivals([Entry("K", planner.Record(year=year, action=one), "done") for one in actions])
        if "inspection" in actions:
            rows = [f"{name},{year}-07-01,{wall}" for name, wall in zip(SECTIONS, true.readings(t), strict=True)]
            (table := folder / "survey.csv").write_text("\n".join(["location,date,thickness_mm", *rows]))
            read_surveys(source_of(table), instance, year + 1, arrivals)
        true.live_a_year(t, actions)
        if t + 1 < YEARS:
            complete(instance, year + 1, arrivals)
            instance = moved_on(instance, year + 1, arrivals).instance
            plan = planner.solve(instance)
            if plan.total_cost is None:
                raise SystemExit(f"There is no plan in {year + 1}: {plan.status}")
    return true


def summary(name, chimneys):
    """A failure is not drawn. Each year is charged its true chance of one, as in a plan. Returns the total costs."""
    work = np.concatenate([one.work for one in chimneys])
    chances = np.hstack([one.chances for one in chimneys])
    risk = FAILURE_COST * (1 + DISCOUNT_RATE) ** -np.arange(1.0, YEARS + 1) @ chances
    totals = work + risk
    least = norm.isf(chances.max(axis=0))
    costs = f"{work.mean():,.0f}", f"{totals.mean():,.0f} ± {totals.std(ddof=1) / np.sqrt(len(totals)):,.0f}"
    betas = norm.isf(chances.mean(axis=1).max()), np.median(least), least.min()
    shown = (f"{beta:.2f}" if beta > 0 else "under 0" for beta in betas)
    under = (f"{np.mean(norm.isf(one.max(axis=0)) < FLOOR):.2%}" for one in (chances, chances[1:]))
    table_row(name, f"{len(totals):,}", *costs, *shown, *under)
    return totals


def rounds_of_a_chimney(folder):
    first = first_instance()
    plan = planner.solve(first, gap=0)
    betas = "least beta of the mean chance", "median least true beta", "worst true beta"
    table_head("way", "chimneys", "work", "work and risk", *betas, "ever under the floor", "after the first year")
    work = plan.total_cost - plan.costs["failure"]
    table_row(
        "the first plan's promise", "", f"{work:,.0f}", f"{plan.total_cost:,.0f}", f"{plan.least_beta:.2f}", *[""] * 4
    )
    summary("blindly", [blindly(TrueChimneys(first, MANY_CHIMNEYS, CHIMNEYS), plan)])
    cheaper = []
    for count, speed, remark in ((CHIMNEYS, 1, ""), (FAST_CHIMNEYS, 3, ", three times the rates")):
        blind, followed = ([TrueChimneys(first, 1, seed, speed) for seed in range(count)] for _ in range(2))
        blind_costs = summary(f"blindly{remark}", [blindly(true, plan) for true in blind])
        costs = summary(f"yearly rounds{remark}", [in_rounds(true, first, plan, folder) for true in followed])
        cheaper.append(f"{np.sum(costs < blind_costs)} of {count} chimneys{remark}")
    print(f"\nThe rounds cost less than the blind plan for {' and '.join(cheaper)}.")
