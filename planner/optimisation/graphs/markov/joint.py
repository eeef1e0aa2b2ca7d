"""All the components of an asset as one linear system.

The components age independently, so their product is never formed. Their distributions stand side by side in one row,
in which each component's entries sum to 1, and the matrices are block diagonal. In this folder, a *distribution* is
such a row, and a *state* is one of its columns.
"""

from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from planner.arrays import Flags, Floats
from planner.deterioration.chain import Chain, Operator, RepairOnFinding, Restore
from planner.deterioration.limits import fatigue_rules, keeps_limits
from planner.deterioration.protocol import Deterioration, measure
from planner.deterioration.repair import Repair
from planner.optimisation.asset_data import AssetData
from planner.problem.asset import methods_of, models_of


@dataclass(frozen=True)
class Finder:
    """An inspection method that can find damage."""

    detect: Floats  # (state,): the probability of a finding
    restore: Restore  # the repair that a finding calls for
    price: Floats  # (year, component): the price of that repair


class JointChain:
    def __init__(self, data: AssetData) -> None:
        # A repair that can never be made may be one that the chain does not know.
        usable = [one for one, prices in zip(data.repairs, data.repair_price.T, strict=True) if min(prices) < np.inf]
        models = models_of(data.asset, data.start_year)
        # A sum of fatigue damage stands beside the components, as one that has a limit and never fails.
        chains = [
            _reachable_part(model, data.horizon) if isinstance(model, Chain) else _as_a_chain(model, usable, data)
            for model in (*models.values(), *fatigue_rules(models).values())
        ]
        self.components = len(chains)
        # (state, component): 1 where the state belongs to the component.
        self.member: Floats = np.repeat(np.eye(len(chains)), [len(chain.initial) for chain in chains], axis=0)
        self.initial = np.concatenate([chain.initial for chain in chains])
        self.transition = _block_diagonal([chain.transition for chain in chains])
        self.failure = np.concatenate([chain.failure for chain in chains])
        self._failure_by_component = self.member * self.failure[:, None]
        self._is_series = getattr(data.asset.degradation, "system", "series") == "series"

        loads = [np.zeros(len(one.initial)) if one.limit_loads is None else one.limit_loads for one in chains]
        loads_by_component = self.member * np.concatenate(loads)[:, None]
        # (state, limit): a distribution keeps a limit while its product with that column is no more than 1.
        self.limit_loads: Floats = loads_by_component[:, loads_by_component.any(axis=0)]

        self.restores = {repair.id: _joined([chain.restores[repair.id] for chain in chains]) for repair in usable}
        # By the index of the method.
        self.finders: dict[int | None, Finder] = {
            index: _finder(method.id, chains, data)
            for index, method in enumerate(methods_of(data.asset))
            if any(method.id in chain.findings for chain in chains)
        }
        is_measured = np.array([bool(chain.findings) or not self.finders for chain in chains])
        # (state,): an equal share for each component that can have findings. Its product with any distribution is 1.
        self.measured_share: Floats = self.member @ is_measured / is_measured.sum()

    @property
    def floor_weights(self) -> Floats:
        """Shape (state,). Its product with a distribution is never above the asset's failure probability.

        In series it is exact. Where the weakest component counts, the mean of the components stands for their maximum.
        """
        return self.failure if self._is_series else self.failure / self.components

    def probabilities(self, distributions: Floats) -> Floats:
        """Shape (distribution, component): the failure probability."""
        return distributions @ self._failure_by_component

    def of_the_asset(self, probabilities: Floats) -> Floats:
        """Shape (distribution,): the asset's failure probability, from those of its components."""
        combined: Floats = probabilities.sum(axis=1) if self._is_series else probabilities.max(axis=1)
        return combined

    def keep_limits(self, distributions: Floats) -> Flags:
        """Shape (distribution,): True if it keeps all the components' own limits."""
        return np.asarray((distributions @ self.limit_loads <= 1).all(axis=1))


def _finder(method: str, chains: Sequence[Chain], data: AssetData) -> Finder:
    detects = []
    restores = []
    prices = []
    for chain in chains:
        if finding := chain.findings.get(method):
            detects.append(finding.detect)
            restores.append(chain.restores[finding.repair.id])
            prices.append(data.found_price[finding.repair.id])
        else:
            states = len(chain.initial)
            detects.append(np.zeros(states))
            restores.append(Restore(np.zeros((states, 1)), np.zeros((1, states))))
            prices.append(np.zeros(data.horizon + 1))
    return Finder(np.concatenate(detects), _joined(restores), np.column_stack(prices))


def _joined(restores: Sequence[Restore]) -> Restore:
    return Restore(_block_diagonal([one.gather for one in restores]), _block_diagonal([one.spread for one in restores]))


def _block_diagonal(matrices: Sequence[Operator]) -> Operator:
    if len(matrices) == 1:
        return matrices[0]
    from scipy import sparse  # It is slow to import, and one component does not need it.

    return sparse.block_diag(list(map(sparse.csr_array, matrices)), "csr")


def _reachable_part(chain: Chain, horizon: int) -> Chain:
    """The chain without the states that it cannot reach by the horizon."""
    reached = chain.initial > 0
    for _ in range(horizon + 1):
        for restore in chain.restores.values():
            reached |= restore.after(reached.astype(np.float64)) > 0
        reached |= reached.astype(np.float64) @ chain.transition > 0
    kept = np.flatnonzero(reached)
    return Chain(
        chain.initial[kept],
        chain.transition[kept][:, kept],
        chain.failure[kept],
        {name: Restore(one.gather[kept], one.spread[:, kept]) for name, one in chain.restores.items()},
        {name: RepairOnFinding(one.detect[kept], one.repair) for name, one in chain.findings.items()},
        limit_loads=None if chain.limit_loads is None else chain.limit_loads[kept],
    )


def _as_a_chain(model: Deterioration[Any], repairs: Sequence[Repair], data: AssetData) -> Chain:
    """A deterministic model as a chain of the states that it can reach by the horizon. Its matrices hold 0 and 1."""
    numbers: dict[Hashable, int] = {model.initial_state(): 0}
    aged: dict[int, int] = {}
    repaired: dict[str, dict[int, int]] = {repair.id: {} for repair in repairs}
    for _ in range(data.horizon + 1):
        for repair in repairs:
            for state, number in list(numbers.items()):
                repaired[repair.id][number] = numbers.setdefault(model.after_repair(state, repair), len(numbers))
        for state, number in list(numbers.items()):
            aged[number] = numbers.setdefault(model.after_year(state), len(numbers))
    identity = np.eye(len(numbers))

    def matrix(successors: Mapping[int, int]) -> Floats:
        """A state that is reached too late to have a successor stays as it is."""
        return identity[[successors.get(number, number) for number in range(len(numbers))]]

    failure = np.array([measure(model, state, data.asset.id)[1] for state in numbers])
    restores = {name: Restore(matrix(successors), identity) for name, successors in repaired.items()}
    # The state is certain, so any load over 1 rules it out.
    limit_loads = np.array([0.0 if keeps_limits(model, state) else 2.0 for state in numbers])
    return Chain(identity[0], matrix(aged), failure, restores, {}, limit_loads=limit_loads)
