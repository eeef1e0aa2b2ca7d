"""The Markov kind: its checks, and where its chain, tables and reports come from."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from numpy.random import Generator

from planner.deterioration.chain import Chain
from planner.deterioration.hidden_chain import HiddenChain
from planner.deterioration.history import Event
from planner.deterioration.method import Method
from planner.deterioration.protocol import Deterioration
from planner.deterioration.repair import Repair
from planner.errors import shown, suggest
from planner.kinds.descriptions import Description, JsonRecord
from planner.kinds.markov import linked_tables, outcomes
from planner.kinds.markov.model import ImpossibleResult, Markov, chances_of
from planner.kinds.markov.sampling import SampledStates
from planner.kinds.markov.warnings import warnings_on
from planner.kinds.protocol import AssetInputs, Kind, Learning, Reports
from planner.options import Options
from planner.tables.files.sources import LinkedTables
from planner.tables.output.text_table import TextTable, format_chance
from planner.values import Fault, Path


def _method_faults(asset: AssetInputs[Markov], method: Method) -> Iterator[Fault]:
    return outcomes.faults_in(method, asset.repairs, len(asset.model.initial), is_a_crack=bool(asset.model.crack))


def _hidden_chain(asset: AssetInputs[Markov]) -> HiddenChain:
    return asset.model.hidden_chain(asset.start_year, asset.methods, asset.repairs, asset.history)


def _add_to_assessment(asset: AssetInputs[Markov], record: JsonRecord, horizon: int, options: Options) -> list[str]:
    today = _hidden_chain(asset).initial
    record["states"] = dict(zip(asset.model.state_names(), today.tolist(), strict=True))
    return []


def _describe(record: JsonRecord, years: range) -> Description:
    rows: list[Sequence[str]] = [(name, format_chance(share)) for name, share in record["states"].items() if share]
    return Description([TextTable(f"{record['id']} in {years[0]}", ("State", "Probability"), rows)])


class MarkovKind(Kind[Markov]):
    name = "markov"
    keys = Markov
    dated_by = "as_of"
    observed_keys = ("found", "outcome", "standing", "failed")
    repair_keys = ("to", "age", "renew")
    alternative_keys = {
        "Markov": {
            "initial": ["diagnosis", "crack"],
            "transition": ["years_in_state", "transition_by_age", "crack"],
            "failure": ["diagnosis", "years_in_state", "crack"],
        }
    }
    learning = Learning(
        method_keys=("detect", "outcomes", "reads", "error", "bins", "detects_mm", "detection_exponent"),
        method_faults=_method_faults,
        hidden_chain=_hidden_chain,
    )
    reports = Reports(add_to_assessment=_add_to_assessment, describe=_describe)

    def with_tables_read(self, asset: dict[str, Any], linked: LinkedTables) -> dict[str, Any]:
        return linked_tables.with_tables_read(asset, linked)

    def repair_faults(self, asset: AssetInputs[Markov], repair: Repair) -> Iterator[Fault]:
        model = asset.model
        if repair.renew and (repair.to or not model.crack):
            yield ("renew",), "is for a crack, in place of `to`. Remove it, and give `to`."
        elif repair.to is None and not repair.renew:
            remedy = (
                "Write `renew: true`." if model.crack else "Add the distribution after the repair, such as [1, 0, 0]."
            )
            yield ("to",), f"is missing. {remedy}"
        if repair.age and not (model.crack or model.transition_by_age):
            yield ("age",), "has no effect without `transition_by_age` or `crack`. Remove it."
        yield from asset.model.size_faults(("to",), repair)

    def faults(self, asset: AssetInputs[Markov]) -> Iterator[Fault]:
        if faults := list(_faults_in_results(asset)):
            yield from faults
            return
        try:
            _hidden_chain(asset)
        except ImpossibleResult as error:
            remedy = "Check it, the method's chances, `initial` and `as_of`."
            yield (
                ("history", error.event.number),
                f"the chain gives this result no chance in {error.event.year}. {remedy}",
            )

    def warnings(self, asset: AssetInputs[Markov]) -> Iterator[str]:
        return warnings_on(asset)

    def models(self, asset: AssetInputs[Markov]) -> Mapping[str, Chain]:
        return {asset.id: asset.model.chain(asset.start_year, asset.methods, asset.repairs, asset.history)}

    def sampled(
        self, asset: AssetInputs[Markov], component: Deterioration[Any], count: int, rng: Generator
    ) -> SampledStates:
        return SampledStates(asset, _hidden_chain(asset), count, rng)


def _faults_in_results(asset: AssetInputs[Markov]) -> Iterator[Fault]:
    first = asset.start_year if asset.model.as_of is None else asset.model.as_of
    seen = set()
    for event in asset.history:
        at: Path = ("history", event.number)
        entry = event.year, event.work.id, event.found, event.standing, event.outcome
        has_a_result = event.found is not None or event.outcome is not None
        key = "outcome" if event.outcome else "found"
        if has_a_result and entry in seen:
            yield at, "repeats an earlier entry, so its result would count twice. Keep one."
        elif has_a_result and isinstance(event.work, Repair):
            yield (*at, key), "is the result of an inspection. Move it to the inspection's entry."
        elif event.outcome and event.found is not None:
            yield (*at, key), "is given beside `found`. Keep one of the two."
        elif has_a_result and (fault := _unknown_outcome(asset, event)):
            yield (*at, key), fault
        elif (has_a_result or event.standing or event.failed) and event.year < first:
            remedy = "Set `degradation.as_of` to the year that `initial` describes, or remove the result."
            yield at, f"is before {first}, the year of `initial`, so its result cannot be used. {remedy}"
        seen.add(entry)


def _unknown_outcome(asset: AssetInputs[Markov], event: Event) -> str | None:
    method = event.work
    assert isinstance(method, Method)
    possible = asset.model.outcomes_of(method, asset.repairs)
    if chances_of(event, possible) is not None:
        return None
    if event.outcome:
        return f"{shown(event.outcome)} is no outcome of {method.id}. {suggest(event.outcome, possible.names)}"
    if method.outcomes or method.reads:
        return f"does not say which outcome {method.id} had. Write `outcome` instead."
    return None


KIND = MarkovKind()
