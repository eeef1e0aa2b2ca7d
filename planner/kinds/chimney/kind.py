"""The chimney kind. Each member names the module that does the work."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from numpy.random import Generator

from planner.deterioration.history import AssetYear
from planner.deterioration.protocol import Deterioration
from planner.deterioration.repair import Repair
from planner.deterioration.surveyed import Terms
from planner.kinds.chimney import assessment, work_faults
from planner.kinds.chimney.adaptive.following import SurveyedChimney
from planner.kinds.chimney.adaptive.triggers import triggers_of
from planner.kinds.chimney.charts import chimney_charts
from planner.kinds.chimney.checks.rules import CHIMNEY_RULES, broken_chimney_rules
from planner.kinds.chimney.checks.states import as_it_stands, section_models, under_schedule
from planner.kinds.chimney.checks.summary import ChimneyChecks
from planner.kinds.chimney.description import description
from planner.kinds.chimney.linked_surveys import with_survey_read
from planner.kinds.chimney.measured.sampling import SampledWalls
from planner.kinds.chimney.measured.wall_chain import WallChain
from planner.kinds.chimney.model import Chimney
from planner.kinds.chimney.sheet.contents import calculation_of
from planner.kinds.chimney.warnings import NEVER_CHECKED, warnings_about
from planner.kinds.protocol import AssetInputs, Kind, Learning, Reports, Safety
from planner.tables.files.sources import LinkedTables
from planner.values import Fault, attempt, read_id

_VAGUE_COV = 0.25  # of a corrosion rate. It is assumed, as half of the default prior's


def _checks(asset: AssetInputs[Chimney], years: range, history: Sequence[AssetYear]) -> ChimneyChecks:
    if history:
        return ChimneyChecks(asset, under_schedule(asset, history), history)
    return ChimneyChecks(asset, as_it_stands(asset, years), is_as_it_stands=True)


def _surveyed(asset: AssetInputs[Chimney], terms: Terms) -> SurveyedChimney | None:
    can_follow = asset.model.check == "buckling" and not any(repair.min_uses for repair in asset.repairs)
    return SurveyedChimney(asset, terms) if can_follow else None


def _is_vague(asset: AssetInputs[Chimney]) -> bool:
    sections = asset.model.models(asset.start_year, asset.repairs, asset.past_repairs).values()
    is_uncertain = any(one.rate.deviation > _VAGUE_COV * one.rate.mean for one in sections)
    return is_uncertain and asset.model.check == "buckling"


class ChimneyKind(Kind[Chimney]):
    name = "chimney"
    keys = Chimney
    corrected_in = "0.3.0"
    repair_keys = (
        "hold",
        "slowed_to",
        "side",
        "plate_mm",
        "patch",
        "renew",
        "renew_bolts",
        "guys",
        "shorten_to_m",
        "log_decrement",
    )
    refuses_idle_repairs = True
    safety = Safety(
        rules=CHIMNEY_RULES,
        never_checked=NEVER_CHECKED,
        broken_rules=broken_chimney_rules,
        checks=_checks,
        calculation=calculation_of,
    )
    learning = Learning(
        method_keys=("threshold_mm", "error_mm"),
        method_faults=work_faults.in_method,
        surveyed=_surveyed,
        triggers=triggers_of,
        is_vague=_is_vague,
        on_a_finer_grid=lambda model: (model.with_finer_grid(), f"grid_mm: {model.grid_mm / 2:g}"),
    )
    reports = Reports(add_to_assessment=assessment.add_to_record, describe=description, charts=chimney_charts)

    def with_tables_read(self, asset: dict[str, Any], linked: LinkedTables) -> dict[str, Any]:
        asset_id = attempt(read_id, asset.get("id")) or ""
        return {**asset, "degradation": with_survey_read(asset["degradation"], asset_id, linked)}

    def has_a_one_year_index(self, keys: Mapping[str, Any]) -> bool:
        return bool(keys.get("check", "buckling") == "buckling")

    def repair_faults(self, asset: AssetInputs[Chimney], repair: Repair) -> Iterator[Fault]:
        return work_faults.in_repair(asset, repair)

    def faults(self, asset: AssetInputs[Chimney]) -> Iterator[Fault]:
        of_findings = list(work_faults.with_findings(asset)) if asset.shape == "distribution" else []
        yield from of_findings or asset.model.faults(asset.start_year, asset.repairs, asset.past_repairs)
        if asset.model.check == "buckling" and not asset.is_annual:
            yield ("failure_risk",), "the buckling check gives a one-year index. Write annual."

    def warnings(self, asset: AssetInputs[Chimney]) -> Iterator[str]:
        return warnings_about(asset)

    def dated(self, model: Chimney, year: int) -> Chimney:
        return super().dated(model, year).with_findings_dated(year)

    def models(self, asset: AssetInputs[Chimney]) -> Mapping[str, Deterioration[Any]]:
        return section_models(asset)

    def sampled(
        self, asset: AssetInputs[Chimney], component: Deterioration[Any], count: int, rng: Generator
    ) -> SampledWalls | None:
        return SampledWalls(component, count, rng) if isinstance(component, WallChain) else None


KIND = ChimneyKind()
