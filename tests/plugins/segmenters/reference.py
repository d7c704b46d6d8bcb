"""The paper's method written out slowly, as a second opinion on the compiled search."""

import math
import statistics
from fractions import Fraction
from functools import cache
from itertools import combinations, pairwise

import numpy as np


def brute_force(method, scores, lengths, count=None):
    """Try every placement of the cuts, in exact fractions. `count` makes it oracle-K."""
    q, n = [Fraction(score) for score in scores], len(scores)
    squares = [length**2 for length in lengths]
    if method.weights == "uniform" or not any(squares):
        squares = [1] * n
    w = [Fraction(n * square, sum(squares)) for square in squares]

    @cache
    def residual(s, e):
        if not any(w[s:e]):
            return 0
        mean = sum(w[i] * q[i] for i in range(s, e)) / sum(w[s:e])
        return sum(w[i] * (q[i] - mean) ** 2 for i in range(s, e))

    @cache
    def evidence(c):  # By Eq. 20, where the search uses Eq. 4.
        a, b = max(0, c - method.h), min(n, c + method.h)
        return residual(a, b) - residual(a, c) - residual(c, b)

    def fit(cuts):
        return sum(residual(s, e) for s, e in pairwise((0, *cuts, n)))

    def objective(cuts):
        reward = sum(map(evidence, cuts))
        return Fraction(method.beta) * fit(cuts) - Fraction(method.alpha) * reward

    tie = residual(0, n) / 10**9
    shortest = max(method.min_size, method.h if method.alpha else 1)

    def best(k, shortest):
        allowed = {
            cuts: objective(cuts)
            for cuts in combinations(range(1, n), k)
            if not k or all(e - s >= shortest and any(w[s:e]) for s, e in pairwise((0, *cuts, n)))
        }
        least = min(allowed.values(), default=0)
        tied = (cuts for cuts, value in allowed.items() if value <= least + tie)
        return min(tied, key=lambda cuts: cuts[::-1], default=None)

    if count is not None:
        return best(count, max(1, min(shortest, n // (count + 1))))
    most = min(method.k_max, max(0, n // max(2, shortest) - 1))
    found = [cuts for k in range(most + 1) if (cuts := best(k, shortest)) is not None]
    if method.select == "aic":
        return min(
            found,
            key=lambda cuts: n * math.log(max(fit(cuts) / n, 1e-12)) + 4 * method.r * len(cuts),
        )
    sigma = 1.4826 * statistics.median(abs(x - statistics.median(q)) for x in q)
    penalty = max(method.c * sigma**2 * math.log(n), 1e-12)
    totals = [
        objective(cuts) + penalty * (min(len(cuts), 1) + method.rho * max(len(cuts) - 1, 0))
        for cuts in found
    ]
    return next(c for c, total in zip(found, totals, strict=True) if total <= min(totals) + tie)


def plain_recurrence(method, scores, lengths, count):
    """Eq. 6 over the full table of interval residuals."""
    n, q, w = len(scores), scores - scores[0], lengths.astype(float) ** 2
    p_w, p_q, p_q2 = (np.concatenate(([0], np.cumsum(x))) for x in (w, w * q, w * q * q))

    def residual(s, e):
        return p_q2[e] - p_q2[s] - (p_q[e] - p_q[s]) ** 2 / np.maximum(p_w[e] - p_w[s], 1)

    t = np.arange(n + 1)
    a, b = np.maximum(t - method.h, 0), np.minimum(t + method.h, n)
    reward = method.alpha * (residual(a, b) - residual(a, t) - residual(t, b))
    allowed = (t - t[:, None] >= method.shortest_segment) & (p_w > p_w[:, None])
    cost = np.where(allowed, method.beta * residual(t[:, None], t), np.inf)
    f = [cost[0]]
    for _ in range(count - 1):
        f.append(((f[-1] - reward)[:, None] + cost).min(axis=0))
    cuts, slack = [n], 1e-9 * residual(0, n)
    for previous in reversed(f):
        excess = previous - reward + cost[:, cuts[0]]
        excess -= excess.min()
        cuts.insert(0, int((excess <= slack).argmax()))
        slack -= excess[cuts[0]]
    return tuple(cuts[:-1])


def exact_split(values):
    """Eqs. 30 to 33 on fractions."""
    levels = sorted(set(values))

    def within(p):
        groups = levels[:p], levels[p:]
        return sum((v - sum(group) / len(group)) ** 2 for group in groups for v in group)

    p = min(range(1, len(levels)), key=within, default=1)
    return [value > levels[p - 1] for value in values]
