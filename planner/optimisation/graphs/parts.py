"""What the graphs give to the MILP: for each asset, a lower bound and a graph for each of its components."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Protocol

from planner.arrays import Floats
from planner.deterioration.history import AssetYear
from planner.optimisation.asset_data import AssetData
from planner.optimisation.deadline import Deadline
from planner.optimisation.graphs.layers import Layer

FIRST_MOVES_PER_ASSET = 6_000


@dataclass(frozen=True)
class Part:
    """One graph of an asset. The MILP sends one unit of flow through each part."""

    layers: Sequence[Layer]
    # By move: the indices of the asset's repairs that it makes.
    jobs: Sequence[tuple[int, ...]]
    # By year, shape (node, move): a plan that makes this move costs at least the asset's `bound` plus this,
    # which may be negative.
    reduced_cost: Sequence[Floats]
    # By year: the move of a path with the least reduced cost. It may be empty.
    best: Sequence[int]
    # For each move whose inspection can find damage: the index of its method.
    finders: Mapping[int, int] = field(default_factory=dict)


class AssetGraph(Protocol):
    """`StateGraph` for an asset of one piece, `AssemblyGraph` for components, and `ChainGraph` for findings."""

    @property
    def data(self) -> AssetData: ...

    @property
    def bound(self) -> float:
        """No plan for this asset has a lower decided cost. An infinite bound proves that it has no plan."""

    @property
    def cut(self) -> float:
        """A lower bound on any plan through a state that a beam left out. It is infinite if none was left out."""

    @property
    def parts(self) -> Sequence[Part]: ...

    @property
    def first_moves(self) -> int:
        """How many moves the first MILP should get."""

    def moves_in(self, history: Sequence[AssetYear], part: Part) -> list[int]:
        """By year: the move that a replayed plan makes in this part."""

    def cheapest_work(self, budget_left: Floats) -> list[tuple[int, str]] | None:
        """A cheap schedule for this money, as pairs of the plan's t and an id. It may break a limit on uses."""

    def widened(self, slack: float | None, deadline: Deadline) -> "AssetGraph | None":
        """A larger graph that holds more of the schedules within `slack` of the bound, or None if there is none.

        With no slack, only a schedule that is cheaper than the best so far is of interest.
        """


def moves_by_repairs(data: AssetData, history: Sequence[AssetYear], part: Part) -> list[int]:
    """`AssetGraph.moves_in` for a part whose moves differ only in their repairs."""
    ids_by_move = [frozenset(data.repairs[index].id for index in made) for made in part.jobs]
    relevant = frozenset[str]().union(*ids_by_move)
    return [ids_by_move.index(relevant & {repair.id for repair in year.repairs}) for year in history]
