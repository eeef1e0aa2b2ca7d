"""`planner serve`: the HTTP API and the pages, over a store of runs."""
