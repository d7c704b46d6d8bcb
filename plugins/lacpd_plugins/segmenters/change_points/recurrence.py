"""The dynamic program (Eq. 6), which finds the best cuts B_k for each count k."""

from typing import NamedTuple

import numpy as np

from lacpd_bench import Floats, Integers
from lacpd_plugins.segmenters.change_points.blocks import ROUNDING, block_minima
from lacpd_plugins.segmenters.change_points.cost import Prefix, evidence, has_weight, residual
from lacpd_plugins.segmenters.change_points.envelope import envelope_minima
from lacpd_plugins.segmenters.change_points.jit import kernel

# Objective values this close, relative to the one-segment residual, are a tie.
TIE = 1e-9


class Objective(NamedTuple):
    """J (Eq. 5), over segments of at least `shortest` sentences, the paper's L."""

    prefix: Prefix
    h: int
    alpha: float
    beta: float
    shortest: int


@kernel
def best_partitions(
    objective: Objective, fewest: int, most: int
) -> tuple[Integers, Floats, Floats]:
    """B_k, J(B_k) and R_k, for each k from `fewest` to `most`.

    Both figures are infinite where there is no partition with k cuts.
    """
    prefix = objective.prefix
    n = len(prefix.w) - 1
    table = _prefix_costs(objective, fewest, most)
    cuts = np.empty((most - fewest + 1, most), np.int64)
    objectives, residuals = np.empty(len(cuts)), np.empty(len(cuts))
    for row in range(len(cuts)):
        end, slack = n, TIE * residual(prefix, 0, n)
        fit = reward = 0.0
        for k in range(fewest + row, 0, -1):
            cut, slack = _last_cut(objective, table[k - 1], k, end, slack)
            if cut == 0:
                fit = np.inf
                break
            fit += residual(prefix, cut, end)
            reward += evidence(prefix, cut, objective.h)
            cuts[row, k - 1] = end = cut
        fit += residual(prefix, 0, end)  # Eq. 25
        residuals[row], reward = fit / prefix.mean_weight, reward / prefix.mean_weight
        objectives[row] = objective.beta * residuals[row] - objective.alpha * reward  # Eq. 28
    return cuts, objectives, residuals


@kernel
def _prefix_costs(objective: Objective, fewest: int, most: int) -> Floats:
    """Row k holds F_k(t) − α E(t; h), the cost of all before cut t, from t = (k + 1) L on.

    It stops where the remaining cuts would no longer fit. F_most is needed at n alone, which
    backtracking covers.
    """
    prefix, h, alpha, beta, shortest = objective
    n = len(prefix.w) - 1
    table = np.empty((most, n - (max(fewest, 1) + 1) * shortest + 1))
    heights = np.empty(n)
    for k in range(most):
        start = (k + 1) * shortest
        row = table[k][: n - shortest - start + 1]
        if k > 0:
            _minimise(objective, heights, k, row)
        for j in range(len(row)):
            t = start + j
            if k > 0:
                cost = beta * (row[j] + prefix.q2[t])
            else:
                cost = beta * residual(prefix, 0, t) if has_weight(prefix, 0, t) else np.inf
            row[j] = cost - alpha * evidence(prefix, t, h)
            # Of β V(t, e), the term in P_q²(t) goes with the cut, and that in P_q²(e) with the end.
            heights[t] = row[j] / beta - prefix.q2[t]
    return table


@kernel
def _minimise(objective: Objective, heights: Floats, k: int, minima: Floats) -> None:
    """The minimum of Eq. 6, as F_k(e) / β − P_q²(e), for each e from (k + 1) L on."""
    prefix, shortest = objective.prefix, objective.shortest
    w, q, first, start = prefix.w, prefix.q, k * shortest, (k + 1) * shortest
    while first < k * shortest + len(minima) and heights[first] == np.inf:
        first += 1
    # The least length and weight of a segment only delay a cut's entry among the candidates.
    latest, t = np.empty(len(minima), np.int64), first - 1
    for j in range(len(minima)):
        while t < start + j - shortest and has_weight(prefix, t + 1, start + j):
            t += 1
        latest[j] = t
    done = envelope_minima(w, q, heights, first, start, latest, minima)
    if done < len(minima):
        rounding = ROUNDING * prefix.q2[len(w) - 1]
        block_minima(w, q, heights, first, start + done, latest[done:], minima[done:], rounding)


@kernel
def _last_cut(
    objective: Objective, costs: Floats, k: int, end: int, slack: float
) -> tuple[int, float]:
    """The earliest k-th cut within `slack` of F_k(end), or 0 if none fits, and the slack left."""
    prefix, beta = objective.prefix, objective.beta
    first, last = k * objective.shortest, end - objective.shortest
    while last >= first and not has_weight(prefix, last, end):
        last -= 1
    least = np.inf
    for t in range(first, last + 1):
        least = min(least, costs[t - first] + beta * residual(prefix, t, end))
    for t in range(first, last + 1):
        excess = costs[t - first] + beta * residual(prefix, t, end) - least
        if excess <= slack:
            return t, slack - excess
    return 0, slack
