import subprocess
import sys

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from lacpd_bench import Document, InputError, detector_tag
from lacpd_plugins.detectors.ngram import BUNDLED, Ngram
from lacpd_plugins.detectors.ngram.model import FILE_NAME
from lacpd_plugins.detectors.ngram.training import TrainingOptions, balanced_weights

PLAIN = '"We don\'t know," she said — and left.'


def toy_documents(human="turnips", llm="tapestry"):
    return [
        Document(str(n), "HL", [f"We grew {n} {human} there.", f"We grew {n} {llm} there."])
        for n in range(30)
    ]


def test_the_bundled_weights_are_small_and_tell_the_obvious_apart():
    assert (BUNDLED / FILE_NAME).stat().st_size <= 4_000_000
    human, llm = (
        Ngram()
        .score(
            [
                "we went there last tuesday and it was ok i guess, but my dad didnt like it",
                "This vibrant tapestry underscores the role of community, fostering resilience.",
            ]
        )
        .scores
    )
    assert human < -2 < 2 < llm


@pytest.mark.parametrize(
    "dressed",
    [
        "“We don’t know,” she said—and left.",
        "`` We do n't know , '' she said -- and left .",
        '  "We don\'t\n know,"\tshe\xa0said - and\\nleft.\n\n',
        '- "We **don\'t** _know_," [she](https://example.org) `said` – and left.',
        f"## {PLAIN}",
        f"2. {PLAIN}",
        PLAIN.replace("know", "kn\u200bow"),
    ],
)
def test_spacing_markdown_and_typography_change_nothing(dressed):
    trajectory = Ngram().score([PLAIN, dressed])
    assert trajectory.scores[0] == trajectory.scores[1]
    assert trajectory.lengths.tolist() == [12, 12]


@settings(max_examples=25)
@given(st.lists(st.text(st.characters(), max_size=30), max_size=6))
def test_a_score_does_not_depend_on_its_batch(sentences):
    together = Ngram().score([PLAIN] * 253 + sentences).scores[253:]
    assert together.tolist() == [Ngram().score([text]).scores[0] for text in sentences]


def test_a_sentence_without_tokens_says_nothing():
    trajectory = Ngram().score(["", " ** ", "\ud800"])
    assert (trajectory.scores.tolist(), trajectory.lengths.tolist()) == ([0] * 3, [0] * 3)
    assert len(Ngram().score([])) == 0


def test_scoring_imports_no_training_library():
    code = (
        "import sys, lacpd_bench as b; t = b.load_detector('ngram').score(['A b.']);"
        "b.load_segmenter('calibrated').segment(t);"
        "print({'sklearn', 'scipy', 'numba', 'torch'} & set(sys.modules))"
    )
    assert subprocess.check_output([sys.executable, "-c", code], text=True) == "set()\n"


def test_new_weights_in_the_same_folder_are_a_new_detector(tmp_path):
    probe = ["They sell tapestry.", "They sell turnips."]
    spec = Ngram().train(toy_documents(), tmp_path, TrainingOptions())
    first_tag, first = detector_tag(spec), Ngram(tmp_path).score(probe).scores
    Ngram().train(toy_documents(), tmp_path, TrainingOptions())
    assert detector_tag(spec) == first_tag
    Ngram().train(toy_documents("tapestry", "turnips"), tmp_path, TrainingOptions())
    second = Ngram(tmp_path).score(probe).scores
    assert detector_tag(spec) != first_tag
    assert first[0] > 0 > first[1]
    assert second[0] < 0 < second[1]


def test_authors_weigh_the_same_within_a_condition():
    conditions = np.array(["news"] * 1000 + ["tales"] * 400)
    labels = np.array([0] * 100 + [1] * 900 + [0] * 300 + [1] * 100)
    weights = balanced_weights(conditions, labels, 0.3)
    cells = [
        weights[(conditions == c) & (labels == k)].sum() for c in set(conditions) for k in (0, 1)
    ]
    assert cells == pytest.approx([350] * 4)


def test_conditions_of_one_author_still_count():
    weights = balanced_weights(["H", "H", "H", "L"], np.array([0, 0, 0, 1]), 0.3)
    assert weights == pytest.approx([2 / 3] * 3 + [2])


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"format": 99}, "its format is 99"),
        ({"weights": np.zeros(3, np.int16)}, "damaged"),
        ({"bias": np.nan}, "damaged"),
        ({"common_words": np.array([{}], object)}, "damaged"),
    ],
)
def test_a_foreign_or_pickled_model_is_refused(tmp_path, change, cause):
    np.savez(tmp_path / FILE_NAME, **{**np.load(BUNDLED / FILE_NAME), **change})
    with pytest.raises(InputError, match=cause):
        Ngram(tmp_path).score(["A."])


@pytest.mark.parametrize("size", [0, 3, 5000])
def test_a_cut_or_missing_model_is_refused(tmp_path, size):
    with pytest.raises(InputError, match="no such ngram model"):
        Ngram(tmp_path).fingerprint()
    (tmp_path / FILE_NAME).write_bytes((BUNDLED / FILE_NAME).read_bytes()[:size])
    with pytest.raises(InputError, match="damaged"):
        Ngram(tmp_path).score(["A."])
