"""A schedule as an iCalendar file."""

import datetime
from itertools import accumulate
from pathlib import Path

from icalendar.parser import Contentline

from planner.evaluation.details import details_of
from planner.evaluation.replay import Replay
from planner.evaluation.results import Solution
from planner.problem.instance import Instance, with_assets, years_of
from planner.problem.money import price_of_a_visit
from planner.problem.plain import digest, plain_data
from planner.report.wording.text import amount_in, work_in_words
from planner.report.writers.check_statuses import statuses_of
from planner.stages import counted

_MOST_EVENTS = 10_000
# The lines are those of RFC 5545. Filling them in is ten times as fast as building each event as an object.
_CALENDAR = "BEGIN:VCALENDAR\r\nVERSION:2.0\r\nPRODID:-//planner//planner//EN\r\n{}END:VCALENDAR\r\n"
_EVENT = (
    "BEGIN:VEVENT\r\n{}\r\nDTSTART;VALUE=DATE:{}0101\r\nDTSTAMP:{}\r\nUID:{}\r\n{}\r\n"
    "TRANSP:TRANSPARENT\r\nEND:VEVENT\r\n"
)
# The library's own escaping takes a backslash before an N for a line break.
_ESCAPES = str.maketrans({"\\": "\\\\", ";": "\\;", ",": "\\,", "\n": "\\n", "\r": None})
# A calendar must have at least one component, and a time zone shows nothing to the user.
_UTC = (
    "BEGIN:VTIMEZONE\r\nTZID:UTC\r\nBEGIN:STANDARD\r\nDTSTART:19700101T000000\r\n"
    "TZOFFSETFROM:+0000\r\nTZOFFSETTO:+0000\r\nEND:STANDARD\r\nEND:VTIMEZONE\r\n"
)


def has_calendar_years(instance: Instance) -> bool:
    return instance.start_year >= 1000 and years_of(instance)[-1] <= datetime.MAXYEAR


def write_calendar(plan: Solution, replay: Replay, path: Path) -> None:
    """An all-day event for each visit and campaign, on 1 January. A large fleet has only the first years."""
    instance = plan.instance
    fleet = _fleet_id(plan, replay)
    by_year = [
        [(asset, now) for asset in instance.assets if (now := replay.histories[asset.id][t]).work]
        for t in range(instance.horizon + 1)
    ]
    counts = list(accumulate(map(len, by_year)))
    made = datetime.datetime.now(datetime.UTC).strftime("%Y%m%dT%H%M%SZ")
    years = next((t + 1 for t, count in enumerate(counts) if count >= _MOST_EVENTS), len(counts))
    statuses = statuses_of(details_of(plan).checks)
    events = []
    for asset, now in counted(
        [visit for visits in by_year[:years] for visit in visits], "writing the calendar", "visits"
    ):
        name = asset.id
        cost = amount_in(instance, price_of_a_visit(instance, asset, now))
        summary = f"{name}: {work_in_words([work.id for work in now.work])}"
        # The same visit of a later plan has the same id, so importing that one updates it.
        uid = f"{digest([fleet, name, now.year])[:32]}@planner"
        text = f"Planned for {now.year}, at {cost}."
        if name in statuses:
            reach = ", only as far as its first inspection" if name in replay.policies else ""
            text += f" Checks under the plan{reach}: {statuses[name].words}."
        description = _text_line("DESCRIPTION", text)
        events.append(_EVENT.format(_text_line("SUMMARY", summary), now.year, made, uid, description))
    for name, year, chance, price, work in details_of(plan).campaigns.rows:
        if chance == 1 and year < instance.start_year + years:
            uid = f"{digest([fleet, 'campaign', name, year])[:32]}@planner"
            text = f"Planned for {year}, at {amount_in(instance, price)}. {work or ''}".strip()
            title = _text_line("SUMMARY", f"Campaign: {name}")
            events.append(_EVENT.format(title, year, made, uid, _text_line("DESCRIPTION", text)))
    path.write_bytes(_CALENDAR.format("".join(events) or _UTC).encode())


def _text_line(name: str, text: str) -> str:
    """The text is escaped, and a long line is folded."""
    line = f"{name}:{text.translate(_ESCAPES)}"
    return str(Contentline(line).to_ical(), "utf-8")  # type: ignore[no-untyped-call]


def _fleet_id(plan: Solution, replay: Replay) -> str:
    """Names and asset ids recur between fleets, so all of the instance counts but its budget and objective."""
    data = details_of(plan).instance_data
    if data is None:
        # A model of the caller's own has no plain data, so its first beta stands for it.
        assets = [
            asset.model_copy(update={"degradation": replay.histories[asset.id][0].beta_before})
            for asset in plan.instance.assets
        ]
        data = plain_data(with_assets(plan.instance, assets))
    return digest({key: value for key, value in data.items() if key not in ("budget", "objective")})
