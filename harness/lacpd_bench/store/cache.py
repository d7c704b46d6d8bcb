"""Scores, trajectories, predictions and fits: everything that need not be computed twice."""

import hashlib
import json
import zlib
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from operator import itemgetter
from typing import Any

import numpy as np

from lacpd_bench.domain.document import Document
from lacpd_bench.domain.packing import PackedPrediction, pack_labels, unpack_labels
from lacpd_bench.domain.segmentation import Segmentation
from lacpd_bench.domain.trajectory import Trajectory
from lacpd_bench.store.database import Database

Score = tuple[float, int]
# A trajectory's key, and the oracle's count of cuts or NO_ORACLE.
PredictionKey = tuple[bytes, int]

NO_ORACLE = -1
BATCH_DOCUMENTS = 500
BATCH_SENTENCES = 50_000
_KEYS_A_QUERY = 900
_SCORED_DOCUMENTS = f"""
    SELECT id, condition, family, labels, sentences, key, scores, lengths, position
    FROM trajectories JOIN documents USING (dataset, position)
    WHERE dataset = ?1 AND detector = ?2 AND position > ?3
        AND (?4 IS NULL OR id IN (SELECT value FROM json_each(?4)))
    ORDER BY position LIMIT {BATCH_DOCUMENTS}
"""


@dataclass(frozen=True, slots=True)
class ScoredDocument:
    id: str
    condition: str
    family: str | None
    truth: Segmentation
    trajectory: Trajectory
    trajectory_key: bytes

    def prediction_key(self, oracle: bool) -> PredictionKey:
        return self.trajectory_key, len(self.truth.boundaries) if oracle else NO_ORACLE


class Cache:
    """Datasets, detectors and segmenters are named by their keys, in hex digits."""

    def __init__(self, database: Database) -> None:
        self._database = database

    def detectors(self) -> dict[str, str]:
        """The spec of each detector that has scores here, by its key."""
        return dict(self._database.rows("SELECT lower(hex(key)), spec FROM detectors"))

    def scores(self, detector: str, sentences: Collection[bytes]) -> dict[bytes, Score]:
        query = "SELECT sentence, score, length FROM scores WHERE detector = ? AND sentence"
        rows = self._look_up(query, detector, sentences)
        return {sentence: (score, length) for sentence, score, length in rows}

    def add_scores(self, detector: str, spec: str, scores: Mapping[bytes, Score]) -> None:
        owner = bytes.fromhex(detector)
        rows = [(owner, key, score, length) for key, (score, length) in scores.items()]
        rows.sort(key=itemgetter(1))  # The table's order, so that each page is written once.
        with self._database.transaction():
            self._database.insert("detectors", [(owner, spec)])
            self._database.insert("scores", rows)

    def scored_count(self, dataset: str, detector: str) -> int:
        """How many of a dataset's documents have a trajectory. They are always its first ones."""
        query = "SELECT max(position) FROM trajectories WHERE dataset = ? AND detector = ?"
        last = self._database.value(query, bytes.fromhex(dataset), bytes.fromhex(detector))
        return 0 if last is None else int(last) + 1

    def add_trajectories(
        self,
        dataset: str,
        detector: str,
        start: int,
        scored: Iterable[tuple[Document, Trajectory]],
        *,
        share_predictions: bool = True,
    ) -> None:
        """Equal trajectories get one key, and so one prediction, if `share_predictions`."""
        data, scorer = bytes.fromhex(dataset), bytes.fromhex(detector)
        documents, trajectories = [], []
        for position, (document, trajectory) in enumerate(scored, start):
            text = None if document.sentences is None else json.dumps(document.sentences).encode()
            scores = trajectory.scores.astype("<f8").tobytes()
            lengths = trajectory.lengths.astype("<u4").tobytes()
            content = b"%d:%b%b%b" % (len(trajectory), scores, lengths, text or b"")
            salt = b"" if share_predictions else b"%d" % position
            key = hashlib.blake2b(content, digest_size=16, salt=salt).digest()
            names = (document.id, document.condition, document.family)
            body = (pack_labels(document.labels), text and zlib.compress(text, 1))
            documents.append((data, position, *names, *body))
            trajectories.append((data, scorer, position, key, scores, lengths))
        with self._database.transaction():
            self._database.insert("documents", documents)
            self._database.insert("trajectories", trajectories)

    def scored_documents(
        self, dataset: str, detector: str, ids: Collection[str] | None = None, start: int = 0
    ) -> Iterator[list[ScoredDocument]]:
        """A scored dataset in order, a batch at a time, holding no lock in between."""
        owners = bytes.fromhex(dataset), bytes.fromhex(detector)
        wanted = None if ids is None else json.dumps(list(ids))
        last = start - 1
        while True:
            batch, sentences = [], 0
            with self._database.cursor(_SCORED_DOCUMENTS, *owners, last, wanted) as rows:
                for row in rows:
                    batch.append(_scored_document(row))
                    last, sentences = row[-1], sentences + len(batch[-1].trajectory)
                    if sentences >= BATCH_SENTENCES:
                        break
            if not batch:
                return
            yield batch

    def predictions(
        self, segmenter: str, keys: Iterable[PredictionKey]
    ) -> dict[PredictionKey, PackedPrediction]:
        """Every prediction for these keys' trajectories, whatever its oracle count."""
        query = (
            "SELECT trajectory, oracle_count, labels, cuts, probabilities FROM predictions "
            "WHERE segmenter = ? AND trajectory"
        )
        rows = self._look_up(query, segmenter, {key for key, _ in keys})
        return {(key, count): PackedPrediction(*packed) for key, count, *packed in rows}

    def add_predictions(
        self, segmenter: str, predictions: Mapping[PredictionKey, PackedPrediction]
    ) -> None:
        owner = bytes.fromhex(segmenter)
        rows = [(owner, *key, *packed) for key, packed in predictions.items()]
        with self._database.transaction():
            self._database.insert("predictions", rows)

    def fit(self, key: str) -> str | None:
        query = "SELECT state FROM fits WHERE key = ?"
        state: str | None = self._database.value(query, bytes.fromhex(key))
        return state

    def add_fit(self, key: str, segmenter: str, state: str) -> None:
        with self._database.transaction():
            self._database.insert("fits", [(bytes.fromhex(key), bytes.fromhex(segmenter), state)])

    def _look_up(self, query: str, owner: str, keys: Collection[bytes]) -> list[Any]:
        """The rows for which the query's last column is among `keys`."""
        ordered = sorted(keys)
        rows: list[Any] = []
        for start in range(0, len(ordered), _KEYS_A_QUERY):
            chunk = ordered[start : start + _KEYS_A_QUERY]
            marks = ",".join("?" * len(chunk))
            rows += self._database.rows(f"{query} IN ({marks})", bytes.fromhex(owner), *chunk)
        return rows


def _scored_document(row: Sequence[Any]) -> ScoredDocument:
    id, condition, family, labels, text, key, scores, lengths, _ = row
    trajectory = Trajectory.from_bytes(
        np.frombuffer(scores, "<f8").astype(np.float64).tobytes(),
        np.frombuffer(lengths, "<u4").astype(np.int64).tobytes(),
        None if text is None else tuple(json.loads(zlib.decompress(text))),
    )
    truth = Segmentation(unpack_labels(labels, len(trajectory)))
    return ScoredDocument(id, condition, family, truth, trajectory, key)
