"""Three synthetic flues that share a crane, and of which two are needed. Their figures can be worked out by hand."""

from statistics import NormalDist

import planner
from tests.helpers.cases import case

CRANE = {"id": "crane", "cost": 500, "group": "north"}
FLUES = {"id": "flues", "assets": ["A", "B", "C"], "needed": 2, "beta_min": 2.5}
INDEPENDENCE = "taken to fail independently. That is unsafe where they share a load or a flaw."


def flue(name, **changes):
    """Its beta falls from 2 by 0.1 a year. A and B are in the crane's group."""
    return {
        "id": name,
        "groups": ["south" if name == "C" else "north"],
        "degradation": {"beta": 2.0, "rate": 0.1},
        "inspection": {"cost": 10},
        "repairs": [{"id": "reline", "cost": 100, "beta": 3.0}],
        **changes,
    }


def flues(*assets, **changes):
    """With no work, the system has beta 2.96, 2.81, 2.66, 2.51 and 2.37 from 2027 to 2031."""
    settings = {"horizon": 4, "discount_rate": 0.1, "campaigns": [CRANE], "systems": [FLUES]}
    return case(*(assets or map(flue, "ABC")), **settings | changes)


def instance_of_flues(*assets, **changes):
    return planner.Instance(**flues(*assets, **changes))


def relined(year, *names):
    return [(name, year, action) for name in names for action in ("inspection", "reline")]


def two_of_three(*betas):
    """The system's beta, by inclusion and exclusion."""
    a, b, c = (NormalDist().cdf(-beta) for beta in betas)
    return -NormalDist().inv_cdf(a * b + a * c + b * c - 2 * a * b * c)
