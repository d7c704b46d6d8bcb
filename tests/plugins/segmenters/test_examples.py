"""The worked examples, whose answers come from trying every placement of the cuts."""

import json
from pathlib import Path

import numpy as np
import pytest

from lacpd_bench import Outcome, Segmentation, Trajectory, letters, load_metric, load_segmenter


def read(name):
    lines = (Path(__file__).parent / "examples" / name).read_text().splitlines()
    return [json.loads(line) for line in lines]


@pytest.mark.parametrize(
    "answer", read("answers.jsonl"), ids=lambda row: row["segmenter"] + "+oracle" * row["oracle"]
)
def test_cuts_labels_and_metrics_match_the_answer(answer):
    segmenter = load_segmenter(answer["segmenter"])
    outcomes = {}
    for document in read("trajectories.jsonl"):
        trajectory = Trajectory(document["scores"], document["lengths"])
        truth = Segmentation(document["labels"])
        if answer["oracle"]:
            prediction = segmenter.segment_with_count(trajectory, len(truth.boundaries))
        else:
            prediction = segmenter.segment(trajectory)
        outcomes[document["id"]] = Outcome(truth, prediction, trajectory)

    assert {id: list(o.prediction.cuts) for id, o in outcomes.items()} == answer["cuts"]
    assert {id: letters(o.prediction.labels) for id, o in outcomes.items()} == answer["labels"]
    for name in ("acc", "wd", "ai-f1"):
        metric = load_metric(name)
        sums = np.sum([metric.statistics(outcome) for outcome in outcomes.values()], axis=0)
        assert metric.value(*sums) == pytest.approx(answer[name], abs=1e-6)
