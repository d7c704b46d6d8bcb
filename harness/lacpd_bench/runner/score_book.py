"""One detector's scores by sentence, written at once or, for a large dataset, in bulk.

Sentences are keyed by a hash, so in a large table each new score dirties a page of its own, and a
batch of 8,192 costs 32 MB of writing. Held back and written together, they share their pages.
A kill loses nothing by that: each batch's trajectories are committed, and give its scores back.
"""

import time
from collections.abc import Mapping, Set

from lacpd_bench.registry.plugin import Plugin
from lacpd_bench.store.cache import Cache, Score

LARGE_SENTENCES = 500_000
# Scores are never held past a multiple of this many documents, which bounds what a kill can drop.
SPAN_DOCUMENTS = 2**15
_MOST_HELD = 2**20
_LONGEST_SECONDS = 120


class ScoreBook:
    def __init__(self, cache: Cache, detector: Plugin, sentences: int) -> None:
        self._cache = cache
        self._detector = detector
        self._in_bulk = sentences > LARGE_SENTENCES
        self._held: dict[bytes, Score] = {}
        self._written_at = time.monotonic()

    def find(self, keys: Set[bytes]) -> dict[bytes, Score]:
        held = {key: self._held[key] for key in keys if key in self._held}
        return held | self._cache.scores(self._detector.key, keys - held.keys())

    def add(self, scores: Mapping[bytes, Score]) -> None:
        self._held.update(scores)
        overdue = time.monotonic() - self._written_at > _LONGEST_SECONDS
        if not self._in_bulk or overdue or len(self._held) >= _MOST_HELD:
            self.write()

    def write(self) -> None:
        if self._held:
            self._cache.add_scores(self._detector.key, self._detector.spec, self._held)
            self._held = {}
        self._written_at = time.monotonic()

    def first_in_doubt(self, documents: int) -> int:
        """Of so many scored documents, the first whose scores may still have been held."""
        return documents - documents % SPAN_DOCUMENTS if self._in_bulk else documents
