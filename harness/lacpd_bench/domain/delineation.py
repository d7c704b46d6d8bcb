"""The paper's deterministic labelling of segments (appendix A.5)."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from lacpd_bench.domain.trajectory import Floats


def two_group_split(values: Floats) -> NDArray[np.bool_]:
    """Mark the upper of the two groups of distinct values with the least sum of squares."""
    levels = np.unique(values)
    if len(levels) < 2:
        return np.zeros(len(values), dtype=np.bool_)
    lower_sums = np.cumsum(levels - levels.mean())[:-1]
    lower_sizes = np.arange(1, len(levels))
    between = lower_sums**2 / (lower_sizes * (len(levels) - lower_sizes))
    return np.asarray(values > levels[between.argmax()])


def delineate(scores: Floats, cuts: Sequence[int]) -> NDArray[np.bool_]:
    """Label each segment by the two-group split of the segments' plain mean scores."""
    sizes = np.diff([0, *cuts, len(scores)])
    return np.repeat(two_group_split(np.add.reduceat(scores, [0, *cuts]) / sizes), sizes)
