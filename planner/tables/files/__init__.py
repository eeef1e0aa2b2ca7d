"""Finding a table's file, and reading its text or its cells."""
