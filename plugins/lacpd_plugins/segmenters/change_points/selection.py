"""Choosing the number of cuts. Entry k of `objectives` is J(B_k), and of `residuals` R_k.

All figures are on scores divided by `unit`, as the prefix sums are.
"""

import math

import numpy as np

from lacpd_bench import Floats
from lacpd_plugins.segmenters.change_points.jit import kernel
from lacpd_plugins.segmenters.change_points.recurrence import TIE


@kernel
def count_by_aic(residuals: Floats, n: int, r: float, unit: float) -> int:
    """The least k that minimises IC_r(k) (Eq. 27). Residuals that tie count as equal."""
    least = np.inf
    for k in range(len(residuals)):
        least = min(least, _criterion(k, residuals[k], n, r, unit))
    for k in range(len(residuals)):
        if _criterion(k, residuals[k] - TIE * residuals[0], n, r, unit) <= least:
            return k
    return 0


@kernel
def _criterion(k: int, residual: float, n: int, r: float, unit: float) -> float:
    """IC_r(k) (Eq. 7)."""
    return n * math.log(max(residual / n, _floor(unit))) + 4 * r * (k + 1)


@kernel
def count_by_mad(
    objectives: Floats, residuals: Floats, n: int, sigma: float, c: float, rho: float, unit: float
) -> int:
    """The least k that minimises J(B_k) + P (min(k, 1) + ρ max(k − 1, 0))."""
    penalty = max(c * (sigma / unit) * (sigma / unit) * math.log(n), _floor(unit))
    count, least = 0, np.inf
    for k in range(len(objectives) - 1, -1, -1):
        total = objectives[k] + (penalty * (1 + rho * (k - 1)) if k else 0.0)
        if total <= least + TIE * residuals[0]:
            count, least = k, min(least, total)
    return count


@kernel
def _floor(unit: float) -> float:
    return max(1e-12 / unit / unit, 1e-300)
