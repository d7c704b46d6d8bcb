"""Scores, trajectories, predictions and fits: everything that need not be computed twice."""

import hashlib
import json
import zlib
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from sqlalchemy import Connection, Table, func, select

from lacpd_bench.domain.document import Document
from lacpd_bench.domain.packing import PackedPrediction, pack_labels, unpack_labels
from lacpd_bench.domain.segmentation import Segmentation
from lacpd_bench.domain.trajectory import Trajectory
from lacpd_bench.store import schema
from lacpd_bench.store.connection import Database

Score = tuple[float, int]
# A trajectory's key, and the oracle's count of cuts or NO_ORACLE.
PredictionKey = tuple[bytes, int]

NO_ORACLE = -1
BATCH_DOCUMENTS = 500
BATCH_SENTENCES = 50_000
_KEYS_A_QUERY = 900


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
    def __init__(self, database: Database) -> None:
        self._database = database

    def scores(self, detector: str, sentences: Collection[bytes]) -> dict[bytes, Score]:
        rows = self._look_up(schema.scores, detector, sentences)
        return {sentence: (score, length) for sentence, score, length in rows}

    def add_scores(self, detector: str, spec: str, scores: Mapping[bytes, Score]) -> None:
        owner = bytes.fromhex(detector)
        with self._database.writing() as connection:
            _insert(connection, schema.detectors, [(owner, spec)])
            _insert(
                connection, schema.scores, [(owner, key, *scores[key]) for key in sorted(scores)]
            )

    def scored_count(self, dataset: str, detector: str) -> int:
        """How many of a dataset's documents have a trajectory. They are always its first ones."""
        table = schema.trajectories.c
        last = select(func.max(table.position)).where(
            table.dataset == dataset, table.detector == detector
        )
        with self._database.reading() as connection:
            position = connection.scalar(last)
        return 0 if position is None else int(position) + 1

    def add_trajectories(
        self, dataset: str, detector: str, start: int, scored: Iterable[tuple[Document, Trajectory]]
    ) -> None:
        data, scorer = bytes.fromhex(dataset), bytes.fromhex(detector)
        documents, trajectories = [], []
        for position, (document, trajectory) in enumerate(scored, start):
            text = None if document.sentences is None else json.dumps(document.sentences).encode()
            scores = trajectory.scores.astype("<f8").tobytes()
            lengths = trajectory.lengths.astype("<u4").tobytes()
            content = b"%d:%b%b%b" % (len(trajectory), scores, lengths, text or b"")
            key = hashlib.blake2b(content, digest_size=16).digest()
            names = (document.id, document.condition, document.family)
            body = (pack_labels(document.labels), text and zlib.compress(text, 1))
            documents.append((data, position, *names, *body))
            trajectories.append((data, scorer, position, key, scores, lengths))
        with self._database.writing() as connection:
            _insert(connection, schema.documents, documents)
            _insert(connection, schema.trajectories, trajectories)

    def scored_documents(
        self, dataset: str, detector: str, ids: Collection[str] | None = None, start: int = 0
    ) -> Iterator[list[ScoredDocument]]:
        """A scored dataset in order, a batch at a time, holding no lock in between."""
        document, trajectory = schema.documents.c, schema.trajectories.c
        query = (
            select(document.id, document.condition, document.family, document.labels)
            .add_columns(document.sentences, trajectory.key, trajectory.scores, trajectory.lengths)
            .add_columns(trajectory.position)
            .where(document.dataset == trajectory.dataset, document.position == trajectory.position)
            .where(trajectory.dataset == dataset, trajectory.detector == detector)
            .order_by(trajectory.position)
            .limit(BATCH_DOCUMENTS)
        )
        if ids is not None:
            wanted = func.json_each(json.dumps(list(ids))).table_valued("value")
            query = query.where(document.id.in_(select(wanted.c.value)))
        last = start - 1
        while True:
            batch, sentences = [], 0
            with (
                self._database.reading() as connection,
                connection.execute(query.where(trajectory.position > last)) as rows,
            ):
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
        rows = self._look_up(schema.predictions, segmenter, {key for key, _ in keys})
        return {(key, count): PackedPrediction(*packed) for key, count, *packed in rows}

    def add_predictions(
        self, segmenter: str, predictions: Mapping[PredictionKey, PackedPrediction]
    ) -> None:
        owner = bytes.fromhex(segmenter)
        rows = [(owner, *key, *packed) for key, packed in predictions.items()]
        with self._database.writing() as connection:
            _insert(connection, schema.predictions, rows)

    def fit(self, key: str) -> str | None:
        with self._database.reading() as connection:
            state: str | None = connection.scalar(
                select(schema.fits.c.state).where(schema.fits.c.key == key)
            )
        return state

    def add_fit(self, key: str, segmenter: str, state: str) -> None:
        with self._database.writing() as connection:
            _insert(
                connection, schema.fits, [(bytes.fromhex(key), bytes.fromhex(segmenter), state)]
            )

    def _look_up(self, table: Table, owner: str, keys: Collection[bytes]) -> list[Any]:
        """Rows by the first two columns of their key, without the first."""
        first, *others = table.c.keys()
        prefix = f"SELECT {', '.join(others)} FROM {table} WHERE {first} = ? AND {others[0]} IN"
        ordered = sorted(keys)
        rows: list[Any] = []
        with self._database.reading() as connection:
            for start in range(0, len(ordered), _KEYS_A_QUERY):
                chunk = ordered[start : start + _KEYS_A_QUERY]
                query = f"{prefix} ({_marks(len(chunk))})"
                rows += connection.exec_driver_sql(query, (bytes.fromhex(owner), *chunk)).all()
        return rows


def _insert(connection: Connection, table: Table, rows: Sequence[tuple[object, ...]]) -> None:
    """Add rows that another process may have added too. Plain tuples are several times faster."""
    if rows:
        columns = ", ".join(table.c.keys())
        statement = f"INSERT OR IGNORE INTO {table} ({columns}) VALUES ({_marks(len(table.c))})"
        connection.exec_driver_sql(statement, list(rows))


def _marks(count: int) -> str:
    return ",".join("?" * count)


def _scored_document(row: Sequence[Any]) -> ScoredDocument:
    id, condition, family, labels, text, key, scores, lengths, _ = row
    trajectory = Trajectory.from_bytes(
        np.frombuffer(scores, "<f8").astype(np.float64).tobytes(),
        np.frombuffer(lengths, "<u4").astype(np.int64).tobytes(),
        None if text is None else tuple(json.loads(zlib.decompress(text))),
    )
    truth = Segmentation(unpack_labels(labels, len(trajectory)))
    return ScoredDocument(id, condition, family, truth, trajectory, key)
