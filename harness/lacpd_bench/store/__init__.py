"""The SQLite store: cached scores and predictions, and finished runs."""

from lacpd_bench.store.connection import StoreError
from lacpd_bench.store.opening import Store, open_store, scratch_store, store_path

__all__ = ["Store", "StoreError", "open_store", "scratch_store", "store_path"]
