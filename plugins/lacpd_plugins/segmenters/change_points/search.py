"""Algorithm 1, compiled as one call. Importing this imports numba, and compiles if it must."""

from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from lacpd_bench import Floats, Integers, Trajectory, two_group_threshold
from lacpd_plugins.segmenters.change_points import jit
from lacpd_plugins.segmenters.change_points.cost import prefix_statistics
from lacpd_plugins.segmenters.change_points.labelling import labels_for
from lacpd_plugins.segmenters.change_points.recurrence import Objective, best_partitions
from lacpd_plugins.segmenters.change_points.selection import count_by_aic, count_by_mad

# Plain tuples, which numba takes in faster than named ones.
Terms = tuple[bool, int, float, float, int]  # by_length, h, alpha, beta, shortest
Rule = tuple[bool, float, float, float, float]  # by_aic, r, sigma, c, rho
Found = tuple[NDArray[np.bool_], Integers]
Search = Callable[[Floats, Integers, int, int, Terms, Rule], Found]


def _compile(digest: str) -> Search:
    def search(
        scores: Floats, lengths: Integers, fewest: int, most: int, terms: Terms, rule: Rule
    ) -> Found:
        """Labels and cuts. `fewest` is 0, or `most` for a fixed count; no cuts if none fit."""
        _ = digest  # numba's cache watches this file and the closure, but not the callees.
        by_length, h, alpha, beta, shortest = terms
        by_aic, r, sigma, c, rho = rule
        prefix = prefix_statistics(scores, lengths, by_length)
        objective = Objective(prefix, h, alpha, beta, shortest)
        partitions, objectives, residuals = best_partitions(objective, fewest, most)
        if fewest:
            count = fewest if residuals[0] < np.inf else 0
        elif by_aic:
            count = count_by_aic(residuals, len(scores), r, prefix.unit)
        else:
            count = count_by_mad(objectives, residuals, len(scores), sigma, c, rho, prefix.unit)
        cuts = partitions[0 if fewest else count][:count]
        return labels_for(scores, cuts), cuts

    compiled = jit.compile_cached(search)
    sample = Trajectory([0.0, 1.0], [1, 1])
    with jit.announcing_compilation():
        compiled(
            sample.scores, sample.lengths, 0, 1, (True, 1, 0.0, 1.0, 1), (True, 0.0, 0.0, 0.0, 0.0)
        )
    return compiled


search = _compile(jit.sources_digest(two_group_threshold))
