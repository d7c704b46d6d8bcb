import pickle
from itertools import groupby

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from lacpd_bench import Document, Segmentation, Trajectory
from lacpd_bench.domain.packing import PackedPrediction


@given(st.lists(st.booleans(), min_size=1, max_size=40))
def test_boundaries_and_spans_follow_from_the_labels(labels):
    segmentation = Segmentation(labels)
    runs = [list(run) for _, run in groupby(range(len(labels)), key=labels.__getitem__)]
    assert segmentation.boundaries == segmentation.cuts == tuple(run[0] for run in runs[1:])
    assert segmentation.spans == tuple((run[0], run[-1] + 1) for run in runs if labels[run[0]])


@given(st.lists(st.booleans(), min_size=1, max_size=40))
def test_a_prediction_survives_packing(labels):
    chances = np.arange(len(labels)) / 64
    original = Segmentation(labels, range(1, len(labels)), chances)
    restored = PackedPrediction.of(original).unpack(len(labels))
    assert restored.labels.tolist() == labels
    assert restored.cuts == original.cuts
    assert restored.probabilities.tolist() == chances.tolist()


def test_a_trajectory_cannot_be_changed_even_after_pickling():
    source = np.array([1.0, 2.0])
    trajectory = pickle.loads(pickle.dumps(Trajectory(source, [3, 4], ["a", "b"])))
    source[0] = 9
    assert trajectory.scores.tolist() == [1, 2]
    assert trajectory.sentences == ("a", "b")
    with pytest.raises(ValueError, match="WRITEABLE"):
        trajectory.scores.setflags(write=True)


@pytest.mark.parametrize(
    ("build", "cause"),
    [
        (lambda: Trajectory([1, np.nan], [1, 1]), "score 2 is nan"),
        (lambda: Trajectory([1, 2], [1]), "2 scores but 1 lengths"),
        (lambda: Trajectory([1, 2], [1, -1]), "whole numbers"),
        (lambda: Trajectory([1, 2], [1, 1.5]), "whole numbers"),
        (lambda: Segmentation([0, 2]), "0 .human. or 1"),
        (lambda: Segmentation("HXL"), "only H and L"),
        (lambda: Segmentation("HL", cuts=[2]), "from 1 to 1"),
        (lambda: Segmentation("HL", probabilities=[0, 2]), "from 0 to 1"),
        (lambda: Document("a", "HL"), "sentences or scores"),
        (lambda: Document("a", "HL", ["one"]), "1 sentences but 2 labels"),
        (lambda: Document("a", "HL", ["a", "b" * 100_001]), "LACPD_MAX_SENTENCE_CHARS"),
    ],
)
def test_a_wrong_value_is_refused(build, cause):
    with pytest.raises(ValueError, match=cause):
        build()


def test_the_condition_defaults_to_the_label_pattern():
    assert Document("a", "HHLLH", "abcde").condition == "HLH"
