"""One asset's states, taken through a year by every move. A state is a row of numbers, whatever the asset's shape.

A member's own graph would not serve. It is cut by the member's own cost, and the system calls for dearer states.
"""

import math
from collections.abc import Collection, Sequence
from itertools import product
from typing import NamedTuple, Protocol

import numpy as np

from planner.arrays import Flags, Floats, Ints
from planner.deterioration.limits import MOST_DAMAGE
from planner.optimisation.asset_data import AssetData
from planner.optimisation.components.tables import repairs_by_owner
from planner.optimisation.deadline import Deadline
from planner.optimisation.graphs.component_data import component_data
from planner.optimisation.graphs.fatigue import fatigue_rule
from planner.optimisation.graphs.layers import BLOCKED, expand
from planner.optimisation.graphs.markov.least_loads import before_the_best_work
from planner.optimisation.graphs.markov.stepping import Stepper
from planner.optimisation.graphs.states import States
from planner.optimisation.systems.thinning import distinct_rows
from planner.optimisation.terms import most_probability
from planner.problem.asset import models_of
from planner.reliability.variables import failure_probabilities

Jobs = tuple[int, ...]  # the indices of the planned repairs of one year

_YEARS_AHEAD = 6  # A state is told from others by its probability now, and by that after so many years with no work.
_LEAST_CHANCE = 1e-18  # Smaller probabilities are alike to a beam.
_MOST_JOB_SETS = 250
_MOST_REACHED = 20_000  # states of one component in one year


class WalkStep(NamedTuple):
    """A year of some states. An *outcome* is a state after the work."""

    is_watched: Flags  # (state,)
    outcome: Ints  # (state, move): BLOCKED where the move is closed or unsafe
    cost: Floats  # (state, move): all the decided cost but the price of the move
    amounts: Floats  # (state, move, 3): the spending on what is found, the state's upkeep, and what is poor a year on
    chances: Floats  # (outcome, 2): the asset's failure probability after the work, and a year later
    traits: Floats  # (outcome, trait): states with nearly the same traits have nearly the same future
    following: Floats  # (outcome, column): the state a year later


class Walk(Protocol):
    """Its years count from the asset's first year of service."""

    @property
    def start(self) -> Floats:
        """Shape (1, column)."""

    def step(self, t: int, states: Floats, is_open: Flags) -> WalkStep:
        """`is_open` has shape (move,)."""


class PartsWalk:
    """An asset of one piece, or of components. A state has each one's number in `States`, and then the fatigue damage.

    Move 0 does nothing, and move 1 + i is a visit with the i-th of the `job_sets`.
    """

    def __init__(self, data: AssetData, job_sets: Sequence[Jobs]) -> None:
        self._data = data
        made = [(), *job_sets]
        parts = [(data, [(), *((index,) for index in range(len(data.repairs)))])]
        rules = []
        if data.has_components:
            models = enumerate(models_of(data.asset, data.start_year).values())
            parts = [(own, list(jobs)) for own, jobs in (component_data(data, *pair) for pair in models)]
            rules = [(index, rule) for index in range(len(parts)) if (rule := fatigue_rule(data, index))]
        self._parts = [(own, States.of(own)) for own, _ in parts]
        self._own_moves = [_own_moves(jobs, made) for _, jobs in parts]
        # By component with fatigue, shape (move, detail): True where the move sets the damage back to 0.
        self._clears = {index: np.array([rule.clears[list(one)].any(axis=0) for one in made]) for index, rule in rules}
        numbers = [states.number(own.model.initial_state()) for own, states in self._parts]
        self.start = np.concatenate([numbers, *(rule.so_far for _, rule in rules)], dtype=float)[None, :]

    def step(self, t: int, states: Floats, is_open: Flags) -> WalkStep:
        data = self._data
        count = len(self._parts)
        layers = []
        heads = []
        own_outcomes = []
        betas_before = []
        for (own, numbered), moves, numbers in zip(self._parts, self._own_moves, states.T, strict=False):
            nodes, index = np.unique(numbers.astype(np.intp), return_inverse=True)
            layer, following = expand(own, numbered, t, nodes)
            layers.append(layer)
            heads.append(following[layer.head])
            own_outcomes.append(layer.outcome[:, moves][index])
            betas_before.append(layer.beta_before[index])
        state, move = np.nonzero((np.min(own_outcomes, axis=0) != BLOCKED) & is_open)
        reached = [own[state, move] for own in own_outcomes]
        damage = np.zeros((len(state), 0))
        if self._clears and t < data.horizon:
            left = np.where(np.hstack(list(self._clears.values()))[move], 0.0, states[state, count:])
            damage = left + np.hstack([np.asarray(layers[index].damage)[reached[index]] for index in self._clears])
        firsts, outcome_of = distinct_rows(np.column_stack([*reached, damage]))
        reached = [own[firsts] for own in reached]
        damage = damage[firsts]

        after = ahead = later = self._chance([layer.beta_after for layer in layers], reached)
        if t < data.horizon:
            ahead = self._chance(self._betas_in(0, heads), reached)
            later = self._chance(self._betas_in(min(_YEARS_AHEAD, data.horizon - 1 - t), heads), reached)
        is_safe = damage.max(axis=1, initial=0.0) <= MOST_DAMAGE
        is_watched = data.terms.is_watched(np.min(betas_before, axis=0))
        if data.adds_up:
            is_safe &= np.maximum(after, ahead) <= data.terms.most_probabilities(data.horizon + 1)[t]
            is_watched = self._chance(betas_before, [slice(None)] * count) > most_probability(data.terms.watch_level)

        figures = np.zeros((len(firsts), 4))
        for layer, own_outcome in zip(layers, reached, strict=True):
            for column, by_outcome in ((0, layer.risk), (2, layer.upkeep), (3, layer.poor)):
                figures[:, column] += 0.0 if by_outcome is None else by_outcome[own_outcome]
        kept = is_safe[outcome_of]
        by_move = _by_move(
            (len(states), len(is_open)), state[kept], move[kept], outcome_of[kept], figures[outcome_of[kept]]
        )
        traits = np.column_stack(
            [_logs(ahead), _logs(later), *([damage.max(axis=1)] if self._clears and damage.shape[1] else [])]
        )
        aged = np.column_stack([*(head[own] for head, own in zip(heads, reached, strict=True)), damage])
        return WalkStep(is_watched, *by_move, np.column_stack([after, ahead]), traits, aged)

    def least_chances(self, deadline: Deadline) -> Floats:
        """Shape (year, 2), as `WalkStep.chances`: no schedule does better, as each component has its best state."""
        best = np.full((len(self._parts), self._data.horizon, 2), np.inf)
        for betas, (own, states), first in zip(best, self._parts, self.start.T, strict=False):
            nodes = first.astype(np.intp)
            for t in range(own.horizon):
                deadline.check()
                if not 0 < len(nodes) <= _MOST_REACHED:
                    break
                layer, nodes = expand(own, states, t, nodes)
                if len(nodes):
                    betas[t] = layer.beta_after.max(), states.beta[nodes].max()
        return self._chance(list(best.reshape(len(best), -1)), [slice(None)] * len(best)).reshape(-1, 2)

    def _betas_in(self, years: int, heads: Sequence[Ints]) -> list[Floats]:
        betas = []
        for (_, states), numbers in zip(self._parts, heads, strict=True):
            aged = numbers
            for _ in range(years):
                aged = states.after_year(aged)
            betas.append(states.beta[aged])
        return betas

    def _chance(self, betas: Sequence[Floats], chosen: Sequence[Ints | slice]) -> Floats:
        """The asset's failure probability, where each component has the chosen ones of its betas."""
        pairs = list(zip(betas, chosen, strict=True))
        if self._data.assembly.is_a_mean:
            rows = np.column_stack([own[indices] for own, indices in pairs]).tolist()
            return failure_probabilities(np.array(list(map(self._data.assembly.combined, rows))))
        chances = np.array([failure_probabilities(own)[indices] for own, indices in pairs])
        return np.asarray(np.minimum(1.0, chances.sum(axis=0)) if self._data.adds_up else chances.max(axis=0))


def _own_moves(own_jobs: Sequence[Jobs], made: Sequence[Jobs]) -> list[int]:
    """For each of the asset's moves: the component's move."""
    numbers = {frozenset(jobs): move for move, jobs in enumerate(own_jobs)}
    relevant = frozenset[int]().union(*numbers)
    return [numbers[relevant.intersection(jobs)] for jobs in made]


def job_sets_of(data: AssetData, known: Collection[Jobs]) -> tuple[list[Jobs], bool]:
    """The sets of jobs that a visit may have, and whether those are all that there are.

    If there are too many, they are the sets that differ in one component from no work, or from a `known` set.
    """
    owned = repairs_by_owner(data) if data.has_components else [list(range(len(data.repairs)))]
    choices = [[(), *((one,) for one in own if data.repair_price[:, one].min() < np.inf)] for own in owned]
    if math.prod(map(len, choices)) <= _MOST_JOB_SETS:
        return [sum(chosen, ()) for chosen in product(*choices)], True
    near = (
        tuple(sorted([*(one for one in jobs if one not in own), *job]))
        for jobs in [(), *known]
        for own, choice in zip(owned, choices, strict=True)
        for job in choice
    )
    return sorted({*near, *known}), False


class ChainWalk:
    """An asset with findings. A state is a distribution, and the moves are those of the stepper."""

    def __init__(self, data: AssetData) -> None:
        self.stepper = Stepper(data)
        chain = self.stepper.chain
        self.start = chain.initial[None, :]
        self._outlooks = [chain.floor_weights]  # by the count of years with no work
        for _ in range(_YEARS_AHEAD):
            self._outlooks.append(self._outlooks[-1] @ chain.transition.T)

    def step(self, t: int, states: Floats, is_open: Flags) -> WalkStep:
        stepper = self.stepper
        data = stepper.data
        move, state = np.nonzero(np.broadcast_to(is_open[:, None], (len(is_open), len(states))))
        steps = stepper.taken(t, states, state, move, np.zeros_like(move))
        steps = steps[stepper.is_safe(t, steps)]
        years_left = data.horizon - t
        following = steps.distributions if years_left else np.zeros((len(steps.node), 1))
        firsts, outcome_of = distinct_rows(np.column_stack([following, steps.after * bool(years_left)]))
        figures = np.zeros((len(outcome_of), 4))
        figures[:, 0] = steps.risk + steps.on_finding * data.discount[t]
        figures[:, 1] = steps.on_finding
        chances = np.minimum(1.0, np.column_stack([steps.after, steps.ahead])[firsts])
        distributions = steps.distributions[firsts]
        later = distributions @ self._outlooks[min(_YEARS_AHEAD, max(0, years_left - 1))]
        traits = np.column_stack([_logs(chances[:, 1]), _logs(later), distributions @ stepper.chain.limit_loads])
        by_move = _by_move((len(states), len(is_open)), steps.node, steps.move, outcome_of, figures)
        return WalkStep(stepper.is_watched(states), *by_move, chances, traits, following[firsts])

    def least_chances(self, deadline: Deadline) -> Floats:
        """As for `PartsWalk`. This is the perfect-information relaxation: each state takes the work that suits it."""
        chain = self.stepper.chain
        weights = np.zeros((0, len(chain.initial)))
        for t in reversed(range(self.stepper.data.horizon)):
            deadline.check()
            weights = np.vstack([chain.floor_weights, np.vstack([chain.floor_weights, weights]) @ chain.transition.T])
            weights = before_the_best_work(self.stepper, t, weights)
        return np.asarray(np.minimum(1.0, weights @ chain.initial).reshape(-1, 2))


class TabledWalk:
    """Every state that another walk can reach, worked out once. A state is its index in its year."""

    start = np.zeros((1, 1))

    def __init__(self, steps: Sequence[WalkStep]) -> None:
        self.steps = steps

    def step(self, t: int, states: Floats, is_open: Flags) -> WalkStep:
        whole = self.steps[t]
        nodes = states[:, 0].astype(np.intp)
        return WalkStep._make([*(by_state[nodes] for by_state in whole[:4]), *whole[4:]])


def tabled(walk: Walk, is_open: Flags, most_cells: int, deadline: Deadline) -> TabledWalk | None:
    """None if the table would need more than so many cells. `is_open` has shape (year, move)."""
    states = walk.start
    steps = []
    for t, open_moves in enumerate(is_open):
        deadline.check()
        most_cells -= len(states) * len(open_moves) * (1 + states.shape[1] // 20)
        if most_cells < 0 or not len(states):
            return None
        step = walk.step(t, states, open_moves)
        firsts, heads = distinct_rows(step.following)
        states = step.following[firsts]
        steps.append(step._replace(following=heads[:, None].astype(float)))
    return TabledWalk(steps)


def standing_still(states: Floats, moves: int) -> WalkStep:
    """A year out of service."""
    indices = np.arange(len(states))
    by_move = _by_move((len(states), moves), indices, 0 * indices, indices, np.zeros((len(states), 4)))
    return WalkStep(indices < 0, *by_move, np.zeros((len(states), 2)), np.zeros((len(states), 0)), states)


def _by_move(
    shape: tuple[int, int], state: Ints, move: Ints, outcome_of: Ints, figures: Floats
) -> tuple[Ints, Floats, Floats]:
    """`WalkStep.outcome`, `cost` and `amounts`, from lists of pairs of a state and a move."""
    outcome = np.full(shape, BLOCKED)
    outcome[state, move] = outcome_of
    spread = np.zeros((*shape, 4))
    spread[state, move] = figures
    return outcome, spread[:, :, 0], spread[:, :, 1:]


def _logs(chances: Floats) -> Floats:
    return np.log(np.fmax(chances, _LEAST_CHANCE))
