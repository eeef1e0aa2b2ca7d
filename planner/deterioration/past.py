"""What has happened to an asset before the plan, and the state that it leaves today."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

from planner.deterioration.protocol import Deterioration
from planner.deterioration.repair import Repair, done_to

Past = Sequence[tuple[int, Repair]]  # repairs already done, each with its year


class Observation(NamedTuple):
    """A state as it was seen, in the measure of its kind."""

    number: int  # in the asset's history, from 0
    year: int
    component: str | None  # None for the whole asset
    value: Any


def past_pace(keys: Any, year: int) -> float:
    """The pace in the past year that ends in this one. `keys` are those of a model with `earlier_paces`."""
    paces = [*keys.earlier_paces, *([] if keys.pace_from is None else [(keys.pace_from, keys.pace)])]
    return float(max(((first, pace) for first, pace in paces if first < year), default=(0, 1.0))[1])


def brought_up_to(
    model: Any,
    component: str,
    years: range,
    past: Past,
    observations: Sequence[Observation] = (),
    paced_by: Any = None,
) -> Any:
    """The state in the last of these years, from the initial state in the first.

    Within a year, what was seen comes before the repairs. `paced_by` has the keys that give the pace of each year.
    A model that can be observed has the method `as_observed`.
    """
    is_paced = paced_by is not None and (paced_by.pace != 1 or paced_by.earlier_paces)
    state = model.initial_state()
    for year in years:
        if year > years[0]:
            state = (replace(model, pace=past_pace(paced_by, year)) if is_paced else model).after_year(state)
        for seen in observations:
            if seen.year == year and seen.component in (None, component):
                state = model.as_observed(state, seen.value)
        for repair in done_to(component, [repair for then, repair in past if then == year]) if past else ():
            state = model.after_repair(state, repair)
    return state


@dataclass(frozen=True, eq=False)
class DatedModel(Deterioration[Any]):
    """A caller's own model that starts from another state, which is that of the year `as_of`."""

    model: Deterioration[Any]
    as_of: int | None  # None for `start_year`
    state: Any

    def initial_state(self) -> Any:
        return self.state

    def after_year(self, state: Any) -> Any:
        return self.model.after_year(state)

    def after_repair(self, state: Any, repair: Repair) -> Any:
        return self.model.after_repair(state, repair)

    def failure_probability(self, state: Any) -> float:
        return self.model.failure_probability(state)

    def reliability_index(self, state: Any) -> float:
        return self.model.reliability_index(state)

    def allows_repair(self, state: Any, repair: Repair) -> bool:
        return self.model.allows_repair(state, repair)
