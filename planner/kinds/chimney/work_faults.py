"""Inspection methods and repairs that do not fit a chimney."""

from collections.abc import Iterator, Mapping

from planner.deterioration.chain import called_for, faults_in_what_is_called_for
from planner.deterioration.method import MAX_ACTIONS, Method
from planner.deterioration.repair import Repair
from planner.errors import shown, suggest
from planner.kinds.chimney.model import Chimney
from planner.kinds.protocol import AssetInputs
from planner.values import Fault


def in_method(asset: AssetInputs[Chimney], method: Method) -> Iterator[Fault]:
    if method.threshold_mm is None:
        if method.error_mm:
            yield ("error_mm",), "has no effect without `threshold_mm`. Add that, or remove this."
        return
    at = ("threshold_mm",)
    sections = asset.model.component_ids()
    if isinstance(method.threshold_mm, Mapping):
        if unknown := [name for name in method.threshold_mm if name not in sections]:
            yield at, f"{shown(unknown[0])} is no section. {suggest(unknown[0], sections)}"
            return
        measured = list(method.threshold_mm)
    else:
        measured = [name for name in sections if called_for(method, asset.repairs, name)]
    if not measured and not called_for(method, asset.repairs):
        yield from faults_in_what_is_called_for(at, [])
    for name in measured:
        if faults := list(faults_in_what_is_called_for(at, called_for(method, asset.repairs, name), f" on {name}")):
            yield faults[0]
            break
    if "@" in method.id:
        yield ("id",), "has an @, which here joins a method to a threshold. Choose another id."


def in_repair(asset: AssetInputs[Chimney], repair: Repair) -> Iterator[Fault]:
    chimney = asset.model
    for key, parts, is_named in (
        ("guys", "guys", repair.guys),
        ("renew_bolts", "flanges", repair.renew_bolts == "flanges"),
        ("renew_bolts", "anchor_bolts", repair.renew_bolts == "anchors"),
    ):
        if is_named and not getattr(chimney, parts):
            yield (key,), f"is given, but the chimney has no `{parts}`. Add them, or remove this."
    for key in ("shorten_to_m", "log_decrement", "guys"):
        if getattr(repair, key) and repair.components:
            yield ("components",), f"cannot go with {key}, which acts on the whole stack. Remove it."
    is_only_for_history = repair.when == "planned" and repair.max_uses == 0
    if asset.shape != "distribution" or is_only_for_history:
        return
    others = ("hold", "plate_mm", "patch", "renew_bolts", "guys", "shorten_to_m", "log_decrement")
    if not repair.renew or any(getattr(repair, key) for key in others):
        yield (
            (),
            "a chimney with a `when: found` repair can be planned with `renew` alone: its chain knows no other "
            "work. Remove this one; or, if `history` needs it, give it `max_uses: 0`.",
        )
    elif repair.when == "found" and repair.components is None:
        yield ("components",), "is missing. Name the sections that are renewed if they read thin, or write `all`."
    elif repair.when == "planned" and repair.components is not None:
        yield ("components",), "beside a `when: found` repair, a planned one renews the whole stack. Remove it."


def with_findings(asset: AssetInputs[Chimney]) -> Iterator[Fault]:
    """What a chimney with a `when: found` repair cannot have."""
    if asset.model.check != "buckling":
        yield ("degradation", "check"), "takes the wall as known, so no reading could find anything. Write buckling."
    if any(repair.shorten_to_m for _, repair in asset.past_repairs):
        for index, repair in enumerate(asset.repairs):
            if repair.renew and repair.components is None and repair.max_uses != 0:
                yield ("repairs", index), "would bring back sections that have no chain. Give it `max_uses: 0`."
    if len(asset.methods) > MAX_ACTIONS:
        yield ("inspection", "methods"), f"make more than {MAX_ACTIONS} choices with their thresholds. Remove some."
