"""A campaign is held exactly in the years in which its assets have work. Any repair has an inspection with it."""

from planner.optimisation.milp.constraints import Rows
from planner.optimisation.milp.constraints.budgets import Fleet
from planner.optimisation.solver.linear_sums import excess
from planner.problem.links import is_covered


def work_needs_campaign(fleet: Fleet) -> Rows:
    """An asset is inspected only in a year in which each campaign c that covers it is held.

        I[t] <= w[c, t]

    One row for the whole group would let a small share of a campaign pay for one asset's visit.
    """
    for campaign, held in fleet.campaigns:
        for asset in fleet.assets:
            if is_covered(asset.data.asset, campaign):
                for year, inspections, (_, is_held) in zip(
                    asset.years, asset.inspect, held[asset.data.service], strict=True
                ):
                    yield (campaign.id, asset.id, year), excess(inspections, [is_held]) <= 0


def campaign_needs_work(fleet: Fleet) -> Rows:
    """No campaign is paid for in a year with no work.

        w[c, t] <= sum(I[t] over the assets that it covers)

    So even a solution that is not optimal has the cost that the replay counts.
    """
    for campaign, held in fleet.campaigns:
        covered = [asset for asset in fleet.assets if is_covered(asset.data.asset, campaign)]
        for year, (price, is_held) in enumerate(held, fleet.instance.start_year):
            if price:
                visits = (asset.inspect[year - asset.years[0]] for asset in covered if year in asset.years)
                yield (campaign.id, year), excess([is_held], (one for visit in visits for one in visit)) <= 0
