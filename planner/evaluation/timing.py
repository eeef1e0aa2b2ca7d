"""How long the work after a search will take, so that a time limit can cover it too."""

import time
from collections.abc import Callable

import numpy as np

from planner.evaluation.policy_tables import triggers_table
from planner.evaluation.reasons.job_reasons import jobs_table
from planner.evaluation.replay import Replay, replay
from planner.evaluation.warnings import warnings_on
from planner.problem.instance import Instance, with_assets
from planner.stages import listening

_LEAST_FLEET = 60  # The work on a smaller fleet takes too little time to count.
_WORK_FACTOR = 2  # A schedule with work takes longer to replay, and the warnings on the input follow it.
_LEAST_SAMPLE = 10
_ASSETS_PER_SAMPLED_ASSET = 50


def seconds_to_replay(instance: Instance) -> float:
    """The time to replay and check a schedule, estimated on one with no work."""
    # A pause of the machine during one run would be scaled up too, so the quicker of two counts.
    runs = [_scaled_from_a_sample(instance, lambda sample: replay(sample, ()).violations) for _ in range(2)]
    return _WORK_FACTOR * min(runs)


def seconds_to_report(plan: Replay) -> float:
    """The time for the warnings, the checks and the tables."""

    def report(sample: Instance) -> None:
        part = Replay(sample, {asset.id: plan.histories[asset.id] for asset in sample.assets})
        warnings_on(part)
        jobs_table(part, None)
        triggers_table(part)

    return 0.0 if plan.policies else _scaled_from_a_sample(plan.instance, report)


def _scaled_from_a_sample(instance: Instance, work: Callable[[Instance], object]) -> float:
    """The seconds of the work on a random sample of the assets, scaled up to all."""
    assets = instance.assets
    if len(assets) < _LEAST_FLEET:
        return 0.0
    size = max(_LEAST_SAMPLE, len(assets) // _ASSETS_PER_SAMPLED_ASSET)
    sample = tuple(assets[index] for index in np.random.default_rng(0).choice(len(assets), size, replace=False))
    begun = time.monotonic()
    with listening(None):
        work(with_assets(instance, sample))
    return (time.monotonic() - begun) * len(assets) / size
