"""Score each pair with an ngram that saw neither its domain nor its family.

    cross_score_pairs.py DATA_DIR OUTPUT.jsonl

The bundled weights know every pair, so `calibrated` is fitted on these scores in their place.
"""

import json
import sys
from collections import Counter
from collections.abc import Iterator, Sequence
from pathlib import Path

from lacpd_bench import Document, Spec, Trajectory, letters, load_dataset, use_settings
from lacpd_bench.runner.training import without_overlap
from lacpd_plugins.detectors.ngram.training import TrainingOptions, fit_model

FOLDS = 3


def clean_pairs(data_dir: Path) -> list[Document]:
    """The pairs that the bundled weights were trained on."""
    files = [data_dir / "alta-2024" / "first-200.json", *(data_dir / "human").glob("*.jsonl")]
    pilot = Spec("roft", {"path": str(data_dir / "roft-pilot" / "pilot.csv")})
    reported: list[str | Spec | Path] = ["claude-squad", "claude-wp", "claude-xsum", pilot, *files]
    with use_settings(data_dir=data_dir):
        reserved = [item for spec in reported for item in load_dataset(spec).documents()]
        return without_overlap(list(load_dataset("pairs").documents()), reserved)


def cross_scored(documents: Sequence[Document]) -> Iterator[tuple[Document, Trajectory]]:
    domains = [name for name, _ in Counter(item.condition for item in documents).most_common()]
    for fold in range(FOLDS):
        held_out = [item for item in documents if item.condition in domains[fold::FOLDS]]
        families = {item.family for item in held_out}
        rest = [item for item in documents if item.family not in families]
        model = fit_model(rest, TrainingOptions())
        for document in held_out:
            yield document, model.score(document.sentences or ())


def write(documents: Sequence[Document], output: Path) -> None:
    with output.open("w", encoding="utf-8") as stream:
        for document, trajectory in cross_scored(documents):
            record = {
                "id": document.id,
                "condition": document.condition,
                "family": document.family,
                "labels": letters(document.labels),
                "scores": trajectory.scores.tolist(),
                "lengths": trajectory.lengths.tolist(),
            }
            print(json.dumps(record), file=stream)


if __name__ == "__main__":
    if len(sys.argv) != 3:
        sys.exit(__doc__)
    write(clean_pairs(Path(sys.argv[1])), Path(sys.argv[2]))
