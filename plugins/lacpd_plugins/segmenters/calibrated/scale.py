"""What a score means at each sentence length."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from lacpd_bench import Floats, Integers, Labels, warn

_KNOTS = 12
_TAIL = 0.002
# In sentences: with fewer than about this many, length is taken to make little difference.
_RIDGE = 30.0
# As shares of the scores' standard deviation.
_LEAST_GAP = 0.1
_LEAST_NOISE = 0.1


@dataclass(frozen=True)
class Scale:
    """At each of `lengths`: the mean human score, the LLM's lead, and the noise in a passage."""

    lengths: list[float]
    human: list[float]
    gap: list[float]
    noise: list[float]
    lowest: float
    highest: float

    def standardise(self, scores: Floats, lengths: Integers) -> tuple[Floats, Floats]:
        """Readings that average 0 for a human and 1 for an LLM, and the precision of each."""
        human, gap, noise = (
            np.interp(lengths, self.lengths, curve) for curve in (self.human, self.gap, self.noise)
        )
        readings = (scores.clip(self.lowest, self.highest) - human) / gap
        return readings, (gap / noise) ** 2 * (lengths > 0)

    @classmethod
    def fit(cls, scores: Floats, lengths: Integers, labels: Labels, documents: Integers) -> Self:
        """`documents` numbers the document that each sentence belongs to."""
        lowest, highest = np.quantile(scores, [_TAIL, 1 - _TAIL])
        scores = scores.clip(lowest, highest)
        spread = float(scores.std()) or 1.0
        shortest, longest = np.quantile(np.maximum(lengths, 1), [0.01, 0.99])
        knots = np.unique(np.geomspace(shortest, longest, _KNOTS).round(2))

        human, llm = (_curve(lengths[labels == k], scores[labels == k], knots) for k in (0, 1))
        if np.mean(llm - human) < _LEAST_GAP * spread:
            warn("In the data to fit on, LLM sentences hardly score above human ones.")
        expected = np.where(labels, *(np.interp(lengths, knots, mean) for mean in (llm, human)))
        deviations, usable = _within_passages(scores - expected, 2 * documents + labels)
        # The mean absolute deviation of a normal variable is sqrt(2 / pi) of its standard one.
        noise = _curve(lengths[usable], np.abs(deviations[usable]), knots) * np.sqrt(np.pi / 2)
        return cls(
            knots.tolist(),
            human.tolist(),
            np.maximum(llm - human, _LEAST_GAP * spread).tolist(),
            np.maximum(noise, _LEAST_NOISE * spread).tolist(),
            float(lowest),
            float(highest),
        )


def _curve(lengths: Integers, values: Floats, knots: Floats) -> Floats:
    """A quadratic in the logarithm of the length, fitted to the values and read at the knots."""
    logs = np.log(lengths.clip(knots[0], knots[-1]))
    basis, at_knots = (np.vander(place - logs.mean(), 3) for place in (logs, np.log(knots)))
    gram = basis.T @ basis + np.diag([_RIDGE, _RIDGE, 0.0])
    return np.asarray(at_knots @ np.linalg.solve(gram, basis.T @ values))


def _within_passages(values: Floats, passages: Integers) -> tuple[Floats, Integers]:
    """Deviations from the mean of one author in one document, and where they are defined."""
    sizes = np.bincount(passages)[passages]
    if sizes.max() == 1:
        return values, np.arange(len(values))
    deviations = values - np.bincount(passages, values)[passages] / sizes
    return deviations * np.sqrt(sizes / np.maximum(sizes - 1, 1)), np.flatnonzero(sizes > 1)
