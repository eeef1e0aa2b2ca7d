"""What a report says of the rated assets as a whole, and of an objective of condition."""

import math
from collections.abc import Iterator, Sequence
from typing import Any

from planner.deterioration.ratings import rating_in_words
from planner.evaluation.details import details_of
from planner.evaluation.programme.network import BASES, GRADES, as_recorded, poor_level, shows_the_network
from planner.evaluation.results import Evaluation, Solution
from planner.problem.asset import has_a_beta, is_rated, measure_of
from planner.problem.instance import Instance, years_of
from planner.problem.objectives import weight_of
from planner.problem.warnings import members_with_no_floor
from planner.report.wording.text import plural
from planner.tables.output.table import Table
from planner.tables.output.text_table import TextTable, format_number

OBJECTIVE_NAMES = {"best_condition": "mean rating", "least_poor": "mean poor share"}
# By its column in `network`: the name of a figure, and the format of its values.
FIGURES = {"mean_condition": ("Mean rating", ".2f"), "poor_share": ("Poor share", ".1%")}


def value_in_words(objective: str, value: float) -> str:
    return f"{value:.3%}" if objective == "least_poor" else f"{value:.4f}"


def search_in_words(objective: str, value: float | None, bound: float) -> str:
    best = "no plan yet" if value is None else f"best {OBJECTIVE_NAMES[objective]} {value_in_words(objective, value)}"
    return f"{best}, bound {value_in_words(objective, bound)}"


def objective_in_words(result: Solution | Evaluation) -> str:
    """An example: mean rating 5.9798 from 2019 to 2038, against 5.2379 with no work."""
    objective = result.instance.objective
    no_work = result.objective_no_work
    assert result.objective_value is not None
    years = years_of(result.instance)
    words = f"{OBJECTIVE_NAMES[objective]} {value_in_words(objective, result.objective_value)}"
    against = "" if no_work is None else f", against {value_in_words(objective, no_work)} with no work"
    return f"{words} from {years[1]} to {years[-1]}{against}"


def possible_gain(plan: Solution) -> str:
    """The most that any plan can add to the objective. It is rounded up, since it is a bound."""
    assert plan.objective_bound is not None
    assert plan.objective_value is not None
    is_a_share = plan.objective == "least_poor"
    gain = abs(plan.objective_bound - plan.objective_value) * (100 if is_a_share else 1)
    return f"{math.ceil(gain * 1e4) / 1e4:.4f} {'percentage points' if is_a_share else 'points'}"


def known_figures(network: Table) -> list[str]:
    return [key for key in FIGURES if network.rows and network.records()[-1][key] is not None]


def ends_of(instance: Instance, network: Table) -> Iterator[tuple[str, str, str, str]]:
    """For each figure that is known: its name, its start in words, and its last value with the work and with none."""
    recorded = as_recorded(instance, poor_level(instance), weight_of)
    for key in known_figures(network):
        first, *_, end = network.records()
        name, layout = FIGURES[key]
        when = f"forecast for {instance.start_year} ({recorded[key]:{layout}} as recorded)" if recorded else "today"
        start = f"{format_number(first[key], layout)} {when}"
        yield name, start, f"{end[key]:{layout}}", f"{end[f'{key}_no_work']:{layout}}"


def network_lines(result: Solution | Evaluation) -> list[str]:
    instance = result.instance
    ends = ends_of(instance, details_of(result).network) if shows_the_network(instance) else ()
    last = years_of(instance)[-1]
    basis = f", by {by}" if (by := weighting(instance)) else ""
    return [f"{name}: {start}, and {end} in {last} ({idle} with no work){basis}." for name, start, end, idle in ends]


def no_floor_line(instance: Instance) -> str:
    """It counts the rated assets with no floor, and the members that have none where their system has none either."""
    count = sum(not has_a_beta(asset) for asset in instance.assets)
    count += sum(len(members_with_no_floor(instance, one)) for one in instance.systems if one.beta_min is None)
    whose = "has no floor, so its" if count == 1 else "have no floor, so their"
    return f"{plural(count, 'asset')} {whose} safety was not checked." if count else ""


def network_by_year(instance: Instance, network: Table, most: int | None = None) -> TextTable:
    """With `most`, only about so many years are shown, at even steps and with the last."""
    records = network.records()
    if most and len(records) > most:
        records = [*records[: -1 : math.ceil((len(records) - 1) / (most - 1))], records[-1]]
    columns = []
    for key, (name, layout) in FIGURES.items():
        columns += [(name, key, layout), ("with no work", f"{key}_no_work", layout)]
    return _known_columns(
        f"The network, before each year's work, by {weighting(instance) or 'count'}", records, columns
    )


def grades_by_year(network: Table) -> list[TextTable]:
    """A table for the shares by count, and one for those by size, where they are known."""
    tables = []
    for basis in BASES:
        own = [(grade.capitalize(), f"{grade}_share_by_{basis}", ".1%") for grade in GRADES]
        no_work = [(f"{name}, no work", f"{key}_no_work", layout) for name, key, layout in own]
        tables.append(_known_columns(f"Shares by {basis}", network.records(), own + no_work))
    return [table for table in tables if len(table.headers) > 1]


def _known_columns(title: str, records: Sequence[dict[str, Any]], columns: Sequence[tuple[str, str, str]]) -> TextTable:
    """Each column is a header, a key and a format."""
    known = [column for column in columns if any(record[column[1]] is not None for record in records)]
    rows: list[Sequence[str]] = [
        [str(record["year"]), *(format_number(record[key], layout) for _, key, layout in known)] for record in records
    ]
    return TextTable(title, ("Year", *(header for header, _, _ in known)), rows)


def weighting(instance: Instance) -> str | None:
    """What an asset counts by in the mean rating and the poor share. None if all count alike."""
    rated = list(filter(is_rated, instance.assets))
    if any(asset.weight is not None for asset in rated):
        return "weight"
    return "size" if any(asset.quantity for asset in rated) else None


def about_the_network(instance: Instance) -> list[str]:
    if not (rated := list(filter(is_rated, instance.assets))):
        return []
    by = weighting(instance)
    sentences = [f"The mean rating counts each asset by its {by}."] if by else []
    if words := measure_of(rated[0]).words:
        sentences.append(f"In a mean, the ratings are numbered from 1 for {words[0]} to {len(words)} for {words[-1]}.")
    for level, words_before in ((instance.good, "Good is no worse than"), (poor_level(instance), "Poor is worse than")):
        if level is not None:
            sentences.append(f"{words_before} {rating_in_words(level)}.")
    return sentences
