"""Reads tables as people save them, and writes tables. Nothing here knows what the rows mean.

A table is read in four steps:

1. `files/` finds the file. It decodes a text file, or reads the cells of a workbook.
2. `sheets` finds the header and the rows. `headers` joins a header of several rows.
3. `columns` matches the headers to the expected columns. `units` and `titles` find the units.
4. `records` checks the cells, with `numbers`, `dates`, `months`, `years` and `totals`. Most callers start here.

`roles` recognises the columns of an owner's own table, and `selection` keeps some of its rows.

`cells` has the types of cell, and `hidden_cells` warns of cells that a person would not see.

`output/` holds tables of results, and writes them to files.
"""
