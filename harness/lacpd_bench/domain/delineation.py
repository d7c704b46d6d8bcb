"""The paper's deterministic labelling of segments (appendix A.5).

Written on lists: there are seldom more than four segments, and NumPy would spend longer on its
calls than the search spends on a document.
"""

import math
from collections.abc import Sequence
from itertools import accumulate, pairwise

import numpy as np
from numpy.typing import NDArray

from lacpd_bench.domain.trajectory import Floats

# Means this close, relative to the largest score behind them, differ by rounding alone.
_ROUNDING = 1e-13
# Splits whose sums of squares are this close, relative to the best, are a tie.
_TIE = 1e-9


def two_group_split(values: Floats, scores: Floats | None = None) -> NDArray[np.bool_]:
    """Mark the upper of the two groups of distinct values with the least sum of squares.

    Where the values are means, `scores` is what they are means of, and sets the scale of rounding.
    """
    if not len(values):
        return np.zeros(0, dtype=np.bool_)
    rounding = _rounding(values if scores is None else scores)
    return values >= _lowest_llm_level(np.sort(values).tolist(), rounding)


def delineate(scores: Floats, cuts: Sequence[int]) -> NDArray[np.bool_]:
    """Label each segment by the two-group split of the segments' plain means (Eqs. 29 to 33)."""
    if not len(cuts):
        return np.zeros(len(scores), dtype=np.bool_)
    starts = (0, *cuts)
    sizes = [end - start for start, end in pairwise((*starts, len(scores)))]
    sums = np.add.reduceat(scores, starts).tolist()
    means = [total / size for total, size in zip(sums, sizes, strict=True)]
    level = _lowest_llm_level(sorted(means), _rounding(scores))
    return np.array([mean >= level for mean in means]).repeat(sizes)


def _rounding(scores: Floats) -> float:
    return _ROUNDING * abs(scores.item(np.abs(scores).argmax()))


def _lowest_llm_level(ranked: list[float], rounding: float) -> float:
    """The least value above the threshold τ (Eq. 32); infinite if there is only one level."""
    levels = ranked[:1]
    for value in ranked:
        if value - levels[-1] > rounding:
            levels.append(value)
    m = len(levels)
    if m <= 2:
        return levels[1] if m == 2 else math.inf
    lowest, spread = levels[0], levels[-1] - levels[0]
    *sums, total = accumulate([(level - lowest) / spread for level in levels])
    # H(p) of Eq. 31 is least where the sum of squares between the two groups is greatest.
    between = [(lower - total * p / m) ** 2 / (p * (m - p)) for p, lower in enumerate(sums, 1)]
    enough = max(between) * (1 - _TIE - rounding / spread)
    return next(levels[p] for p, value in enumerate(between, 1) if not value < enough)
