"""The need: the least flat annual budget that keeps a target on the poor share, and every other rule."""

from dataclasses import dataclass, field
from typing import Any, Literal

from planner.problem.instance import Instance, NetworkTarget, with_budget
from planner.problem.schedule import Action

_SAVED = ("status", "annual_budget", "annual_budget_bound", "out_of_time", "poor_share_today", "share_by")


@dataclass(frozen=True, kw_only=True)
class Need:
    """A flat annual budget that works, and a bound under which none does. `schedule` shows that the budget works.

    The status `infeasible` means that no budget works. With no `target`, only the instance's other rules are kept.
    """

    status: Literal["optimal", "feasible", "infeasible", "unknown"]
    annual_budget: float | None = None
    annual_budget_bound: float | None = None
    out_of_time: bool = False  # True if a time limit or Ctrl-C ended the search before its proof
    target: NetworkTarget | None = None
    poor_share_today: float | None = None
    share_by: Literal["size", "count"] | None = None
    schedule: tuple[Action, ...] = field(default=(), repr=False, compare=False)
    _is_reopened: bool = field(default=False, repr=False, compare=False)  # A saved plan does not hold `schedule`.

    def to_dict(self) -> dict[str, Any]:
        """The field `need` of a plan's or a sweep's JSON."""
        target = self.target and self.target.model_dump(mode="json")
        return {key: getattr(self, key) for key in _SAVED} | {"target": target}


def need_from(saved: dict[str, Any]) -> Need:
    """The need that `to_dict` wrote."""
    target = NetworkTarget.model_validate(saved["target"]) if saved["target"] else None
    return Need(**{key: saved[key] for key in _SAVED if key in saved}, target=target, _is_reopened=True)


def under_the_target(instance: Instance, target: NetworkTarget | None, budget: float | None = None) -> Instance:
    """The instance with this target and this annual budget in place of its own."""
    changes = {"network_target": target, "poor": target and target.worse_than}
    return with_budget(instance, annual=budget).model_copy(update=changes)
