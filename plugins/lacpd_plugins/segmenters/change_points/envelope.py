"""The minimum in Eq. 6 by functional pruning: the pDPA of Rigaill (2015).

Give the last segment a free level μ in place of its mean. Up to terms that all candidates share,
cut t then costs

    heights[t] + 2 μ q[t] − μ² w[t],

whatever the segment's end. A cut that is cheapest at no μ can never win again, so only the lower
envelope of these parabolas is kept: about log n pieces, on noisy scores.
"""

import math

import numpy as np

from lacpd_bench import Floats, Integers
from lacpd_plugins.segmenters.change_points.cost import SCORE_BOUND
from lacpd_plugins.segmenters.change_points.jit import kernel

# Past this size of envelope, branch and bound is the faster way.
MOST_PIECES = 96


@kernel
def envelope_minima(
    w: Floats, q: Floats, heights: Floats, first: int, start: int, latest: Integers, minima: Floats
) -> int:
    """Fill `minima`, and return how many are done: fewer than all if the envelope outgrew its room.

    With e = start + j, minima[j] is the least heights[t] − (q[e] − q[t])² / (w[e] − w[t]) over
    first ≤ t ≤ latest[j]. `latest` never falls.
    """
    # Piece i belongs to cut owners[side, i] and ends at μ = ends[side, i]. Each new cut rewrites
    # the envelope onto the other side, and may split every piece.
    owners = np.empty((2, 2 * MOST_PIECES + 1), np.int64)
    ends = np.empty((2, 2 * MOST_PIECES + 1))
    side, pieces, newest = 0, 1, first
    owners[0, 0], ends[0, 0] = first, SCORE_BOUND
    for j in range(len(minima)):
        while newest < latest[j]:
            if pieces > MOST_PIECES:
                return j
            newest += 1
            pieces = _admit(w, q, heights, newest, owners, ends, side, pieces)
            side = 1 - side
        least = np.inf
        for i in range(pieces if latest[j] >= first else 0):
            t = owners[side, i]
            total = q[start + j] - q[t]
            least = min(least, heights[t] - total * total / (w[start + j] - w[t]))
        minima[j] = least
    return len(minima)


@kernel
def _admit(
    w: Floats,
    q: Floats,
    heights: Floats,
    new: int,
    owners: Integers,
    ends: Floats,
    side: int,
    pieces: int,
) -> int:
    """Write the envelope with cut `new` added onto the other side, and return its size."""
    other, size = 1 - side, 0
    start = covered = -SCORE_BOUND
    for i in range(pieces):
        old, end = owners[side, i], ends[side, i]
        low, high = _where_cheaper(
            heights[new] - heights[old], q[new] - q[old], w[new] - w[old], start, end
        )
        if low < high:
            if covered < low:
                owners[other, size], ends[other, size] = new, low
                size += 1
            owners[other, size], ends[other, size] = old, high
            size += 1
            covered = high
        start = end
    if covered < SCORE_BOUND:
        owners[other, size], ends[other, size] = new, SCORE_BOUND
        size += 1
    return size


@kernel
def _where_cheaper(
    height: float, total: float, weight: float, start: float, end: float
) -> tuple[float, float]:
    """The part of [start, end] where height + 2 μ total − μ² weight > 0: the old cut's part.

    A tie drops the old cut, so equal scores keep the envelope small. Only the values matter here;
    backtracking decides between tied cuts.
    """
    at_start = height + start * (2 * total - start * weight)
    at_end = height + end * (2 * total - end * weight)
    if at_start > 0 and at_end > 0:
        return start, end
    discriminant = total * total + height * weight
    if discriminant <= 0:
        return start, start
    root = math.sqrt(discriminant)
    return (
        start if at_start > 0 else max(start, (total - root) / weight),
        end if at_end > 0 else min(end, (total + root) / weight),
    )
