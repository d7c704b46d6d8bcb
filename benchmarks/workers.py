"""How scoring speeds up with workers.

`python benchmarks/workers.py ngram [DOCUMENTS]` keeps the cores busy, on one and two workers.
`python benchmarks/workers.py waiting [DOCUMENTS]` scores with a detector that only waits, as for a
GPU or a server, on one and eight: that shows the harness's own cost on any number of cores.

Each time is of a whole `export scores` into a new store. With `--jobs` it includes starting the
workers; with `--scheduler` they are running already.
"""

import argparse
import os
import sys
import tempfile
from pathlib import Path

from workload import PROGRAM, SENTENCES, cost_of, write_documents

from lacpd_bench.runner.cluster.local import local_cluster

# The most workers, and the default number of documents.
CASES = {"ngram": (2, 30_000), "waiting": (8, 600)}
WAITING = """
import time
from lacpd_bench import Trajectory, hookimpl

class Waiting:
    def score(self, sentences):
        time.sleep(0.005 * len(sentences))
        return Trajectory([0.0] * len(sentences), [1] * len(sentences))

@hookimpl
def lacpd_detectors():
    return {"waiting": Waiting}
"""


def install_waiting_detector(folder):
    record = folder / "waiting-1.dist-info"
    record.mkdir()
    (record / "METADATA").write_text("Metadata-Version: 2.1\nName: waiting\nVersion: 1\n")
    (record / "entry_points.txt").write_text("[lacpd_bench]\nwaiting = waiting\n")
    (folder / "waiting.py").write_text(WAITING)
    paths = [str(folder), *filter(None, [os.environ.get("PYTHONPATH")])]
    os.environ["PYTHONPATH"] = os.pathsep.join(paths)
    sys.path.insert(0, str(folder))


def cost(data, detector, *flags):
    with tempfile.TemporaryDirectory() as scratch:
        arguments = ("--dataset", data, "--detector", detector, "--db", Path(scratch, "db"))
        return cost_of(PROGRAM, "export", "scores", "--no-text", *arguments, *flags)


def main(folder, detector, documents):
    install_waiting_detector(folder)
    data, most = write_documents(folder / "documents.jsonl", documents), CASES[detector][0]
    costs = {"No worker": cost(data, detector)} if detector == "ngram" else {}
    for workers in (1, most):
        with local_cluster(workers) as cluster:
            address = cluster.scheduler_address
            costs[f"`--scheduler`, {workers}"] = cost(data, detector, "--scheduler", address)
    costs[f"`--jobs {most}`"] = cost(data, detector, "--jobs", most)
    print(f"| `{detector}`, {documents * SENTENCES:,} sentences | Seconds | Speed |", end="")
    print(" The command's own CPU seconds |\n|---|--:|--:|--:|")
    for name, taken in costs.items():
        speed = costs["`--scheduler`, 1"].seconds / taken.seconds
        print(f"| {name} | {taken.seconds:.1f} | {speed:.2f} | {taken.cpu_seconds:.1f} |")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("detector", choices=CASES)
    parser.add_argument("documents", nargs="?", type=int)
    given = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        main(Path(scratch), given.detector, given.documents or CASES[given.detector][1])
