"""Majority voting over sliding windows: this project's reading of the paper's baseline."""

from dataclasses import dataclass
from typing import Annotated

import numpy as np

from lacpd_bench import Segmentation, Trajectory, two_group_split


@dataclass(frozen=True)
class Voting:
    """Label windows by their mean score; each sentence takes the majority of its windows."""

    width: Annotated[int, "sentences in each window"] = 3

    def __post_init__(self) -> None:
        if self.width < 1:
            raise ValueError(f"width must be 1 or more, not {self.width}")

    @property
    def shortest_cuttable(self) -> int:
        return self.width + 1

    def segment(self, trajectory: Trajectory) -> Segmentation:
        if len(trajectory) < self.shortest_cuttable:
            return Segmentation("H" * len(trajectory))
        window = np.ones(self.width)
        means = np.convolve(trajectory.scores, window, "valid") / self.width
        votes = np.where(two_group_split(means, trajectory.scores), 1.0, -1.0)
        return Segmentation(np.convolve(votes, window) > 0)
