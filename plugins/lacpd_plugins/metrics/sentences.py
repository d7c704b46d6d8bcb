"""Metrics on the sentence labels themselves."""

from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from lacpd_bench import Floats, Outcome


@dataclass(frozen=True)
class Accuracy:
    """The share of sentences labelled rightly, averaged over documents (Eq. 35)."""

    def statistics(self, outcome: Outcome) -> tuple[float, float]:
        truth = outcome.truth.labels
        return int(np.count_nonzero(truth == outcome.prediction.labels)) / len(truth), 1

    def value(self, accuracy: Floats, documents: Floats) -> Floats:
        return accuracy / documents


@dataclass(frozen=True)
class FalseAlarms:
    """The share of all-human documents in which any sentence is called LLM."""

    higher_is_better: ClassVar[bool] = False

    def statistics(self, outcome: Outcome) -> tuple[float, float]:
        if outcome.truth.spans:
            return 0, 0
        return min(len(outcome.prediction.spans), 1), 1

    def value(self, accused: Floats, all_human: Floats) -> Floats:
        return accused / all_human
