from collections.abc import Sequence
from dataclasses import dataclass
from typing import ClassVar

from lacpd_bench import Trajectory, UsageError


@dataclass(frozen=True)
class Recorded:
    """The trajectory that the dataset carries."""

    replays_dataset: ClassVar[bool] = True

    def score(self, sentences: Sequence[str]) -> Trajectory:
        raise UsageError(
            "The detector 'recorded' only returns scores that a dataset carries; "
            "choose another one to score text."
        )
