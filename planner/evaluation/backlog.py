"""The backlog: the assets that are under their floors, year by year."""

from planner.evaluation.replay import Replay
from planner.problem.asset import is_in_service
from planner.problem.instance import years_of
from planner.reliability.index import BETA_TOLERANCE
from planner.tables.output.table import Table


def backlog_table(replay: Replay | None) -> Table:
    """The backlog by year. It has no rows unless the first year's work leaves some asset under its floor."""
    table = Table(("year", "assets_before", "assets_after", "spending"), [])
    if not replay:
        return table
    assets = replay.instance.assets
    for t, year in enumerate(years_of(replay.instance)):
        states = [(asset, replay.histories[asset.id][t]) for asset in assets if is_in_service(asset, year)]
        before = sum(now.beta_before < asset.beta_min - BETA_TOLERANCE for asset, now in states)
        after = sum(
            now.beta_after < asset.beta_min - BETA_TOLERANCE for asset, now in states if asset.retire_year != year
        )
        if t == 0 and not after:
            break
        table.rows.append((year, before, after, replay.spending[t]))
    return table
