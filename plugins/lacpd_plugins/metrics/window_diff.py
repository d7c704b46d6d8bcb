"""WindowDiff (Pevzner and Hearst, 2002), in time that depends on the boundaries alone."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import ClassVar

from lacpd_bench import Floats, Outcome


@dataclass(frozen=True)
class WindowDiff:
    """The share of windows with a wrong count of boundaries, averaged over documents."""

    higher_is_better: ClassVar[bool] = False

    def statistics(self, outcome: Outcome) -> tuple[float, float]:
        truth, predicted = outcome.truth.boundaries, outcome.prediction.boundaries
        if truth == predicted:
            return 0, 1
        size = len(outcome.truth.labels)
        width = max(1, size // (2 * (len(truth) + 1)))
        windows = size - width
        return _wrong_windows(truth, predicted, width, windows) / windows, 1

    def value(self, window_diff: Floats, documents: Floats) -> Floats:
        return window_diff / documents


def _wrong_windows(truth: Sequence[int], predicted: Sequence[int], width: int, windows: int) -> int:
    # Boundary c lies in windows c - width to c - 1, so the counts change only at those two places.
    changes = []
    for sign, boundaries in ((1, truth), (-1, predicted)):
        for cut in boundaries:
            changes.append((cut - width if cut > width else 0, sign))
            changes.append((cut if cut < windows else windows, -sign))
    changes.sort()
    wrong = difference = previous = 0
    for window, change in changes:
        if difference:
            wrong += window - previous
        difference += change
        previous = window
    return wrong
