"""The manual's table of features against kinds. To write it again, run `python -m tests.helpers.features.table`."""

import re

from pydantic import ValidationError

import planner
from tests.helpers.features.samples import SAMPLES
from tests.helpers.features.trials import TRIALS
from tests.helpers.files import ROOT

PAGE = ROOT / "docs" / "reference" / "features.md"
COUNTS = (1, 6)
WORKS = "yes"
_TABLE = re.compile(r"(?s)(?<=features.table -->\n).*(?=<!-- End)")

_UNDATED = "Such a model has no `as_of`. Give its state as it is in `start_year`, and let `planner update` move it on."
# The reasons for the features that are accepted and yet have no effect. A refusal gives its own reason.
WITHOUT_EFFECT = {
    ("`history` sets today's state", "your own model"): _UNDATED,
    ("sweep of the speed of ageing", "your own model"): "Planner cannot speed up a model that it does not know. "
    "The scenario fails, unless its key `only` leaves the asset out.",
}


def outcome(feature, kind, count):
    """`WORKS`, or the reason why the feature does not work. A hole with no known reason is a fault."""
    try:
        if TRIALS[feature](SAMPLES[kind], count):
            return WORKS
    except ValidationError as error:
        fault = error.errors()[0]
        return f"Planner refuses it: `{fault['loc'][-1]}` {fault['msg']}"
    except planner.InputError as error:
        return f"Planner refuses it: `{error.problems[0].field}` {error.problems[0].message}"
    assert (feature, kind) in WITHOUT_EFFECT, f"{feature} does not work for {count} of the kind {kind}."
    return WITHOUT_EFFECT[feature, kind]


def in_the_manual():
    """By feature and kind: the outcome that the page states."""
    text = _TABLE.search(PAGE.read_text("utf-8"))[0]
    reasons = {f"no ({number})": reason for number, reason in re.findall(r"(?m)^(\d+)\. (.*)$", text)}
    (_, *kinds), *rows = (line[2:-2].split(" | ") for line in text.splitlines() if line.startswith("| "))
    return {
        (feature, kind.strip("`")): reasons.get(cell, cell)
        for feature, *cells in rows
        for kind, cell in zip(kinds, cells, strict=True)
    }


def _table():
    """The outcomes of single assets. The slow tests hold the fleets to the same table."""
    reasons = []
    headers = [kind if " " in kind else f"`{kind}`" for kind in SAMPLES]
    lines = [f"| feature | {' | '.join(headers)} |", "|---" * (1 + len(SAMPLES)) + "|"]
    for feature in TRIALS:
        cells = []
        for kind in SAMPLES:
            found = outcome(feature, kind, 1)
            if found != WORKS and found not in reasons:
                reasons.append(found)
            cells.append(found if found == WORKS else f"no ({reasons.index(found) + 1})")
        lines.append(f"| {feature} | {' | '.join(cells)} |")
    return "\n".join(["", *lines, "", *(f"{number}. {reason}" for number, reason in enumerate(reasons, 1)), "", ""])


if __name__ == "__main__":
    table = _table()
    PAGE.write_text(_TABLE.sub(lambda _: table, PAGE.read_text("utf-8")), "utf-8")
