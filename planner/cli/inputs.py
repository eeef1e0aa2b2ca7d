"""A command's instance and options, with the problems of both reported together."""

import math
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path

from planner.errors import InputError, Problem
from planner.files.instances import load
from planner.optimisation.deadline import Deadline
from planner.options import Options, read_options
from planner.problem.instance import Instance, with_options


@contextmanager
def flagged(*options: str) -> Iterator[None]:
    """Names these options in errors as the command line has them."""
    try:
        yield
    except InputError as error:
        names = {option: f"--{option}".replace("_", "-") for option in options}
        problems = []
        for problem in error.problems:
            if not problem.file and problem.field in names:
                problem = replace(problem, field=names[problem.field])
            problems.append(problem)
        raise InputError(*problems) from None


def command_options(**given: str | None) -> Options:
    with flagged(*given):
        return read_options(**given)


def instance_and_options(file: Path, begun: float = math.inf, **given: str | None) -> tuple[Instance, Options]:
    """If the time limit covers the reading, `begun` is the moment from which it counts."""
    problems: list[Problem] = []
    options = Options()
    try:
        options = command_options(**given)
    except InputError as error:
        problems += error.problems
    try:
        with time_limit_from(begun, options).enforced():
            instance = load(file)
    except InputError as error:
        problems += error.problems
    if problems:
        raise InputError(*problems)
    return with_options(instance, options), options


def time_limit_from(begun: float, options: Options) -> Deadline:
    return Deadline() if options.time_limit is None else Deadline(begun + options.time_limit)
