"""The MILP's constraints: one function for each family, which has the same name in the Pyomo model.

A function yields the index and the inequality of each of its rows. docs/internals/milp.md says how to add one.

The equations are for one asset, unless they say otherwise. They use these symbols:

    t           years since the start, from 0 to the horizon T
    x[t, m]     `inspect`: 1 if the asset is inspected with method m
    y[t, r]     `repair`: 1 if repair r is made
    z[t]        `access`: 1 if an asset with components has any repair
    w[c, t]     `campaign`: 1 if the campaign c is held
    f[a]        `arc`: the flow on arc a, from 0 to 1
    I[t]        the sum of x[t, m] over the methods

The modules are `flow` (the arcs and the work agree), `safety` and `fatigue` (the asset stays safe), `work` (the
owner's rules on inspections and repairs), `campaigns` and `budgets` (what the assets share).
"""

from collections.abc import Iterator
from typing import Any

Rows = Iterator[tuple[Any, Any]]  # each row's index in its family, and its Pyomo inequality or equation
