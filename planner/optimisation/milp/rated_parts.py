"""The loss and the poor quantity of an asset with rated parts. Neither is a sum over the parts.

The rows go to `model.worst_part`. Where the flows are 0 or 1, the least that the rows allow is the exact amount.
"""

from collections import defaultdict
from collections.abc import Sequence
from itertools import pairwise
from typing import Any

import numpy as np

from planner.optimisation.asset_data import AssetData
from planner.optimisation.components.state_costs import POINTS_LOST, amount_factors, amounts_of
from planner.optimisation.solver.linear_sums import LinearTerms, weighted

_MOST_BANDS = 12

# For one part and one year: the beta and the decline before the work, with the flow, of each arc that spans the year.
YearsArcs = Sequence[tuple[float, float, Any]]


def amount_terms(model: Any, data: AssetData, by_part: Sequence[Sequence[YearsArcs]], column: int) -> list[LinearTerms]:
    """By t: the asset's amount in this column of state_costs.py, with its factor. It is 0 at t = 0."""
    by_year: list[LinearTerms] = [[]]
    for t, factor in enumerate(amount_factors(data)[:-1, column].tolist(), 1):
        parts = []
        for number, own in enumerate(by_part):
            betas, declines = np.reshape([arc[:2] for arc in own[t]], (-1, 2)).T
            amounts = amounts_of(data, number, betas, declines)[:, column].tolist()
            parts.append(_by_amount(list(zip(amounts, (flow for *_, flow in own[t]), strict=True))))
        terms = (_highest if column == POINTS_LOST else _chance_of_any)(model, parts) if factor and all(parts) else []
        by_year.append([(factor * amount, variable) for amount, variable in terms])
    return by_year


def _by_amount(terms: LinearTerms) -> dict[float, list[Any]]:
    flows = defaultdict(list)
    for amount, flow in terms:
        flows[amount].append(flow)
    return flows


def _highest(model: Any, parts: Sequence[dict[float, list[Any]]]) -> LinearTerms:
    """The highest amount of any part, as a sum over bands. For each band and each part:

        filled[band] >= sum(the share of the band that is under amount[a], times f[a])

    One band would be exact too. With more bands, the linear relaxation is much closer.
    """
    surely = max(min(part) for part in parts)
    levels = sorted({amount for part in parts for amount in part if amount >= surely})
    chosen = np.unique(np.linspace(0, len(levels) - 1, _MOST_BANDS + 1).round().astype(int))
    terms = []
    for low, high in pairwise(dict.fromkeys([0.0, *(levels[index] for index in chosen)])):
        filled = model.filled.add()
        terms.append((high - low, filled))
        for part in parts:
            shares = ((min(1.0, (amount - low) / (high - low)), flows) for amount, flows in part.items())
            if reached := [(share, flow) for share, flows in shares if share > 0 for flow in flows]:
                model.worst_part.add(weighted([*reached, (-1.0, filled)]) <= 0)
    return terms


def _chance_of_any(model: Any, parts: Sequence[dict[float, list[Any]]]) -> LinearTerms:
    """The chance that any part is poor, as the sum of the chances that each is the first poor one.

    `sound[p]` is the chance that no earlier part is poor, if this part's chance is p. Otherwise it is 0:

        sound[p] <= sum(f[a] with the chance p)
        sum(sound[p]) >= 1 - the chance that an earlier part is poor
    """
    terms: LinearTerms = []
    for part in filter(any, parts):
        sound = [(chance, model.sound.add()) for chance in part]
        for chance, variable in sound:
            model.worst_part.add(weighted([(1.0, variable), *((-1.0, flow) for flow in part[chance])]) <= 0)
        model.worst_part.add(weighted([*((1.0, variable) for _, variable in sound), *terms]) >= 1)
        terms += [(chance, variable) for chance, variable in sound if chance]
    return terms
