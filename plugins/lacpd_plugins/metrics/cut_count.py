"""The paper's cut-count errors (Eq. 34), which count statistical cuts, not boundaries."""

from dataclasses import dataclass
from typing import ClassVar

from lacpd_bench import Floats, Outcome


class _CountErrors:
    @staticmethod
    def statistics(outcome: Outcome) -> tuple[float, float, float]:
        error = len(outcome.truth.boundaries) - len(outcome.prediction.cuts)
        return error, abs(error), 1


@dataclass(frozen=True)
class CountError(_CountErrors):
    """True boundaries minus chosen cuts, averaged: above 0 means too few cuts."""

    higher_is_better: ClassVar[None] = None

    def value(self, signed: Floats, absolute: Floats, documents: Floats) -> Floats:
        return signed / documents


@dataclass(frozen=True)
class AbsoluteCountError(_CountErrors):
    """The mean distance between the counts of true boundaries and chosen cuts."""

    higher_is_better: ClassVar[bool] = False

    def value(self, signed: Floats, absolute: Floats, documents: Floats) -> Floats:
        return absolute / documents
