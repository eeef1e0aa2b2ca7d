"""A first instance from an owner's own table. What the table cannot tell is marked, and never guessed.

- `drafting` names the roles of the columns, and chooses the model. Start here.
- `drafter` has the steps that every draft shares. `from_ratings`, `from_ages` and `from_betas` add those of each model.
- `bridges` has the objective and the repairs for a file of the National Bridge Inventory.
- `checks` warns of what the table's unused columns say against a draft.
- `questions` has what a page asks about a table, and `filling` puts the owner's own values into a draft.
"""
