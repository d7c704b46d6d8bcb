"""A whole `run` of `ngram` and `la-cpd` on N and on 10 N documents, and the store's size.

`python benchmarks/scale.py [N]`. The default, 70,000, needs 12 GB in the temporary folder.
"""

import sqlite3
import sys
import tempfile
from contextlib import closing
from pathlib import Path

from workload import PROGRAM, cost_of, write_documents

TABLES = ("scores", "predictions", "trajectories", "documents")


def bytes_a_row(db, table):
    """Whole pages, indexes and free space included."""
    pages = "SELECT sum(pgsize) FROM dbstat JOIN sqlite_master USING (name) WHERE tbl_name = ?"
    with closing(sqlite3.connect(db)) as connection:
        (size,) = connection.execute(pages, [table]).fetchone()
        (rows,) = connection.execute(f"SELECT count(*) FROM {table}").fetchone()
    return size / rows


def measure(count):
    with tempfile.TemporaryDirectory() as scratch:
        data, db = write_documents(Path(scratch, "documents.jsonl"), count), Path(scratch, "db")
        cost = cost_of(PROGRAM, "run", "--dataset", data, "--segmenter", "la-cpd", "--db", db)
        sizes = " | ".join(f"{bytes_a_row(db, table):,.0f}" for table in TABLES)
    print(f"| {count:,} | {cost.seconds:,.0f} | {cost.megabytes:,.0f} | {sizes} |", flush=True)
    return cost.seconds


if __name__ == "__main__":
    count = int(sys.argv[1]) if len(sys.argv) > 1 else 70_000
    print(
        "| Documents | Seconds | Peak MB | Bytes a score | a prediction | a trajectory "
        "| a document |\n" + "|--:" * 7 + "|"
    )
    small, large = measure(count), measure(10 * count)
    print(f"\nTen times the documents take {large / small:.1f} times as long.")
