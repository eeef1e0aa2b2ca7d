"""An asset as the joint search sees it: its walk, the price of each move, and what its rules remember."""

from collections.abc import Sequence
from functools import cached_property

import numpy as np

from planner.arrays import Flags, Floats, Ints
from planner.deterioration.history import AssetYear
from planner.optimisation.asset_data import AssetData
from planner.optimisation.deadline import Deadline
from planner.optimisation.rules import inspections_due, latest_inspections, use_resources
from planner.optimisation.searches import SearchResult, usage_of_work, work_in
from planner.optimisation.systems.walks import ChainWalk, Jobs, PartsWalk, WalkStep, job_sets_of, standing_still, tabled
from planner.problem.asset import shape_of
from planner.problem.schedule import Action


class JointAsset:
    """Its t is that of the plan. Move 0 does nothing. An asset in no system can be searched in the same way.

    A *memory* is a row: the two years by which the next inspection is due, with their signs turned, and the levels of
    `use_resources`. So a lower entry never allows less. The second year holds under the watch level.
    """

    def __init__(
        self, data: AssetData, most_cells: int, deadline: Deadline, known: Sequence[Sequence[AssetYear]] = ()
    ) -> None:
        """The states are tabled if they fit in `most_cells`. `known` has histories whose sets of jobs may be needed."""
        self.data = data
        self.id = data.asset.id
        years, methods = data.method_price.shape
        self.walk: ChainWalk | PartsWalk
        if shape_of(data.asset) == "distribution":
            self.walk = ChainWalk(data)
            moves = self.walk.stepper.moves
            self.has_all_moves = True
            job_sets: list[Jobs] = [() if move.repair is None else (move.repair,) for move in moves.listed]
            method = np.array([[move.method or 0 for move in moves.listed]] * years)
            self.price = moves.price
        else:
            indices = {repair.id: index for index, repair in enumerate(data.repairs)}
            done = {tuple(sorted(indices[job.id] for job in now.repairs)) for history in known for now in history}
            job_sets, self.has_all_moves = job_sets_of(data, done)
            self.walk = PartsWalk(data, job_sets)
            self.price = _prices(data, job_sets)
            job_sets = [(), *job_sets]
            method = np.repeat(data.method_price.argmin(axis=1)[:, None], len(job_sets), axis=1)
        # Shape (year, move, action), as in a schedule of searches.py.
        self._done = np.zeros((years, len(job_sets), methods + len(data.repairs)), dtype=bool)
        self._done[:, 1:, :methods] = method[:, 1:, None] == np.arange(methods)
        for move, jobs in enumerate(job_sets):
            self._done[:, move, [methods + job for job in jobs]] = True
        self._resources = np.array(use_resources(data.repairs), dtype=np.int64).reshape(-1, 6).T
        self._makes = self._done[0][:, methods + self._resources[0] - 1]
        self.latest = np.column_stack([latest_inspections(data, watched=watched) for watched in (False, True)])
        self.table = tabled(self.walk, np.isfinite(self.price), most_cells, deadline) if self.has_all_moves else None
        self._usage: dict[int, Floats] = {}

    @property
    def start(self) -> Floats:
        return (self.table or self.walk).start

    @cached_property
    def first_memory(self) -> Ints:
        return np.concatenate([-self.latest[0], self._resources[1]])

    def own_year(self, t: int) -> int | None:
        """The year among those of its service, if it is one."""
        service = self.data.service
        return t - service.start if service.start <= t < service.stop else None

    def step(self, t: int, states: Floats) -> tuple[WalkStep, Floats]:
        """The step, and each move's discounted price."""
        moves = self.price.shape[1]
        if (year := self.own_year(t)) is None:
            return standing_still(states, moves), np.where(np.arange(moves), np.inf, 0.0)
        price = self.price[year]
        return (self.table or self.walk).step(year, states, np.isfinite(price)), price * self.data.discount[year]

    def remembered(self, t: int, memories: Ints, moves: Ints, is_watched: Flags) -> tuple[Ints, Flags]:
        """Each memory after its move, and whether the rules allow that move."""
        if (year := self.own_year(t)) is None:
            return memories, moves == 0
        is_allowed = (moves > 0) | (-np.where(is_watched, memories[:, 1], memories[:, 0]) > year)
        after = memories.copy()
        after[moves > 0, :2] = -self.latest[year + 1]
        if self._makes.size:
            _, _, by_a_use, by_a_year, most_to_use, most_at_end = self._resources
            makes = self._makes[moves]
            levels = memories[:, 2:] + makes * by_a_use + by_a_year
            is_allowed &= ~(makes & (memories[:, 2:] > most_to_use)).any(axis=1)
            if year == self.data.horizon:
                is_allowed &= (levels <= most_at_end).all(axis=1)
            after[:, 2:] = np.maximum(0, levels)
        return after * (year < self.data.horizon), is_allowed

    def usage(self, year: int) -> Floats:
        """Shape (move, usage, year of service): what the moves of this year of service use, in any year."""
        if year not in self._usage:
            schedules = np.zeros((self._done.shape[1], len(self._done), self._done.shape[2]), dtype=bool)
            schedules[:, year] = self._done[year] & np.isfinite(self.price[year])[:, None]
            self._usage[year] = usage_of_work(self.data, SearchResult(schedules, np.zeros(0), 0.0, False))
        return self._usage[year]

    def actions(self, moves: Ints) -> list[Action]:
        """The schedule that makes these moves, of which there is one for each year of the plan."""
        data = self.data
        done = self._done[np.arange(len(self._done)), moves[data.service]]
        return [Action(self.id, data.start_year - data.service.start + t, work) for t, work in work_in(data, done)]


def _prices(data: AssetData, job_sets: Sequence[Jobs]) -> Floats:
    """Shape (year, move): infinite where a rule or the budget forbids it. A visit has the cheapest inspection."""
    # An inspection with no job is of use only where a rule may ask for one.
    is_of_use = data.must_inspect | inspections_due(data).any()
    prices = [np.where(data.must_inspect, np.inf, 0.0)]
    for jobs in map(list, job_sets):
        price = data.method_price.min(axis=1) + data.repair_price[:, jobs].sum(axis=1) + data.access_price * bool(jobs)
        keeps_commitments = data.committed[:, jobs].sum(axis=1) == data.committed.sum(axis=1)
        prices.append(np.where(keeps_commitments & (is_of_use | bool(jobs)), price, np.inf))
    by_move = np.column_stack(prices)
    return np.where(by_move <= data.budget_left[:, None], by_move, np.inf)
