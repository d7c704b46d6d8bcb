"""Scoring with `ngram` on one worker, on two, and with no worker at all.

`python benchmarks/workers.py [DOCUMENTS]`. Each time is of a whole `export scores` into a new
store, start-up included.
"""

import os
import sys
import tempfile
from pathlib import Path

from workload import PROGRAM, SENTENCES, cost_of, write_documents

from lacpd_bench.runner.cluster.local import local_cluster


def seconds(folder, *flags):
    with tempfile.TemporaryDirectory() as scratch:
        arguments = ("--dataset", folder / "documents.jsonl", "--db", Path(scratch, "db"), *flags)
        return cost_of(PROGRAM, "export", "scores", "--no-text", *arguments).seconds


def main(folder, documents):
    write_documents(folder / "documents.jsonl", documents)
    times = {"this process": seconds(folder)}
    for workers in (1, 2):
        with local_cluster(workers) as cluster:
            times[f"{workers} worker(s)"] = seconds(
                folder, "--scheduler", cluster.scheduler_address
            )
    print(f"| {documents * SENTENCES:,} sentences on {os.cpu_count()} cores | Seconds | Speed |")
    print("|---|--:|--:|")
    for name, taken in times.items():
        print(f"| {name} | {taken:.0f} | {times['1 worker(s)'] / taken:.2f} |")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        main(Path(scratch), int(sys.argv[1]) if len(sys.argv) > 1 else 70_000)
