"""A dataset under one detector: what all of its runs share."""

from collections.abc import Iterable, Iterator, Sequence
from functools import cached_property

import numpy as np

from lacpd_bench.domain.segmentation import Segmentation
from lacpd_bench.errors import BenchError
from lacpd_bench.registry.plugin import Plugin
from lacpd_bench.runner import work
from lacpd_bench.runner.executor import Executor
from lacpd_bench.runner.ingest import Corpus
from lacpd_bench.runner.measuring import Figures, pooled_figures
from lacpd_bench.runner.scoring import score_corpus
from lacpd_bench.store.cache import Cache, ScoredDocument

# Up to here a dataset stays in memory between runs. A larger one streams from the store.
_RESIDENT_SENTENCES = 1_000_000


class ScoredCorpus:
    def __init__(self, corpus: Corpus, detector: Plugin, cache: Cache, executor: Executor) -> None:
        self.corpus = corpus
        self.detector = detector
        self.scoring = score_corpus(corpus, detector, cache, executor)
        self._cache = cache
        self._pooled: Figures | None = None
        self._true_cuts_accuracies: dict[str | None, float] = {}

    def batches(self) -> Iterable[Sequence[ScoredDocument]]:
        return self._resident if self.corpus.sentences <= _RESIDENT_SENTENCES else self._streamed()

    def documents(self) -> Iterator[ScoredDocument]:
        for batch in self.batches():
            yield from batch

    @cached_property
    def _resident(self) -> list[Sequence[ScoredDocument]]:
        return list(self._streamed())

    def _streamed(self) -> Iterator[Sequence[ScoredDocument]]:
        count = 0
        for batch in self._cache.scored_documents(self.corpus.digest, self.detector.key):
            count += len(batch)
            yield batch
        if count != len(self.corpus):
            raise BenchError("The store was pruned during this run. Prune again, then run again.")

    def pooled(self, metrics: Sequence[Plugin]) -> Figures:
        """The figures of the detector alone, computed for the first run that asks."""
        if self._pooled is None:
            scores = np.empty(self.corpus.sentences)
            labels = np.empty(self.corpus.sentences, np.int8)
            sizes = np.empty(len(self.corpus), np.int64)
            end = 0
            for position, document in enumerate(self.documents()):
                start, end = end, end + len(document.truth)
                scores[start:end] = document.trajectory.scores
                labels[start:end] = document.truth.labels
                sizes[position] = end - start
            self._pooled = pooled_figures(metrics, self.corpus, scores, labels, sizes)
        return self._pooled

    def true_cuts_accuracy(self, segmenter: Plugin) -> float:
        """The mean accuracy of the segmenter's labelling when it is handed the true cuts."""
        key = segmenter.key if segmenter.member("segment_with_cuts") else None
        if key not in self._true_cuts_accuracies:
            total = sum(_accuracy_on_true_cuts(segmenter, item) for item in self.documents())
            self._true_cuts_accuracies[key] = total / len(self.corpus)
        return self._true_cuts_accuracies[key]


def _accuracy_on_true_cuts(segmenter: Plugin, document: ScoredDocument) -> float:
    truth, trajectory = document.truth, document.trajectory
    if own_labelling := segmenter.member("segment_with_cuts"):
        with segmenter.blamed(f"on document {document.id!r} with its true cuts"):
            labelled = work.checked(own_labelling(trajectory, truth.boundaries), len(truth))
    else:
        labelled = Segmentation.from_cuts(trajectory.scores, truth.boundaries)
    return int(np.count_nonzero(labelled.labels == truth.labels)) / len(truth)
