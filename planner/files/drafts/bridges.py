"""What a draft of a National Bridge Inventory file has beside its bridges: the objective and some typical repairs."""

from typing import Any

from planner.files.register.layout import TO_FILL_IN
from planner.kinds.condition.bridge_inventory import GOOD, POOR

SETTINGS = {"currency": "USD", "objective": "best_condition", "poor": POOR, "good": GOOD}
REMARKS = (
    "A bridge is poor at 4 or less, and good at 7 or more (23 CFR 490.409). Settings has both limits.",
    "The objective is best_condition: the best weighted mean rating that the budget buys. No bridge has a floor.",
    "The repairs and their ratings are ASSUMED. Check them in Repairs. Each unit_cost is for a square metre of deck.",
)
ASSUMPTION = "The ratings before and after each repair are not from the owner's records."
_BEST_RATING = 9
# Each repair has the ratings at which it can be done, and the rating after it. All of them are assumed.
_REPAIRS = {
    "repair": ([5, 6], 7),
    "rehabilitate": ([3, 4], 7),
    "replace": (None, _BEST_RATING),
}


def typical_repairs(price: str, best: float | None) -> list[dict[str, Any]]:
    """`price` is the key that the owner fills in. No repair goes past `best`, where the fitted curve begins."""
    best = best or _BEST_RATING
    note = "The ratings of this repair are assumed. Change them to suit your practice."
    return [
        {"id": name, price: TO_FILL_IN, "condition": min(after, best), "when_condition": when, "description": note}
        for name, (when, after) in _REPAIRS.items()
    ]


def ending_level(curve: list[tuple[float, float]]) -> list[tuple[float, float]]:
    """The scale ends at 0, so the curve's last line goes on to 0 and no further."""
    (earlier_age, earlier), (age, last) = curve[-2:]
    end = round(age + last * (age - earlier_age) / (earlier - last), 3)
    return [*curve[:-1], (end, 0.0), (round(end + 10), 0.0)] if last < earlier else curve
