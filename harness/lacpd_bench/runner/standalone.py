"""A detector and a segmenter at work on a user's own text, which never reaches a store."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from lacpd_bench.domain.segmentation import Segmentation
from lacpd_bench.domain.trajectory import Trajectory
from lacpd_bench.errors import BenchError, UsageError
from lacpd_bench.feedback import progress
from lacpd_bench.registry.loading import SpecLike, resolve
from lacpd_bench.registry.plugin import Plugin
from lacpd_bench.runner import work


@dataclass(frozen=True)
class Pipeline:
    detector: Plugin
    segmenter: Plugin

    def score(self, sentences: Sequence[str], name: str = "text") -> Trajectory:
        """`name` stands for the document in errors."""
        context, size = work.context_size(self.detector), work.batch_sentences(self.detector)
        contexts = work.contexts_of(sentences, context) if context else None
        whole = work.Sentences(sentences, contexts, [name] * len(sentences))
        scores, lengths = np.empty(len(sentences)), np.empty(len(sentences), np.int64)
        with progress("Scoring", len(sentences)) as advance:
            for start in range(0, len(sentences), size):
                scored, _ = work.score_batch(self.detector, whole.part(start, start + size))
                scores[start : start + size] = scored.scores
                lengths[start : start + size] = scored.lengths
                advance(len(scored))
        return Trajectory(scores, lengths, sentences)

    def segment(self, trajectory: Trajectory, name: str = "text") -> Segmentation:
        return work.segment_one(self.segmenter, work.ToSegment(name, trajectory, None))


def prepare(
    detector_spec: SpecLike,
    segmenter_spec: SpecLike,
    fit_on: SpecLike | None = None,
) -> Pipeline:
    detector = resolve("detector", detector_spec)
    segmenter = resolve("segmenter", segmenter_spec).for_detector(detector.tag)
    if fit_on is not None:
        if not segmenter.trainable:
            raise UsageError(f"--fit-on: the segmenter '{segmenter.name}' cannot be fitted.")
        # Imported late, since it brings in the store.
        from lacpd_bench.runner.fitting import fitted_on_dataset

        segmenter = fitted_on_dataset(segmenter, detector, resolve("dataset", fit_on))
    if reason := segmenter.ask("unavailable") or segmenter.ask("not_ready"):
        raise BenchError(f"Cannot run '{segmenter.spec}' with '{detector.spec}': {reason}")
    return Pipeline(detector, segmenter)
