"""What today's method says of a plan that an earlier release saved. No earlier method is kept for it."""

from collections.abc import Iterable, Mapping
from dataclasses import asdict, dataclass, field
from typing import Any

from planner.evaluation.replay import Replay
from planner.evaluation.rules import SAFETY_RULES, Violation
from planner.problem.money import format_money

_OPENING = "This plan was saved by an earlier release, and its figures are those of that release's method."
_AS_STORED = "stored with the plan: "
_NOT_JUDGED = "not_judged"


@dataclass(frozen=True)
class Earlier:
    """The note on a result that an earlier release saved, and that shows its stored figures."""

    version: str  # of the release that made it
    today: Replay | None = None  # its schedule by today's method
    obstacle: str | None = None  # why today's method cannot judge it
    policy_fields: Mapping[str, Any] = field(default_factory=dict)  # as stored


def todays_fields(earlier: Earlier) -> dict[str, Any]:
    """The field `today` of the JSON. An obstacle is a violation, since a program would take none for safe."""
    today = earlier.today
    violations = today.violations if today else ()
    if earlier.obstacle:
        violations = (Violation(None, None, _NOT_JUDGED, earlier.obstacle),)
    return {
        "total_cost": today and today.total_cost,
        "least_beta": today and today.shown_least_beta,
        "violations": [asdict(violation) for violation in violations],
    }


def what_has_changed(stored: Replay | None, earlier: Earlier) -> str:
    """A warning that sets the stored figures beside those of today's method."""
    if earlier.obstacle:
        return f"{_OPENING} Today's method cannot judge it, so it is NOT SHOWN TO BE SAFE. {earlier.obstacle}"
    if not (stored and (today := earlier.today)):
        return f"{_OPENING} Today's method may give another answer. Plan again."
    figures = f"its total cost is {format_money(today.total_cost)} (stored: {format_money(stored.total_cost)})."
    if today.shown_least_beta is not None:
        figures = (
            f"its least beta is {today.shown_least_beta:.3f} (stored: {stored.shown_least_beta:.3f}), and {figures}"
        )
    if not today.violations:
        best = "cheapest" if today.objective_value is None else "best"
        return f"{_OPENING} By today's method it keeps every rule, but may not be the {best}: {figures}"
    unsafe = [broken for broken in today.violations if broken.rule in SAFETY_RULES]
    first = today.violations[0]
    place = f", at {first.asset}" if first.asset else ""
    return (
        f"{_OPENING} By today's method it is {'UNSAFE' if unsafe else 'NOT ACCEPTABLE'}. "
        f"It first breaks a rule in {first.year}{place}: {first.message} Today {figures} Plan again."
    )


def with_stored_warnings(todays: Iterable[str], saved: Iterable[str]) -> tuple[str, ...]:
    """Today's come first. A plan that was opened and saved again has the verdict of that day, which is dropped."""
    new = dict.fromkeys(todays)
    stored = [warning.removeprefix(_AS_STORED) for warning in saved if not warning.startswith(_OPENING)]
    return (*new, *(_AS_STORED + warning for warning in stored if warning not in new))
