"""What a finished run holds: all that a report needs, with no plugin at hand."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, Protocol, Self

from lacpd_bench.domain.segmentation import Segmentation
from lacpd_bench.domain.trajectory import Floats, Trajectory


@dataclass(frozen=True, slots=True)
class Estimate:
    """A metric's value with its 95% interval.

    Attributes:
        value: None where the metric is undefined.
        low: The interval's lower end, or None where there is no interval.
        high: Its upper end.
    """

    value: float | None
    low: float | None = None
    high: float | None = None


@dataclass(frozen=True, slots=True)
class ConditionResult:
    documents: int
    metrics: Mapping[str, Estimate]


@dataclass(frozen=True, slots=True)
class Computed:
    """The sentences scored and documents segmented for a row, rather than found in the store."""

    scores: int = 0
    predictions: int = 0


@dataclass(frozen=True, slots=True)
class Diagnostics:
    # Documents that the segmenter cannot cut, having fewer sentences than `shortest_cuttable`.
    too_short: int
    shortest_cuttable: int | None
    # Documents of at most one sentence, which the run left out.
    skipped: int
    # The mean accuracy when the segmenter is handed the true cuts and only labels them.
    # None for imported predictions.
    true_cuts_accuracy: float | None
    # Triples of (true boundaries, chosen cuts, documents).
    cut_counts: Sequence[Sequence[int]]


@dataclass(frozen=True, slots=True)
class RunResult:
    """One leaderboard row. Specs are canonical: sorted, and without their defaults.

    Attributes:
        key: The run's full id.
        dataset: The dataset's display name or spec.
        detector: The detector's spec; `none` for imported predictions.
        segmenter: The segmenter's spec, or the name given to imported predictions.
        oracle: Whether the segmenter was told the true number of boundaries.
        documents: The number of documents.
        data_digest: Equal digests mean the same documents, and so the same bootstrap resamples.
        metrics: Each metric's estimate, by its spec.
        conditions: The number of documents and the metrics of each condition.
        higher_is_better: For each metric True, False, or None if it is best near zero.
        diagnostics: Counts of cuts and of short documents, and the accuracy on the true cuts.
        options: Every option of the segmenter, defaults included.
        null_baseline: Whether the segmenter ignores the scores.
        fit_on: The dataset on which the segmenter was fitted, if any.
        limit: The size of the sample, if the run was on one.
        scored_by: The tag of the detector behind recorded scores, where the dataset names it.
        provenance: Versions, cache keys, seed, device and times.
        computed: What this call computed rather than found in the store. None in a report.
        imported: Whether the labels were made elsewhere and imported.
        leaked_sentences: How many of the dataset's long sentences the detector was trained on.
    """

    key: str
    dataset: str
    detector: str
    segmenter: str
    oracle: bool
    documents: int
    data_digest: str
    metrics: Mapping[str, Estimate]
    conditions: Mapping[str, ConditionResult]
    higher_is_better: Mapping[str, bool | None]
    diagnostics: Diagnostics
    options: Mapping[str, Any]
    null_baseline: bool
    fit_on: str | None
    limit: int | None
    scored_by: str | None
    provenance: Mapping[str, Any]
    computed: Computed | None = None
    imported: bool = False
    leaked_sentences: int = 0

    @property
    def run(self) -> str:
        """The short id that tables print and that commands accept."""
        return self.key[:8]

    def with_other_metrics_of(self, twin: "RunResult") -> Self:
        """This run, with the metrics that only another record of the same run has."""
        conditions = {
            name: replace(group, metrics={**twin.conditions[name].metrics, **group.metrics})
            for name, group in self.conditions.items()
        }
        by_metric = {
            part: {k: v for k, v in twin.provenance.get(part, {}).items() if k not in self.metrics}
            | self.provenance.get(part, {})
            for part in ("metrics", "metric_options", "metric_titles")
        }
        return replace(
            self,
            metrics={**twin.metrics, **self.metrics},
            conditions=conditions,
            higher_is_better={**twin.higher_is_better, **self.higher_is_better},
            provenance={**self.provenance, **by_metric},
        )


@dataclass(frozen=True, slots=True)
class DocumentResult:
    id: str
    condition: str
    family: str | None
    trajectory: Trajectory
    truth: Segmentation
    prediction: Segmentation


class Archive(Protocol):
    """The bulky parts of runs, read on demand."""

    def replicates(self, runs: Sequence[RunResult], metric: str) -> Mapping[str, Floats]:
        """The metric's overall value in each bootstrap resample, by run key."""

    def document_results(
        self, run: RunResult, ids: Sequence[str] | None = None
    ) -> Iterator[DocumentResult]:
        """A run's documents in the dataset's order: all of them, or those with these ids."""

    def why_superseded(self, run: RunResult) -> str | None:
        """What has changed since the run, or None if it is current."""
