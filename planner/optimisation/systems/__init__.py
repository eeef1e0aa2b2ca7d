"""Plans with fixed dates for instances that have k-out-of-n systems. docs/internals/systems.md is the guide.

A system's failure probability is no sum over its members, so neither the MILP nor the master can hold it.

- `search.py` is the way in, and has the order of the steps.
- `joint.py` searches the joint states of a few assets, with the others' work held. `thinning.py` keeps that small.
- `walks.py` takes one asset's states through a year, and `members.py` adds its prices and its rules.
- `ties.py` has what the assets share: the systems, the campaigns and the limits.
- `cost_to_go.py` bounds the later years, and `descent.py` improves a plan one or two members at a time.
"""
