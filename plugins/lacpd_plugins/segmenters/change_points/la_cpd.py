"""LA-CPD (the paper's Algorithm 1), and VCP, WCP and WCP+AIC as settings of it."""

import math
from dataclasses import dataclass
from functools import cache
from typing import TYPE_CHECKING, Annotated, Literal

from lacpd_bench import BenchError, Limits, Segmentation, Trajectory
from lacpd_plugins.segmenters.change_points.selection import Partitions, count_by_aic, count_by_mad

if TYPE_CHECKING:
    from lacpd_plugins.segmenters.change_points.search import Search

Alpha = Annotated[float, "weight of the windowed evidence for a cut"]
Beta = Annotated[float, "weight of the residual within segments"]
Multiplier = Annotated[float, "multiplier of the AIC-style penalty"]
Weights = Annotated[Literal["length", "uniform"], "weigh sentences by squared length, or equally"]
Selection = Annotated[Literal["aic", "mad"], "how the number of cuts is chosen"]

_LEAST = {"h": 1, "alpha": 0, "r": 0, "k_max": 0, "min_size": 1, "c": 0, "rho": 0}


@dataclass(frozen=True)
class LaCpd:
    """The paper's method: length-weighted change points with windowed evidence."""

    h: Annotated[int, "sentences in each evidence window"] = 6
    alpha: Alpha = 0.75
    beta: Beta = 1.25
    r: Multiplier = 2.5
    k_max: Annotated[int, "most cuts in a document"] = 3
    min_size: Annotated[int, "fewest sentences in a segment; at least h when alpha is above 0"] = 1
    weights: Weights = "length"
    select: Selection = "aic"
    c: Annotated[float, "coefficient of the MAD penalty"] = 2.0
    rho: Annotated[float, "share of the MAD penalty paid by cuts after the first"] = 1.0

    def __post_init__(self) -> None:
        for name, least in _LEAST.items():
            if not least <= getattr(self, name) < math.inf:
                raise ValueError(f"{name} must be {least} or more, not {getattr(self, name)}")
        if not 0 < self.beta < math.inf:
            raise ValueError(f"beta must be above 0, not {self.beta}")

    @property
    def shortest_segment(self) -> int:
        """The paper's L."""
        return max(self.min_size, self.h) if self.alpha > 0 else self.min_size

    @property
    def shortest_cuttable(self) -> int:
        return 2 * max(2, self.shortest_segment)

    def segment(self, trajectory: Trajectory) -> Segmentation:
        """Choose the number of cuts, then their places, then the labels."""
        n, shortest = len(trajectory), self.shortest_segment
        most = min(self.k_max, n // max(2, shortest) - 1)  # Eq. 22
        if most < 1:
            return Segmentation.from_cuts(trajectory.scores, ())
        found = self._partitions(trajectory, self.weights, shortest, 0, most)
        if self.select == "aic":
            count = count_by_aic(found, n, self.r)
        else:
            count = count_by_mad(found, trajectory.scores, self.c, self.rho)
        return Segmentation.from_cuts(trajectory.scores, found.cuts[count][:count])

    def segment_with_count(self, trajectory: Trajectory, count: int) -> Segmentation:
        """Oracle-K: place exactly `count` cuts, with shorter segments if that is what it takes."""
        n = len(trajectory)
        if count == 0:
            return Segmentation.from_cuts(trajectory.scores, ())
        if not 0 < count < n:
            raise ValueError(f"{n} sentences cannot take {count} cuts")
        shortest = min(self.shortest_segment, n // (count + 1))
        found = self._partitions(trajectory, self.weights, shortest, count, count)
        if found.residuals[0] == math.inf:  # Every placement leaves a segment with no tokens.
            found = self._partitions(trajectory, "uniform", shortest, count, count)
        return Segmentation.from_cuts(trajectory.scores, found.cuts[0])

    def _partitions(
        self, trajectory: Trajectory, weights: str, shortest: int, fewest: int, most: int
    ) -> Partitions:
        n = len(trajectory)
        if most * (n - (fewest + 1) * shortest + 1) > Limits.SEARCH.value:
            refusal = Limits.SEARCH.refusal(f"a search for {most:,} cuts in {n:,} sentences")
            raise BenchError(f"{refusal}, or {'pass --no-oracle' if fewest else 'lower k_max'}")
        cuts, figures, unit = _compiled_search()(
            trajectory.scores,
            trajectory.lengths,
            weights == "length",
            min(self.h, n),
            float(self.alpha),
            float(self.beta),
            shortest,
            fewest,
            most,
        )
        objectives, residuals = figures.T.tolist()
        return Partitions(cuts.tolist(), objectives, residuals, unit)


@dataclass(frozen=True)
class Vcp(LaCpd):
    """Plain change points: equal weights, no evidence, and a MAD penalty."""

    alpha: Alpha = 0.0
    beta: Beta = 1.0
    weights: Weights = "uniform"
    select: Selection = "mad"


@dataclass(frozen=True)
class Wcp(LaCpd):
    """Length-weighted change points, with no evidence and a MAD penalty."""

    alpha: Alpha = 0.0
    beta: Beta = 1.0
    select: Selection = "mad"


@dataclass(frozen=True)
class WcpAic(LaCpd):
    """Length-weighted change points, with no evidence and the AIC-style criterion."""

    alpha: Alpha = 0.0
    beta: Beta = 1.0
    r: Multiplier = 2.0


@cache
def _compiled_search() -> "Search":
    from lacpd_plugins.segmenters.change_points.search import search

    return search
