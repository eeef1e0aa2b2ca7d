"""What an engineer with fixed dates would do with a graded or measured result: repair if it passes a threshold.

Without this, fixed dates would ignore such results, and a policy would seem to save far more than it does.
"""

from contextlib import suppress

import numpy as np

from planner.arrays import Floats
from planner.deterioration.hidden_chain import HiddenChain
from planner.deterioration.method import Method
from planner.errors import InputError
from planner.evaluation.adaptive.policies import hidden_chain_of
from planner.problem.asset import Asset, methods_of
from planner.problem.instance import Instance, with_assets


def with_thresholds(instance: Instance) -> Instance:
    """An asset whose changed form is not valid input stays as it is."""
    assets = []
    for asset in instance.assets:
        with suppress(InputError, ValueError):
            asset = _with_thresholds(instance, asset)
        assets.append(asset)
    return with_assets(instance, assets)


def _with_thresholds(instance: Instance, asset: Asset) -> Asset:
    """The asset with its first repair as a repair on finding, and a copy of each method for each threshold."""
    chain = hidden_chain_of(instance, asset)
    has_own_rules = any(one.when == "found" for one in asset.repairs) or asset.committed or asset.forbidden
    if not (chain and asset.repairs) or has_own_rules or any(one.found for one in asset.history):
        return asset
    methods = list(methods_of(asset))
    if all(len(one.names) == 1 for one in chain.outcomes.values()):
        return asset
    for method in methods_of(asset):
        if method.outcomes or method.reads:
            methods += [
                Method(id=f"{method.id}-{number}", cost=method.cost, escalation=method.escalation, detect=one.tolist())
                for number, one in enumerate(_chances_past_each_threshold(chain, method, instance.horizon), 1)
            ]
    first, *others = asset.repairs
    changed = asset.replace(
        repairs=[first.replace(when="found"), *others], inspection=asset.inspection.replace(methods=methods)
    )
    # A member may have no floor of its own, so it stays in a system.
    systems = [
        one.model_copy(update={"assets": (asset.id,), "needed": 1})
        for one in instance.systems
        if asset.id in one.assets
    ]
    return instance.replace(assets=[changed], budget={}, campaigns=[], systems=systems).assets[0]


def _chances_past_each_threshold(chain: HiddenChain, method: Method, horizon: int) -> Floats:
    """Shape (threshold, state). The outcomes are ranked by the risk of the states that give them."""
    risks = chain.failure
    for _ in range(max(1, horizon // 4)):
        risks = chain.transitions[-1] @ risks
    chances = chain.outcomes[method.id].chances
    is_standing = chain.failure < 1
    ranks = (chances * is_standing) @ risks / np.maximum((chances * is_standing).sum(axis=1), 1e-300)
    return np.asarray(np.minimum(1.0, chances[np.argsort(-ranks)].cumsum(axis=0)[:-1]))
