"""The pricing step for a whole fleet: each asset's schedule of least Lagrangian cost.

The pricers are built without the budgets, so one `Pricing` serves every instance that differs only in its budgets. Each
call gives them the multipliers, and may give the most that one visit can cost. No valid plan has a dearer visit, so
ruling one out keeps the bound valid.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import product

import numpy as np

from planner.arrays import Flags, Floats, Ints
from planner.deterioration.history import AssetYear
from planner.deterioration.policy import Policy
from planner.evaluation.replay import Replay, replay
from planner.memory import never_scanned
from planner.optimisation.asset_data import budget_left_for_work
from planner.optimisation.deadline import Deadline
from planner.optimisation.decomposition.campaigns import main_campaigns
from planner.optimisation.decomposition.columns import Codes, Columns, Pricer, Worklist, ZoneMultipliers, usage_count
from planner.optimisation.decomposition.pricers.assignment import assign
from planner.optimisation.decomposition.pricers.path_kernel import NO_VISIT, VISIT
from planner.optimisation.decomposition.pricers.paths import PathBlock, PathPricer
from planner.optimisation.decomposition.pricers.pool import PoolPricer
from planner.optimisation.decomposition.pricers.rounded import RoundedPricer
from planner.optimisation.searches import Search
from planner.optimisation.usage import JOBS, UPKEEP
from planner.optimisation.workers.local import Call, Workers
from planner.problem import money
from planner.problem.asset import Asset
from planner.problem.instance import Instance, unlinked, with_assets, years_of
from planner.problem.limits import without_limits
from planner.problem.schedule import Action
from planner.stages import announce

# The assets are built and priced in blocks, which the workers share out. There are this many, within these sizes.
_BLOCKS = 8
_LEAST_IN_A_BLOCK = 100
_MOST_IN_A_BLOCK = 2000
_MOST_IN_A_BEAM = 200_000  # a team's assets times the width
_IN_A_BEAM_FOR_EACH_SECOND = 8000
_NODES_IN_A_TEAM = 4_000_000  # The costs to go of all its assets are held at once.


@dataclass(frozen=True)
class Pricing:
    """The pricers of some or all of the assets. Here and in `Columns`, an asset is its index into `assets`."""

    assets: Ints  # (asset,): its index in the instance
    discount: Floats  # (year,)
    pricers: Sequence[tuple[Pricer, Ints]]  # each pricer with its assets, in rising order
    workers: Workers
    usage_count: int
    # (asset of the instance, year): a price on each visit. It counts in the Lagrangian costs, and not in the columns'.
    on_visits: Floats | None = None

    @staticmethod
    def of(
        instance: Instance,
        deadline: Deadline,
        level: float = -math.inf,
        workers: Workers | None = None,
        *,
        adaptive: bool = False,
    ) -> "Pricing":
        """The pricing of all the assets, with every floor raised to `level`.

        With `adaptive`, an asset's columns are policies if it can have one. They then depend on the annual budget.
        """
        workers = workers or Workers()
        count = len(instance.assets)
        in_blocks = _blocks_of(instance)
        unbudgeted = unlinked(without_limits(instance))
        parts = [with_assets(unbudgeted, (instance.assets[i] for i in own.tolist())) for own in in_blocks]
        blocks = {}
        announce("listing the states", 0, count)
        arguments = (level, count, deadline, budget_left_for_work(instance) if adaptive else None)
        for index, block in workers.run([Call(assign, part, arguments) for part in parts], deadline):
            blocks[index] = block
            announce("listing the states", sum(len(in_blocks[done]) for done in blocks), count)

        pricers: list[tuple[Pricer, Ints]] = []
        searches: dict[int, Sequence[Search]] = {}
        for index, block in sorted(blocks.items()):
            pricers += [(pricer, in_blocks[index][assets]) for pricer, assets in block.pricers]
            searches |= {int(in_blocks[index][asset]): own for asset, own in block.searches.items()}
        if searches := dict(sorted(searches.items())):
            pricers.append((PoolPricer.of(list(searches.values())), np.array(list(searches))))
        discount, _ = money.search_factors(instance)
        return Pricing(np.arange(count), discount, pricers, workers, usage_count(instance))

    @property
    def is_exact(self) -> bool:
        """Whether `price` sees every schedule of every asset, so that its costs are lower bounds."""
        return all(pricer.is_exact for pricer, _ in self.pricers)

    @property
    def in_pools(self) -> list[int]:
        """The assets that are priced from a pool of schedules."""
        return [one for pricer, assets in self.pricers if isinstance(pricer, PoolPricer) for one in assets.tolist()]

    @property
    def pooled(self) -> int:
        return len(self.in_pools)

    @property
    def dearest_visit(self) -> float:
        return max(pricer.dearest_visit for pricer, _ in self.pricers)

    def without_the_milp(self) -> "Pricing | None":
        """The pricing by the quick searches alone. None if some asset has no such search."""
        *others, (last, assets) = self.pricers
        if not isinstance(last, PoolPricer):
            return self
        quick = last.without_the_milp()
        return replace(self, pricers=[*others, (quick, assets)]) if quick else None

    def subset(self, assets: Ints) -> "Pricing":
        """The pricing of only these assets, which must be in rising order. They are few, so this machine does it."""
        pricers = [(pricer.subset(members), indices) for pricer, members, indices in self._by_pricer(assets)]
        return replace(self, assets=self.assets[assets], pricers=pricers, workers=Workers())

    def by_work_in(self, t: int, codes: Codes) -> Iterator["Pricing"]:
        """A pricing for each thing that can be done in the year t, after the earlier years of these codes.

        Only the path pricers can be held to it. The other assets' schedules stay free.
        """
        for code in range(max((one.code_count for one, _ in self.pricers if isinstance(one, PathPricer)), default=0)):
            pricers = [
                (one.held_to(t, codes[assets], code) if isinstance(one, PathPricer) else one, assets)
                for one, assets in self.pricers
            ]
            yield replace(self, pricers=pricers)

    def with_less_work(self, codes: Codes) -> Iterator["Pricing"]:
        """Pricings that hold the assets to these codes, but for one year's repair and then for that year's visit.

        `codes` has a row for every asset of the instance, and is read afresh at each step. Only the path pricers can be
        held to it, so the other assets are left out.
        """
        on_paths = [(pricer, assets) for pricer, assets in self.pricers if isinstance(pricer, PathPricer)]
        for t, code, (pricer, assets) in product(reversed(range(codes.shape[1])), (VISIT, NO_VISIT), on_paths):
            if len(members := np.flatnonzero(codes[self.assets[assets], t] > code)):
                chosen = self.assets[assets[members]]
                held = codes[chosen]
                held[:, t] = code
                less = pricer.subset(members).held_to(codes.shape[1], held, code)
                yield replace(self, assets=chosen, pricers=[(less, np.arange(len(chosen)))])

    def near(self, worklists: Sequence[Worklist], by_year: Floats) -> "Pricing":
        """The pricing with a surcharge on departing from these schedules: see `Pricer.near`. It counts in the costs."""
        pricers = [
            (one.near([worklists[asset] for asset in assets.tolist()], by_year), assets) for one, assets in self.pricers
        ]
        return replace(self, pricers=pricers)

    def along(self, plan: Replay) -> "Pricing":
        """The pricing that gives this valid plan's schedules. An asset that follows a policy stays free."""
        assets = [plan.instance.assets[asset] for asset in self.assets.tolist()]
        for index in self.in_pools:
            if assets[index].id not in plan.policies:
                self.learn(index, [alone(plan.instance, assets[index], plan.histories[assets[index].id])])
        worklists = [worklist_of(plan.histories[asset.id]) for asset in assets]
        return self.near(worklists, np.full(len(self.discount), np.inf))

    def learn(self, asset: int, plans: Sequence[Replay]) -> None:
        """Adds schedules to the pool of one of the assets `in_pools`. Each replay is from `alone`, and is valid."""
        pricer, assets = self.pricers[-1]
        assert isinstance(pricer, PoolPricer)
        pricer.learn(int(np.searchsorted(assets, asset)), plans)

    def surcharges_of(self, owners: Ints, codes: Codes) -> Floats:
        surcharges = np.zeros(len(owners))
        for pricer, members, indices in self._by_pricer(owners):
            surcharges[indices] = pricer.surcharges_of(members, codes[indices])
        return surcharges

    def fresh(self) -> "Pricing":
        """The same tables, with nothing that `refine` has learnt."""
        return replace(self, pricers=[(pricer.fresh(), assets) for pricer, assets in self.pricers])

    def price(self, multipliers: ZoneMultipliers, zones: Ints, deadline: Deadline) -> tuple[Columns, Floats]:
        """Each asset's best column and its Lagrangian cost. `zones` has an entry for every asset of the instance."""
        count = len(self.assets)
        years = len(self.discount)
        codes = np.zeros((count, years), dtype=np.int16)
        usage = np.zeros((count, self.usage_count, years))
        risks = np.zeros(count)
        lagrangian_costs = np.zeros(count)
        surcharges = np.zeros(count)
        calls = [one.pricing_call(*self._seen_by(own, multipliers, zones), deadline) for one, own in self.pricers]
        for index, found in self.workers.run(calls, deadline):
            pricer, assets = self.pricers[index]
            codes[assets] = found.codes
            own = pricer.usage(np.arange(len(assets)), found.codes)
            usage[assets, : own.shape[1]] = own
            risks[assets] = found.risks
            surcharges[assets] = pricer.surcharges_of(np.arange(len(assets)), found.codes)
            lagrangian_costs[assets] = found.lagrangian_costs
        lagrangian_costs[np.isinf(surcharges)] = np.inf
        costs = risks + surcharges + (usage[:, :JOBS] @ self.discount).sum(axis=1)
        costs += usage[:, UPKEEP : UPKEEP + 1].sum(axis=1) @ self.discount
        return Columns(np.arange(count), codes, costs, usage), lagrangian_costs

    def refine(
        self, multipliers: ZoneMultipliers, zones: Ints, effort: int, gap: float, deadline: Deadline
    ) -> tuple[Ints, Floats]:
        """The assets that `price` gives no bound for, and a lower bound on each one's Lagrangian cost.

        Afterwards, `price` sees their schedules that are best near these multipliers. See `PoolPricer.refine`.
        """
        found = [(self.assets[:0], np.zeros(0))]
        rounded = [(pricer, assets) for pricer, assets in self.pricers if isinstance(pricer, RoundedPricer)]
        calls = [one.bounding_call(*self._seen_by(own, multipliers, zones), effort, deadline) for one, own in rounded]
        # These calls watch the deadline themselves, and then still give bounds.
        found += [(rounded[index][1], bounds) for index, bounds in self.workers.run(calls, Deadline())]
        for pricer, assets in self.pricers:
            if isinstance(pricer, PoolPricer):
                seen = self._seen_by(assets, multipliers, zones)
                found.append((assets, pricer.refine(*seen, effort, gap, self.workers, deadline)))
        searched, bounds_by_pricer = zip(*found, strict=True)
        return np.concatenate(searched), np.concatenate(bounds_by_pricer)

    def find_schedules(self, multipliers: ZoneMultipliers, zones: Ints, deadline: Deadline) -> None:
        """The quickest `refine`, for the pools alone."""
        pools = [pair for pair in self.pricers if isinstance(pair[0], PoolPricer)]
        replace(self, pricers=pools).refine(multipliers, zones, 0, 0.0, deadline)

    def bounds(self, multipliers: ZoneMultipliers, zones: Ints, effort: int, gap: float, deadline: Deadline) -> Floats:
        """Shape (asset,): a lower bound on its Lagrangian cost over all its schedules."""
        _, bounds = self.price(multipliers, zones, deadline)
        searched, own_bounds = self.refine(multipliers, zones, effort, gap, deadline)
        bounds[searched] = own_bounds
        return bounds

    def teams(self, campaigns: Ints) -> list[Ints]:
        """The sets of assets for `visit_together`. Each has one path pricer, and one of these campaigns by asset."""
        teams = []
        for pricer, assets in self.pricers:
            if type(pricer) is PathPricer:
                for campaign in np.unique(campaigns[assets][campaigns[assets] >= 0]).tolist():
                    members = np.flatnonzero(campaigns[assets] == campaign)
                    parts = math.ceil(pricer.block.nodes[pricer.rows[members]].max() * len(members) / _NODES_IN_A_TEAM)
                    teams += np.array_split(assets[members], min(parts, len(members)))
        return teams

    def visit_together(
        self,
        teams: Sequence[Ints],
        multipliers: ZoneMultipliers,
        zones: Ints,
        prices: Floats,
        widths: Sequence[int],
        deadline: Deadline,
        known: tuple[Flags, Floats] | None = None,
    ) -> tuple[Flags, Floats]:
        """By team, what `PathBlock.visit_together` gives. `prices` has shape (asset, year)."""
        years, bounds = known or (np.ones((len(teams), len(self.discount)), dtype=bool), np.full(len(teams), np.inf))
        # A kernel cannot be interrupted, so its work is kept to a part of the time that is left.
        room = min(_MOST_IN_A_BEAM, _IN_A_BEAM_FOR_EACH_SECOND * (1 + deadline.seconds_left))
        calls = []
        for team, *to_beat in zip(teams, years, bounds.tolist(), strict=True):
            ((pricer, members, _),) = self._by_pricer(team)
            assert isinstance(pricer, PathPricer)
            own = pricer.subset(members)
            own_widths = sorted({max(2, int(min(width, room / len(team)))) for width in widths})
            seen = self._seen_by(team, multipliers, zones)
            arguments = own.rows, *seen, prices[team], own_widths, to_beat, own.surcharges
            calls.append(Call(PathBlock.visit_together, own.block, arguments, is_compiled=True))
        for index, found in self.workers.run(calls, deadline):
            years[index], bounds[index] = found
        return years, bounds

    def columns(self, owners: Ints, codes: Codes, costs: Floats) -> Columns:
        """Columns that were stored without their usage, with the usage worked out again."""
        usage = np.zeros((len(owners), self.usage_count, len(self.discount)))
        for pricer, members, indices in self._by_pricer(owners):
            own = pricer.usage(members, codes[indices])
            usage[indices, : own.shape[1]] = own
        return Columns(owners, codes, costs, usage)

    def visits(self, columns: Columns) -> Flags:
        """Shape (column, year): True in the years with any work."""
        visits = np.zeros(columns.codes.shape, dtype=bool)
        for pricer, members, indices in self._by_pricer(columns.owners):
            visits[indices] = pricer.visits(members, columns.codes[indices])
        return visits

    def schedule(self, instance: Instance, columns: Columns) -> list[Action]:
        """The actions of these columns, which have different owners."""
        actions = []
        years = list(years_of(instance))
        with never_scanned(len(columns)):
            for pricer, members, indices in self._by_pricer(columns.owners):
                ids = [instance.assets[asset].id for asset in self.assets[columns.owners[indices]].tolist()]
                for member, asset, codes in zip(members.tolist(), ids, columns.codes[indices], strict=True):
                    actions += [Action(asset, years[t], action) for t, action in pricer.work(member, codes)]
        return actions

    def policies(self, instance: Instance, columns: Columns) -> dict[str, Policy]:
        """The policies among these columns, by the id of their asset."""
        return {
            instance.assets[self.assets[columns.owners[index]]].id: policy
            for pricer, members, indices in self._by_pricer(columns.owners)
            if isinstance(pricer, PoolPricer)
            for member, index in zip(members.tolist(), indices.tolist(), strict=True)
            if (policy := pricer.policy(member, columns.codes[index]))
        }

    def replayed(self, instance: Instance, columns: Columns) -> Replay:
        """`columns` has one for each asset."""
        # An iterator lets go of the list, so that the replay can reuse its memory.
        return replay(instance, iter(self.schedule(instance, columns)), self.policies(instance, columns))

    def _seen_by(self, assets: Ints, multipliers: ZoneMultipliers, zones: Ints) -> tuple[ZoneMultipliers, Ints]:
        """The multipliers and the zones of these assets. With prices on the visits, each asset is a zone of its own."""
        chosen = self.assets[assets]
        if self.on_visits is None:
            return multipliers, zones[chosen]
        weights, budget_left, counts_risk, _ = multipliers
        own = ZoneMultipliers(weights[zones[chosen]], budget_left[zones[chosen]], counts_risk, self.on_visits[chosen])
        return own, np.arange(len(chosen))

    def _by_pricer(self, owners: Ints) -> Iterator[tuple[Pricer, Ints, Ints]]:
        """Each pricer that has any of these assets, with their indices among its members and in `owners`."""
        for pricer, assets in self.pricers:
            indices = np.flatnonzero(np.isin(owners, assets, kind="table"))
            if len(indices):
                yield pricer, np.searchsorted(assets, owners[indices]), indices


def _blocks_of(instance: Instance) -> list[Ints]:
    """The assets of each block, in rising order. Those with the same main campaign stay together, if there is room."""
    count = len(instance.assets)
    size = min(_MOST_IN_A_BLOCK, max(_LEAST_IN_A_BLOCK, math.ceil(count / _BLOCKS)))
    campaigns = main_campaigns(instance)
    order = np.argsort(campaigns, kind="stable")
    may_start = np.diff(campaigns[order], prepend=-1) | (campaigns[order] < 0)
    starts = [0]
    for place in range(count):
        if place - starts[-1] >= (size if may_start[place] else _MOST_IN_A_BLOCK):
            starts.append(place)
    return list(map(np.sort, np.split(order, starts[1:])))


def worklist_of(history: Sequence[AssetYear]) -> Worklist:
    return {(t, work.id) for t, now in enumerate(history) for work in now.work}


def alone(instance: Instance, asset: Asset, history: list[AssetYear]) -> Replay:
    """One asset's history as a replay of its own, with none of the limits that the assets share."""
    return Replay(with_assets(unlinked(without_limits(instance)), [asset]), {asset.id: history})
