"""Why an instance has no plan, and what would mend it.

`explain.py` is the way in, and `fleet.py` takes over for an instance that is decomposed.

- Why: `clashes.py` finds the rules that clash, by lifting those of `relaxations.py` one at a time.
- `systems.py` finds the systems whose floors cannot be kept.
- `dear_visits.py` finds the assets of a fleet that are over a budget by themselves.
- What money would mend it: `least_budget.py` and `top_up.py`, or `decomposition/shortage.py` for a fleet.
- What to do with the money that there is: `least_bad.py`.
"""
