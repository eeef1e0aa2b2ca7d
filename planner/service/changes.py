"""The changes of a what-if, one by one and in plain words."""

from collections.abc import Iterable, Iterator

from planner.grouping import listed
from planner.service.schemas import Changes
from planner.service.tasks import Recipe

OBJECTIVES = {
    "cheapest": "the lowest cost",
    "safest": "the most safety within the budgets",
    "best_condition": "the best mean rating",
    "least_poor": "the least share in poor condition",
}
# They are in the order in which a run applies them.
_SINGLE = ("survey", "budget", "budget_factor", "beta_min", "min_condition", "discount_rate")
_REPLACING = {"budget", "beta_min", "min_condition", "discount_rate"}


def one_by_one(changes: Iterable[Changes]) -> list[Changes]:
    """The same changes, with one in each item. A value that a later one replaces is left out."""
    singles: list[Changes] = []
    for single in (part for one in changes for part in _parts(one)):
        replaced = single.model_fields_set & _REPLACING
        # A budget that a cut has acted on stays, since the cut may have no other budget to act on.
        cuts = (index for index, one in enumerate(singles) if one.budget_factor is not None and "budget" in replaced)
        kept = max(cuts, default=0)
        singles[kept:] = [*(one for one in singles[kept:] if not one.model_fields_set & replaced), single]
    return singles


def is_a_move(changes: Changes) -> bool:
    if len(changes.forbid) != 1 or len(changes.pin) != 1:
        return False
    ban = changes.forbid[0]
    job = changes.pin[0]
    return len(ban.years or ()) == 1 and ban.asset == job.asset and ban.action in (job.action, job.action.split("@")[0])


def changes_in_words(recipe: Recipe) -> list[str]:
    """A sentence for each item of `one_by_one`, and then one for the objective."""
    aim = [f"The aim is {OBJECTIVES[recipe.options.objective]}."] if recipe.options.objective else []
    return [*map(_in_words, one_by_one(recipe.changes)), *aim]


def changes_line(recipe: Recipe) -> str:
    """What a verdict says of them. It is empty if there are none."""
    words = " ".join(changes_in_words(recipe))
    return words and f"The result and its proof hold only with these changes. {words}"


def _parts(changes: Changes) -> Iterator[Changes]:
    for key in _SINGLE:
        if (value := getattr(changes, key)) is not None:
            yield Changes.model_construct(**{key: value})
    if is_a_move(changes):
        yield Changes(forbid=changes.forbid, pin=changes.pin)
    else:
        yield from (Changes(forbid=[ban]) for ban in changes.forbid)
        yield from (Changes(pin=[job]) for job in changes.pin)


def _in_words(one: Changes) -> str:
    for ban in one.forbid:
        years = listed(list(map(str, ban.years))) if ban.years else "every year"
        how = f"moved from {years} to {one.pin[0].year}" if one.pin else f"forbidden in {years}"
        return f"The job {ban.action} on {ban.asset} is {how}."
    for job in one.pin:
        return f"The job {job.action} on {job.asset} is pinned in {job.year}."
    if one.survey:
        done = "".join(f", with {work.action} in {work.year}" for work in one.survey.done)
        return f"A survey of {one.survey.asset} is added{done}."
    if one.budget is not None:
        return f"The annual budget is {f'{one.budget:,.2f}'.removesuffix('.00')}."
    if (factor := one.budget_factor) is not None:
        return f"Every yearly budget is {'cut' if factor < 1 else 'raised'} by {abs(factor - 1) * 100:.6g}%."
    if one.discount_rate is not None:
        return f"The discount rate is {one.discount_rate * 100:g}%."
    if one.beta_min is not None:
        return f"The floor on beta is {one.beta_min:g}."
    return f"The worst rating allowed is {str(one.min_condition).removesuffix('.0')}."
