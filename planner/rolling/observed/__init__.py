"""The tables of what was seen: registers of ratings, states, inspection results and failures."""

from planner.rolling.observed.reading import read_observed

__all__ = ["read_observed"]
