"""Whole `la-cpd` segment calls beside ruptures' KernelCPD, and on awkward scores.

Run with `python benchmarks/search.py`. Times are CPU times, the best of several rounds.
"""

import resource
import subprocess
import sys
import time
from functools import partial

import numpy as np

from lacpd_bench import Trajectory, load_segmenter

SHAPES = {
    "noisy steps": lambda i, rng: 4.0 * (i * 4 // len(i) % 2) + rng.normal(size=len(i)),
    "constant": lambda i, rng: np.full(len(i), 0.1),
    "tied (0 or 1)": lambda i, rng: rng.integers(0, 2, len(i)),
    "random walk": lambda i, rng: rng.normal(size=len(i)).cumsum(),
    "steadily rising": lambda i, rng: i / len(i),
}
# Sentences, different documents, and rounds.
AGAINST_PEER = [(30, 200, 25), (2_000, 3, 5), (20_000, 1, 2)]

segment = load_segmenter("la-cpd").segment


def trajectory(shape, n, seed=0):
    rng = np.random.default_rng(seed)
    return Trajectory(SHAPES[shape](np.arange(n), rng), rng.integers(4, 35, n))


def kernel_cpd(document):
    import ruptures  # Not at the top, where it would count in our peak memory.

    return ruptures.KernelCPD(kernel="linear", min_size=6).fit(document.scores).predict(n_bkps=3)


def seconds_each(function, documents):
    start = time.process_time()
    for document in documents:
        function(document)
    return (time.process_time() - start) / len(documents)


def best_times(jobs, rounds):
    """The jobs take turns, so that a busy moment on the machine slows them alike."""
    return np.min([[job() for job in jobs] for _ in range(rounds)], axis=0)


def duration(seconds):
    scale, unit = (1e6, "µs") if seconds < 1e-3 else (1e3, "ms") if seconds < 1 else (1, "s")
    return f"{seconds * scale:.3g} {unit}"


def against_peer():
    print("| Sentences | `la-cpd` | KernelCPD | Times faster |\n|--:|--:|--:|--:|")
    for n, count, rounds in AGAINST_PEER:
        documents = [trajectory("noisy steps", n, seed) for seed in range(count)]
        jobs = [partial(seconds_each, function, documents) for function in (segment, kernel_cpd)]
        ours, peer = best_times(jobs, rounds)
        print(f"| {n:,} | {duration(ours)} | {duration(peer)} | {peer / ours:.3g} |")


def peak_megabytes(shape):
    child = subprocess.run([sys.executable, __file__, shape], capture_output=True, check=True)
    return int(child.stdout) / (2**20 if sys.platform == "darwin" else 2**10)


def on_long_documents(peaks):
    print("| Scores | 100,000 sentences | 1,000,000 | Ratio | Peak memory of the process |")
    print("|---|--:|--:|--:|--:|")
    for shape in SHAPES:
        jobs = [partial(seconds_each, segment, [trajectory(shape, n)]) for n in (10**5, 10**6)]
        small, large = best_times(jobs, rounds=3)
        times = f"{duration(small)} | {duration(large)} | {large / small:.1f}"
        print(f"| {shape} | {times} | {peaks[shape]:.0f} MB |")


if __name__ == "__main__":
    if len(sys.argv) > 1:
        segment(trajectory(sys.argv[1], 10**6))
        print(resource.getrusage(resource.RUSAGE_SELF).ru_maxrss)
    else:
        segment(trajectory("noisy steps", 30))
        # A child starts from its parent's peak, so these come before anything large.
        peaks = {shape: peak_megabytes(shape) for shape in SHAPES}
        against_peer()
        print()
        on_long_documents(peaks)
