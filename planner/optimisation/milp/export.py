"""The model as an MPS or LP file, for another solver."""

import re
import unicodedata
from pathlib import Path
from typing import Any

from pyomo.repn.plugins.lp_writer import LPWriter
from pyomo.repn.plugins.mps import ProblemWriter_mps

from planner.errors import InputError, Problem
from planner.files.writing import write_files
from planner.optimisation.milp.own_model import TOO_MANY_STATES, is_partial, whole_model
from planner.optimisation.objective import weighted
from planner.problem.instance import Instance
from planner.problem.warnings import instance_warnings

FORMATS = (".mps", ".lp")


def export_model(instance: Instance, path: Path) -> list[str]:
    """The objective is `total_cost`, in money, with its constant. Returns warnings."""
    if path.suffix.lower() not in FORMATS:
        raise InputError(Problem(f"has no known ending. Name a file that ends in {' or '.join(FORMATS)}.", str(path)))
    model = whole_model(weighted(instance))
    write_files({path: lambda draft: _write(model, draft)})
    warnings = list(instance_warnings(instance))
    if is_partial(model):
        warnings.append(TOO_MANY_STATES)
    if instance.objective == "safest":
        warnings.append("the model is that of the cheapest plan: `safest` takes a series of solves.")
    elif instance.objective != "cheapest":
        warnings.append(f"the model's objective is a multiple of the loss under `{instance.objective}`, and no cost.")
    return warnings


def _write(model: Any, path: Path) -> None:
    options = {"labeler": _Labels()}
    if path.suffix.lower() == ".lp":
        with path.open("w", encoding="ascii") as file:
            LPWriter().write(model, file, **options)
    else:
        ProblemWriter_mps()(model, str(path), lambda _capability: False, {**options, "skip_objective_sense": True})


class _Labels:
    """Readable ASCII names that stay distinct, though `K 1` and `K-1` are both written `K_1`."""

    def __init__(self) -> None:
        self._uses: dict[str, int] = {}

    def __call__(self, component: Any) -> str:
        name = component.getname(fully_qualified=True).replace("'", "")
        plain = unicodedata.normalize("NFKD", name).encode("ascii", "ignore").decode()
        label = re.sub(r"[^A-Za-z0-9]+", "_", plain).strip("_")[:200]
        uses = self._uses.get(label, 0) + 1
        self._uses[label] = uses
        return label if uses == 1 else f"{label}__{uses}"
