"""TextTiling (Hearst, 1997) by block comparison, with sentence gaps in place of paragraphs."""

import math
import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import chain
from typing import Annotated, ClassVar

import numpy as np

from lacpd_bench import Floats, Segmentation, Trajectory, UsageError

_WORD = re.compile(r"[^\W\d_]+")
# Two cuts must be at least this many pseudo-sentences apart.
_SPACING = 4
_ROUNDING = 1e-12


@dataclass(frozen=True)
class TextTiling:
    """Cut where the vocabulary changes, and label the segments by their scores."""

    w: Annotated[int, "words in each pseudo-sentence"] = 20
    k: Annotated[int, "pseudo-sentences in the block on each side of a gap"] = 10

    needs_text: ClassVar[bool] = True

    def __post_init__(self) -> None:
        if min(self.w, self.k) < 1:
            raise ValueError(f"w and k must be 1 or more, not {self.w} and {self.k}")

    def segment(self, trajectory: Trajectory) -> Segmentation:
        if trajectory.sentences is None:
            raise UsageError("texttiling needs the sentences, and this document has only scores.")
        return Segmentation.from_cuts(trajectory.scores, self._cuts(trajectory.sentences))

    def _cuts(self, sentences: Sequence[str]) -> list[int]:
        if len(sentences) < 2:
            return []
        words = [_WORD.findall(sentence.lower()) for sentence in sentences]
        gaps = topic_gaps(cohesion(list(chain.from_iterable(words)), self.w, self.k))
        # Halfway between two sentence gaps, the nearest one changes.
        words_before = np.cumsum([len(sentence) for sentence in words[:-1]])
        halfway = (words_before[:-1] + words_before[1:]) / 2
        return sorted({int(halfway.searchsorted((gap + 1) * self.w)) + 1 for gap in gaps})


def cohesion(words: Sequence[str], w: int, k: int) -> Floats:
    """The cosine between the blocks on the two sides of each gap between pseudo-sentences."""
    from sklearn.feature_extraction.text import ENGLISH_STOP_WORDS

    rows = [
        [word for word in words[start : start + w] if word not in ENGLISH_STOP_WORDS]
        for start in range(0, len(words), w)
    ]
    blocks, start, end = _Blocks(), 0, 1
    blocks.change(rows[:1], right=1)
    cosines = []
    for gap in range(1, len(rows)):
        size = min(k, gap, len(rows) - gap)
        blocks.change(rows[end : gap + size], right=1)
        blocks.change(rows[gap - 1 : gap], left=1, right=-1)
        blocks.change(rows[start : gap - size], left=-1)
        start, end = gap - size, gap + size
        cosines.append(blocks.cosine())
    return np.array(cosines)


class _Blocks:
    """Word counts on both sides of a moving gap, with their products kept up to date."""

    def __init__(self) -> None:
        self._counts: defaultdict[str, tuple[int, int]] = defaultdict(lambda: (0, 0))
        self._product = self._left_square = self._right_square = 0

    def change(self, rows: Sequence[Sequence[str]], left: int = 0, right: int = 0) -> None:
        for word in chain.from_iterable(rows):
            a, b = self._counts[word]
            self._counts[word] = a + left, b + right
            self._product += (a + left) * (b + right) - a * b
            self._left_square += left * (2 * a + left)
            self._right_square += right * (2 * b + right)

    def cosine(self) -> float:
        norms = math.sqrt(self._left_square * self._right_square)
        return self._product / norms if norms else 0.0


def topic_gaps(cosines: Floats) -> list[int]:
    """The gaps in the deepest valleys of cohesion, by Hearst's cutoff of mean − deviation / 2."""
    margin = min(max(len(cosines) // 10, 2), 5)
    if len(cosines) <= 2 * margin:
        return []
    padded = np.concatenate((cosines[:1], cosines, cosines[-1:]))
    smooth = ((padded[:-2] + padded[1:-1] + padded[2:]) / 3).tolist()
    depths = np.array([*_climbs(smooth)]) + np.array([*_climbs(smooth[::-1])])[::-1]
    depths[:margin] = depths[-margin:] = 0
    cutoff = max(depths.mean() - depths.std() / 2, _ROUNDING)
    gaps: set[int] = set()
    for gap in np.argsort(-depths, kind="stable").tolist():
        if depths[gap] > cutoff and gaps.isdisjoint(range(gap - _SPACING + 1, gap + _SPACING)):
            gaps.add(gap)
    return sorted(gaps)


def _climbs(heights: Sequence[float]) -> Iterator[float]:
    """For each place, how far one can climb from it towards the start."""
    peak = previous = heights[0]
    for height in heights:
        if height > previous + _ROUNDING:
            peak = height
        yield peak - height
        previous = height
