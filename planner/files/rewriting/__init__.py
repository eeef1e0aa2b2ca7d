"""Writes a changed instance as a new file, in the form of the file that it came from.

- `new_file` has `write_in_the_form_of`, which edits a copy and checks it by reading it back. Start here.
- `differences` compares the plain data of two instances.
- `survey_cells` changes one reading in a survey's own table.
- `yaml_edits` and `json_edits` edit those two forms.
- `register_edits` chooses the cells of a register to change. `grids` holds its sheets or CSV files, and saves them.
"""

from planner.files.rewriting.new_file import write_in_the_form_of

__all__ = ["write_in_the_form_of"]
