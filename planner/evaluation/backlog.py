"""The backlog: the assets that are under their floors, year by year."""

from planner.evaluation.replay import Replay
from planner.reliability.index import BETA_TOLERANCE
from planner.tables.table import Table


def backlog_table(replay: Replay | None) -> Table:
    """It has no rows unless the first year's work leaves some asset under its floor."""
    table = Table(("year", "assets_before", "assets_after", "spending"), [])
    if not replay:
        return table
    floors = [asset.beta_min - BETA_TOLERANCE for asset in replay.instance.assets]
    for t, years in enumerate(zip(*(replay.histories[asset.id] for asset in replay.instance.assets), strict=True)):
        before = sum(now.beta_before < floor for now, floor in zip(years, floors, strict=True))
        after = sum(now.beta_after < floor for now, floor in zip(years, floors, strict=True))
        if t == 0 and not after:
            break
        table.rows.append((years[0].year, before, after, replay.spending[t]))
    return table
