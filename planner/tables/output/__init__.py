"""Tables of results, and writing them as CSV files and workbooks."""
