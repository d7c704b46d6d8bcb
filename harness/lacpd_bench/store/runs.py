"""Finished runs. A run is written in one transaction at its end, so none is ever partial."""

import json
import time
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import asdict, dataclass
from functools import cached_property
from typing import Any

import numpy as np

from lacpd_bench.domain.results import (
    ConditionResult,
    Diagnostics,
    DocumentResult,
    Estimate,
    RunResult,
)
from lacpd_bench.domain.trajectory import Floats
from lacpd_bench.errors import UsageError, suggest
from lacpd_bench.store.cache import Cache
from lacpd_bench.store.database import Database

_RUNS = "SELECT key, dataset, detector, segmenter, implied, used_at, summary, conditions FROM runs"
_PLAIN_FIELDS = (
    "dataset",
    "detector",
    "segmenter",
    "oracle",
    "documents",
    "higher_is_better",
    "options",
    "null_baseline",
    "fit_on",
    "limit",
    "scored_by",
    "provenance",
    "imported",
    "leaked_sentences",
)


@dataclass(frozen=True)
class StoredRun:
    result: RunResult
    detector_key: str
    segmenter_key: str
    used_at: float


class Store:
    """The finished runs, and in `cache` the work behind them."""

    def __init__(self, database: Database) -> None:
        self.database = database
        self.path = database.path
        self.cache = Cache(database)

    def runs(self) -> list[RunResult]:
        """The runs to rank, oldest first: those whose plugins have not changed since."""
        stored = self._select()
        stale = _superseded(stored)
        return [run.result for run in stored if run.result.key not in stale]

    def superseded_runs(self) -> list[RunResult]:
        stored = self._select()
        stale = _superseded(stored)
        return [run.result for run in stored if run.result.key in stale]

    def why_superseded(self, run: RunResult) -> str | None:
        neighbours = self._select("dataset = ?", bytes.fromhex(run.data_digest))
        return _superseded(neighbours).get(run.key)

    def run_with_key(self, key: str) -> RunResult | None:
        return next((run.result for run in self._select("key = ?", bytes.fromhex(key))), None)

    def runs_on(self, data_digest: str) -> list[RunResult]:
        """Every run on these documents, superseded or not, oldest first."""
        return [run.result for run in self._select("dataset = ?", bytes.fromhex(data_digest))]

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

    def add_run(self, run: RunResult, replicates: Mapping[str, Floats]) -> None:
        """Store a run as the current one of its specs. Replicates of other metrics stay."""
        facts = run.provenance
        keys = run.key, run.data_digest, facts["detector_key"], facts["segmenter_key"]
        key, *others = map(bytes.fromhex, keys)
        row = key, *others, facts["implied"], time.time(), summary_json(run), conditions_json(run)
        resamples = [
            (key, metric, values.astype("<f4").tobytes()) for metric, values in replicates.items()
        ]
        with self.database.transaction():
            self.database.insert("runs", [row], replace=True)
            self.database.insert("replicates", resamples, replace=True)

    def rename_detector(
        self, dataset: str, key: str, spec: str, options: Mapping[str, str]
    ) -> None:
        """Give a dataset's runs of one detector its latest spec, as after its folder was moved."""
        statement = """
            UPDATE runs SET summary =
                json_set(summary, '$.detector', ?3, '$.provenance.detector_options', json(?4))
            WHERE dataset = ?1 AND detector = ?2 AND json_extract(summary, '$.detector') != ?3
        """
        owners = bytes.fromhex(dataset), bytes.fromhex(key)
        with self.database.transaction():
            self.database.execute(statement, *owners, spec, json.dumps(options))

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
    unrequested: int,
    used_at: float,
    summary: str,
    conditions: str,
) -> StoredRun:
    result = run_result(key.hex(), data.hex(), bool(unrequested), summary, conditions)
    return StoredRun(result, detector.hex(), segmenter.hex(), used_at)


def scoring_of(run: RunResult) -> tuple[str, str, str]:
    """The documents and the detector's spec, which a run shares with its neighbours."""
    return run.dataset, run.data_digest, run.detector


def what_changed(*, detector: bool, segmenter: bool) -> str:
    """In words, given which of a run's keys changed. Empty if neither did."""
    causes = ["the detector's weights or version"] * detector
    return " and ".join(causes + ["the segmenter's code or fit"] * segmenter)


def _superseded(oldest_first: Sequence[StoredRun]) -> dict[str, str]:
    """By key, what changed for each run whose specs have since meant other weights or code."""

    def method(run: RunResult) -> tuple[object, ...]:
        return *scoring_of(run), run.segmenter, run.fit_on

    detectors = {scoring_of(run.result): run.detector_key for run in oldest_first}
    segmenters = {method(run.result): run.segmenter_key for run in oldest_first}
    causes = {
        run.result.key: what_changed(
            detector=run.detector_key != detectors[scoring_of(run.result)],
            segmenter=run.segmenter_key != segmenters[method(run.result)],
        )
        for run in oldest_first
    }
    return {key: cause for key, cause in causes.items() if cause}


def summary_json(run: RunResult) -> str:
    summary = {name: getattr(run, name) for name in _PLAIN_FIELDS}
    summary |= {"metrics": _triples(run.metrics), "diagnostics": asdict(run.diagnostics)}
    return json.dumps(summary, separators=(",", ":"))


def conditions_json(run: RunResult) -> str:
    groups = run.conditions.items()
    plain = {name: [group.documents, _triples(group.metrics)] for name, group in groups}
    return json.dumps(plain, separators=(",", ":"))


def run_result(key: str, data: str, unrequested: bool, summary: str, conditions: str) -> RunResult:
    fields = json.loads(summary)
    fields["provenance"]["implied"] = unrequested
    fields["metrics"] = _estimates(fields["metrics"])
    fields["diagnostics"] = Diagnostics(**fields["diagnostics"])
    return RunResult(key=key, data_digest=data, conditions=_Conditions(conditions), **fields)


def _triples(metrics: Mapping[str, Estimate]) -> dict[str, list[float | None]]:
    return {name: [one.value, one.low, one.high] for name, one in metrics.items()}


def _estimates(triples: Mapping[str, Any]) -> dict[str, Estimate]:
    return {name: Estimate(*triple) for name, triple in triples.items()}


class _Conditions(Mapping[str, ConditionResult]):
    """Parsed on first use: they are most of a row, and most reports never look at them."""

    def __init__(self, text: str) -> None:
        self._text = text

    @cached_property
    def _groups(self) -> dict[str, ConditionResult]:
        return {
            name: ConditionResult(documents, _estimates(triples))
            for name, (documents, triples) in json.loads(self._text).items()
        }

    def __getitem__(self, name: str) -> ConditionResult:
        return self._groups[name]

    def __iter__(self) -> Iterator[str]:
        return iter(self._groups)

    def __len__(self) -> int:
        return len(self._groups)

    def __repr__(self) -> str:
        return repr(self._groups)
