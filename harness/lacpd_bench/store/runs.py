"""Finished runs. A run is written in one transaction at its end, so none is ever partial."""

import time
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from lacpd_bench.domain.results import DocumentResult, RunResult
from lacpd_bench.domain.trajectory import Floats
from lacpd_bench.errors import UsageError, suggest
from lacpd_bench.store.connection import Database
from lacpd_bench.store.summaries import conditions_json, run_result, summary_json

if TYPE_CHECKING:
    from lacpd_bench.store.cache import Cache

_RUNS = "SELECT key, dataset, detector, segmenter, implied, used_at, summary, conditions FROM runs"


@dataclass(frozen=True)
class StoredRun:
    result: RunResult
    detector_key: str
    segmenter_key: str
    used_at: float


class Store:
    """The finished runs, and in `cache` the work behind them.

    Reading runs imports no SQLAlchemy, which would double the time that `report` takes.
    """

    def __init__(self, database: Database) -> None:
        self.database = database
        self.path = database.path

    @cached_property
    def cache(self) -> "Cache":
        from lacpd_bench.store.cache import Cache

        return Cache(self.database)

    def runs(self) -> list[RunResult]:
        """The runs to rank, oldest first: those whose plugins have not changed since."""
        stored = self._select()
        stale = _superseded(stored)
        return [run.result for run in stored if run.result.key not in stale]

    def superseded_runs(self) -> list[RunResult]:
        stored = self._select()
        stale = _superseded(stored)
        return [run.result for run in stored if run.result.key in stale]

    def run_with_key(self, key: str) -> RunResult | None:
        return next((run.result for run in self._select("key = ?", bytes.fromhex(key))), None)

    def find_run(self, prefix: str) -> RunResult:
        """The run whose id begins so."""
        wanted = prefix.strip()
        found = self._select("substr(hex(key), 1, ?) = ?", len(wanted), wanted.upper())
        if len(found) == 1 and wanted:
            return found[0].result
        if found:
            ids = ", ".join(run.result.key for run in found[:5])
            raise UsageError(f"'{prefix}' begins {len(found)} run ids, such as {ids}. Give more.")
        recent = [run.run for run in self.runs()[-20:]]
        raise UsageError(f"{self.path} has no run '{prefix}'. {suggest(wanted, recent)}")

    def add_run(
        self,
        run: RunResult,
        detector: str,
        segmenter: str,
        implied: bool,
        replicates: Mapping[str, Floats],
    ) -> None:
        """Store a run, or new figures for it. Replicates of other metrics stay."""
        from lacpd_bench.store import schema

        row = {
            "key": run.key,
            "dataset": run.data_digest,
            "detector": detector,
            "segmenter": segmenter,
            "implied": implied,
            "used_at": time.time(),
            "summary": summary_json(run),
            "conditions": conditions_json(run),
        }
        resamples = [
            {"run": run.key, "metric": metric, "resamples": values.astype("<f4").tobytes()}
            for metric, values in replicates.items()
        ]
        with self.database.writing() as connection:
            connection.execute(schema.runs.insert().prefix_with("OR REPLACE"), row)
            if resamples:
                connection.execute(schema.replicates.insert().prefix_with("OR REPLACE"), resamples)

    def mark_used(self, key: str, implied: bool) -> None:
        """Make a stored run the current one again, as after undoing an edit to its plugin."""
        from lacpd_bench.store import schema

        change = schema.runs.update().where(schema.runs.c.key == key)
        with self.database.writing() as connection:
            connection.execute(change.values(used_at=time.time(), implied=implied))

    def replicates(self, runs: Sequence[RunResult], metric: str) -> dict[str, Floats]:
        query = "SELECT resamples FROM replicates WHERE run = ? AND metric = ?"
        return {
            run.key: np.frombuffer(values, "<f4").astype(np.float64)
            for run in runs
            for (values,) in self.database.rows(query, bytes.fromhex(run.key), metric)
        }

    def document_results(
        self, run: RunResult, ids: Sequence[str] | None = None
    ) -> Iterator[DocumentResult]:
        gone = self.database.failure(f"the run {run.run} was pruned in part. Run it again")
        stored = next(iter(self._select("key = ?", bytes.fromhex(run.key))), None)
        if stored is None:
            raise gone
        for batch in self.cache.scored_documents(run.data_digest, stored.detector_key, ids):
            keys = [document.prediction_key(run.oracle) for document in batch]
            packed = self.cache.predictions(stored.segmenter_key, keys)
            for document, key in zip(batch, keys, strict=True):
                if key not in packed:
                    raise gone
                yield DocumentResult(
                    document.id,
                    document.condition,
                    document.family,
                    document.trajectory,
                    document.truth,
                    packed[key].unpack(len(document.truth)),
                )

    def _select(self, condition: str = "TRUE", *parameters: object) -> list[StoredRun]:
        stored = self.database.rows(f"{_RUNS} WHERE {condition}", *parameters, build=_stored_run)
        return sorted(stored, key=lambda run: run.used_at)


def _stored_run(
    key: bytes,
    data: bytes,
    detector: bytes,
    segmenter: bytes,
    implied: int,
    used_at: float,
    summary: str,
    conditions: str,
) -> StoredRun:
    result = run_result(key.hex(), data.hex(), bool(implied), summary, conditions)
    return StoredRun(result, detector.hex(), segmenter.hex(), used_at)


def scoring_of(run: RunResult) -> tuple[str, str, str]:
    """The documents and the detector's spec, which a run shares with its neighbours."""
    return run.dataset, run.data_digest, run.detector


def _superseded(oldest_first: Sequence[StoredRun]) -> set[str]:
    """Runs whose spec has since meant other weights or other code, on the same documents."""

    def method(run: RunResult) -> tuple[object, ...]:
        return *scoring_of(run), run.segmenter, run.fit_on

    detectors = {scoring_of(run.result): run.detector_key for run in oldest_first}
    segmenters = {method(run.result): run.segmenter_key for run in oldest_first}
    return {
        run.result.key
        for run in oldest_first
        if run.detector_key != detectors[scoring_of(run.result)]
        or run.segmenter_key != segmenters[method(run.result)]
    }
