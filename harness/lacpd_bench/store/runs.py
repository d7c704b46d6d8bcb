"""Finished runs. A run is written in one transaction at its end, so none is ever partial."""

import time
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from sqlalchemy import ColumnElement, func, insert, select, update

from lacpd_bench.domain.results import DocumentResult, RunResult
from lacpd_bench.domain.trajectory import Floats
from lacpd_bench.errors import UsageError, suggest
from lacpd_bench.store import schema
from lacpd_bench.store.cache import Cache
from lacpd_bench.store.connection import Database
from lacpd_bench.store.summaries import conditions_json, run_result, summary_json

_RUNS = schema.runs.c


@dataclass(frozen=True)
class StoredRun:
    result: RunResult
    detector_key: str
    segmenter_key: str
    used_at: float


class Runs:
    def __init__(self, database: Database, cache: Cache) -> None:
        self._database = database
        self._cache = cache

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
        return next((run.result for run in self._select(_RUNS.key == key)), None)

    def find_run(self, prefix: str) -> RunResult:
        """The run whose id begins so."""
        wanted = prefix.strip()
        found = self._select(func.substr(func.hex(_RUNS.key), 1, len(wanted)) == wanted.upper())
        if len(found) == 1 and wanted:
            return found[0].result
        if found:
            ids = ", ".join(run.result.key for run in found[:5])
            raise UsageError(f"'{prefix}' begins {len(found)} run ids, such as {ids}. Give more.")
        recent = [run.run for run in self.runs()[-20:]]
        raise UsageError(f"{self._database.path} has no run '{prefix}'. {suggest(wanted, recent)}")

    def add_run(
        self,
        run: RunResult,
        detector: str,
        segmenter: str,
        implied: bool,
        replicates: Mapping[str, Floats],
    ) -> None:
        """Store a run, or new figures for it. Replicates of other metrics stay."""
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
        with self._database.writing() as connection:
            connection.execute(insert(schema.runs).prefix_with("OR REPLACE"), row)
            if resamples:
                connection.execute(insert(schema.replicates).prefix_with("OR REPLACE"), resamples)

    def mark_used(self, key: str, implied: bool) -> None:
        """Make a stored run the current one again, as after undoing an edit to its plugin."""
        change = update(schema.runs).where(_RUNS.key == key)
        with self._database.writing() as connection:
            connection.execute(change.values(used_at=time.time(), implied=implied))

    def replicates(self, runs: Sequence[RunResult], metric: str) -> dict[str, Floats]:
        table = schema.replicates.c
        query = select(table.run, table.resamples).where(
            table.metric == metric, table.run.in_([run.key for run in runs])
        )
        with self._database.reading() as connection:
            rows = connection.execute(query).all()
        return {key: np.frombuffer(values, "<f4").astype(np.float64) for key, values in rows}

    def document_results(
        self, run: RunResult, ids: Sequence[str] | None = None
    ) -> Iterator[DocumentResult]:
        gone = self._database.failure(f"the run {run.run} was pruned in part. Run it again")
        stored = next(iter(self._select(_RUNS.key == run.key)), None)
        if stored is None:
            raise gone
        for batch in self._cache.scored_documents(run.data_digest, stored.detector_key, ids):
            keys = [document.prediction_key(run.oracle) for document in batch]
            packed = self._cache.predictions(stored.segmenter_key, keys)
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

    def _select(self, *conditions: ColumnElement[Any]) -> list[StoredRun]:
        query = select(schema.runs).where(*conditions)
        with self._database.reading() as connection:
            stored = [
                StoredRun(
                    run_result(key, data, implied, summary, groups), detector, segmenter, used
                )
                for key, data, detector, segmenter, implied, used, summary, groups in (
                    connection.execute(query)
                )
            ]
        return sorted(stored, key=lambda run: run.used_at)


def _superseded(oldest_first: Sequence[StoredRun]) -> set[str]:
    """Runs whose spec has since meant other weights or other code, on the same documents."""

    def scoring(run: RunResult) -> tuple[object, ...]:
        return run.dataset, run.data_digest, run.detector

    def method(run: RunResult) -> tuple[object, ...]:
        return *scoring(run), run.segmenter, run.fit_on

    detectors = {scoring(run.result): run.detector_key for run in oldest_first}
    segmenters = {method(run.result): run.segmenter_key for run in oldest_first}
    return {
        run.result.key
        for run in oldest_first
        if run.detector_key != detectors[scoring(run.result)]
        or run.segmenter_key != segmenters[method(run.result)]
    }
