"""Adaptive plans: the whole command with its baselines, and a simulation of each policy."""

import json

import planner
from tests.benchmarks.fleets import saved
from tests.benchmarks.measuring import linear_command, table_head, table_row, whole_command
from tests.helpers.chains import corrosion
from tests.helpers.policies.cases import fatigue_crack, measured_wall_loss, unsurveyed_chimney


def tall_chimney():
    """A synthetic 70 m chimney with no survey."""
    walls_and_rates = zip((13, 13, 13, 12, 12, 12, 12), (0.1, 0.12, 0.15, 0.15, 0.15, 0.2, 0.25), strict=True)
    shell = {"height_m": 10, "diameter_m": 2.2, "steel": "S235", "extra_kg_per_m": 40}
    sections = [
        shell | {"id": f"S{number}", "thickness_mm": wall, "prior_rate_mm": rate}
        for number, (wall, rate) in enumerate(walls_and_rates, 1)
    ]
    made = unsurveyed_chimney()
    (asset,) = made["assets"]
    model = {"model": "chimney", "installed": 2021, "sections": sections, "wind": asset["degradation"]["wind"]}
    repairs = [
        {"id": "recoat", "cost": 9000, "components": "all", "hold": 8},
        {"id": "plate", "cost": 28000, "components": "all", "plate_mm": 6},
        {"id": "new-section", "cost": 70000, "components": "all", "renew": True},
        {"id": "new-stack", "cost": 400000, "renew": True},
    ]
    asset |= {"degradation": model, "repairs": repairs, "history": [], "access_cost": 25000}
    return made


def policies(folder):
    cases = {
        "wall loss, found or not, floor 3.3": corrosion(beta_min=3.3),
        "wall loss, found or not, floor 3.7": corrosion(beta_min=3.7),
        "wall loss, measured in 9 bins, floor 3.3": measured_wall_loss(beta_min=3.3),
        "fatigue crack, no floor": fatigue_crack(),
        "fatigue crack, repaired on finding": fatigue_crack(when="found"),
        "70 m chimney with no survey": tall_chimney(),
        "40 m chimney with no survey": unsurveyed_chimney(),
    }
    linear = linear_command()
    table_head("case", "cost", "interval", "gap", "time", "over linear", "memory", "simulation agrees", "baselines")
    for name, made in cases.items():
        seconds, memory, plan = whole_command(saved(folder, made), "--adaptive")
        (file := folder / "plan.json").write_text(json.dumps(plan))
        agrees = planner.simulate(planner.load_plan(file), samples=50_000 if "chimney" in name else 10**6).agrees
        interval = " to ".join(f"{end:,.0f}" for end in plan["cost_interval"] or ())
        baselines = "; ".join(f"{one['policy']} {one['total_cost'] or 0:,.2f}" for one in plan["baselines"])
        times = f"{seconds:.1f} s", f"{seconds / linear:.1f}", f"{memory:.0f} MB"
        table_row(name, f"{plan['total_cost']:,.2f}", interval, f"{plan['gap']:.2%}", *times, agrees, baselines)
