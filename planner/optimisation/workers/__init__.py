"""Where independent calls run: in threads of this process, on a caller's executor, or on a Dask cluster."""
