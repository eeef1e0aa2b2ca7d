"""What `planner diagnose` shows and writes."""

from collections.abc import Sequence
from operator import itemgetter
from typing import Any

import numpy as np

from planner import charts
from planner.charts import Chart
from planner.kinds.markov.diagnosis.diagnose import Diagnosis
from planner.report.wording import terms
from planner.report.wording.text import first_few
from planner.report.writers.summary import MOST_ROWS_DRAWN, Summary
from planner.tables.output.text_table import TextTable

_MOST_NAMED = 20  # elements


def diagnosis_summary(result: Diagnosis, heading: str) -> Summary:
    document = result.to_dict()
    elements = document["elements"]
    flagged = [row["id"] for row in elements if row["action_now"]]
    weakest = min(elements, key=itemgetter("reliability"))
    lines = []
    if flagged:
        lines.append(f"Under the floor, so act now: {first_few(flagged, _MOST_NAMED)}.")
    lines.append(f"The least reliable is {weakest['id']}, at {_reliability(weakest['reliability'])}.")
    lines.append(
        f"The state {result.states[-1]} is taken as failure. A group's states are an average, which can hide "
        "one damaged element. For a group's safety, read the column In series."
    )
    return Summary(
        "diagnosis",
        heading,
        document,
        [_elements_table(result.states, elements), _groups_table(result.states, document)],
        lines,
        result.warnings,
        result._tables,
        lambda: _states_charts(result, elements),
        terms=[terms.FLOOR] if flagged else (),
    )


def _elements_table(states: Sequence[str], elements: list[dict[str, Any]]) -> TextTable:
    """The elements that need action come first."""
    rows: list[Sequence[str]] = []
    margins = []
    for element in sorted(elements, key=lambda row: not row["action_now"]):
        name = element["id"]
        margin = element["reliability"]
        if element["action_now"]:
            name += "  ACT NOW"
            margin -= 1
        rows.append([name, element["group"] or "", element["next_symptom"] or "-", *_figures(element)])
        margins.append(margin)
    headers = ("Element", "Group", "Check next", *states, "Reliability", "Entropy")
    return TextTable("Elements", headers, rows, 3, margins)


def _groups_table(states: Sequence[str], document: dict[str, Any]) -> TextTable:
    """The whole has a row too, unless one group already holds every element."""
    groups = list(document["groups"])
    if all(group["elements"] != len(document["elements"]) for group in groups):
        groups.append(document["whole"])
    rows: list[Sequence[str]] = [
        [row["id"] or "(all)", *_figures(row), _reliability(row["series_bound"]), _reliability(row["parallel_bound"])]
        for row in groups
    ]
    headers = ("Group", *states, "Reliability", "Entropy", "In series", "In parallel")
    return TextTable("Groups", headers, rows, margins=[row["series_bound"] for row in groups])


def _figures(row: dict[str, Any]) -> list[str]:
    probabilities = [f"{probability:.3f}" for probability in row["states"]]
    return [*probabilities, _reliability(row["reliability"]), f"{row['entropy']:.2f}"]


def _reliability(value: float) -> str:
    return f"{value:.5f}" if 0.999 < value < 1 else f"{value:.3f}"


def _states_charts(result: Diagnosis, elements: list[dict[str, Any]]) -> list[Chart]:
    from plotly.colors import sample_colorscale

    drawn = sorted(elements, key=lambda row: row["reliability"])[:MOST_ROWS_DRAWN]
    names = [charts.label("/".join(filter(None, (row["group"], row["id"])))) for row in drawn]
    colours = sample_colorscale("RdYlBu_r", np.linspace(0.1, 0.95, len(result.states)).tolist())
    traces = [
        charts.bars(state, [row["states"][index] for row in drawn], names, colours[index], flat=True)
        for index, state in enumerate(result.states)
    ]
    rows, layout = charts.named_rows(len(drawn))
    across = charts.axis("Probability", tickformat=".0%")
    return [Chart("States, the least reliable element first", traces, across, rows, layout | {"barmode": "stack"})]
