"""The plugin contract. A plugin is a frozen dataclass, and its fields are its options.

`Dataset`, `Detector` (or `DocumentDetector`), `Segmenter` and `Metric` are required of their kinds.
Every other protocol is optional: the harness uses a member where a plugin has it. Nothing needs to
inherit from them. Declare constants as `ClassVar`s or properties, so that they are not options.
"""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Protocol, Self, runtime_checkable

from numpy.typing import ArrayLike

from lacpd_bench.domain.document import Document
from lacpd_bench.domain.labels import Labels
from lacpd_bench.domain.segmentation import Segmentation
from lacpd_bench.domain.trajectory import Floats, Integers, Trajectory

FITTED = "lacpd_bench.fitted"


def fitted_field() -> Any:
    """Declare a dataclass field that `fit` fills. It counts in the cache key but is no option.

    Returns:
        A field whose default is None.

    Example:
        ```python
        @dataclass(frozen=True)
        class Threshold:
            level: float | None = fitted_field()
        ```
    """
    return field(default=None, repr=False, metadata={FITTED: True})


# Any kind of plugin


@runtime_checkable
class ChecksAvailability(Protocol):
    """A plugin that needs something which may not be installed."""

    @staticmethod
    def unavailable() -> str | None:
        """Return why the plugin cannot run here and how to fix that, or None if it can."""


@runtime_checkable
class Versioned(Protocol):
    """A plugin that declares when its results change."""

    @property
    def version(self) -> str:
        """Part of the cache key. Raise it when an edit changes a detector's scores."""


@runtime_checkable
class Fingerprinted(Protocol):
    """A plugin whose results depend on files, such as weights."""

    def fingerprint(self) -> str | None:
        """Return a digest of those files. It is asked at each run, so it must load no model."""


@runtime_checkable
class HasPathOptions(Protocol):
    """A `Fingerprinted` plugin that gives the same results wherever its files are."""

    @property
    def path_options(self) -> tuple[str, ...]:
        """The options whose files the fingerprint covers. Their paths stay out of the cache key."""


@runtime_checkable
class HasRuntimeOptions(Protocol):
    """A plugin with options that cannot change a result, such as `device`."""

    @property
    def not_in_identity(self) -> tuple[str, ...]:
        """The options that stay out of the cache key and of the row's spec."""


# Datasets


@runtime_checkable
class Dataset(Protocol):
    """A source of labelled documents."""

    def documents(self) -> Iterable[Document]:
        """Yield the documents lazily, with unique ids, and the same ones at each call."""


@runtime_checkable
class HasDisplayName(Protocol):
    """A dataset that tables name by something other than its spec."""

    def display_name(self) -> str | None:
        """Return the name, or None for the spec."""


@runtime_checkable
class SuggestsDetectors(Protocol):
    """A dataset that the default detector does not suit."""

    @property
    def suggested_detectors(self) -> tuple[str, ...]:
        """Specs that run beside the default detector where the user names none."""


@runtime_checkable
class ScoredCopy(Protocol):
    """A copy of another dataset without its text, as one detector scored it."""

    @property
    def copy_of(self) -> str:
        """The `data_digest` of the original."""

    @property
    def leaked_sentences(self) -> int:
        """How many of the original's long sentences that detector was trained on."""


@runtime_checkable
class HasScoredCopies(Protocol):
    """A dataset that holds `ScoredCopy`s of others, for a suite's `scores_from`."""

    def copies(self) -> Mapping[tuple[str, str], str]:
        """Return the spec of each copy, by the specs of its original and its detector."""


# Detectors


@runtime_checkable
class Detector(Protocol):
    """Scores each sentence on its own. Scores are cached by sentence."""

    def score(self, sentences: Sequence[str]) -> Trajectory:
        """Score unrelated sentences.

        Args:
            sentences: Sentences from any number of documents.

        Returns:
            A score (higher is more like an LLM) and a length in tokens for each, in order.
        """


@runtime_checkable
class DocumentDetector(Protocol):
    """Scores whole documents, and needs no `score`. Scores are cached by document."""

    def score_documents(self, documents: Sequence[Sequence[str]]) -> Sequence[Trajectory]:
        """Score unrelated documents.

        Args:
            documents: The sentences of each document.

        Returns:
            One trajectory a document, in order. It must not depend on the other documents.
        """


@runtime_checkable
class OptionallyWholeDocuments(Protocol):
    """A `DocumentDetector` that, with some options, scores sentence by sentence."""

    @property
    def whole_documents(self) -> bool:
        """False to have `score` or `score_in_context` called in place of `score_documents`."""


@runtime_checkable
class ContextDetector(Protocol):
    """Scores a sentence after a fixed number of earlier ones."""

    @property
    def context(self) -> int:
        """The number of earlier sentences. At 0, `score` is called."""

    def score_in_context(
        self, sentences: Sequence[str], contexts: Sequence[Sequence[str]]
    ) -> Trajectory:
        """Return a score and a length for each sentence, given the sentences before it."""


@runtime_checkable
class HasBatchSize(Protocol):
    """A detector that chooses how much it is given at once."""

    @property
    def batch_sentences(self) -> int:
        """The most sentences in a call and a commit. A whole document is never split."""


@runtime_checkable
class NeedsPreparation(Protocol):
    """A detector that downloads something before it can score."""

    def prepare(self) -> None:
        """Fetch what scoring needs. Called only when something must be scored.

        Raises:
            BenchError: It cannot be had. The message is one line that gives the fix.
        """


@runtime_checkable
class ReportsDevice(Protocol):
    """A detector that can run on several devices."""

    def device_used(self) -> str:
        """Return the device to record with the run. Asked only after scoring."""


@runtime_checkable
class ReplaysDataset(Protocol):
    """A detector that stands for the scores which a dataset carries."""

    @property
    def replays_dataset(self) -> bool:
        """True to use the dataset's own trajectories, and never call `score`."""


@runtime_checkable
class TrainableDetector(Protocol):
    """A detector that `lacpd-bench train` can fit."""

    @property
    def training_options(self) -> type:
        """The dataclass that `train --set` fills and `train` receives."""

    def train(self, documents: Sequence[Document], output: Path, options: Any) -> str:
        """Write a trained detector into `output`, and return the spec that loads it."""


@runtime_checkable
class HasTrainingDigests(Protocol):
    """A detector that bundles the digests of its training text, for the leak check."""

    def training_digests(self) -> Path | None:
        """Return the `training-digests.bin` that `lacpd-bench train` wrote, if there is one."""


# Segmenters


@runtime_checkable
class Segmenter(Protocol):
    """Turns one document's scores into labels and cuts."""

    def segment(self, trajectory: Trajectory) -> Segmentation:
        """Label a document.

        Args:
            trajectory: Its scores and lengths, and its sentences where the dataset has text.

        Returns:
            One label a sentence.
        """


@runtime_checkable
class OracleSegmenter(Protocol):
    """A segmenter that can be told the true number of boundaries. It gets an oracle-K row."""

    def segment_with_count(self, trajectory: Trajectory, count: int) -> Segmentation:
        """Return a segmentation with exactly `count` cuts."""


@runtime_checkable
class LabelsGivenCuts(Protocol):
    """A segmenter that labels segments otherwise than `Segmentation.from_cuts`."""

    def segment_with_cuts(self, trajectory: Trajectory, cuts: Sequence[int]) -> Segmentation:
        """Return its labelling of the given cuts, for the diagnostics."""


@runtime_checkable
class NeedsText(Protocol):
    """A segmenter that reads the sentences."""

    @property
    def needs_text(self) -> bool:
        """True to be skipped, with the reason, on a dataset that has no text."""


@runtime_checkable
class NullBaseline(Protocol):
    """A segmenter that ignores the scores."""

    @property
    def null_baseline(self) -> bool:
        """True to be shown as a floor for the others."""


@runtime_checkable
class HasMinimumLength(Protocol):
    """A segmenter that cannot cut a short document."""

    @property
    def shortest_cuttable(self) -> int | None:
        """The fewest sentences that it can cut. A run counts the documents below that."""


@runtime_checkable
class AdaptsToDetector(Protocol):
    """A segmenter that bundles something for particular detectors."""

    def for_detector(self, tag: str | None) -> Self:
        """Return a copy set up for a detector. Called before `fit`.

        Args:
            tag: `detector_tag(spec)`, or under `recorded` the dataset's `scored_by`. It reads
                `SPEC@KEY`, and equal keys mean equal scores.
        """


@runtime_checkable
class TrainableSegmenter(Protocol):
    """A segmenter that `--fit-on` can fit."""

    def fit(self, trajectories: Sequence[Trajectory], labels: Sequence[Labels]) -> Self | None:
        """Return a fitted copy, or None after changing itself.

        The state is stored as JSON, so it may hold numbers, text, arrays, and lists, tuples and
        dicts of them.
        """


@runtime_checkable
class FitsOnDocuments(Protocol):
    """A trainable segmenter that also needs the documents' conditions and families."""

    def fit_documents(self, documents: Sequence[Document]) -> Self | None:
        """Called in place of `fit`. Each document has its `trajectory`."""


@runtime_checkable
class ChecksReadiness(Protocol):
    """A segmenter that cannot always run, as for want of a fit."""

    def not_ready(self) -> str | None:
        """Return why it must not run and the way out, or None. Asked after fitting."""


@runtime_checkable
class HasSegmentDefaults(Protocol):
    """A segmenter with other defaults on a user's own text than in a benchmark."""

    @property
    def segment_defaults(self) -> Mapping[str, str]:
        """Option values, as text, that `segment` uses where the spec does not set them."""


@runtime_checkable
class HasCaveat(Protocol):
    """A segmenter that can say how far to trust it."""

    def caveat(self) -> str | None:
        """Return the caveat that `segment` prints with its verdicts."""


# Metrics


@dataclass(frozen=True, slots=True)
class Outcome:
    """One document, as a metric sees it.

    Attributes:
        truth: The true labels.
        prediction: The segmenter's labels and cuts.
        trajectory: The scores that the segmenter was given.
    """

    truth: Segmentation
    prediction: Segmentation
    trajectory: Trajectory


@runtime_checkable
class Metric(Protocol):
    """A few statistics for each document, and a function of their sums."""

    def statistics(self, outcome: Outcome) -> Sequence[float]:
        """Return the same number of finite statistics for every document."""

    def value(self, *sums: Floats) -> ArrayLike:
        """Compute the metric, element-wise.

        Args:
            *sums: One array for each statistic, with an entry for each bootstrap resample.

        Returns:
            One value an entry. NaN means undefined.
        """


@runtime_checkable
class PooledMetric(Protocol):
    """A metric of the detector alone, such as AUROC. It needs no `statistics`."""

    def pooled_statistics(self, scores: Floats, labels: Labels, starts: Integers) -> ArrayLike:
        """Return one row of statistics a document.

        Args:
            scores: The sentence scores of a group of documents, end to end.
            labels: Their true labels.
            starts: The index at which each document starts.
        """


@runtime_checkable
class HasDirection(Protocol):
    """A metric for which higher may not be better."""

    @property
    def higher_is_better(self) -> bool | None:
        """True, which is the default; False; or None for a metric that is best near zero."""


@runtime_checkable
class HasColumnTitle(Protocol):
    """A metric whose column is headed otherwise than by its name."""

    @property
    def column_title(self) -> str:
        """A short title, such as "Token error". Options and the direction's arrow follow it."""


@runtime_checkable
class RateMetric(Protocol):
    """A metric that is a rate. It gets a binomial interval, which has a width at 0 of n."""

    def trials(self, *sums: Floats) -> ArrayLike:
        """Return the rate's denominator, element-wise like `value`."""
