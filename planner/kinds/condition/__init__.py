"""Assets that are known by a condition rating, such as the bridges of a road network.

- `model` has the keys of `model: condition`, and the curve that an asset follows. `kind` checks and reports it.
- `rating_table` reads an owner's ratings. `rating_changes` tells repairs from an inspector's noise.
- `curve_fit` and `transition_fit` estimate how fast ratings fall. `fitting` joins them, and adds a back-test.
"""
