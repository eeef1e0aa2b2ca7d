"""The two pricers. paths.py is exact and quick. pool.py takes the other assets, each with a search of its own.

The searches are in chains/, milp.py and optimisation/components/. assignment.py says which asset goes where.
"""
