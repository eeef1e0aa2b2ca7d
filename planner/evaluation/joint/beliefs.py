"""A sample of the beliefs that one member can have in each step, and interpolation between them."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from planner.arrays import Floats, Ints
from planner.evaluation.joint.moves import JOB_NEXT, JOB_NOW, MemberMoves

_TIE_BREAK = 1e-13  # This much of every state gives each outcome a best response, however unlikely it is.
# The sample's weights on an inspection and on a repair, beside 1 on waiting. A repaired member matters little.
_ON_AN_INSPECTION = 0.08
_ON_A_REPAIR = 1e-7
_RIDGE = 0.002  # It limits the extrapolation beyond the sample.
_LIKELIHOOD_POWER = 0.15  # It trades a belief's weight against its distance from those that are chosen.


class Beliefs(NamedTuple):
    situations: Ints  # (belief,)
    masses: Floats  # (belief, state). Each sums to 1


def sampled_beliefs(moves: MemberMoves, first: Beliefs, most: int, visits: Sequence[float] = ()) -> list[Beliefs]:
    """By step: about `most` beliefs that are likely and far apart. Each situation has at least one.

    `visits` has, by step, how likely an inspection is. With none given, each step is alike.
    """
    situations, masses = first
    weights = np.ones(len(masses))
    sampled = []
    for k, step in enumerate(moves.steps):
        rows, weights = _far_apart(situations, moves.risks(k, situations, masses), weights, most)
        situations = situations[rows]
        sampled.append(Beliefs(situations, masses[rows] + _TIE_BREAK))
        successors = moves.successors(k, *sampled[-1])
        chances = successors.sum(axis=3)
        has_a_job = step.amounts[:, :, 0, [JOB_NOW, JOB_NEXT]].any(axis=2)
        habits = np.where(has_a_job, _ON_A_REPAIR, visits[k] if visits else _ON_AN_INSPECTION)
        habits[:, 0] = 1.0
        occurs = step.matrices[situations] > 0
        weights = (weights[:, None, None] * habits[situations, :, None] * chances)[occurs]
        weights = weights / weights.sum() + 1e-300
        masses = successors[occurs] / np.maximum(chances[occurs, None], 1e-300)
        situations = step.following[situations][occurs]
    return sampled


def _far_apart(situations: Ints, risks: Floats, weights: Floats, most: int) -> tuple[Ints, Floats]:
    """Weighted farthest-point sampling. Each chosen row gets the weight of the rows that are nearest to it."""
    marks = np.log(risks + _negligible(risks, weights))
    distances = np.full(len(marks), 1e200)
    nearest = np.zeros(len(marks), dtype=np.intp)
    importance = np.maximum(weights * (risks[:, -1] + _negligible(risks, weights)), 1e-100) ** _LIKELIHOOD_POWER
    chosen: list[int] = []
    while (farthest := distances.max()) > 1e-6 and (len(chosen) < most or farthest == 1e200):
        chosen.append(row := int((distances * importance).argmax()))
        new = np.where(situations == situations[row], np.linalg.norm(marks - marks[row], axis=1), np.inf)
        nearest[new < distances] = len(chosen) - 1
        distances = np.minimum(distances, new)
    return np.array(chosen), np.bincount(nearest, weights).astype(float)


def _negligible(risks: Floats, weights: Floats | None = None) -> float:
    return 0.01 * float(np.average(risks[:, -1], weights=weights)) + 1e-100


def interpolation(moves: MemberMoves, k: int, sampled: Beliefs, beliefs: Beliefs) -> Floats:
    """Shape (belief, sampled belief): weights that sum to 1, by moving least squares (Lancaster and Salkauskas, 1981).

    They favour the nearest sampled beliefs, and almost reproduce the belief's future risks. Rounding to the nearest one
    would not do, because the optimiser would seek out the moves whose risks are rounded down.
    """
    weights = np.zeros((len(beliefs.masses), len(sampled.masses)))
    known = moves.risks(k, *sampled)
    risks = moves.risks(k, *beliefs)
    scales = risks + 0.1 * risks.max(axis=1, keepdims=True, initial=0.0) + 1e-15
    for situation in np.unique(beliefs.situations).tolist():
        rows = np.flatnonzero(beliefs.situations == situation)
        columns = np.flatnonzero(sampled.situations == situation)
        errors = (known[columns] - risks[rows, None]) / scales[rows, None]
        nearness = ((errors**2).sum(axis=2, keepdims=True) + 1e-8) ** -3
        nearness /= nearness.sum(axis=1, keepdims=True)
        bias = (nearness * errors).sum(axis=1, keepdims=True)
        spread = errors - bias
        ridge = (_RIDGE * (bias**2).sum(axis=2, keepdims=True) + 1e-12) * np.eye(risks.shape[1])
        slopes = np.linalg.solve((nearness * spread).swapaxes(1, 2) @ spread + ridge, -bias.swapaxes(1, 2))
        weights[np.ix_(rows, columns)] = (nearness * (1 + spread @ slopes))[:, :, 0]
    return weights
