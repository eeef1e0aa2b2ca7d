"""From an instance to its best schedule, with a proved bound.

`solve.py` is the way in. `methods.py` runs the decomposition and then the MILP, and both improve an `Incumbent`.
Every search reads its prices, states and rules from `asset_data.py`, `terms.py` and `rules.py`.

- `milp/` states the whole problem in Pyomo, and `graphs/` has the state graphs that it is built on. Read them first.
- `decomposition/` plans each asset by itself, at multipliers on the shared limits.
- `components/` is the search of an asset with components, and `adaptive/` the search for a policy.
- `infeasibility/` explains an instance that has no plan.
- `solver/` hands a model to HiGHS.
"""
