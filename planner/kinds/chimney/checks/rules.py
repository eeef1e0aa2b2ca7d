"""The rules that a chimney has beside the floor on beta."""

from collections.abc import Iterator, Sequence
from itertools import groupby
from operator import attrgetter

from planner.deterioration.history import AssetYear, states_through
from planner.deterioration.limits import MOST_DAMAGE
from planner.kinds.chimney.checks.life import rules_of
from planner.kinds.chimney.checks.states import SectionState, section_models, under_schedule
from planner.kinds.chimney.checks.utilisations import ALWAYS_RULES, FATIGUE_RULES
from planner.kinds.chimney.model import Chimney
from planner.kinds.chimney.section import SectionModel
from planner.kinds.protocol import AssetInputs

CHIMNEY_RULES = (*ALWAYS_RULES, *FATIGUE_RULES)


def broken_chimney_rules(asset: AssetInputs[Chimney], history: Sequence[AssetYear]) -> Iterator[tuple[int, str, str]]:
    """The year, the rule and a message for each broken rule. The message names the worst place."""
    if not (asset.model.fatigue or asset.shape == "distribution") and _keeps_every_limit(asset, history):
        return
    measures = rules_of(asset.model)
    suspects = [one for instant in under_schedule(asset, history) for one in instant if _may_break_a_rule(one)]
    for year, group in groupby(suspects, attrgetter("year")):
        states = list(group)
        for rule, measure in measures.items():
            worst = max((found for one in states for found in measure(one)), default=None)
            if worst and worst.share > 1:
                yield year, rule, f"{worst.place}: {worst.message}"


def _keeps_every_limit(asset: AssetInputs[Chimney], history: Sequence[AssetYear]) -> bool:
    """Most schedules do. Where fatigue is no rule, that can be seen without summing the damage."""
    models = section_models(asset)
    instants = [states for year in states_through(models, history) for states in year][1:-1]
    return all(models[name].keeps_limits(state) for states in instants for name, state in states.items())


def _may_break_a_rule(now: SectionState) -> bool:
    if now.demands.fatigue and max(now.damage) > MOST_DAMAGE:
        return True
    if isinstance(now.model, SectionModel):
        return not now.model.keeps_limits(now.wall_state)
    return now.low_wall_mm < now.demands.required_wall_mm(now.wall_state)
