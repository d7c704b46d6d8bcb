"""Resampling families, for the intervals and the paired tests."""

from collections.abc import Iterator
from functools import cache
from statistics import NormalDist

import numpy as np

from lacpd_bench.domain.results import Estimate
from lacpd_bench.domain.trajectory import Floats, Integers

RESAMPLES = 1000
SEED = 0
_DRAWS_A_BLOCK = 2**20
_FEWEST_ROWS_A_BLOCK = 8


def resampled_sums(statistics: Floats, families: Integers) -> Floats:
    """The column sums of `statistics`, one row a document, in each resample of the families.

    The draws depend on the number of families alone, so runs on the same documents are paired.
    One family says nothing about spread, and gives no resamples.
    """
    _, numbers = np.unique(families, return_inverse=True)
    count = int(numbers.max()) + 1
    if count == 1:
        return np.empty((0, statistics.shape[1]))
    if count < len(families):
        statistics = np.column_stack([np.bincount(numbers, column) for column in statistics.T])
    return np.concatenate([weights @ statistics for weights in _draw_counts(count)])


def _draw_counts(count: int) -> Iterator[Floats]:
    """Blocks of rows that say how often a resample drew each family."""
    # NumPy keeps a bit generator's raw stream fixed across releases, but not Generator's methods.
    bits = np.random.PCG64(SEED)
    rows_a_block = max(_FEWEST_ROWS_A_BLOCK, _DRAWS_A_BLOCK // count)
    for first in range(0, RESAMPLES, rows_a_block):
        rows = min(rows_a_block, RESAMPLES - first)
        draws = bits.random_raw((rows, count))
        draws >>= np.uint64(32)
        draws *= np.uint64(count)
        draws >>= np.uint64(32)
        cells = draws.view(np.int64)
        cells += np.arange(rows)[:, None] * count
        tally = np.bincount(cells.ravel(), minlength=rows * count)
        yield tally.reshape(rows, count).astype(np.float64)


def estimate(value: float, replicates: Floats, families: int) -> Estimate:
    """The value with its 95% interval, from the resamples in which it is defined."""
    if not np.isfinite(value):
        return Estimate(None)
    defined = np.sort(replicates[np.isfinite(replicates)])
    if not len(defined):
        return Estimate(float(value))
    tail = int(_tail_share(families) * (len(defined) - 1))
    return Estimate(float(value), float(defined[tail]), float(defined[-1 - tail]))


@cache
def _tail_share(families: int) -> float:
    """The share of resamples to leave out on each side: 2.5%, or less with few families.

    Plain percentiles are too narrow on a small sample. These are Hesterberg's expanded ones, as
    wide as Student's t interval, whose quantile comes from its series in 1 / freedom.
    """
    z, freedom = NormalDist().inv_cdf(0.975), families - 1
    t = z + (z**3 + z) / (4 * freedom) + (5 * z**5 + 16 * z**3 + 3 * z) / (96 * freedom**2)
    return NormalDist().cdf(-t * (families / freedom) ** 0.5)
