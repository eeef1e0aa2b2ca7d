"""Assets that are known by a condition rating, such as the bridges of a road network.

- `model` has the keys of `model: condition`, and the curve that an asset follows. `kind` checks and reports it.
- `curve_states` lists the states that an asset can reach, exactly or with rounded ages, for the searches.
- `rating_table` reads an owner's ratings. `rating_changes` tells repairs from an inspector's noise.
- `owners_tables` reads the files. `bridge_inventory` translates those of the US National Bridge Inventory.
- `asset_rows` finds each asset's rows. `shared_ids` tests that they are one asset's, and `statuses` that it stands.
- `curve_fit` and `transition_fit` estimate how fast ratings fall, and `dispersion_fit` how unevenly.
- `fitting` joins the three, and adds a back-test.
"""
