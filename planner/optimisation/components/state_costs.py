"""What the states of an asset's rated parts cost together, and how the relaxation shares that out among the parts.

The asset loses the points of its worst part, and is poor if any part is. Neither is a sum over the parts. Each gets a
lower bound that is such a sum, and that holds for any *shares* that add up to 1 in each year:

- The points are cut into bands. The asset pays for a band as far as any part reaches into it, much as it pays for one
  access. So a part that pays its share of each band that it reaches never pays too much.
- The parts become poor independently. By Young's inequality, 1 - prod(1 - p) >= sum(share * (1 - (1 - p)^(1 / share))).
  The two sides are equal where the shares are in proportion to -ln(1 - p).
"""

import numpy as np

from planner.arrays import Floats, Ints
from planner.optimisation.asset_data import AssetData

# The columns of a part's *amounts* in a year. The last two are chances of being poor, each by its own limit.
UPKEEP, POINTS_LOST, POOR_IN_OBJECTIVE, POOR_IN_TARGET, AMOUNTS = range(5)
CHANCES = (POOR_IN_OBJECTIVE, POOR_IN_TARGET)

_BANDS = 32
SHARES = _BANDS + len(CHANCES)  # The shares of the bands come first.
_CERTAIN = 50.0  # The chance is 1 if -ln(1 - p) is this high.


def has_rated_parts(data: AssetData) -> bool:
    """Whether the ratings of the asset's parts count in the objective, in the upkeep or in the network target."""
    return data.has_components and bool(data.terms.loss or data.state_amounts)


def amounts_of(data: AssetData, part: int, betas: Floats, declines: Floats | None) -> Floats:
    """Shape (state, amount), for years that end in these states of one part. The upkeep is left at 0."""
    amounts = np.zeros((len(betas), AMOUNTS))
    if loss := data.terms.loss:
        column = POINTS_LOST if loss.least_fair_score is None else POOR_IN_OBJECTIVE
        amounts[:, column] = loss.of_part(part).at(betas, declines)
    if (target := data.state_amounts) and target.index and target.least_fair_score is not None:
        amounts[:, POOR_IN_TARGET] = target.index.parts[part].chances_under(target.least_fair_score, betas, declines)
    return amounts


def amount_factors(data: AssetData) -> Floats:
    """Shape (year, amount): the factors that turn the amounts into money, priced loss and poor quantity."""
    factors = np.zeros((data.horizon + 1, AMOUNTS))
    if loss := data.terms.loss:
        factors[:-1, [POINTS_LOST, POOR_IN_OBJECTIVE]] = loss.weight * data.worth[1:, None]
    if own := data.state_amounts:
        factors[:, UPKEEP] = own.upkeep_factors
        factors[:-1, POOR_IN_TARGET] = own.poor_factors[1:]
    return factors


def of_the_asset(amounts: Floats) -> Floats:
    """From shape (path, year, part, amount) to shape (path, year, amount)."""
    whole: Floats = 1 - np.prod(1 - amounts, axis=2)
    whole[..., UPKEEP] = amounts[..., UPKEEP].sum(axis=2)
    whole[..., POINTS_LOST] = amounts[..., POINTS_LOST].max(axis=2)
    return whole


class StateCosts:
    """The amounts of some *entries*, each of which is one part's outcome in one year, with their weights."""

    def __init__(self, amounts: Floats, years: Ints, parts: Ints, weights: Floats) -> None:
        """`amounts`, `years` and `parts` are by entry. `weights` has shape (year, amount)."""
        self.weights = weights
        self._cells = years * (parts.max() + 1) + parts
        self._upkeep = amounts[:, UPKEEP] * weights[years, UPKEEP]
        width = amounts[:, POINTS_LOST].max() / _BANDS
        self._band_costs = width * weights[:, POINTS_LOST, None, None]
        self._depths = amounts[:, POINTS_LOST] / (width or 1.0)  # in bands
        bands = np.minimum(self._depths.astype(np.intp), _BANDS - 1)
        self._last_bands = self._cells * _BANDS + bands
        self._unfilled = 1 + bands - self._depths  # of the last band
        with np.errstate(divide="ignore"):
            self._hazards = -np.log1p(-amounts[:, CHANCES].T)
        self._chance_costs = weights[:, CHANCES].T[:, years] * (self._hazards > 0)
        self._counted = np.flatnonzero(self._chance_costs.any(axis=1)).tolist()
        highest = np.maximum(amounts.max(axis=0), 1.0)
        self.most = float((weights @ highest).sum() * (parts.max() + 1))  # No plan's states cost more.

    def shared_out(self, shares: Floats) -> Floats:
        """Shape (entry,): what the part pays. `shares` has shape (year, part, share)."""
        by_band = shares[:, :, :_BANDS] * self._band_costs
        filled = by_band.cumsum(axis=2).take(self._last_bands)
        costs: Floats = self._upkeep + filled - by_band.take(self._last_bands) * self._unfilled
        for chance in self._counted:
            own = shares[:, :, _BANDS + chance].take(self._cells)
            costs -= self._chance_costs[chance] * own * np.expm1(-self._hazards[chance] / own)
        return costs

    def slopes(self, shares: Floats, entries: Ints) -> Floats:
        """How fast the cost of these entries rises with each share, from 0 to 1. `entries` has shape (year, part)."""
        bands = np.clip(self._depths[entries, None] - np.arange(_BANDS), 0.0, 1.0)
        ratios = np.minimum(self._hazards.T[entries] / shares[:, :, _BANDS:], _CERTAIN)
        slopes = np.dstack([bands, -np.expm1(-ratios) - ratios * np.exp(-ratios)])
        return np.asarray(slopes / np.maximum(slopes.max(axis=1, keepdims=True), 1e-9))
