"""The calls into plugins, checked. These run in this process or on a worker, never with a store."""

from collections.abc import Sequence
from typing import NamedTuple

from lacpd_bench.domain.packing import PackedPrediction
from lacpd_bench.domain.segmentation import Segmentation
from lacpd_bench.domain.trajectory import Trajectory
from lacpd_bench.errors import BenchError
from lacpd_bench.registry.plugin import Plugin

DEFAULT_BATCH_SENTENCES = 8192


class Sentences(NamedTuple):
    """Sentences to score. `owners` holds the id of a document in which each occurs."""

    texts: Sequence[str]
    contexts: Sequence[Sequence[str]] | None
    owners: Sequence[str]

    def part(self, start: int, end: int) -> "Sentences":
        contexts = None if self.contexts is None else self.contexts[start:end]
        return Sentences(self.texts[start:end], contexts, self.owners[start:end])


class ToSegment(NamedTuple):
    id: str
    trajectory: Trajectory
    oracle_count: int | None


def context_size(detector: Plugin) -> int:
    return int(detector.member("context", 0)) if detector.member("score_in_context") else 0


def batch_sentences(detector: Plugin) -> int:
    return max(1, int(detector.member("batch_sentences", DEFAULT_BATCH_SENTENCES)))


def contexts_of(sentences: Sequence[str], size: int) -> list[Sequence[str]]:
    return [sentences[max(0, index - size) : index] for index in range(len(sentences))]


def score_batch(detector: Plugin, batch: Sentences) -> tuple[Trajectory, str | None]:
    """The batch's scores, and the device that computed them."""
    if reason := detector.ask("unavailable"):
        raise BenchError(f"The detector '{detector.name}' cannot run here: {reason}")
    try:
        scored = _score(detector, batch)
    except BenchError:
        raise
    except Exception as error:
        raise _narrowed_failure(detector, batch, error) from error
    return scored, detector.ask("device_used")


def _score(detector: Plugin, batch: Sentences) -> Trajectory:
    if batch.contexts is None:
        scored = detector.instance.score(batch.texts)
    else:
        scored = detector.instance.score_in_context(batch.texts, batch.contexts)
    if not isinstance(scored, Trajectory):
        raise TypeError(f"it must return a Trajectory, not {type(scored).__name__}")
    if len(scored) != len(batch.texts):
        raise ValueError(f"it gave {len(scored)} scores for {len(batch.texts)} sentences")
    return Trajectory.from_bytes(scored.scores.tobytes(), scored.lengths.tobytes())


def _narrowed_failure(detector: Plugin, batch: Sentences, error: Exception) -> BenchError:
    """Halve a failed batch until one sentence is left, so that the error can name its document."""
    while (size := len(batch.texts)) > 1:
        for half in (batch.part(0, size // 2), batch.part(size // 2, size)):
            try:
                _score(detector, half)
            except Exception as narrower:
                batch, error = half, narrower
                break
        else:
            return detector.failure(f"on {size} sentences from document {batch.owners[0]!r}", error)
    return detector.failure(f"on document {batch.owners[0]!r}", error)


def segment_one(segmenter: Plugin, document: ToSegment) -> Segmentation:
    try:
        if document.oracle_count is None:
            result = segmenter.instance.segment(document.trajectory)
        else:
            result = segmenter.instance.segment_with_count(
                document.trajectory, document.oracle_count
            )
        return checked(result, len(document.trajectory))
    except Exception as error:
        mode = (
            ""
            if document.oracle_count is None
            else f" with the oracle count {document.oracle_count}"
        )
        raise segmenter.failure(f"on document {document.id!r}{mode}", error) from error


def segment_batch(segmenter: Plugin, batch: Sequence[ToSegment]) -> list[PackedPrediction]:
    return [PackedPrediction.of(segment_one(segmenter, document)) for document in batch]


def checked(result: object, size: int) -> Segmentation:
    if not isinstance(result, Segmentation):
        raise TypeError(f"it must return a Segmentation, not {type(result).__name__}")
    if len(result) != size:
        raise ValueError(f"it gave {len(result)} labels for {size} sentences")
    return result
