"""A chain that the user writes out, and its distribution today given what inspections have found."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import replace
from typing import Annotated, Any, Literal, Self

import numpy as np
from pydantic import Field, model_validator

from planner.arrays import Floats
from planner.deterioration.chain import Chain, restore_to
from planner.deterioration.hidden_chain import CLEAR, FOUND, UNKNOWN, HiddenChain, Outcomes
from planner.deterioration.history import Event
from planner.deterioration.method import Method
from planner.deterioration.probabilities import (
    MAX_STATES,
    Chances,
    Distribution,
    Matrices,
    Matrix,
    read_distribution,
    read_matrices,
    shares,
)
from planner.deterioration.repair import Repair
from planner.kinds.markov.crack import Crack, crack_chain
from planner.kinds.markov.outcomes import chances_of_a_reading, outcomes_of
from planner.values import (
    UNREAD_LINK,
    AsTuple,
    Count,
    Fault,
    Id,
    Pace,
    PaceFrom,
    Path,
    Quantity,
    Section,
    Text,
    Year,
    attempt,
    quantity,
    read_count,
    refusal,
    with_derived,
)


class ImpossibleResult(ValueError):
    """An inspection in the history has a result to which the chain gives no chance."""

    def __init__(self, event: Event) -> None:
        self.event = event


class Diagnosed(Section):
    """An element's findings, as `planner diagnose` reads them."""

    matrix: Text = Field(description="The diagnostic matrix's table.")
    findings: Text = Field(description="The table of observations.")
    element: Id = Field(description="Its id there, or its path, as in `floor 2/beams/G1`.")


_Masses = dict[int, Floats]  # by age. Together they sum to 1

_read_reading = Quantity(-1e9, 1e9, "8")
_IN_PLACE_OF_TRANSITION = ("crack", "transition_by_age", "years_in_state")
_read_stay = Quantity(1, 1e9, "15", kind="years")


def _stepwise(stays: object) -> list[list[float]]:
    """Each year a state is left for the next with the chance 1 / years, which makes that its mean stay."""
    if not isinstance(stays, list | tuple):
        return []
    leaving = [*(1 / _read_stay(years) for years in stays), 0.0]
    matrix = np.diag(1 - np.array(leaving)) + np.diag(leaving[:-1], 1)
    return list(matrix.tolist())


def _of_the_first_age(data: dict[str, Any]) -> dict[str, Any]:
    """Faulty matrices are reported by their own field. Another of the right size then stands in for them."""
    states = len(attempt(read_distribution, data.get("initial")) or [1.0])
    matrices = attempt(read_matrices, data["transition_by_age"])
    return {"transition": matrices[0] if matrices else np.eye(states)}


def _of_a_crack(data: dict[str, Any]) -> dict[str, Any]:
    """A crack that is not new has grown for `age` years, and has not failed."""
    if not (crack := attempt(Crack.model_validate, data["crack"])):
        return {"initial": [1.0], "transition": [[1.0]], "failure": [0.0]}
    _, initial, transitions = crack_chain(crack)
    failure = np.eye(crack.classes)[-1]
    for age in range(int(attempt(read_count, data.get("age")) or 0)):
        initial = initial @ transitions[min(age, crack.ages - 1)] * (1 - failure)
        if not initial.any():
            raise refusal([(("age",), "is an age that no such crack lives to. Check it, and the units of `crack`.")])
        initial /= initial.sum()
    return {"initial": initial, "transition": transitions[0], "failure": failure}


class Markov(Section):
    """Condition states, and the yearly chances of moving between them."""

    model: Literal["markov"] = Field(default="markov", description="The kind of degradation.")
    initial: Distribution = Field(description="The share of each state in `as_of`, before that year's work.")
    transition: Matrix = Field(description="One year: a row for the state that is left, a column for the next.")
    failure: Chances = Field(description="By state, the probability of failure. P = distribution · failure.")
    states: Annotated[Sequence[Id], AsTuple] | None = Field(default=None, description="Their names. Default: 1, 2, ...")
    as_of: Year | None = Field(
        default=None,
        description="The year that `initial` describes. `history` from then on brings it up to `start_year`, "
        "which is the default.",
    )

    years_in_state: Annotated[Sequence[Annotated[float, quantity(_read_stay, "years")]], AsTuple] | None = Field(
        default=None,
        min_length=1,
        max_length=MAX_STATES - 1,
        description="In place of `transition`: the mean years in each state but the last, before the next begins. "
        "`failure` is then by default the last state.",
    )
    transition_by_age: Matrices | None = Field(
        default=None,
        description="In place of `transition`: a matrix for each age from 0. The last serves every greater age. "
        "A table has the columns age, from, to and chance.",
    )
    crack: Crack | None = Field(
        default=None, description="In place of `initial`, `transition` and `failure`: a crack that grows by Paris' law."
    )
    age: Count = Field(default=0, description="With `transition_by_age` or `crack`: the age in `as_of`, in years.")
    diagnosis: Diagnosed | None = Field(
        default=None,
        description="In place of `initial` and `states`: an element's posterior. "
        "`failure` is then by default the last state.",
    )

    pace: Pace = 1.0
    pace_from: PaceFrom = None

    @model_validator(mode="wrap")
    @classmethod
    def _derive_the_transition(cls, data: Any, read_fields: Callable[[Any], Self]) -> Self:
        given = [key for key in _IN_PLACE_OF_TRANSITION if isinstance(data, dict) and data.get(key) is not None]
        if not given:
            return read_fields(data)
        own_keys = ("initial", "failure", "diagnosis") if given[0] == "crack" else ()
        if rivals := [*given[1:], *(key for key in ("transition", *own_keys) if key in data)]:
            raise refusal([((given[0],), f"is given beside `{rivals[0]}`. Keep one of the two.")])
        if given[0] == "crack":
            return with_derived(read_fields, data, _of_a_crack(data))
        if given[0] == "transition_by_age":
            return with_derived(read_fields, data, _of_the_first_age(data))
        stays = data["years_in_state"]
        # Faulty years are reported by their own field.
        rows = attempt(_stepwise, stays[:MAX_STATES] if isinstance(stays, list | tuple) else None) or [[1.0]]
        states = len(initial) if (initial := attempt(read_distribution, data.get("initial"))) else len(rows)
        if len(rows) not in (1, states):
            message = f"has {len(rows) - 1} entries for {states} states. Give one for each state but the last."
            raise refusal([(("years_in_state",), message)])
        failure = {} if "failure" in data else {"failure": [0.0] * (len(rows) - 1) + [1.0]}
        return with_derived(read_fields, data, {"transition": rows, **failure})

    @model_validator(mode="after")
    def _sizes_agree(self) -> Self:
        faults = [fault for key in ("initial", "failure", "states") for fault in self.size_faults((key,), self)]
        leaving = 1 - self.transitions().diagonal(axis1=1, axis2=2).min()
        if self.pace * leaving > 1 + 1e-12:
            faults.append(
                (("pace",), f"would have a state left more than once a year. Write {1 / leaving:.3g} at most.")
            )
        if self.age and not (self.crack or self.transition_by_age):
            faults.append((("age",), "has no effect without `transition_by_age` or `crack`. Remove it."))
        if self.diagnosis:
            faults.append((("diagnosis",), UNREAD_LINK))
        if self.states and len(set(self.states)) < len(self.states):
            faults.append((("states",), "has a name twice. Give each state its own."))
        if faults:
            raise refusal(faults)
        return self

    def size_faults(self, at: Path, holder: Section) -> Iterator[Fault]:
        count = len(self.transition)
        values = getattr(holder, str(at[-1]))
        if values is not None and len(values) != count:
            yield at, f"has {len(values)} entries, but `transition` has {count} states. Give one for each state."

    def transitions(self, pace: float = 1.0) -> Floats:
        """Shape (age, state, state). Each chance of leaving a state is multiplied by `pace`."""
        if self.crack:
            rows = crack_chain(self.crack).transitions
        elif self.transition_by_age:
            rows = shares(self.transition_by_age).scaled
        else:
            rows = shares(self.transition).scaled[None]
        return rows if pace == 1 else np.maximum(0.0, pace * rows + (1 - pace) * np.eye(rows.shape[1]))

    def paced_transition(self) -> Floats:
        """The matrix of the first age, at this model's `pace`."""
        return np.asarray(self.transitions(self.pace)[0])

    def state_names(self) -> list[str]:
        return list(self.states or map(str, range(1, len(self.initial) + 1)))

    def target_of(self, repair: Repair) -> Floats:
        """The distribution after the repair, or a row for each state before it. A crack that has failed stays so."""
        if not (repair.renew and self.crack):
            return shares(repair.to or ()).scaled
        failure = shares(self.failure).array
        return np.outer(1 - failure, crack_chain(self.crack).initial) + np.diag(failure)

    def outcomes_of(self, method: Method, repairs: Sequence[Repair]) -> Outcomes:
        return outcomes_of(method, repairs, len(self.initial), crack_chain(self.crack).sizes_mm if self.crack else None)

    def chain(
        self, start_year: int, methods: Sequence[Method], repairs: Sequence[Repair], past: Sequence[Event]
    ) -> Chain:
        """The chain that a plan with fixed dates follows."""
        return self.hidden_chain(start_year, methods, repairs, past).as_chain()

    def hidden_chain(
        self, start_year: int, methods: Sequence[Method], repairs: Sequence[Repair], past: Sequence[Event]
    ) -> HiddenChain:
        """The chain with the distribution and the age of `start_year`, given the past results and repairs."""
        transitions = self.transitions()
        oldest = len(transitions) - 1
        chain = HiddenChain(
            shares(self.initial).scaled,
            min(self.age, oldest),
            list(transitions),
            shares(self.failure).array,
            {repair.id: restore_to(self.target_of(repair)) for repair in repairs},
            {repair.id: min(repair.age or 0, oldest) for repair in repairs},
            {method.id: self.outcomes_of(method, repairs) for method in methods},
        )
        first = start_year if self.as_of is None else self.as_of
        paced = self.transitions(self.pace)
        masses = {chain.age: chain.initial}
        for year in range(first, start_year + 1):
            if year > first:
                matrices = transitions if self.pace_from is None or year <= self.pace_from else paced
                masses = _by_age((chain.older(age), mass @ matrices[age]) for age, mass in masses.items())
            masses = _after_events(chain, masses, [event for event in past if event.year == year])
        initial = np.sum(list(masses.values()), axis=0)
        return replace(chain, initial=initial, age=max(masses), by_age=masses, transitions=list(paced))


def chances_of(event: Event, outcomes: Outcomes) -> Floats | None:
    """By state, the chance of an inspection's recorded result. It is None if the method has no such outcome."""
    assert isinstance(event.work, Method)
    name = event.outcome or (FOUND if event.found else CLEAR)
    if name in outcomes.names:
        return np.asarray(outcomes.chances[outcomes.names.index(name)])
    if name == UNKNOWN:
        return np.ones(outcomes.chances.shape[1])
    if event.work.reads and (reading := attempt(_read_reading, name)) is not None:
        return chances_of_a_reading(event.work, reading)
    return None


def _by_age(masses: Iterable[tuple[int, Floats]]) -> _Masses:
    summed: _Masses = {}
    for age, mass in masses:
        if mass.any():
            summed[age] = summed.get(age, 0.0) + mass
    return summed


def _after_events(chain: HiddenChain, masses: _Masses, events: Sequence[Event]) -> _Masses:
    """Bayes' rule on each result, and then the repairs. An unknown result counts as it does in a plan."""
    repairs: dict[str, tuple[Repair, Floats | float]] = {}  # each with the share of each state that gets it
    for event in events:
        chances = np.ones_like(chain.failure)
        if event.standing:
            chances = chances * (chain.failure < 1)
        if event.failed:
            chances = chances * chain.failure
            # A failure is a fact, even where the chain gave it no chance.
            if not any(mass @ chances for mass in masses.values()):
                masses = {max(masses): np.ones_like(chances)}
        if event.found is not None or event.outcome:
            outcomes = chain.outcomes[event.work.id]
            of_the_result = chances_of(event, outcomes)
            chances = chances * (0.0 if of_the_result is None else of_the_result)
            if (repair := outcomes.called_for) and event.outcome == UNKNOWN:
                repairs[repair.id] = repair, outcomes.chances[outcomes.names.index(FOUND)]
            elif repair and (event.found or event.outcome == FOUND):
                repairs[repair.id] = repair, 1.0
        if not (whole := sum(float(mass @ chances) for mass in masses.values())) > 0:
            raise ImpossibleResult(event)
        masses = _by_age((age, mass * chances / whole) for age, mass in masses.items())
    repairs |= {event.work.id: (event.work, 1.0) for event in events if isinstance(event.work, Repair)}
    for repair, share in repairs.values():
        repaired = chain.restores[repair.id].after(np.sum(list(masses.values()), axis=0) * share)
        others = [(age, mass * (1 - share)) for age, mass in masses.items()]
        masses = _by_age([*others, (chain.repair_ages[repair.id], repaired)])
    return masses
