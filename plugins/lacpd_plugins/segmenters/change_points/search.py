"""The compiled search. Importing this module imports numba, and compiles if it must."""

from collections.abc import Callable

from lacpd_bench import Floats, Integers, Trajectory
from lacpd_plugins.segmenters.change_points import jit
from lacpd_plugins.segmenters.change_points.cost import prefix_statistics
from lacpd_plugins.segmenters.change_points.recurrence import Objective, best_partitions

Search = Callable[
    [Floats, Integers, bool, int, float, float, int, int, int], tuple[Integers, Floats, float]
]


def _compile() -> Search:
    digest = jit.sources_digest()

    def search(
        scores: Floats,
        lengths: Integers,
        by_length: bool,
        h: int,
        alpha: float,
        beta: float,
        shortest: int,
        fewest: int,
        most: int,
    ) -> tuple[Integers, Floats, float]:
        # numba's cache watches this file and the closure, but not the files of the callees.
        _ = digest
        prefix = prefix_statistics(scores, lengths, by_length)
        cuts, figures = best_partitions(Objective(prefix, h, alpha, beta, shortest), fewest, most)
        return cuts, figures, prefix.unit

    compiled = jit.compile_cached(search)
    sample = Trajectory([0.0, 1.0], [1, 1])
    with jit.announcing_compilation():
        compiled(sample.scores, sample.lengths, True, 1, 0.0, 1.0, 1, 0, 1)
    return compiled


search = _compile()
