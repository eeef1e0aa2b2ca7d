"""Getting in: the owner's register, and forms that are made from the schema, so that no key is described twice.

- `parts` turns the data of a section into the parts of a form, which `templates/intake/form.html` draws.
- `posted` reads a posted form back into plain data.
- `register_page` and `asset_page` have the routes.
"""
