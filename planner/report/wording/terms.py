"""The technical words of a report, each explained in one plain sentence."""

from collections.abc import Collection

from planner.evaluation.programme.benefits import KEEPS_FLOOR
from planner.evaluation.reasons.job_reasons import KEPT
from planner.evaluation.rules import CONDITIONAL_FLOOR, SYSTEM_FLOOR
from planner.options import CONDITION_OBJECTIVES
from planner.problem.asset import (
    Asset,
    end_floor_of,
    has_a_beta,
    is_rated,
    measure_of,
    residual_level_of,
    watch_level_of,
)
from planner.problem.instance import Instance
from planner.problem.limits import ANNUAL, TARGET, TOTAL
from planner.problem.measures import OTHER_END_KEYS, OTHER_FLOOR_KEYS
from planner.tables.output.text_table import TextTable

BETA = "Beta is the reliability index: a higher beta means a smaller chance of failure."
FLOOR = "The floor is the lowest level of safety that you allow."
CONDITION = "Condition is the rating that the curve forecasts, on your own scale."
PROVED = "Proved means that the search has ruled out every cheaper plan."
GAP = "The gap is the most that a better plan could still save, as a share of the cost."
LOWER_BOUND = "The lower bound is a cost that no plan can go under."

WHY_THEN = "Why then"  # the header of a schedule's column
# By the `why` of a repair.
_REASONS = {
    "floor": "waiting would break the floor or a safety check",
    "system floor": "waiting would break the floor of its system",
    KEEPS_FLOOR: "leaving it out would break the floor or a safety check",
    "benefit": "it is chosen for what it adds to the objective",
    "rule": "it is committed, or a rule requires it",
    "budget": "a budget moved it",
    "budget or target": "a budget or the network target moved it, or called for it",
    "risk": "doing it early costs less in all",
    "campaign": "it shares a campaign with work on other assets",
    "shared visit": "it is done with other work",
    KEPT: "it keeps the year that the previous plan gave it",
    "not known": "the reason was not found",
}
# These are the rules that a plan can break by leaving out an inspection.
_RULES = {
    **dict.fromkeys(("beta_min", *OTHER_FLOOR_KEYS), "the floor"),
    **dict.fromkeys(("beta_end", *OTHER_END_KEYS), "the floor at the end"),
    SYSTEM_FLOOR: "the system's floor",
    CONDITIONAL_FLOOR: "the floor after a result",
    "first_by": "the first due date",
    "max_interval": "the interval",
    "watch": "the watch interval",
    "repair_needs_inspection": "the inspection before a repair",
    "committed": "a pinned job",
    ANNUAL: "the annual budget",
    TOTAL: "the total budget",
    TARGET: "the network target",
}


def rules_in_words(breaches: str) -> str:
    """`breaches` is a list such as "beta_min in 2036, max_interval in 2036". A rule with no name here keeps its key."""
    parts = (breach.partition(" in ") for breach in breaches.split(", "))
    return ", ".join(_RULES.get(rule, rule) + joint + year for rule, joint, year in parts)


def about_the_proof(instance: Instance) -> list[str]:
    if instance.objective not in CONDITION_OBJECTIVES:
        return [PROVED, GAP]
    return ["The gap is the most that a better plan could still gain, as a share of the most that any plan can gain."]


def about_safety(instance: Instance) -> list[str]:
    """A building whose limit is given as wear is reported with neither a beta nor a floor."""
    sentences = []
    if any(measure_of(asset).is_beta for asset in instance.assets):
        sentences.append(BETA)
    if any(measure_of(asset).level_name == "floor" and has_a_beta(asset) for asset in instance.assets):
        sentences.append(FLOOR)
    if any(map(is_rated, instance.assets)):
        sentences.append(CONDITION)
    return sentences


def about_levels(asset: Asset) -> str:
    """The asset's levels other than its floor, as the owner gave them. They explain work that the floor does not."""
    sentences = []
    if end := end_floor_of(asset):
        sentences.append(f"At the end, the {end.name} must keep {end.level_in_words()}.")
    if watch := asset.inspection.watch:
        level = watch_level_of(asset)
        interval = "year" if watch.max_interval == 1 else f"{watch.max_interval} years"
        low = f"the {level.name} is {level.unsafe_side} {level.level_in_words('the watch level')}"
        sentences.append(f"While {low}, an inspection is due every {interval}.")
    if asset.residual:
        level = residual_level_of(asset)
        sentences.append(f"The full residual value needs a {level.name} of {level.level_shown()}.")
    return " ".join(sentences)


def about_reasons(used: Collection[str]) -> str:
    """Explains the column "Why then", and those of its reasons that are used."""
    meanings = [f"{reason} = {meaning}" for reason, meaning in _REASONS.items() if reason in used]
    opening = f'"{WHY_THEN}" says why a repair is in that year'
    return f"{opening}: {'; '.join(meanings)}." if meanings else f"{opening}."


def about_reasons_in(table: TextTable) -> str | None:
    """The line that goes under a table, if it has the column "Why then"."""
    if WHY_THEN not in table.headers:
        return None
    column = table.headers.index(WHY_THEN)
    return about_reasons({reason for row in table.rows for reason in row[column].split(", ")})
