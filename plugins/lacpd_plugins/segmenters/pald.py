"""PaLD's subset search on sentence scores: this project's reading of the paper's baseline."""

from dataclasses import dataclass
from functools import cache
from itertools import combinations

import numpy as np
from numpy.typing import NDArray

from lacpd_bench import Floats, Segmentation, Trajectory

_MOST_EXACT = 10
# Contrasts this close, relative to the largest score, are a tie.
_TIE = 1e-12

Subset = NDArray[np.bool_]


@dataclass(frozen=True)
class PaldScores:
    """Mark the set of sentences whose pooled score most exceeds that of the rest."""

    def segment(self, trajectory: Trajectory) -> Segmentation:
        if len(trajectory) < 2:
            return Segmentation("H" * len(trajectory))
        lengths = trajectory.lengths if trajectory.lengths.any() else np.ones(len(trajectory))
        scores = trajectory.scores / (np.abs(trajectory.scores).max() or 1.0)
        search = _exact if len(trajectory) <= _MOST_EXACT else _greedy
        return Segmentation(search(scores * np.sqrt(lengths), lengths.astype(np.float64)))


def _contrast(term: Floats, length: Floats, all_terms: float, all_lengths: float) -> Floats:
    """T(S) − T(not S), from the sums over S of q √ℓ and of ℓ. T is 0 for a set with no tokens."""
    inside = term / np.sqrt(np.maximum(length, 1))
    outside = (all_terms - term) / np.sqrt(np.maximum(all_lengths - length, 1))
    return inside - outside


def _exact(terms: Floats, lengths: Floats) -> Subset:
    subsets = _proper_subsets(len(terms))
    contrasts = _contrast(subsets @ terms, subsets @ lengths, terms.sum(), lengths.sum())
    return np.asarray(subsets[(contrasts >= contrasts.max() - _TIE).argmax()] > 0)


@cache
def _proper_subsets(n: int) -> Floats:
    """One row a subset, in the order that settles ties: fewer sentences, then earlier ones."""
    subsets = [chosen for size in range(1, n) for chosen in combinations(range(n), size)]
    return np.array([[i in chosen for i in range(n)] for chosen in subsets], dtype=np.float64)


def _greedy(terms: Floats, lengths: Floats) -> Subset:
    """Start from the best sentence, and add the best of the rest while the contrast grows."""
    # Among sentences of one length the highest score is always the best to add, so each length
    # has a queue, and a step looks at the queues' heads and not at every sentence.
    order = np.lexsort((-terms, lengths))
    queue_lengths, heads = np.unique(lengths[order], return_index=True)
    ends, head_terms = [*heads[1:], len(order)], terms[order[heads]]
    totals = terms.sum(), lengths.sum()
    chosen = np.zeros(len(terms), dtype=np.bool_)
    term, length, best = 0.0, 0.0, -np.inf
    for _ in range(len(terms) - 1):
        contrasts = _contrast(term + head_terms, length + queue_lengths, *totals)
        queue = (contrasts >= contrasts.max() - _TIE).argmax()
        if contrasts[queue] <= best + _TIE:
            break
        chosen[order[heads[queue]]] = True
        term, length = term + head_terms[queue], length + queue_lengths[queue]
        best = contrasts[queue]
        heads[queue] += 1
        head_terms[queue] = terms[order[heads[queue]]] if heads[queue] < ends[queue] else -np.inf
    return chosen
