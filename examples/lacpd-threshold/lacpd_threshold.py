from dataclasses import dataclass

from lacpd_bench import Segmentation, Trajectory, hookimpl


@dataclass(frozen=True)
class Threshold:
    """Call a sentence LLM-written when its score is above a level."""

    level: float = 0.0

    def segment(self, trajectory: Trajectory) -> Segmentation:
        return Segmentation(labels=trajectory.scores > self.level)


@hookimpl
def lacpd_segmenters() -> dict[str, type]:
    return {"threshold": Threshold}
