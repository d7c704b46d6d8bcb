"""Rebuild the `demo` dataset from the bundled ngram weights: build_demo.py DATA_DIR"""

import json
import sys
from collections.abc import Iterator
from pathlib import Path

from lacpd_bench import Spec, detector_tag, letters, load_dataset, load_detector, use_settings
from lacpd_datasets.demo import FILE


def sources(data_dir: Path) -> dict[str, Spec]:
    claude = ("claude-squad", "claude-wp", "claude-xsum", "claude-mixed")
    return {
        **{name: Spec(name) for name in claude},
        "alta": Spec("file", {"path": str(data_dir / "alta-2024" / "first-200.json")}),
        "roft-pilot": Spec("roft", {"path": str(data_dir / "roft-pilot" / "pilot.csv")}),
    }


def demo_lines(data_dir: Path) -> Iterator[str]:
    detector, tag = load_detector("ngram"), detector_tag("ngram")
    for source, spec in sources(data_dir).items():
        with use_settings(data_dir=data_dir):
            documents = [item for item in load_dataset(spec).documents() if len(item) > 1]
        for document in documents:
            trajectory = detector.score(document.sentences or ())
            record = {
                "id": f"{source}/{document.id}",
                "condition": source,
                "family": document.family,
                "labels": letters(document.labels),
                "scores": trajectory.scores.tolist(),
                "lengths": trajectory.lengths.tolist(),
                "scored_by": tag,
            }
            present = {key: value for key, value in record.items() if value is not None}
            yield json.dumps(present, separators=(",", ":")) + "\n"


if __name__ == "__main__":
    if len(sys.argv) != 2:
        sys.exit(__doc__)
    FILE.write_text("".join(demo_lines(Path(sys.argv[1]))), encoding="utf-8", newline="\n")
