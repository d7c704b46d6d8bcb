"""Hold false alarms to a chosen rate, by split conformal calibration."""

import math
from collections.abc import Sequence

import numpy as np

from lacpd_bench import Floats
from lacpd_plugins.segmenters.calibrated.inference import Evidence

# The suspicion of a document in which no threshold would flag any sentence.
_NO_SUSPICION = -50.0
_ROUNDING = 1e-9


def probabilities(evidence: Evidence, threshold: float) -> Floats:
    """Each sentence's posterior. The threshold acts as log prior odds that no LLM took part.

    That sceptical prior decides whether a document is flagged. Kept on, it would also trim the
    spans, so the windows of a flagged document that pass the threshold are read at even odds.
    """
    sceptical = _posterior(evidence, threshold)
    if not (sceptical > 0.5).any():
        return sceptical
    return np.where(
        evidence.log_factor > threshold, _posterior(evidence, min(threshold, 0.0)), sceptical
    )


def _posterior(evidence: Evidence, log_odds_of_human: float) -> Floats:
    any_llm = np.exp(-np.logaddexp(0, log_odds_of_human - evidence.log_factor))
    return np.asarray(any_llm * evidence.chance)


def suspicion(evidence: Evidence) -> float:
    """The lowest threshold at which no sentence has a probability above one half, rounded up."""
    likely = evidence.chance > 0.5
    lowest = evidence.log_factor[likely] + np.log(2 * evidence.chance[likely] - 1)
    return math.ceil(lowest.max() * 1000 + 0.5) / 1000 if likely.any() else _NO_SUSPICION


def documents_needed(false_alarm: float) -> int:
    return math.ceil(1 / false_alarm - 1 - _ROUNDING)


def conformal_threshold(suspicions: Sequence[float], false_alarm: float) -> float:
    """A new document exceeds this with a chance of at most `false_alarm`. Takes sorted values."""
    allowed_above = math.floor(false_alarm * (len(suspicions) + 1) + _ROUNDING)
    return suspicions[-min(max(allowed_above, 1), len(suspicions))]
