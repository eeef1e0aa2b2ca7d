"""Plan inspections and repairs at the least lifetime cost that keeps a structure's reliability above its floor."""

from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from planner.api.need import need
    from planner.api.plan import Plan, load_plan
    from planner.api.solve import build_model, solve
    from planner.api.sweep import Sweep, sweep
    from planner.api.update import Update, update
    from planner.deterioration.method import Method
    from planner.deterioration.protocol import Deterioration
    from planner.deterioration.repair import Repair
    from planner.errors import InputError, SolverError
    from planner.evaluation.assess import Assessment, assess
    from planner.evaluation.evaluate import evaluate
    from planner.evaluation.results import Evaluation
    from planner.evaluation.simulation.simulate import Simulation, simulate
    from planner.files.instances import load
    from planner.kinds.chimney.surveys.table import read_survey
    from planner.kinds.concrete.quality import Quality, quality
    from planner.kinds.condition.fitting import ConditionFit, fit_condition
    from planner.kinds.lifetime.fitting import LifetimeFit, fit_lifetime
    from planner.kinds.linear import Linear
    from planner.kinds.markov.diagnosis.diagnose import Diagnosis, diagnose, learn_matrix
    from planner.kinds.markov.model import Markov
    from planner.kinds.wear.fitting import WearFit, fit_wear
    from planner.problem.asset import Asset
    from planner.problem.asset_sections import Ban, Commitment, Inspection, Record, Residual, Watch
    from planner.problem.instance import Budget, Instance, SharedLimit
    from planner.problem.links import Campaign, System
    from planner.problem.need import Need
    from planner.problem.scenario import Scenario

__all__ = [
    "Assessment",
    "Asset",
    "Ban",
    "Budget",
    "Campaign",
    "Commitment",
    "ConditionFit",
    "Deterioration",
    "Diagnosis",
    "Evaluation",
    "InputError",
    "Inspection",
    "Instance",
    "LifetimeFit",
    "Linear",
    "Markov",
    "Method",
    "Need",
    "Plan",
    "Quality",
    "Record",
    "Repair",
    "Residual",
    "Scenario",
    "SharedLimit",
    "Simulation",
    "SolverError",
    "Sweep",
    "System",
    "Update",
    "Watch",
    "WearFit",
    "assess",
    "build_model",
    "diagnose",
    "evaluate",
    "fit_condition",
    "fit_lifetime",
    "fit_wear",
    "learn_matrix",
    "load",
    "load_plan",
    "need",
    "quality",
    "read_survey",
    "simulate",
    "solve",
    "sweep",
    "update",
]

# Names load on first use, so that `planner --help` and `evaluate` never wait for Pyomo.
_NAMES_BY_MODULE = {
    "kinds.linear": ["Linear"],
    "kinds.markov.model": ["Markov"],
    "deterioration.method": ["Method"],
    "deterioration.protocol": ["Deterioration"],
    "deterioration.repair": ["Repair"],
    "errors": ["InputError", "SolverError"],
    "evaluation.assess": ["Assessment", "assess"],
    "evaluation.evaluate": ["evaluate"],
    "evaluation.results": ["Evaluation"],
    "api.plan": ["Plan", "load_plan"],
    "evaluation.simulation.simulate": ["Simulation", "simulate"],
    "kinds.markov.diagnosis.diagnose": ["Diagnosis", "diagnose", "learn_matrix"],
    "kinds.concrete.quality": ["Quality", "quality"],
    "kinds.wear.fitting": ["WearFit", "fit_wear"],
    "kinds.condition.fitting": ["ConditionFit", "fit_condition"],
    "kinds.lifetime.fitting": ["LifetimeFit", "fit_lifetime"],
    "files.instances": ["load"],
    "kinds.chimney.surveys.table": ["read_survey"],
    "api.solve": ["build_model", "solve"],
    "problem.asset": ["Asset"],
    "problem.asset_sections": ["Ban", "Commitment", "Inspection", "Record", "Residual", "Watch"],
    "problem.instance": ["Budget", "Instance", "SharedLimit"],
    "problem.links": ["Campaign", "System"],
    "problem.scenario": ["Scenario"],
    "api.need": ["need"],
    "problem.need": ["Need"],
    "api.sweep": ["Sweep", "sweep"],
    "api.update": ["Update", "update"],
}
_MODULES = {name: module for module, names in _NAMES_BY_MODULE.items() for name in names}

if not TYPE_CHECKING:  # hidden, or type checkers would accept any misspelt name

    def __getattr__(name: str) -> object:
        if name not in _MODULES:
            raise AttributeError(f"module 'planner' has no attribute {name!r}")
        return getattr(import_module(f"planner.{_MODULES[name]}"), name)

    def __dir__() -> list[str]:
        return __all__
