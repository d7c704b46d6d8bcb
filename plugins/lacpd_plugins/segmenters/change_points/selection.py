"""Choosing the number of cuts among the best partitions B_0, B_1, ..."""

import math
import sys
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from lacpd_bench import Floats

# Objective values this close, relative to the one-segment residual, are a tie.
TIE = 1e-9
_FLOOR = 1e-12


class Partitions(NamedTuple):
    """B_k, J(B_k) and R_k, one row for each count searched, on scores divided by `unit`."""

    cuts: Sequence[list[int]]
    objectives: Sequence[float]
    residuals: Sequence[float]
    unit: float


def count_by_aic(partitions: Partitions, n: int, r: float) -> int:
    """The least k that minimises IC_r(k) (Eqs. 7 and 27). Residuals that tie count as equal."""
    floor, tie = _floor(partitions), TIE * partitions.residuals[0]

    def criterion(k: int, residual: float) -> float:
        return n * math.log(max(residual / n, floor)) + 4 * r * (k + 1)

    least = min(map(criterion, range(n), partitions.residuals))
    residuals = enumerate(partitions.residuals)
    return next(k for k, residual in residuals if criterion(k, residual - tie) <= least)


def count_by_mad(partitions: Partitions, scores: Floats, c: float, rho: float) -> int:
    """The least k that minimises J(B_k) + P (min(k, 1) + ρ max(k − 1, 0))."""
    scaled = scores / partitions.unit
    sigma = 1.4826 * _median(np.abs(scaled - _median(scaled)))
    penalty = max(c * sigma**2 * math.log(len(scores)), _floor(partitions))
    totals = [
        objective + penalty * (1 + rho * (k - 1)) if k else objective
        for k, objective in enumerate(partitions.objectives)
    ]
    limit = min(totals) + TIE * partitions.residuals[0]
    return next(k for k, total in enumerate(totals) if total <= limit)


def _floor(partitions: Partitions) -> float:
    return max(_FLOOR / partitions.unit / partitions.unit, sys.float_info.min)


def _median(values: Floats) -> float:
    # np.median alone takes longer than the whole search of an ordinary document.
    ranked, n = np.sort(values), len(values)
    return (ranked.item((n - 1) // 2) + ranked.item(n // 2)) / 2
