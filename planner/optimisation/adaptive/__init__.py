"""The search for one asset's policy. docs/internals/adaptive.md describes the methods.

- `situations` lists what the owner of a Markov asset can know for certain, and what the work then costs.
- `backups` finds a policy graph at given prices of risk. `conditional` turns its vectors into one that keeps the
  conditional floor. `bounds` gives a lower bound. `whole_tree` solves a small problem exactly.
- `graph_search` chooses the prices of risk, and calls all of these.
- `rule_search` tunes the rule of an asset whose components are measured.
"""
