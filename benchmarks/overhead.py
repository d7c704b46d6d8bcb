"""What the harness adds: start-up beside importing NumPy, and a sweep beside KernelCPD's calls."""

import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import ruptures
from workload import PROGRAM, SENTENCES, cost_of, write_documents

DOCUMENTS = 13_798
# The suite's four sweeps share their default.
SETTINGS = 4 + 3 + 3 + 4 - 3


def startup():
    commands = ([sys.executable, "-c", "import numpy"], [PROGRAM, "--help"])
    rounds = [[cost_of(*command).seconds for command in commands] for _ in range(15)]
    return np.min(rounds, axis=0)


def kernel_cpd_seconds():
    random = np.random.default_rng(0)
    signals = random.normal(4.0 * (np.arange(SENTENCES) * 4 // SENTENCES % 2), 1, (500, SENTENCES))
    rounds = []
    for _ in range(10):
        start = time.perf_counter()
        for signal in signals:
            ruptures.KernelCPD(kernel="linear", min_size=6).fit(signal).predict(n_bkps=3)
        rounds.append((time.perf_counter() - start) / len(signals))
    return min(rounds)


def sweep_seconds(folder):
    data = write_documents(folder / "documents.jsonl", DOCUMENTS)
    shared = ("--dataset", data, "--detector", "ngram", "--db", folder / "lacpd.db")
    cost_of(PROGRAM, "export", "scores", *shared)
    # Compiles the search, if this is its first use.
    cost_of(PROGRAM, "run", "--segmenter", "la-cpd", "--db", folder / "other.db")
    whole = cost_of(PROGRAM, "run", "--suite", "paper-sensitivity", *shared)
    return whole.seconds / (DOCUMENTS * SETTINGS)


if __name__ == "__main__":
    print("| What | Time | Peer | Its time | Ratio |\n|---|--:|---|--:|--:|")
    peer, own = startup()
    print(f"| `--help` | {own:.3f} s | `import numpy` | {peer:.3f} s | {own / peer:.1f} |")
    with tempfile.TemporaryDirectory() as scratch:
        own, peer = sweep_seconds(Path(scratch)), kernel_cpd_seconds()
    print(
        f"| One document and setting of `paper-sensitivity` | {own * 1e6:.0f} µs "
        f"| One KernelCPD call | {peer * 1e6:.0f} µs | {own / peer:.1f} |"
    )
