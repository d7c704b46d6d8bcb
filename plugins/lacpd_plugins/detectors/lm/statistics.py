"""The scores. Each is two terms for every predicted token, and a function of a sentence's sums."""

from collections.abc import Callable
from dataclasses import dataclass

import torch
from torch import Tensor

from lacpd_plugins.detectors.lm.batches import Batch
from lacpd_plugins.detectors.lm.logits import Logits, log_normaliser, moments, ranks

VARIANCE_FLOOR = 1e-4  # the paper's ε_var
_TINY = 1e-6


@dataclass(frozen=True)
class Statistic:
    terms: Callable[[Logits, Logits, Batch], tuple[Tensor, Tensor]]
    value: Callable[[Tensor, Tensor], Tensor]
    uses_reference: bool
    # A mean over no tokens is undefined, so a sentence's only token has to be predicted.
    is_mean: bool


def _discrepancy_terms(scoring: Logits, reference: Logits, batch: Batch) -> tuple[Tensor, Tensor]:
    """a(x) − μ and σ². The softmax's normaliser cancels in both, so logits stand in for a."""
    mean, variance, _ = moments(scoring, reference)
    return scoring.at(batch.rows, batch.targets) - mean[batch.rows], variance[batch.rows]


def _binoculars_terms(scoring: Logits, reference: Logits, batch: Batch) -> tuple[Tensor, Tensor]:
    """−a(x), and the cross-entropy −μ."""
    mean, _, normaliser = moments(scoring, reference, normalise=True)
    assert normaliser is not None
    surprise = normaliser[batch.rows] - scoring.at(batch.rows, batch.targets)
    return surprise, (normaliser - mean)[batch.rows]


def _likelihood_terms(scoring: Logits, _: Logits, batch: Batch) -> tuple[Tensor, Tensor]:
    likelihood = scoring.at(batch.rows, batch.targets) - log_normaliser(scoring)[batch.rows]
    return likelihood, torch.ones_like(likelihood)


def _rank_terms(scoring: Logits, _: Logits, batch: Batch) -> tuple[Tensor, Tensor]:
    log_rank = ranks(scoring, batch.rows, batch.targets).float().log()
    # A comparison with NaN is false, which would pass an overflow off as rank 1.
    sound = scoring.hidden.isfinite().all(1)[batch.rows]
    return torch.where(sound, -log_rank, torch.nan), torch.ones_like(log_rank)


def _standardised(deviation: Tensor, variance: Tensor) -> Tensor:
    return deviation / variance.clamp_min(VARIANCE_FLOOR).sqrt()


def _mean(total: Tensor, count: Tensor) -> Tensor:
    return total / count.clamp_min(1)


def _negated_ratio(surprise: Tensor, cross_entropy: Tensor) -> Tensor:
    return -surprise.clamp_min(_TINY) / cross_entropy.clamp_min(_TINY)


STATISTICS = {
    "discrepancy": Statistic(_discrepancy_terms, _standardised, uses_reference=True, is_mean=False),
    "binoculars": Statistic(_binoculars_terms, _negated_ratio, uses_reference=True, is_mean=True),
    "log-likelihood": Statistic(_likelihood_terms, _mean, uses_reference=False, is_mean=True),
    "log-rank": Statistic(_rank_terms, _mean, uses_reference=False, is_mean=True),
}
