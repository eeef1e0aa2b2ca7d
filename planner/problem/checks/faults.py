"""Repairs, methods and records that do not fit an asset's kind. They are checked once every field is valid."""

from collections.abc import Iterable, Iterator, Sequence
from typing import Any

from planner.deterioration.method import FINDING_KEYS, Method
from planner.deterioration.repair import EFFECT_KEYS, Repair
from planner.errors import shown, suggest
from planner.kinds.protocol import AssetInputs, Kind
from planner.kinds.registry import KINDS, kind_of
from planner.problem.asset import (
    Asset,
    assembly_of,
    asset_beta,
    catalogue,
    first_year_of,
    gives_a_state,
    has_service_years,
    inputs_of,
    is_in_service,
    models_of,
    patch_of,
    priced_repairs,
)
from planner.problem.asset_sections import Record, observed_in
from planner.problem.checks.levels import faults_in_levels
from planner.reliability.index import BETA_TOLERANCE
from planner.stages import counted
from planner.validation import MISSING, why_refused
from planner.values import MAX_MONEY, Fault, Path, Section, read_beta_step

BUILT_IN_USAGES = ("jobs", "job_cost", "spending")
_ONLY_IF_PLANNED = ("min_spacing", "min_uses", "max_uses", "only_in", "paid_over", "lead_time", "usage", "unit_usage")
_ONLY_WITH_HOLD = ("slowed_to", "side")
_NO_DECISION = "is made whenever an inspection calls for it"
_DEFAULT_EFFECTS = {key: Repair.model_fields[key].default for key in EFFECT_KEYS}


def faults_of_assets(assets: Sequence[Asset], start_year: int) -> Iterator[Fault]:
    for index, asset in enumerate(counted(assets, "checking the assets")):
        yield from _under(("assets", index), _in_asset(asset, start_year))


def _under(at: Path, faults: Iterable[Fault]) -> Iterator[Fault]:
    for path, message in faults:
        yield (*at, *path), message


def _in_asset(asset: Asset, start_year: int) -> list[Fault]:
    """Each stage relies on the one before it, so it runs only if that found nothing."""
    if refused := why_refused(asset.degradation):
        return list(_under(("degradation",), [refused]))
    kind = kind_of(asset.degradation)
    inputs = inputs_of(asset, start_year)
    faults = list(_in_work(asset, kind, inputs)) or list(_in_records(asset, start_year))
    faults = faults or list(_in_what_was_seen(asset, kind))
    faults = faults or list(_in_model(asset, kind, inputs, start_year))
    faults += _in_keys_of_the_asset(asset, kind)
    faults += _in_prices_by_unit(asset)
    faults += _in_service_years(asset, kind, start_year)
    return faults or [*faults_in_levels(asset), *_on_entering_service(asset, start_year)]


def _in_model(asset: Asset, kind: Kind[Any], inputs: AssetInputs[Any], start_year: int) -> Iterator[Fault]:
    """A kind knows the first year of service as `start_year`. The owner of a later asset wrote another key."""
    key = "commission_year" if inputs.start_year > start_year else "start_year"
    for at, message in list(_in_dates(asset, kind, inputs)) or kind.faults(inputs):
        yield at, message.replace("start_year", key)


def _in_work(asset: Asset, kind: Kind[Any], inputs: AssetInputs[Any]) -> Iterator[Fault]:
    for index, repair in enumerate(asset.repairs):
        if faults := [
            *_in_effects(kind, repair),
            *_in_components(asset, repair),
            *_in_usage(asset, repair),
            *_in_a_repair_on_finding(kind, repair),
            *kind.repair_faults(inputs, repair),
        ]:
            yield from _under(("repairs", index), faults)
    for index, method in enumerate(asset.inspection.methods):
        yield from _under(("inspection", "methods", index), _in_method(kind, inputs, method))
    yield from _decisions_on_found_repairs(asset)


def _in_effects(kind: Kind[Any], repair: Repair) -> Iterator[Fault]:
    given = vars(repair)
    for key, default in _DEFAULT_EFFECTS.items():
        if given[key] != default and key not in kind.repair_keys:
            yield (key,), f"means nothing to the {kind.name} model. Use {', '.join(kind.repair_keys)}."
    if repair.gain and not kind.ratings:
        try:
            read_beta_step(repair.gain)
        except ValueError as error:
            yield ("gain",), str(error)
    if kind.refuses_idle_repairs:
        *others, last = (key for key in kind.repair_keys if key not in _ONLY_WITH_HOLD)
        if not any(getattr(repair, key) for key in (*others, last)):
            choices = f"{', '.join(others)} or {last}" if others else last
            yield (), f"does nothing in the {kind.name} model. Give it {choices}."
    for key in _ONLY_WITH_HOLD:
        if getattr(repair, key) is not None and not repair.hold:
            yield (key,), "lasts for `hold` years, which is 0. Add `hold`."


def _in_components(asset: Asset, repair: Repair) -> Iterator[Fault]:
    if not (model := assembly_of(asset)).component_ids():
        if repair.components:
            yield ("components",), "is given, but the asset has no components. Remove it."
        return
    if "@" in repair.id:
        yield ("id",), "has an @, which here joins a repair to a component. Choose another id."
    named = () if repair.components in (None, "all") else repair.components or ()
    for own in model.own_repairs():
        (name,) = own.components or ()
        if own.id == repair.id and (not named or name in named):
            yield ("id",), f"is also the job that {name} offers by its own cost. Choose another id."
            break
    for name in named:
        if name not in model.component_ids():
            yield ("components",), f"{shown(name)} is no component. {suggest(name, model.component_ids())}"


def _in_usage(asset: Asset, repair: Repair) -> Iterator[Fault]:
    if repair.unit_usage and asset.quantity is None:
        yield ("unit_usage",), "needs the asset's `quantity`. Add that, or write `usage`."
    for key, usage in (("usage", repair.usage), ("unit_usage", repair.unit_usage)):
        for name in usage or ():
            if name in BUILT_IN_USAGES:
                yield (key,), f"names {name}, which the planner counts by itself. Choose another name."


def _in_a_repair_on_finding(kind: Kind[Any], repair: Repair) -> Iterator[Fault]:
    if repair.when != "found":
        return
    if not kind.learning:
        names = " or ".join(other.name for other in reversed(KINDS.values()) if other.learning)
        yield ("when",), f"needs a model in which inspections find damage. Use {names}, or remove it."
    for key in _ONLY_IF_PLANNED:
        if getattr(repair, key) != Repair.model_fields[key].default:
            yield (key,), f"cannot hold for a repair that {_NO_DECISION}. Remove it."


def _in_method(kind: Kind[Any], asset: AssetInputs[Any], method: Method) -> Iterator[Fault]:
    for key in FINDING_KEYS:
        if getattr(method, key) is not None and key not in _method_keys(kind):
            names = " or ".join(other.name for other in KINDS.values() if key in _method_keys(other))
            yield (key,), f"is for the {names} model. Remove it, or use that model."
            return
    found = [repair.id for repair in asset.repairs if repair.when == "found"]
    if method.repair is not None and method.repair not in found:
        remedy = suggest(method.repair, found) if found else "Give that repair `when: found`."
        yield ("repair",), f"{shown(method.repair)} is no `when: found` repair of this asset. {remedy}"
    elif kind.learning:
        yield from kind.learning.method_faults(asset, method)


def _method_keys(kind: Kind[Any]) -> tuple[str, ...]:
    return kind.learning.method_keys if kind.learning else ()


def _decisions_on_found_repairs(asset: Asset) -> Iterator[Fault]:
    found = {repair.id for repair in asset.repairs if repair.when == "found"}
    named: list[tuple[Path, str]] = [(("committed", n, "action"), one.action) for n, one in enumerate(asset.committed)]
    named += [
        (("forbidden", n, "actions"), name) for n, ban in enumerate(asset.forbidden) for name in ban.actions or ()
    ]
    for at, action in named:
        if not found.isdisjoint([action, action.partition("@")[0]]):
            yield at, f"{action} {_NO_DECISION}. Name the inspection instead, or add a planned repair."


def _in_keys_of_the_asset(asset: Asset, kind: Kind[Any]) -> Iterator[Fault]:
    if asset.conditional_beta_min is not None and not kind.learning:
        names = " or ".join(other.name for other in KINDS.values() if other.learning)
        yield ("conditional_beta_min",), f"is for the {names} model, where inspections find something. Remove it."
    for other in KINDS.values():
        for key in other.floor_keys:
            if getattr(asset, key) is not None and key not in kind.floor_keys:
                yield (key,), f"is for the {other.name} model. Write `beta_min` or `min_reliability`."


def _in_prices_by_unit(asset: Asset) -> Iterator[Fault]:
    by_unit = [repair for repair in asset.repairs if repair.unit_cost is not None]
    if by_unit and asset.quantity is None:
        yield ("quantity",), f"is missing. Add it, since {by_unit[0].id} has a `unit_cost`."
    elif by_unit and max(repair.cost for repair in priced_repairs(asset)) > MAX_MONEY:
        yield ("quantity",), f"makes a repair cost over the limit of {MAX_MONEY:g}. Check it, and `unit_cost`."


def _in_service_years(asset: Asset, kind: Kind[Any], start_year: int) -> Iterator[Fault]:
    if not has_service_years(asset):
        return
    first = first_year_of(asset, start_year)
    if asset.conditional_beta_min is not None and (first > start_year or asset.retire_year is not None):
        fault = "needs a policy, and an asset with years of service has fixed dates. Remove one of the two."
        yield ("conditional_beta_min",), fault
    if asset.retire_year is not None and asset.retire_year <= first:
        yield ("retire_year",), f"leaves no year of service after {first}. Write a later year, or remove the asset."
    if first > start_year and asset.history:
        yield ("history",), f"is given for an asset whose service begins in {first}. Remove one of the two."
    if first > start_year and asset.inspection.first_by is not None and asset.inspection.first_by < first:
        yield ("inspection", "first_by"), f"is before its service begins, in {first}. Write a later year."
    for index, item in enumerate(asset.committed):
        if not is_in_service(asset, item.year):
            yield ("committed", index, "year"), "is outside the asset's years of service. Correct one of the two."
        elif (
            first > start_year
            and (work := catalogue(asset).get(item.action))
            and item.year - work.paid_over + 1 < first
        ):
            message = f"puts an instalment before {first}, when service begins. Write a later year."
            yield ("committed", index, "year"), message


def _on_entering_service(asset: Asset, start_year: int) -> Iterator[Fault]:
    if first_year_of(asset, start_year) > start_year:
        betas = [model.reliability_index(model.initial_state()) for model in models_of(asset, start_year).values()]
        if asset_beta(asset, betas) < asset.beta_min - BETA_TOLERANCE:
            yield ("commission_year",), "would put the asset into service under its floor. Check its `degradation`."


def _in_what_was_seen(asset: Asset, kind: Kind[Any]) -> Iterator[Fault]:
    components = assembly_of(asset).component_ids() if asset.history else []
    for index, item in enumerate(asset.history):
        at = ("history", index)
        seen = observed_in(item)
        if foreign := [key for key in seen if key not in kind.observed_keys]:
            yield at, _why_not_seen(foreign[0], kind)
        elif not item.action and (not seen or seen.keys() & {"found", "outcome", "standing"}):
            yield (*at, "action"), f"{MISSING} Name the repair or the inspection method."
        if item.component is not None and not gives_a_state(item):
            yield (
                (*at, "component"),
                "is only for a state that was seen. For a job, write `action` as repair@component.",
            )
        elif item.component is not None and item.component not in components:
            remedy = suggest(item.component, components) if components else "The asset has none, so remove it."
            yield (*at, "component"), f"{shown(item.component)} is no component. {remedy}"


def _why_not_seen(key: str, kind: Kind[Any]) -> str:
    names = " or ".join(other.name for other in KINDS.values() if key in other.observed_keys)
    if key == "failed":
        remedy = "Record the work that restored it, and what was then seen. Or give it a `retire_year`."
    elif kind.safety:
        remedy = "Add the readings to the survey instead."
    else:
        remedy = f"Write `{kind.observed_keys[0]}`, or remove it." if kind.observed_keys else "Remove it."
    return f"{'a result' if key in ('found', 'outcome', 'standing') else f'`{key}`'} is for the {names} model. {remedy}"


def _in_dates(asset: Asset, kind: Kind[Any], inputs: AssetInputs[Any]) -> Iterator[Fault]:
    """The years from which `history` counts cannot lie ahead."""
    dated: list[tuple[Path, Any, str]] = [((), asset, "counted_from")]
    dated += [(("degradation",), asset.degradation, key) for key in ("as_of", "pace_from")]
    if kind.dated_by and not hasattr(asset.degradation, kind.dated_by):
        parts = enumerate(getattr(asset.degradation, "components", ()))
        dated += [(("degradation", "components", n, "degradation"), one.degradation, "as_of") for n, one in parts]
    for at, section, key in dated:
        if isinstance(section, Section) and (vars(section).get(key) or 0) > inputs.start_year:
            yield (*at, key), f"is after start_year {inputs.start_year}. Correct one of the two."


def _in_the_place_of(record: Record, asset: Asset) -> str | None:
    if patch_of(asset, record):
        return None
    if any(one.patch and one.id == record.action.partition("@")[0] for one in asset.repairs):
        return "is missing. Name the survey location that was patched, and its `angle`."
    if record.location is not None or record.angle is not None:
        return f"is only for a repair with `patch: true`, and {shown(record.action)} is none. Remove it, and `angle`."
    return None


def _in_records(asset: Asset, start_year: int) -> Iterator[Fault]:
    if not (asset.committed or asset.history or asset.forbidden):
        return
    known = catalogue(asset)
    methods = [method.id for method in asset.inspection.methods]
    for key in ("committed", "history"):
        for index, item in enumerate(getattr(asset, key)):
            if key == "history" and (fault := _in_the_place_of(item, asset)):
                yield (key, index, "location"), fault
            elif (
                item.action
                and item.action not in known
                and not (key == "history" and (item.action in methods or item.location))
            ):
                jobs = ", ".join(name for name in known if name.startswith(item.action.partition("@")[0] + "@"))
                remedy = f"Name one of: {jobs}." if jobs else suggest(item.action, known)
                yield (key, index, "action"), f"{shown(item.action)} is no single job. {remedy}"
            if key == "history" and item.year > start_year:
                yield (
                    (key, index, "year"),
                    f"is after start_year {start_year}. Correct that, or move this to `committed`.",
                )
    names = [*known, *methods, *(name.partition("@")[0] for name in known)]
    for index, ban in enumerate(asset.forbidden):
        for action in set(ban.actions or ()).difference(names):
            yield ("forbidden", index, "actions"), f"{shown(action)} is no job of this asset. {suggest(action, names)}"
