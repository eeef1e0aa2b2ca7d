"""A new plan that keeps as much of the previous plan as the gap allows."""
