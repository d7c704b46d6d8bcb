"""Rebuild the bundled fit of `calibrated`: fit_calibrated.py CROSS_SCORED.jsonl

Its input comes from cross_score_pairs.py.
"""

import json
import sys
from collections import defaultdict
from pathlib import Path
from statistics import fmean

from lacpd_bench import Document, detector_tag, load_dataset
from lacpd_datasets.sampling import draw
from lacpd_datasets.splicing import Material
from lacpd_plugins.segmenters.calibrated import BUNDLED_FIT, Calibrated

# Shorter pairs would calibrate the threshold on fragments, which are seldom flagged.
FEWEST_SENTENCES = 4
FEWEST_FAMILIES = 30


def materials(cross_scored: Path) -> list[Material]:
    """One seeded choice of pair from each family, among those long enough on both sides."""
    families = defaultdict(list)
    for pair in load_dataset(cross_scored).documents():
        material = Material.of(pair.id, str(pair.family), pair)
        if material and min(map(len, material.positions.values())) >= FEWEST_SENTENCES:
            families[pair.family].append(material)
    return [min(pairs, key=lambda pair: draw(pair.name)) for pairs in families.values()]


def harder_domains(pairs: list[Material]) -> set[str]:
    """The two thirds of the domains whose human writers score highest.

    A threshold set on all domains is held down by informal writing, which is never flagged, and
    then flags formal writers at several times the stated rate.
    """
    scores = defaultdict(list)
    for pair in pairs:
        if trajectory := pair.source.trajectory:
            scores[pair.source.condition].append(trajectory.scores[pair.positions["H"]].mean())
    common = [domain for domain in scores if len(scores[domain]) >= FEWEST_FAMILIES]
    common.sort(key=lambda domain: fmean(scores[domain]))
    return set(scores) - set(common[: len(common) // 3])


def fitting_documents(pairs: list[Material]) -> tuple[list[Document], list[Document]]:
    """The splices that fit the model, and the all-human ones that set its threshold."""
    splices = [(pair, item) for pair in pairs for item in pair.splices(seed=0)]
    harder = harder_domains(pairs)
    humans = [
        item for pair, item in splices if pair.source.condition in harder and not item.labels.any()
    ]
    return [item for _, item in splices], humans


def fitted(segmenter: Calibrated, documents: list[Document]) -> Calibrated:
    trajectories = [item.trajectory for item in documents if item.trajectory]
    return segmenter.fit(trajectories, [item.labels for item in documents])


if __name__ == "__main__":
    if len(sys.argv) != 2:
        sys.exit(__doc__)
    splices, humans = fitting_documents(materials(Path(sys.argv[1])))
    state = fitted(fitted(Calibrated(), splices), humans).state or {}
    text = json.dumps({"detector": detector_tag("ngram"), **state})
    BUNDLED_FIT.write_text(text + "\n", encoding="utf-8", newline="\n")
