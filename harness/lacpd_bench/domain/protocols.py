"""What a plugin of each kind provides. A plugin is a frozen dataclass; its fields are its options.

Beyond these methods, the harness looks for the optional members listed in docs/plugins.md.
"""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Protocol, runtime_checkable

from numpy.typing import ArrayLike

from lacpd_bench.domain.document import Document
from lacpd_bench.domain.segmentation import Segmentation
from lacpd_bench.domain.trajectory import Floats, Trajectory

FITTED = "lacpd_bench.fitted"


def fitted_field() -> Any:
    """A field that `fit` fills, None until then. It counts in the identity but is no option."""
    return field(default=None, repr=False, metadata={FITTED: True})


@runtime_checkable
class Dataset(Protocol):
    def documents(self) -> Iterable[Document]: ...


@runtime_checkable
class Detector(Protocol):
    def score(self, sentences: Sequence[str]) -> Trajectory:
        """Score unrelated sentences, each on its own, in the order given."""


@runtime_checkable
class TrainableDetector(Protocol):
    @property
    def training_options(self) -> type:
        """The dataclass that `train --set` fills and `train` receives."""

    def train(self, documents: Sequence[Document], output: Path, options: Any) -> str:
        """Write a trained detector into `output`, and return the spec that loads it."""


@runtime_checkable
class Segmenter(Protocol):
    def segment(self, trajectory: Trajectory) -> Segmentation: ...


@dataclass(frozen=True, slots=True)
class Outcome:
    """One document's truth and prediction, as a metric sees them."""

    truth: Segmentation
    prediction: Segmentation
    trajectory: Trajectory


@runtime_checkable
class Metric(Protocol):
    """Statistics for each document, and a function of their sums."""

    def statistics(self, outcome: Outcome) -> Sequence[float]: ...

    def value(self, *sums: Floats) -> ArrayLike:
        """Gets an array for each statistic, and works element-wise. NaN means undefined."""
