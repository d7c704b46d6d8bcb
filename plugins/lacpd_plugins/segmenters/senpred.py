"""The sentence-level baseline."""

from dataclasses import dataclass

from lacpd_bench import Segmentation, Trajectory, two_group_split


@dataclass(frozen=True)
class SenPred:
    """Label each sentence alone, by the two-group split of the document's scores."""

    def segment(self, trajectory: Trajectory) -> Segmentation:
        return Segmentation(two_group_split(trajectory.scores))
