"""Assets that are known by their age and their type's record of failures, such as transformers.

- `model` has the keys of `model: lifetime`, and the chance of a failure in each year. `kind` checks and samples it.
- `records` reads a table of lifetimes. `fitting` fits a Weibull distribution to it.
"""
