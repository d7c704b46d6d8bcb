import numpy as np
import pytest
from nltk.tokenize import TextTilingTokenizer
from sklearn.feature_extraction.text import ENGLISH_STOP_WORDS

from lacpd_bench import Trajectory, UsageError, letters, load_segmenter
from lacpd_plugins.segmenters.texttiling import cohesion, topic_gaps

TOPICS = [
    ["oven", "flour", "yeast", "dough", "crust", "the", "and"],
    ["orbit", "comet", "lens", "moon", "dust", "the", "of"],
    ["court", "judge", "appeal", "jury", "crust", "the", "in"],
]


def topical_sentences(seed, each=24):
    rng = np.random.default_rng(seed)
    return [" ".join(rng.choice(topic, 10)) for topic in TOPICS for _ in range(each)]


def segment(sentences, scores=None):
    scores = range(len(sentences)) if scores is None else scores
    trajectory = Trajectory(scores, [10] * len(sentences), sentences)
    return load_segmenter("texttiling").segment(trajectory)


@pytest.mark.parametrize(("seed", "w", "k"), [(0, 20, 10), (1, 13, 3), (2, 7, 4), (3, 20, 17)])
def test_cohesion_and_gaps_agree_with_nltk(seed, w, k):
    text = "\n\n".join(topical_sentences(seed))
    peer = TextTilingTokenizer(w, k, stopwords=ENGLISH_STOP_WORDS, demo_mode=True)
    cosines, _, depths, marks = peer.tokenize(text)
    ours = cohesion(text.split(), w, k)
    assert ours == pytest.approx(cosines)
    # nltk also marks gaps of no depth when its cutoff falls below 0.
    assert topic_gaps(ours) == [gap for gap, mark in enumerate(marks) if mark and depths[gap] > 0]


def test_it_cuts_between_topics_and_labels_by_score():
    found = segment(topical_sentences(0), np.repeat([0, 1, 0], 24))
    assert {24, 48} <= set(found.cuts)
    assert letters(found.labels) == "H" * 24 + "L" * 24 + "H" * 24


@pytest.mark.parametrize(
    "sentences",
    [
        ["Bread rises.", "Comets fall.", "Juries wait."],
        ["", "...", "12"],
        ["bread rises " * 500],
        ["Bread rises slowly overnight."] * 200,
        ["It is what it is."] * 200,
    ],
)
def test_short_or_unchanging_text_is_one_segment(sentences):
    assert segment(sentences).cuts == ()


def test_scores_without_text_are_refused():
    with pytest.raises(UsageError, match="needs the sentences"):
        load_segmenter("texttiling").segment(Trajectory([0, 1], [5, 5]))
