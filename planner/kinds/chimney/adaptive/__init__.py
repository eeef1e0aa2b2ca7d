"""What a survey teaches about a chimney, and what follows from its readings.

- `forecast` gives a section's failure probability and low wall for whole arrays of forecasts.
- `triggers` uses it for the surveys of a fixed plan.
- `beliefs` holds what many lifetimes know of one section. `bundling` chooses a visit's repairs from that.
- `following` takes sampled lifetimes through a `SurveyRule`. `true_walls` has what they do not know.
"""
