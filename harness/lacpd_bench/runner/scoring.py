"""Giving every document of a dataset its trajectory, scoring only what the store lacks."""

import hashlib
import json
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from itertools import chain

import numpy as np

from lacpd_bench.domain.document import Document
from lacpd_bench.domain.trajectory import Trajectory
from lacpd_bench.feedback import progress
from lacpd_bench.registry.plugin import Plugin
from lacpd_bench.runner import work
from lacpd_bench.runner.executor import Executor
from lacpd_bench.runner.ingest import Corpus
from lacpd_bench.runner.score_book import ScoreBook
from lacpd_bench.store.cache import BATCH_SENTENCES, Cache, Score


@dataclass
class Scoring:
    """What scoring a dataset took. A sentence that the store lacked counts wherever it occurs."""

    sentences: int = 0
    device: str | None = None


@dataclass
class _Group:
    """Consecutive documents, whose trajectories are stored together."""

    start: int
    documents: list[Document]
    keys: list[bytes]
    scores: dict[bytes, Score] = field(default_factory=dict)


@dataclass(frozen=True)
class _Ticket:
    group: _Group
    keys: Sequence[bytes]
    completes_group: bool


def cannot_score(corpus: Corpus, detector: Plugin) -> str | None:
    if detector.member("replays_dataset"):
        return None if corpus.has_scores else f"{corpus.label} does not carry scores throughout"
    if corpus.has_text or _replays(corpus, detector):
        return None
    return f"{corpus.label} has documents with no text for the detector '{detector.spec}' to score"


def scorer_tag(corpus: Corpus, detector: Plugin) -> str | None:
    """The tag of the detector that really produced the scores."""
    return corpus.scored_by if detector.member("replays_dataset") else detector.tag


def _replays(corpus: Corpus, detector: Plugin) -> bool:
    if detector.member("replays_dataset"):
        return True
    return not corpus.has_text and corpus.scored_by == detector.tag


def score_corpus(corpus: Corpus, detector: Plugin, cache: Cache, executor: Executor) -> Scoring:
    done = cache.scored_count(corpus.digest, detector.key)
    if done == len(corpus):
        return Scoring()
    with progress(f"Scoring {corpus.label}", len(corpus)) as advance:
        advance(done)
        scorer = _Scorer(corpus, detector, cache)
        stored = scorer.replay(done) if _replays(corpus, detector) else scorer.score(done, executor)
        try:
            for count in stored:
                advance(count)
        finally:
            scorer.book.write()
    return scorer.report


class _Scorer:
    def __init__(self, corpus: Corpus, detector: Plugin, cache: Cache) -> None:
        self.report = Scoring()
        self.book = ScoreBook(cache, detector, corpus.sentences)
        self._corpus = corpus
        self._detector = detector
        self._cache = cache
        self._context = work.context_size(detector)
        self._batch_size = work.batch_sentences(detector)
        # Sentences that workers are scoring now, which later groups must not send again.
        self._pending: set[bytes] = set()

    def replay(self, start: int) -> Iterator[int]:
        for position, documents in _grouped(self._corpus, start, BATCH_SENTENCES):
            recorded = (document.trajectory for document in documents)
            yield self._store(position, documents, (item for item in recorded if item is not None))

    def score(self, start: int, executor: Executor) -> Iterator[int]:
        """Store scores batch by batch, and yield the number of documents that each completes."""
        self._recover_held_scores(start)
        for ticket, result in executor.map(work.score_batch, self._detector, self._tasks(start)):
            if result is not None:
                scored, self.report.device = result
                fresh = _by_key(ticket.keys, scored)
                self.book.add(fresh)
                ticket.group.scores.update(fresh)
                self._pending.difference_update(fresh)
            group = ticket.group
            end = group.start + len(group.documents)
            recoverable = ticket.completes_group and self.book.first_in_doubt(end) <= group.start
            if not recoverable or end == len(self._corpus):
                self.book.write()
            if ticket.completes_group:
                yield self._store(group.start, group.documents, self._trajectories(group))

    def _recover_held_scores(self, done: int) -> None:
        start = self.book.first_in_doubt(done)
        if start == done:
            return
        stored = self._cache.scored_documents(self._corpus.digest, self._detector.key, start=start)
        pairs = zip(self._corpus.documents(start), chain.from_iterable(stored), strict=False)
        for document, scored in pairs:
            keys = _sentence_keys(self._sentences([document]))
            self.book.add(_by_key(keys, scored.trajectory))

    def _tasks(self, start: int) -> Iterator[tuple[_Ticket, work.Sentences | None]]:
        for position, documents in _grouped(self._corpus, start, self._batch_size):
            sentences = self._sentences(documents)
            group = _Group(position, documents, _sentence_keys(sentences))
            group.scores = self.book.find(set(group.keys))
            lacking = [
                (key, index)
                for index, key in enumerate(group.keys)
                if key not in group.scores and key not in self._pending
            ]
            self.report.sentences += len(lacking)
            places = dict(lacking)
            self._pending.update(places)
            keys = list(places)
            if not keys:
                yield _Ticket(group, (), completes_group=True), None
            for first in range(0, len(keys), self._batch_size):
                chunk = keys[first : first + self._batch_size]
                ticket = _Ticket(group, chunk, first + len(chunk) == len(keys))
                yield ticket, _picked(sentences, [places[key] for key in chunk])

    def _sentences(self, documents: Sequence[Document]) -> work.Sentences:
        texts: list[str] = []
        owners: list[str] = []
        contexts: list[Sequence[str]] = []
        for document in documents:
            texts += document.sentences or ()
            owners += [document.id] * len(document)
            if self._context:
                contexts += work.contexts_of(document.sentences or (), self._context)
        return work.Sentences(texts, contexts if self._context else None, owners)

    def _trajectories(self, group: _Group) -> Iterator[Trajectory]:
        if scored_for_others := set(group.keys) - group.scores.keys():
            group.scores |= self.book.find(scored_for_others)
        found = [group.scores[key] for key in group.keys]
        scores = np.array([score for score, _ in found], np.float64)
        lengths = np.array([length for _, length in found], np.int64)
        end = 0
        for document in group.documents:
            start, end = end, end + len(document)
            yield Trajectory.from_bytes(scores[start:end].tobytes(), lengths[start:end].tobytes())

    def _store(
        self, start: int, documents: Sequence[Document], trajectories: Iterable[Trajectory]
    ) -> int:
        scored = zip(documents, trajectories, strict=True)
        self._cache.add_trajectories(self._corpus.digest, self._detector.key, start, scored)
        return len(documents)


def _grouped(corpus: Corpus, start: int, sentences: int) -> Iterator[tuple[int, list[Document]]]:
    """Runs of documents with at most so many sentences, or one longer document alone."""
    group: list[Document] = []
    size = 0
    for document in corpus.documents(start):
        if group and size + len(document) > sentences:
            yield start, group
            start, group, size = start + len(group), [], 0
        group.append(document)
        size += len(document)
    if group:
        yield start, group


def _sentence_keys(sentences: work.Sentences) -> list[bytes]:
    texts = sentences.texts
    if sentences.contexts is not None:
        pairs = zip(sentences.contexts, texts, strict=True)
        texts = [json.dumps([*context, text]) for context, text in pairs]
    return [hashlib.sha256(text.encode(errors="surrogatepass")).digest()[:16] for text in texts]


def _by_key(keys: Sequence[bytes], scored: Trajectory) -> dict[bytes, Score]:
    pairs = zip(scored.scores.tolist(), scored.lengths.tolist(), strict=True)
    return dict(zip(keys, pairs, strict=True))


def _picked(sentences: work.Sentences, indices: Sequence[int]) -> work.Sentences:
    texts, contexts, owners = sentences
    return work.Sentences(
        [texts[index] for index in indices],
        None if contexts is None else [contexts[index] for index in indices],
        [owners[index] for index in indices],
    )
