"""The made-up inputs that the checks use. Each call builds them afresh, and the same."""

from collections.abc import Mapping
from itertools import cycle, islice
from typing import NamedTuple

import numpy as np

from lacpd_bench.domain.segmentation import Segmentation
from lacpd_bench.domain.trajectory import Trajectory

SENTENCES = (
    "The ferry was late again, so we ate our sandwiches on the pier.",
    "Furthermore, a reliable timetable plays a crucial role in supporting island communities.",
    "Nobody minded much.",
    "My brother counted eleven gulls, lost count, and started over while the tide crept up the "
    "slipway and the man in the ticket hut went on with his crossword.",
    "Was it worth £4.50?",
)
ODD_SENTENCES = {
    "a sentence of one word": "Yes",
    "a sentence with no word": "…",
    "an empty sentence": "",
    "a sentence in other scripts": "Το πλοίο 迟到了 🚢",
}


class Sample(NamedTuple):
    trajectory: Trajectory
    truth: Segmentation


def sample(labels: str, with_text: bool = True, seed: int = 0) -> Sample:
    """Noisy scores that are higher where the label is L."""
    truth, random = Segmentation(labels), np.random.default_rng([seed, len(labels)])
    scores = 4.0 * truth.labels - 2 + random.normal(size=len(truth))
    sentences = islice(cycle(SENTENCES), len(truth)) if with_text else None
    return Sample(Trajectory(scores, random.integers(4, 35, len(truth)), sentences), truth)


def ordinary(with_text: bool = True, seed: int = 0) -> Mapping[str, Sample]:
    patterns = {
        "a human document": "H" * 16,
        "an LLM's document": "L" * 14,
        "a document with one boundary": "H" * 9 + "L" * 11,
        "a document that opens with an LLM": "L" * 12 + "H" * 8,
        "a document with three boundaries": "H" * 7 + "L" * 15 + "H" * 9 + "L" * 13,
    }
    return {name: sample(labels, with_text, seed) for name, labels in patterns.items()}


def tiny(with_text: bool = True) -> Mapping[str, Sample]:
    patterns = ("HH", "HL", "LL", "HLH", "HHLLL", "HHHHHLLLLLL", "HHHHHHLLLLLL")
    return {
        f"the {len(labels)} sentences {labels}": sample(labels, with_text) for labels in patterns
    }


def degenerate(with_text: bool = True) -> Mapping[str, Sample]:
    """Equal scores, and sentences with no tokens."""
    plain, truth = sample("H" * 8 + "L" * 8, with_text)
    variants = {
        "scores that are all 0": (np.zeros(16), plain.lengths),
        "scores that are all 0.1": (np.full(16, 0.1), plain.lengths),
        "lengths that are all 0": (plain.scores, np.zeros(16)),
        "some lengths of 0": (plain.scores, plain.lengths * (np.arange(16) % 3 > 0)),
    }
    return {
        name: Sample(Trajectory(scores, lengths, plain.sentences), truth)
        for name, (scores, lengths) in variants.items()
    }


def contents(trajectory: Trajectory | None) -> object:
    """A value that is equal for equal trajectories."""
    if trajectory is None:
        return None
    return trajectory.scores.tobytes(), trajectory.lengths.tobytes(), trajectory.sentences
