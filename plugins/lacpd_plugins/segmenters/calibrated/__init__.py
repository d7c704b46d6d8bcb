"""Our segmenter: absolute labels, any number of boundaries, and a set rate of false alarms."""

import json
from collections.abc import Sequence
from dataclasses import asdict, dataclass, replace
from functools import cache, cached_property
from pathlib import Path
from typing import Annotated, Any, Self

import numpy as np

from lacpd_bench import (
    BenchError,
    Floats,
    Labels,
    Segmentation,
    Trajectory,
    fitted_field,
    note,
)
from lacpd_plugins.segmenters.calibrated import advice, gate
from lacpd_plugins.segmenters.calibrated.model import Model
from lacpd_plugins.segmenters.calibrated.oracle import best_labels

BUNDLED_FIT = Path(__file__).with_name("ngram.json")


@dataclass(frozen=True)
class Calibrated:
    """A mixture of hidden Markov models, with its false alarms held to a chosen rate."""

    false_alarm: Annotated[float, "the share of all-human documents that may be flagged"] = 0.05
    # None stands for the bundled fit. A state without a model names the detector that lacks one.
    state: dict[str, Any] | None = fitted_field()

    def __post_init__(self) -> None:
        if not 1e-9 <= self.false_alarm < 1:
            raise ValueError("false_alarm must be above 0 and below 1, such as 0.05")

    def for_detector(self, tag: str | None) -> Self:
        if self.state is not None and "detector" not in self.state:
            return self  # The caller's own fit.
        bundled = _bundled_state()
        return replace(self, state=bundled if tag == bundled["detector"] else {"detector": tag})

    def not_ready(self) -> str | None:
        if "model" not in self._state:
            return advice.no_fit(self._state["detector"])
        return advice.too_few(len(self._state["suspicions"]), self.false_alarm)

    def fit(self, trajectories: Sequence[Trajectory], labels: Sequence[Labels]) -> Self:
        """Fit the model and the threshold. All-human data sets the threshold alone."""
        humans = _human_documents(trajectories, labels, gate.documents_needed(self.false_alarm))
        if reason := advice.too_few(len(humans), self.false_alarm):
            raise BenchError(f"Cannot fit 'calibrated': {reason}")
        if any(truth.any() for truth in labels):
            model = Model.fit(trajectories, labels)
        elif "model" in self._state:
            model = Model.from_dict(self._state["model"])
        else:
            raise BenchError(advice.ONLY_HUMAN)
        suspicions = sorted(map(gate.suspicion, model.evidence_on_each(humans)))
        state = {"model": asdict(model), "suspicions": suspicions}
        return replace(self, state=state)

    def segment(self, trajectory: Trajectory) -> Segmentation:
        probabilities = self._probabilities(trajectory)
        return Segmentation(probabilities > 0.5, probabilities=probabilities)

    def segment_with_count(self, trajectory: Trajectory, count: int) -> Segmentation:
        if not count:
            return self.segment_with_cuts(trajectory, ())
        if not 0 < count < len(trajectory):
            raise ValueError(f"{len(trajectory)} sentences cannot have {count} boundaries")
        gains, llm_first = self.model.evidence(trajectory).log_ratio, self.model.shapes.llm_first
        gains[0] += np.log(llm_first / (1 - llm_first))
        return Segmentation(best_labels(gains, count))

    def segment_with_cuts(self, trajectory: Trajectory, cuts: Sequence[int]) -> Segmentation:
        """Label each segment by the mean probability of its sentences."""
        sizes = np.diff([0, *cuts, len(trajectory)])
        totals = np.bincount(np.repeat(range(len(sizes)), sizes), self._probabilities(trajectory))
        return Segmentation(np.repeat(totals > sizes / 2, sizes), cuts)

    @cached_property
    def model(self) -> Model:
        if reason := self.not_ready():
            raise BenchError(f"Cannot run 'calibrated': {reason}")
        return Model.from_dict(self._state["model"])

    @property
    def _state(self) -> dict[str, Any]:
        return _bundled_state() if self.state is None else self.state

    def _probabilities(self, trajectory: Trajectory) -> Floats:
        if not len(trajectory):
            return np.empty(0)
        evidence = self.model.evidence(trajectory)
        threshold = gate.conformal_threshold(self._state["suspicions"], self.false_alarm)
        return gate.probabilities(evidence, threshold)


@cache
def _bundled_state() -> dict[str, Any]:
    return dict(json.loads(BUNDLED_FIT.read_text(encoding="utf-8")))


def _human_documents(
    trajectories: Sequence[Trajectory], labels: Sequence[Labels], needed: int
) -> list[Trajectory]:
    """The distinct all-human documents. If they are too few, the human parts of the rest too."""
    whole, parts = {}, {}
    for trajectory, truth in zip(trajectories, labels, strict=True):
        if not truth.all():
            human = Trajectory(trajectory.scores[truth == 0], trajectory.lengths[truth == 0])
            parts[human.scores.tobytes()] = human
            if not truth.any():
                whole[human.scores.tobytes()] = human
    if len(whole) >= needed or len(parts) == len(whole):
        return list(whole.values())
    note(advice.HUMAN_PARTS)
    return list(parts.values())
