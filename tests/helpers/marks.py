import pytest


def slow(*values):
    """Values of one parameter, each marked as a slow case."""
    return [pytest.param(value, marks=pytest.mark.slow) for value in values]


def slow_among(values, *chosen):
    """Every value of one parameter, with the chosen ones marked as slow cases."""
    return [value for value in values if value not in chosen] + slow(*chosen)
