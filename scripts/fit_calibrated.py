"""Rebuild the bundled fit of `calibrated`: fit_calibrated.py CROSS_SCORED.jsonl

Its input comes from cross_score_pairs.py.
"""

import json
import sys
from collections import defaultdict
from pathlib import Path

from lacpd_bench import Document, detector_tag, load_dataset
from lacpd_datasets.sampling import draw
from lacpd_datasets.splicing import Material
from lacpd_plugins.segmenters.calibrated import BUNDLED_FIT, Calibrated

# Shorter pairs would calibrate the threshold on fragments, which are seldom flagged.
FEWEST_SENTENCES = 4


def materials(cross_scored: Path) -> list[Material]:
    """One seeded choice of pair from each family, among those long enough on both sides."""
    families = defaultdict(list)
    for pair in load_dataset(cross_scored).documents():
        material = Material.of(pair.id, str(pair.family), pair)
        if material and min(map(len, material.positions.values())) >= FEWEST_SENTENCES:
            families[pair.family].append(material)
    return [min(pairs, key=lambda pair: draw(pair.name)) for pairs in families.values()]


def fitted_on(documents: list[Document]) -> Calibrated:
    trajectories = [item.trajectory for item in documents if item.trajectory]
    return Calibrated().fit(trajectories, [item.labels for item in documents])


if __name__ == "__main__":
    if len(sys.argv) != 2:
        sys.exit(__doc__)
    splices = [item for pair in materials(Path(sys.argv[1])) for item in pair.splices(seed=0)]
    state = {"detector": detector_tag("ngram"), **(fitted_on(splices).state or {})}
    BUNDLED_FIT.write_text(json.dumps(state) + "\n", encoding="utf-8", newline="\n")
