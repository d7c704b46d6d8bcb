"""`calibrated` on the public sets: accuracy, false alarms, and speed. calibrated.py DATA_DIR"""

import sys
import time
from collections.abc import Callable, Sequence
from pathlib import Path

import numpy as np
from tabulate import tabulate

from lacpd_bench import (
    Document,
    Labels,
    Segmenter,
    Trajectory,
    load_dataset,
    load_detector,
    load_segmenter,
)
from lacpd_plugins.segmenters.calibrated import Calibrated, gate

LEVELS = (0.01, 0.02, 0.05, 0.1, 0.2)
MIXED_SETS = ("claude-mixed", "claude-squad", "claude-wp", "claude-xsum", "alta")
HUMAN_SETS = {
    "toefl": "Learners of English (TOEFL)",
    "hewlett": "Eighth-graders",
    "cs224n": "Student abstracts",
    "nyt": "News openings",
}
HALVINGS = 2000


def table(rows: Sequence[Sequence[object]], headers: Sequence[str]) -> None:
    print(tabulate(rows, headers, tablefmt="github", disable_numparse=True), end="\n\n")


def accuracy(documents: Sequence[Document], predictions: Sequence[Labels]) -> str:
    pairs = zip(documents, predictions, strict=True)
    return f"{np.mean([np.mean(item.labels == labels) for item, labels in pairs]):.3f}"


def accuracy_rows() -> list[list[str]]:
    rows = []
    for name in MIXED_SETS:
        documents = list(load_dataset(f"demo:source={name}").documents())
        trajectories = [item.trajectory for item in documents if item.trajectory]
        rival = [load_segmenter("la-cpd").segment(item).labels for item in trajectories]
        cells = [accuracy(documents, labels) for labels in [rival, *at_each_level(trajectories)]]
        rows.append([f"`{name}`, accuracy", *cells])
    return rows


def at_each_level(trajectories: Sequence[Trajectory]) -> list[list[Labels]]:
    segmenters = [Calibrated(false_alarm=level) for level in LEVELS]
    return [[each.segment(item).labels for item in trajectories] for each in segmenters]


def human_rows(data_dir: Path) -> tuple[list[list[str]], list[list[str]]]:
    curve, recalibrated = [], []
    for name, title in HUMAN_SETS.items():
        documents = load_dataset(data_dir / "human" / f"{name}.jsonl").documents()
        texts = [item.sentences or () for item in documents if len(item) > 1]
        trajectories = list(map(load_detector("ngram").score, texts))
        rival = [load_segmenter("la-cpd").segment(item).labels for item in trajectories]
        flagged = [
            f"{np.mean([labels.any() for labels in found]):.1%}"
            for found in [rival, *at_each_level(trajectories)]
        ]
        curve.append([f"{title}, flagged", *flagged])
        rates = rates_on_the_other_half(trajectories)
        recalibrated.append(
            [title, str(len(texts)), f"{np.mean(rates):.1%}", f"{np.quantile(rates, 0.95):.1%}"]
        )
    return curve, recalibrated


def rates_on_the_other_half(trajectories: Sequence[Trajectory]) -> list[float]:
    suspicions = list(map(gate.suspicion, Calibrated().model.evidence_on_each(trajectories)))
    random, rates = np.random.default_rng(0), []
    for _ in range(HALVINGS):
        first, second = np.array_split(random.permutation(suspicions), 2)
        rates.append(float(np.mean(second > gate.conformal_threshold(sorted(first), 0.05))))
    return rates


def cpu_time(call: Callable[[], object], repeats: int) -> float:
    start = time.process_time()
    for _ in range(repeats):
        call()
    return (time.process_time() - start) / repeats


def speed_row(size: int, segmenters: Sequence[Segmenter]) -> list[str]:
    random = np.random.default_rng(0)
    means = np.where(np.arange(size) >= size // 2, 2.0, -1.5)
    trajectory = Trajectory(random.normal(means, 1.5), random.integers(5, 40, size))
    repeats = max(1, 20_000 // size)
    times = [cpu_time(lambda s=s: s.segment(trajectory), repeats) for s in segmenters]
    return [f"{size:,}", *(f"{seconds * 1000:,.2f} ms" for seconds in times)]


if __name__ == "__main__":
    if len(sys.argv) != 2:
        sys.exit(__doc__)
    curve, recalibrated = human_rows(Path(sys.argv[1]))
    table([*accuracy_rows(), *curve], ["Set", "`la-cpd`", *map(str, LEVELS)])
    table(recalibrated, ["Set", "Documents", "Flagged on average", "95th percentile"])
    peers = [Calibrated(), load_segmenter("la-cpd")]
    speeds = [speed_row(size, peers) for size in (30, 5_000, 100_000, 1_000_000)]
    table(speeds, ["Sentences", "`calibrated`", "`la-cpd`"])
