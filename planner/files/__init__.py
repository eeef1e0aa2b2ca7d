"""Reads and writes the user's own files: instances, schedules and scenarios.

- `instances` loads an instance of any form. Start here.
- `document` and `yaml_tree` read YAML and JSON. `register/` reads and writes workbooks and folders of CSV files.
- `links` reads the tables that an instance names.
- `schedules` and `scenarios` read those two kinds of file.
- `drafts/` makes a first instance from an owner's own table.
- `converting` writes an instance in another form. `rewriting/` writes a changed one in the form of its file.
- `writing` and `locking` replace a set of files, all or none.
"""
