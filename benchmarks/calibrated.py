"""`calibrated` on the public sets: accuracy, false alarms, and speed. calibrated.py DATA_DIR"""

import sys
import tempfile
import time
from collections.abc import Callable, Sequence
from pathlib import Path

import numpy as np
from tabulate import tabulate

from lacpd_bench import Segmenter, Trajectory, load_dataset, load_detector, load_segmenter, run
from lacpd_plugins.segmenters.calibrated import Calibrated, gate

LEVELS = (0.01, 0.02, 0.05, 0.1, 0.2)
SEGMENTERS = ["la-cpd", *(f"calibrated:false_alarm={level}" for level in LEVELS)]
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


def cells(dataset: str | Path, metric: str, style: str, db: Path) -> list[str]:
    rows = run(dataset, segmenters=SEGMENTERS, oracle=False, db=db)
    return [format(row.metrics[metric].value, style) for row in rows]


def curve_rows(data_dir: Path, db: Path) -> list[list[str]]:
    rows = [["`claude-mixed`, AI-F1", *cells("demo:source=claude-mixed", "ai-f1", ".3f", db)]]
    for name in MIXED_SETS:
        rows.append([f"`{name}`, accuracy", *cells(f"demo:source={name}", "acc", ".3f", db)])
    for name, title in HUMAN_SETS.items():
        flagged = cells(data_dir / "human" / f"{name}.jsonl", "false-alarms", ".1%", db)
        rows.append([f"{title}, flagged", *flagged])
    return rows


def recalibrated_rows(data_dir: Path) -> list[list[str]]:
    rows = []
    for name, title in HUMAN_SETS.items():
        documents = load_dataset(data_dir / "human" / f"{name}.jsonl").documents()
        texts = [item.sentences or () for item in documents if len(item) > 1]
        rates = rates_on_the_other_half(list(map(load_detector("ngram").score, texts)))
        rows.append(
            [title, f"{len(texts):,}", f"{np.mean(rates):.1%}", f"{np.quantile(rates, 0.95):.1%}"]
        )
    return rows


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
    data_dir = Path(sys.argv[1])
    with tempfile.TemporaryDirectory() as scratch:
        table(curve_rows(data_dir, Path(scratch, "db")), ["Set", "`la-cpd`", *map(str, LEVELS)])
    table(recalibrated_rows(data_dir), ["Set", "Documents", "Flagged, mean", "95th percentile"])
    peers = [Calibrated(), load_segmenter("la-cpd")]
    speeds = [speed_row(size, peers) for size in (30, 5_000, 100_000, 1_000_000)]
    table(speeds, ["Sentences", "`calibrated`", "`la-cpd`"])
