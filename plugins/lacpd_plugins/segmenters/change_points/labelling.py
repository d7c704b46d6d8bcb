"""The delineation (Eqs. 29 to 33), compiled: in Python it would take longer than the search."""

import numpy as np
from numpy.typing import NDArray

from lacpd_bench import Floats, Integers, two_group_threshold
from lacpd_plugins.segmenters.change_points.jit import kernel

_threshold = kernel(two_group_threshold)


@kernel
def labels_for(scores: Floats, cuts: Integers) -> NDArray[np.bool_]:
    """What `Segmentation.from_cuts` would give."""
    means, largest, start = np.empty(len(cuts) + 1), 0.0, 0
    for segment in range(len(means)):
        end = cuts[segment] if segment < len(cuts) else len(scores)
        means[segment] = _mean(scores, start, end)
        start = end
    for score in scores:
        largest = max(largest, abs(score))
    tau = _threshold(np.sort(means), largest)
    labels, segment = np.empty(len(scores), np.bool_), 0
    for i in range(len(scores)):
        if segment < len(cuts) and i == cuts[segment]:
            segment += 1
        labels[i] = means[segment] > tau
    return labels


@kernel
def _mean(scores: Floats, start: int, end: int) -> float:
    # Kahan's summation, so that equal means stay equal over a million sentences.
    total = lost = 0.0
    for i in range(start, end):
        term = scores[i] - lost
        total, lost = total + term, (total + term - total) - term
    return total / (end - start)
