"""LA-CPD (the paper's Algorithm 1), and VCP, WCP and WCP+AIC as settings of it."""

import math
from dataclasses import dataclass
from functools import cache
from types import ModuleType
from typing import Annotated, Literal

from lacpd_bench import Segmentation, Trajectory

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
        shortest = self.shortest_segment
        most = min(self.k_max, max(0, len(trajectory) // max(2, shortest) - 1))  # Eq. 22
        return Segmentation.from_cuts(
            trajectory.scores, _search().cuts(self, trajectory, shortest, most, False)
        )

    def segment_with_count(self, trajectory: Trajectory, count: int) -> Segmentation:
        shortest = max(1, min(self.shortest_segment, len(trajectory) // (count + 1)))
        return Segmentation.from_cuts(
            trajectory.scores, _search().cuts(self, trajectory, shortest, count, True)
        )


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
def _search() -> ModuleType:
    from lacpd_plugins.segmenters.change_points import search

    return search
