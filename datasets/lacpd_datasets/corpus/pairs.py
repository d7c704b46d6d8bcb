"""Draws the human and LLM sentence pairs on which a detector is trained."""

import math
from itertools import chain, islice, zip_longest
from random import Random

from lacpd_datasets.corpus.protocol import TRAINING_PAIRS
from lacpd_datasets.corpus.records import Record

_MIN_WORDS = 5
# Candidates to keep for each pair wanted, since some turn out to be repeats.
_SURPLUS = 4


class PairDraw:
    """Both sentences of a pair come from one record, so that they share a subject."""

    def __init__(self, training_records: int, seed: int) -> None:
        self._random = Random(f"{seed}/pairs")
        self._per_record = math.ceil(_SURPLUS * TRAINING_PAIRS / max(training_records, 1))
        self._candidates: list[list[tuple[str, str]]] = []
        self._barred: set[int] = set()

    def offer(self, record: Record) -> None:
        """Take candidates from a training record. A sentence with two authors is none."""
        long_enough = [s for s in record.sentences if len(s.text.split()) >= _MIN_WORDS]
        human = [s.text for s in long_enough if s.by_llm == 0]
        llm = [s.text for s in long_enough if s.by_llm == s.size]
        if count := min(len(human), len(llm), self._per_record):
            sides = self._random.sample(human, count), self._random.sample(llm, count)
            self._candidates.append(list(zip(*sides, strict=True)))

    def bar(self, record: Record) -> None:
        """Keep a held-out record's sentences out, wherever else they occur."""
        self._barred.update(hash(sentence.text) for sentence in record.sentences)

    def draw(self) -> dict[str, list[str]]:
        """The pairs in Fast-DetectGPT's format: one from each record before a second from any."""
        self._random.shuffle(self._candidates)
        rounds = filter(None, chain.from_iterable(zip_longest(*self._candidates)))
        pairs = list(islice(filter(self._claim, rounds), TRAINING_PAIRS))
        return {"original": [human for human, _ in pairs], "sampled": [llm for _, llm in pairs]}

    def _claim(self, pair: tuple[str, str]) -> bool:
        hashes = set(map(hash, pair))
        if len(hashes) < 2 or hashes & self._barred:
            return False
        self._barred |= hashes
        return True
