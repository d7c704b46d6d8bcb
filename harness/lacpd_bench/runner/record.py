"""A run's row in the store: its id, finding it again, and what it records."""

import platform
from dataclasses import dataclass, replace
from datetime import UTC, datetime
from functools import cached_property
from typing import Any

import numpy as np

from lacpd_bench.domain.protocols import ScoredCopy
from lacpd_bench.domain.results import Computed, Diagnostics, RunResult
from lacpd_bench.feedback import note, plural, warn
from lacpd_bench.registry.identity import digest
from lacpd_bench.registry.options import option_text
from lacpd_bench.runner.leaks import leaked_sentences
from lacpd_bench.runner.measure import Measurement, Measurer
from lacpd_bench.runner.plan import PlannedRun, is_null_baseline
from lacpd_bench.runner.score import ScoredCorpus
from lacpd_bench.store import Store
from lacpd_bench.store.runs import what_changed
from lacpd_bench.version import __version__


def run_key(scored: ScoredCorpus, run: PlannedRun) -> str:
    """A run is found in the store only while all of these stay the same."""
    corpus = scored.corpus
    return digest(
        corpus.label,
        corpus.digest,
        corpus.skipped,
        scored.detector_key,
        run.segmenter.key,
        run.oracle,
        run.fit_on,
    )


@dataclass
class Recorder:
    """Finds and saves the rows of one scored dataset."""

    measurer: Measurer
    store: Store
    seed: int
    suggested: bool = False

    def find(self, run: PlannedRun) -> RunResult | None:
        """The stored row, unless a metric is new or is now computed otherwise."""
        earlier = self._stored(run)
        wanted = self.measurer.metric_keys
        if earlier is None or not wanted.items() <= earlier.provenance["metrics"].items():
            return None
        # Writing it again makes it the current one, as after undoing an edit to its plugin.
        return self._write(run, earlier, earlier, None)

    def save(self, run: PlannedRun, measured: Measurement, imported: bool = False) -> RunResult:
        scored, segmenter = self._scored, run.segmenter
        corpus, metrics = scored.corpus, self.measurer.metrics
        row = RunResult(
            key=run_key(scored, run),
            dataset=corpus.label,
            detector=self._detector_spec,
            segmenter=segmenter.spec,
            oracle=run.oracle,
            documents=len(corpus),
            data_digest=corpus.digest,
            metrics=measured.metrics,
            conditions=measured.conditions,
            higher_is_better={metric.spec: metric.higher_is_better for metric in metrics},
            diagnostics=self._diagnostics(run, measured),
            options={name: _plain(value) for name, value in segmenter.options.items()},
            null_baseline=is_null_baseline(segmenter),
            fit_on=run.fit_on,
            limit=corpus.limit,
            scored_by=corpus.scored_by if scored.detector.replays_dataset else None,
            provenance=self._provenance(run, measured.seconds),
            imported=imported,
        )
        earlier = self._stored(run)
        if earlier is not None:
            row = row.with_other_metrics_of(earlier)
        elif run.requested and not imported:
            self._say_what_changed(row)
        return self._write(run, row, earlier, measured)

    def _say_what_changed(self, row: RunResult) -> None:
        """Why a run of the same specs on the same documents was not taken from the store."""
        if row.oracle or (last := self._last_runs.get(_specs(row))) is None:
            return
        before, now = last.provenance, row.provenance
        changed = what_changed(
            detector=before["detector_key"] != now["detector_key"],
            segmenter=before["segmenter_key"] != now["segmenter_key"],
        )
        if changed:
            note(
                f"'{row.segmenter}' on {row.dataset} was computed again, and supersedes run "
                f"{last.run}: {changed} changed."
            )

    @cached_property
    def _last_runs(self) -> dict[tuple[object, ...], RunResult]:
        return {_specs(row): row for row in self.store.runs_on(self._scored.corpus.digest)}

    def _write(
        self, run: PlannedRun, row: RunResult, earlier: RunResult | None, new: Measurement | None
    ) -> RunResult:
        """A null baseline that was once asked for stays on the stored leaderboard."""
        was_requested = earlier is not None and not earlier.provenance["implied"]
        facts = {**row.provenance, "implied": not (run.requested or was_requested)}
        facts["suggested"] = self.suggested
        row = replace(row, provenance=facts, leaked_sentences=self._leaked_sentences)
        self.store.add_run(row, new.replicates if new else {})
        return replace(
            row,
            provenance={**facts, "implied": not run.requested},
            computed=Computed(predictions=new.computed_predictions if new else 0),
        )

    @property
    def _scored(self) -> ScoredCorpus:
        return self.measurer.scored

    def _stored(self, run: PlannedRun) -> RunResult | None:
        return self._renamed_store.run_with_key(run_key(self._scored, run))

    @cached_property
    def _renamed_store(self) -> Store:
        """The store, once the detector has this spelling in all its rows of the dataset."""
        scored = self._scored
        names = self._detector_spec, scored.detector.counted_options
        self.store.rename_detector(scored.corpus.digest, scored.detector_key, *names)
        return self.store

    @cached_property
    def _copy(self) -> ScoredCopy | None:
        dataset, replayed = self._scored.corpus.plugin.instance, self._scored.detector
        return dataset if isinstance(dataset, ScoredCopy) and replayed.replays_dataset else None

    @property
    def _detector_spec(self) -> str:
        tag = self._scored.corpus.scored_by
        return tag.rpartition("@")[0] if self._copy and tag else self._scored.detector.spec

    @cached_property
    def _leaked_sentences(self) -> int:
        corpus, detector = self._scored.corpus, self._scored.detector
        count = self._copy.leaked_sentences if self._copy else leaked_sentences(corpus, detector)
        if count:
            name = (corpus.scorer_tag(detector) or "").rpartition("@")[0]
            warn(
                f"Leak: the training text of '{name}' holds {plural(count, 'long sentence')} of "
                f"{corpus.label}, so its results there may be too good."
            )
        return count

    def _diagnostics(self, run: PlannedRun, measured: Measurement) -> Diagnostics:
        corpus = self._scored.corpus
        shortest = None if run.oracle else run.segmenter.shortest_cuttable
        return Diagnostics(
            too_short=sum(count for size, count in corpus.sizes.items() if size < (shortest or 0)),
            shortest_cuttable=shortest,
            skipped=corpus.skipped,
            true_cuts_accuracy=measured.true_cuts_accuracy,
            cut_counts=[[*pair, count] for pair, count in sorted(measured.cut_counts.items())],
        )

    def _provenance(self, run: PlannedRun, seconds: float) -> dict[str, Any]:
        scored, corpus = self._scored, self._scored.corpus
        entries = [plugin.entry for plugin in (corpus.plugin, scored.detector, run.segmenter)]
        facts = {
            "versions": {
                "lacpd-bench": __version__,
                "python": platform.python_version(),
                "numpy": np.__version__,
                **{entry.distribution: entry.version for entry in entries if entry.registered},
            },
            "dataset_spec": corpus.plugin.spec,
            "dataset_options": corpus.plugin.counted_options,
            "detector_options": scored.detector.counted_options,
            "metric_options": {
                metric.spec: metric.counted_options
                for metric in self.measurer.metrics
                if metric.options
            },
            "metric_titles": {
                metric.spec: title
                for metric in self.measurer.metrics
                if (title := metric.column_title)
            },
            "detector_key": scored.detector_key,
            "segmenter_key": run.segmenter.key,
            "metrics": self.measurer.metric_keys,
            "families": len(np.unique(corpus.family_numbers)),
            "seed": self.seed,
            "device": scored.device,
            "finished": datetime.now(UTC).isoformat(timespec="seconds"),
            "seconds": round(seconds, 3),
        }
        if self._copy:
            whole = self._copy.copy_of
            facts["copy_of"] = digest(whole, corpus.limit, self.seed) if corpus.limit else whole
        return facts


def _specs(row: RunResult) -> tuple[object, ...]:
    return row.dataset, row.detector, row.segmenter, row.oracle, row.fit_on


def _plain(value: object) -> object:
    return value if value is None or type(value) in (bool, int, float, str) else option_text(value)
