"""One run: found in the store, or segmented, measured and written to it."""

import platform
import time
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import UTC, datetime
from typing import Any

import numpy as np

from lacpd_bench.domain.protocols import Outcome
from lacpd_bench.domain.results import Computed, ConditionResult, Diagnostics, Estimate, RunResult
from lacpd_bench.feedback import Advance
from lacpd_bench.registry.identity import digest
from lacpd_bench.registry.options import option_text
from lacpd_bench.registry.plugin import Plugin
from lacpd_bench.runner.executor import Executor
from lacpd_bench.runner.measuring import Figures, Tally, condition_rows, is_pooled
from lacpd_bench.runner.scored import ScoredCorpus
from lacpd_bench.runner.segmenting import predicted_batches
from lacpd_bench.store import Store
from lacpd_bench.version import __version__


@dataclass(frozen=True)
class Method:
    """A segmenter in one mode: the part of a run that varies within a leaderboard."""

    segmenter: Plugin
    oracle: bool
    fit_on: str | None
    implied: bool


@dataclass(frozen=True)
class Evaluator:
    scored: ScoredCorpus
    metrics: Sequence[Plugin]
    seed: int
    store: Store
    executor: Executor

    def evaluate(self, method: Method, advance: Advance) -> RunResult:
        corpus, detector = self.scored.corpus, self.scored.detector
        key = digest(
            corpus.label,
            corpus.digest,
            corpus.skipped,
            detector.key,
            method.segmenter.key,
            method.oracle,
            method.fit_on,
        )
        earlier = self.store.run_with_key(key)
        implied = method.implied and (earlier is None or earlier.provenance["implied"])
        wanted = {metric.spec: metric.key for metric in self.metrics}
        computed = 0
        if earlier is not None and wanted.items() <= earlier.provenance["metrics"].items():
            self.store.mark_used(key, implied)
            advance(len(corpus), method.segmenter.spec)
            result = earlier
        else:
            result, figures, computed = self._compute(key, method, advance)
            if earlier is not None:
                result = result.with_other_metrics_of(earlier)
            self.store.add_run(result, detector.key, method.segmenter.key, implied, figures)
        provenance = {**result.provenance, "implied": method.implied}
        return replace(result, provenance=provenance, computed=Computed(predictions=computed))

    def _compute(
        self, key: str, method: Method, advance: Advance
    ) -> tuple[RunResult, Mapping[str, Any], int]:
        started = time.perf_counter()
        corpus, segmenter = self.scored.corpus, method.segmenter
        tally = Tally([metric for metric in self.metrics if not is_pooled(metric)])
        cut_counts: Counter[tuple[int, int]] = Counter()
        computed = 0
        for batch in predicted_batches(
            self.scored.batches(), segmenter, method.oracle, self.store.cache, self.executor
        ):
            outcomes = [
                Outcome(document.truth, prediction, document.trajectory)
                for document, prediction in zip(batch.documents, batch.predictions, strict=True)
            ]
            tally.add([document.id for document in batch.documents], outcomes)
            cut_counts.update((len(o.truth.boundaries), len(o.prediction.cuts)) for o in outcomes)
            computed += batch.computed
            advance(len(outcomes), segmenter.spec)
        own = tally.figures(corpus)
        pooled = self.scored.pooled([metric for metric in self.metrics if is_pooled(metric)])
        result = RunResult(
            key=key,
            dataset=corpus.label,
            detector=self.scored.detector.spec,
            segmenter=segmenter.spec,
            oracle=method.oracle,
            documents=len(corpus),
            data_digest=corpus.digest,
            metrics=self._in_order(own.overall, pooled.overall),
            conditions=self._conditions(own, pooled),
            higher_is_better={m.spec: m.member("higher_is_better", True) for m in self.metrics},
            diagnostics=self._diagnostics(method, cut_counts),
            options={name: _plain(value) for name, value in segmenter.options.items()},
            null_baseline=bool(segmenter.member("null_baseline")),
            fit_on=method.fit_on,
            limit=corpus.limit,
            scored_by=corpus.scored_by if self.scored.detector.member("replays_dataset") else None,
            provenance=self._provenance(segmenter, time.perf_counter() - started),
        )
        return result, {**own.replicates, **pooled.replicates}, computed

    def _in_order(
        self, own: Mapping[str, Estimate], pooled: Mapping[str, Estimate]
    ) -> dict[str, Estimate]:
        both = {**own, **pooled}
        return {metric.spec: both[metric.spec] for metric in self.metrics}

    def _conditions(self, own: Figures, pooled: Figures) -> dict[str, ConditionResult]:
        return {
            name: ConditionResult(
                len(rows), self._in_order(own.conditions[name], pooled.conditions[name])
            )
            for name, rows in condition_rows(self.scored.corpus)
        }

    def _diagnostics(self, method: Method, cut_counts: Counter[tuple[int, int]]) -> Diagnostics:
        corpus = self.scored.corpus
        stated = None if method.oracle else method.segmenter.member("shortest_cuttable")
        shortest = None if stated is None else int(stated)
        return Diagnostics(
            too_short=sum(count for size, count in corpus.sizes.items() if size < (shortest or 0)),
            shortest_cuttable=shortest,
            skipped=corpus.skipped,
            true_cuts_accuracy=self.scored.true_cuts_accuracy(method.segmenter),
            cut_counts=[[*pair, count] for pair, count in sorted(cut_counts.items())],
        )

    def _provenance(self, segmenter: Plugin, seconds: float) -> dict[str, Any]:
        plugins = (self.scored.corpus.plugin, self.scored.detector, segmenter)
        return {
            "versions": {
                "lacpd-bench": __version__,
                "python": platform.python_version(),
                "numpy": np.__version__,
                **{plugin.entry.distribution: plugin.entry.version for plugin in plugins},
            },
            "dataset_spec": self.scored.corpus.plugin.spec,
            "dataset_options": self.scored.corpus.plugin.counted_options,
            "detector_options": self.scored.detector.counted_options,
            "metric_options": {m.spec: m.counted_options for m in self.metrics if m.options},
            "detector_key": self.scored.detector.key,
            "segmenter_key": segmenter.key,
            "metrics": {metric.spec: metric.key for metric in self.metrics},
            "families": len(set(self.scored.corpus.family_numbers)),
            "seed": self.seed,
            "device": self.scored.scoring.device,
            "finished": datetime.now(UTC).isoformat(timespec="seconds"),
            "seconds": round(seconds, 3),
        }


def _plain(value: object) -> object:
    return value if value is None or type(value) in (bool, int, float, str) else option_text(value)
