"""What a report says of the safety checks that some kinds of asset have."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from typing import Any, NamedTuple

from planner.kinds.registry import kind_of
from planner.problem.asset import Asset
from planner.problem.instance import Instance
from planner.tables.output.table import Table
from planner.tables.output.text_table import TextTable

_STATUS_WORDS = {"failed": "FAILED", "not_checked": "not checked", "passed": "passed"}  # the gravest first
_MOST_CHIMNEYS_NAMED = 3


class CheckRow(NamedTuple):
    """One check over all the assets. The place, the year and the message are of the first with the gravest status."""

    name: str
    status: str
    verdict: str
    where: str
    message: str


def check_rows(checks: Table) -> list[CheckRow]:
    by_check: dict[str, list[dict[str, Any]]] = defaultdict(list)
    for record in checks.records():
        by_check[record["check"]].append(record)
    return [_row(check, records) for check, records in by_check.items()]


def _row(check: str, records: Sequence[dict[str, Any]]) -> CheckRow:
    gravest = min(records, key=lambda record: list(_STATUS_WORDS).index(record["status"]))
    verdict = _STATUS_WORDS[gravest["status"]]
    where = [gravest["place"], gravest["year"]]
    if len(records) > 1:
        counts = Counter(record["status"] for record in records)
        verdict = ", ".join(f"{counts[status]:,} {words}" for status, words in _STATUS_WORDS.items() if counts[status])
        where.insert(0, gravest["asset"])
    place = ", ".join(str(part) for part in where if part is not None)
    message = gravest["message"][0].upper() + gravest["message"][1:]
    return CheckRow(check.replace("_", " ").capitalize(), gravest["status"], verdict, place, message)


def checks_tables(checks: Table, title: str = "Checks") -> list[TextTable]:
    """There is no table if no asset has checks."""
    rows: list[Sequence[str]] = [(one.name, one.verdict, one.where, one.message) for one in check_rows(checks)]
    return [TextTable(title, ("Check", "Status", "Where", "Result"), rows, 4)] if rows else []


def gravest_status(checks: Table) -> str:
    statuses = {one.status for one in check_rows(checks)}
    return next((status for status in _STATUS_WORDS if status in statuses), "passed")


def checked_assets(instance: Instance, checks: Table) -> list[Asset]:
    ids = {record["asset"] for record in checks.records()}
    return [asset for asset in instance.assets if asset.id in ids]


def checks_lines(instance: Instance, checks: Table) -> list[str]:
    """The verdict of the checks, and what the kinds of the checked assets leave out. With no checks there is none."""
    rows = check_rows(checks)
    if not rows:
        return []
    faults = []
    for status, heading in (("failed", "FAILED"), ("not_checked", "Not checked")):
        if names := [one.name.lower() for one in rows if one.status == status]:
            faults.append(f"{heading}: {', '.join(names)}.")
    sentences = ["NOT SHOWN TO BE SAFE.", *faults] if faults else [f"All {len(rows)} checks passed."]
    theirs = [one["check"] for one in checks.records() if one["checked_by"] == "engineer" and one["status"] == "passed"]
    if theirs:
        names = [check.replace("_", " ") for check in dict.fromkeys(theirs)]
        sentences.append(f"Checked by the engineer, not by the planner: {', '.join(names)}.")
    kinds = (kind_of(asset.degradation) for asset in checked_assets(instance, checks))
    left_out = dict.fromkeys(kind.safety.never_checked for kind in kinds if kind.safety)
    sentences += [f"The planner never checks {hazards}." for hazards in left_out]
    return [" ".join(sentences), *_reasons(rows)]


def _reasons(rows: Sequence[CheckRow]) -> list[str]:
    """Why each check did not pass. Checks with the same reason share a line."""
    names: dict[tuple[str, str], list[str]] = defaultdict(list)
    for one in rows:
        if one.status != "passed":
            names[one.where, one.message].append(one.name.lower())
    return [
        f"- {', '.join(own).capitalize()}{f' ({where})' if where else ''}: {message}"
        for (where, message), own in names.items()
    ]


def shared_wind_lines(stack_betas: Table) -> list[str]:
    """For the chimneys with the least beta."""
    known = [record for record in stack_betas.records() if record["shared_wind_beta"] is not None]
    return [
        f"{one['asset']} in its worst year, {one['year']}: beta is {one['shared_wind_beta']:.3f} with one wind "
        f"on all sections, and {one['series_beta']:.3f} by the series sum."
        for one in sorted(known, key=lambda record: record["shared_wind_beta"])[:_MOST_CHIMNEYS_NAMED]
    ]
