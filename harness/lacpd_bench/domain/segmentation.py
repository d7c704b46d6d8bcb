import operator
from collections.abc import Iterable
from dataclasses import dataclass
from itertools import pairwise
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from lacpd_bench.domain.delineation import delineate
from lacpd_bench.domain.labels import Labels, Span, as_labels, boundaries_of, spans_of
from lacpd_bench.domain.trajectory import Floats


@dataclass(frozen=True, init=False, eq=False)
class Segmentation:
    """A label for each sentence, and the statistical cuts that led to them.

    The cuts default to the boundaries, where the label changes. `probabilities` optionally gives
    each sentence's chance of being an LLM's.
    """

    labels: Labels
    cuts: tuple[int, ...]
    probabilities: Floats | None
    boundaries: tuple[int, ...]

    def __init__(
        self,
        labels: ArrayLike | str,
        cuts: Iterable[int] | None = None,
        probabilities: ArrayLike | None = None,
    ) -> None:
        predicted = as_labels(labels)
        boundaries = boundaries_of(predicted)
        vars(self).update(
            labels=predicted,
            cuts=boundaries if cuts is None else _checked_cuts(cuts, len(predicted)),
            probabilities=_checked_probabilities(probabilities, len(predicted)),
            boundaries=boundaries,
        )

    @classmethod
    def from_cuts(cls, scores: ArrayLike, cuts: Iterable[int]) -> Self:
        """Label the segments between the cuts by the paper's delineation."""
        values = np.asarray(scores, dtype=np.float64)
        places = _checked_cuts(cuts, len(values))
        return cls(delineate(values, places), places)

    @property
    def spans(self) -> tuple[Span, ...]:
        """The maximal runs of LLM sentences, as [start, end)."""
        return spans_of(self.labels, self.boundaries)

    def __len__(self) -> int:
        return len(self.labels)


def _checked_cuts(cuts: Iterable[int], size: int) -> tuple[int, ...]:
    places = tuple(map(operator.index, cuts))
    if places and any(left >= right for left, right in pairwise((0, *places, size))):
        raise ValueError(f"cuts must rise strictly and lie from 1 to {size - 1}, not {places[:20]}")
    return places


def _checked_probabilities(probabilities: ArrayLike | None, size: int) -> Floats | None:
    if probabilities is None:
        return None
    values = np.array(probabilities, dtype=np.float64)
    if values.shape != (size,) or not ((values >= 0) & (values <= 1)).all():
        raise ValueError(f"probabilities must be {size} numbers from 0 to 1")
    values.setflags(write=False)
    return values
