"""How far a document's own human and LLM score levels stray from the average."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple, Self

import numpy as np

from lacpd_bench import Floats, Integers, Labels

# Standard normal values at which the human level and the LLM's lead over it are tried.
_HUMAN_NODES = np.linspace(-3, 3, 11)
_LEAD_NODES = np.array([-1.2, 0.0, 1.2])
# A smaller lead would let the model find an LLM in any drift of a human's scores.
_LEAST_LEAD = 0.6
# Until about this many documents say otherwise, levels are taken to vary by a third of the gap.
_PRIOR_DOCUMENTS = 5
_PRIOR_VARIANCE = 0.1


class Grid(NamedTuple):
    """Pairs of levels, with the prior chance of each."""

    human: Floats
    llm: Floats
    log_prior: Floats


@dataclass(frozen=True)
class Levels:
    """The human level is normal about 0. Given it, the LLM's is normal about 1 + slope * it."""

    human_spread: float
    slope: float
    llm_spread: float

    @cached_property
    def grid(self) -> Grid:
        first, second = (nodes.ravel() for nodes in np.meshgrid(_HUMAN_NODES, _LEAD_NODES))
        human = self.human_spread * first
        llm = np.maximum(1 + self.slope * human + self.llm_spread * second, human + _LEAST_LEAD)
        prior = np.exp(-(first**2) / 2)
        return Grid(human, llm, np.log(prior / prior.sum()))

    @classmethod
    def fit(cls, readings: Floats, precisions: Floats, labels: Labels, documents: Integers) -> Self:
        """By moments: the variation between documents, less what their sentences' noise gives."""
        cells, size = 2 * documents + labels, 2 * documents.max() + 2
        totals = np.bincount(cells, precisions, size).reshape(-1, 2)
        sums = np.bincount(cells, precisions * (readings - labels), size).reshape(-1, 2)
        offsets = sums / np.maximum(totals, 1e-12)
        trust = totals / (1 + totals * _PRIOR_VARIANCE)
        excess = (trust * offsets) ** 2 - trust / (1 + totals * _PRIOR_VARIANCE)
        human, llm = (_pooled(excess[:, k], trust[:, k] ** 2, _PRIOR_VARIANCE) for k in (0, 1))
        shared = _pooled((trust * offsets).prod(axis=1), trust.prod(axis=1), _PRIOR_VARIANCE / 2)
        human = max(human, 1e-4)
        slope = float(np.clip(shared / human, 0, 1))
        return cls(human**0.5, slope, max(llm - slope**2 * human, 0) ** 0.5)


def _pooled(weighted: Floats, weights: Floats, prior: float) -> float:
    prior_weight = _PRIOR_DOCUMENTS * (float(weights.mean()) or 1.0)
    return float((weighted.sum() + prior_weight * prior) / (weights.sum() + prior_weight))
