"""The pooled AUROC of sentence scores, as sums that documents contribute to.

A sentence's placement (DeLong et al., 1988) is the share of the other class that it is ranked
rightly against. The AUROC is the mean placement of either class, and to first order a resample
moves it by the sum of the shifts in those two means.
"""

from dataclasses import dataclass

import numpy as np

from lacpd_bench import Floats, Integers, Labels

_CHUNK_SENTENCES = 1 << 18


@dataclass(frozen=True)
class Auroc:
    """The area under the ROC curve of the detector's sentence scores, ties counted half."""

    def pooled_statistics(self, scores: Floats, labels: Labels, starts: Integers) -> Floats:
        humans, llms = scores[labels == 0], scores[labels == 1]
        humans.sort()
        llms.sort()
        rows = np.zeros((len(starts), 4))
        llm_placements, llm_counts, human_shifts, human_counts = rows.T
        for first in range(0, len(scores), _CHUNK_SENTENCES):
            chunk = np.arange(first, min(first + _CHUNK_SENTENCES, len(scores)))
            # Searching in rising order keeps a large set's look-ups in the processor's cache.
            chunk = chunk[scores[chunk].argsort()]
            llm, human = chunk[labels[chunk] == 1], chunk[labels[chunk] == 0]
            _add(llm_placements, llm_counts, starts, llm, _below(humans, scores[llm]))
            _add(human_shifts, human_counts, starts, human, len(llms) - _below(llms, scores[human]))
        if len(humans) and len(llms):
            auroc = llm_placements.sum() / (len(humans) * len(llms))
            llm_placements /= len(humans)
            human_shifts /= len(llms)
            human_shifts -= auroc * human_counts
        return rows

    def value(
        self, llm_placements: Floats, llms: Floats, human_shifts: Floats, humans: Floats
    ) -> Floats:
        return np.clip(llm_placements / llms + human_shifts / humans, 0, 1)


def _below(ranked: Floats, scores: Floats) -> Floats:
    """How many of `ranked` lie below each score, with ties counted half."""
    return (ranked.searchsorted(scores, "left") + ranked.searchsorted(scores, "right")) / 2


def _add(sums: Floats, counts: Floats, starts: Integers, sentences: Integers, wins: Floats) -> None:
    documents = np.searchsorted(starts, sentences, "right") - 1
    np.add.at(sums, documents, wins)
    np.add.at(counts, documents, 1.0)
