"""Running batches on Dask. Only the coordinating process opens the store."""
