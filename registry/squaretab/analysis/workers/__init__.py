"""Where tasks run: in this process, on several cores, or on a Dask cluster."""
