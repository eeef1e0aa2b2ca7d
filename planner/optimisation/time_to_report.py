"""How long the work after a search will take, so that a time limit can cover it too."""

import time

import numpy as np

from planner.evaluation.policy_tables import triggers_table
from planner.evaluation.reasons.job_reasons import jobs_table
from planner.evaluation.replay import Replay
from planner.evaluation.warnings import warnings_on
from planner.stages import listening

_LEAST_FLEET = 60  # A smaller fleet's report takes too little time to count.
_LEAST_SAMPLE = 10
_ASSETS_PER_SAMPLED_ASSET = 50


def seconds_to_report(plan: Replay) -> float:
    """The time for the warnings, the checks and the tables of a random sample of the assets, scaled up to all."""
    assets = plan.instance.assets
    if len(assets) < _LEAST_FLEET or plan.policies:
        return 0.0
    size = max(_LEAST_SAMPLE, len(assets) // _ASSETS_PER_SAMPLED_ASSET)
    sample = tuple(assets[index] for index in np.random.default_rng(0).choice(len(assets), size, replace=False))
    part = Replay(
        plan.instance.model_copy(update={"assets": sample}), {one.id: plan.histories[one.id] for one in sample}
    )
    begun = time.monotonic()
    with listening(None):
        warnings_on(part)
        jobs_table(part, None)
        triggers_table(part)
    return (time.monotonic() - begun) * len(assets) / size
