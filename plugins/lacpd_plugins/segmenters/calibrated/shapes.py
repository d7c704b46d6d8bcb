"""The ways in which a document's authors take turns, and how common each is."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple, Self

import numpy as np

from lacpd_bench import Floats, Labels


class Chain(NamedTuple):
    """A two-state Markov chain. A rate of 1 or more counts switches in a whole document."""

    enter: float
    leave: float


CHAINS = {
    "handover": Chain(enter=1.5, leave=1e-4),
    "passages": Chain(enter=3.0, leave=3.0),
    "insertions": Chain(enter=1.0, leave=0.35),
    "alternation": Chain(enter=0.3, leave=0.25),
}
# This share of the prior stays even, so that a shape which the fitting data lacks is still found.
_EVEN_SHARE = 0.3
_EM_STEPS = 30


@dataclass(frozen=True)
class Shapes:
    """Among documents with any LLM text: the share of each chain, and of wholly LLM ones."""

    chains: dict[str, float]
    all_llm: float
    llm_first: float

    def rates(self, sentences: int) -> tuple[Floats, Floats]:
        return _rates([CHAINS[name] for name in self.chains], sentences)

    @classmethod
    def fit(cls, documents: Sequence[Labels]) -> Self:
        with_llm = [labels for labels in documents if labels.any()]
        mixed = [labels for labels in with_llm if not labels.all()]
        all_llm = _evened(1 - len(mixed) / len(with_llm), len(CHAINS) + 1)
        shares = np.full(len(CHAINS), 1 / len(CHAINS))
        if mixed:
            logs = np.array([_log_likelihoods(labels) for labels in mixed])
            likelihoods = np.exp(logs - logs.max(axis=1, keepdims=True))
            for _ in range(_EM_STEPS):
                shares = shares * (likelihoods.T @ (1 / (likelihoods @ shares))) / len(mixed)
        chains = [(1 - all_llm) * _evened(float(share), len(CHAINS)) for share in shares]
        llm_first = (sum(int(labels[0]) for labels in mixed) + 0.5) / (len(mixed) + 1)
        return cls(dict(zip(CHAINS, chains, strict=True)), all_llm, _evened(llm_first, 2))


def _rates(chains: Sequence[Chain], sentences: int) -> tuple[Floats, Floats]:
    given = np.array(chains).T
    enter, leave = np.where(given < 1, given, given / (sentences + 2 * given))
    return enter, leave


def _log_likelihoods(labels: Labels) -> Floats:
    enter, leave = _rates(list(CHAINS.values()), len(labels))
    steps = np.bincount(2 * labels[:-1] + labels[1:], minlength=4)
    return np.asarray(steps @ np.log([1 - enter, enter, leave, 1 - leave]))


def _evened(share: float, choices: int) -> float:
    return (1 - _EVEN_SHARE) * share + _EVEN_SHARE / choices
