"""The best labelling with a given number of boundaries, in time n * count."""

import numpy as np
from numpy.typing import NDArray

from lacpd_bench import Floats


def best_labels(gains: Floats, count: int) -> NDArray[np.bool_]:
    """Maximise the sum of `gains` over the LLM sentences, with exactly `count` boundaries."""
    size = len(gains)
    slack = size - count
    # Row r is the labelling that starts with author r. best[r, j] is the best total up to the end
    # of run k, when that run ends after k + j + 1 sentences.
    earned = np.outer([0, 1], np.concatenate(([0.0], np.cumsum(gains))))
    best = earned[:, 1 : slack + 1]
    records = []
    for run in range(1, count + 1):
        earned = earned[::-1]
        entries = best - earned[:, run : run + slack]
        best_entries = np.maximum.accumulate(entries, axis=1)
        records.append(np.packbits(entries == best_entries, axis=1))
        best = best_entries + earned[:, run + 1 : run + slack + 1]

    first_author, place = int(best[:, -1].argmax()), slack - 1
    switches = np.zeros(size, np.bool_)
    switches[0] = first_author
    for run in range(count, 0, -1):
        place = int(np.flatnonzero(np.unpackbits(records[run - 1][first_author])[: place + 1])[-1])
        switches[run + place] = True
    return np.logical_xor.accumulate(switches)
