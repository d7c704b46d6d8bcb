"""Baselines that ignore the scores. A method that cannot beat them has shown nothing."""

from dataclasses import dataclass
from typing import ClassVar

from lacpd_bench import Segmentation, Trajectory


@dataclass(frozen=True)
class AllHuman:
    """Call every sentence human."""

    null_baseline: ClassVar[bool] = True

    def segment(self, trajectory: Trajectory) -> Segmentation:
        return Segmentation("H" * len(trajectory))


@dataclass(frozen=True)
class AllLlm:
    """Call every sentence LLM-written."""

    null_baseline: ClassVar[bool] = True

    def segment(self, trajectory: Trajectory) -> Segmentation:
        return Segmentation("L" * len(trajectory))


@dataclass(frozen=True)
class Midpoint:
    """Call the first half of the sentences human, and the rest LLM-written."""

    null_baseline: ClassVar[bool] = True

    def segment(self, trajectory: Trajectory) -> Segmentation:
        return Segmentation(("H" * (len(trajectory) // 2)).ljust(len(trajectory), "L"))
