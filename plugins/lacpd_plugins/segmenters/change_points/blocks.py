"""The minimum in Eq. 6 by branch and bound, for the smooth trends that pruning cannot thin.

The cost of cut t is a concave function of the point (w[t], q[t], heights[t]). So no cut in a block
costs less than the cheapest corner of a shape that encloses the block's points. The shape is a
slanted box around the chord from the block's first point to its last. Its slack shrinks with the
square of the block's size, so a smooth trend leaves only about log n blocks to open.
"""

import numpy as np

from lacpd_bench import Floats, Integers
from lacpd_plugins.segmenters.change_points.jit import kernel

_LEAF = 16
# A block whose bound comes this close to the best, relative to the one-segment residual, is
# closed: a thousandth of a tie, and enough that rounding never opens a run of equal blocks.
ROUNDING = 1e-12


@kernel
def block_minima(
    w: Floats,
    q: Floats,
    heights: Floats,
    first: int,
    start: int,
    latest: Integers,
    minima: Floats,
    rounding: float,
) -> None:
    """Fill `minima` as `envelope_minima` does, where every end has a candidate."""
    last = latest[len(latest) - 1]
    # Node 1 is the root of a binary tree, and nodes 2i and 2i + 1 halve node i.
    leaves = 1
    while leaves * _LEAF <= last - first:
        leaves *= 2
    spans, boxes = np.empty((2 * leaves, 2), np.int64), np.empty((2 * leaves, 4))
    spans[1, 0], spans[1, 1] = first, last
    for node in range(1, 2 * leaves):
        a, b = spans[node, 0], spans[node, 1]
        boxes[node, 0], boxes[node, 1], boxes[node, 2], boxes[node, 3] = _box(w, q, heights, a, b)
        if node < leaves:
            spans[2 * node, 0], spans[2 * node, 1] = a, (a + b) // 2
            spans[2 * node + 1, 0], spans[2 * node + 1, 1] = (a + b) // 2 + 1, b

    best = first
    for j in range(len(minima)):
        w_end, q_end = w[start + j], q[start + j]
        # The last end's best cut is nearly always close to this end's.
        least = _cost(heights[best], q_end - q[best], w_end - w[best])
        node = 1
        while node:
            a, b = spans[node, 0], spans[node, 1]
            is_open = a <= latest[j]
            if b <= latest[j]:
                bound = np.inf
                for t in (a, b):
                    for edge in (0, 2):
                        height, shift = heights[t] + boxes[node, edge + 1], boxes[node, edge]
                        bound = min(bound, _cost(height, q_end - q[t] - shift, w_end - w[t]))
                is_open = bound < least - rounding
            if is_open and node < leaves:
                node *= 2
                continue
            for t in range(a, min(b, latest[j]) + 1 if is_open else a):
                cost = _cost(heights[t], q_end - q[t], w_end - w[t])
                if cost < least:
                    least, best = cost, t
            node = _next_after(node)
        minima[j] = least


@kernel
def _cost(height: float, total: float, weight: float) -> float:
    return height - total * total / weight


@kernel
def _next_after(node: int) -> int:
    """The next node to the right, depth first, or 0 after the last."""
    while node % 2:
        node //= 2
    return node + 1 if node else 0


@kernel
def _box(
    w: Floats, q: Floats, heights: Floats, a: int, b: int
) -> tuple[float, float, float, float]:
    """The shifts in q and in height from the chord to the box's two lower edges."""
    weight = w[b] - w[a]
    mean = (q[b] - q[a]) / weight if weight > 0 else 0.0
    slope = (heights[b] - heights[a]) / weight if weight > 0 else 0.0
    low = high = floor = 0.0
    for t in range(a, b + 1):
        shift = q[t] - q[a] - mean * (w[t] - w[a])
        rise = heights[t] - heights[a] - slope * (w[t] - w[a])
        low, high = min(low, shift), max(high, shift)
        # Slanting by the block's own mean makes the bound blind to the level of its scores.
        floor = min(floor, rise + 2 * mean * shift)
    return low, floor - 2 * mean * low, high, floor - 2 * mean * high
