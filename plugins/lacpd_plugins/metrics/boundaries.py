"""F1 on the places where authorship changes."""

from dataclasses import dataclass
from typing import Annotated

from lacpd_bench import Floats, Outcome


@dataclass(frozen=True)
class BoundaryF1:
    """F1 of boundaries, matched one to one within a tolerance and micro-averaged."""

    tolerance: Annotated[int, "sentences by which a boundary may miss"] = 0

    def __post_init__(self) -> None:
        if self.tolerance < 0:
            raise ValueError(f"tolerance must be 0 or more, not {self.tolerance}")

    def statistics(self, outcome: Outcome) -> tuple[float, float]:
        predicted, true = outcome.prediction.boundaries, outcome.truth.boundaries
        # On a line, pairing from the left gives the largest matching.
        matched = i = j = 0
        while i < len(predicted) and j < len(true):
            if abs(predicted[i] - true[j]) <= self.tolerance:
                matched, i, j = matched + 1, i + 1, j + 1
            elif predicted[i] < true[j]:
                i += 1
            else:
                j += 1
        return matched, len(predicted) + len(true)

    def value(self, matched: Floats, boundaries: Floats) -> Floats:
        return 2 * matched / boundaries
