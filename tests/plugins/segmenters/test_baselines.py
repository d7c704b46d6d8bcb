import math
from fractions import Fraction
from itertools import combinations

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from lacpd_bench import Trajectory, letters, load_segmenter
from tests.plugins.segmenters.reference import exact_split

tenths = st.lists(st.integers(-4, 4).map(lambda x: Fraction(x, 10)), min_size=1, max_size=14)


def labels(spec, scores, lengths=None):
    trajectory = Trajectory(scores, [9] * len(scores) if lengths is None else lengths)
    return load_segmenter(spec).segment(trajectory).labels


@pytest.mark.parametrize(
    ("spec", "expected"), [("all-human", "HHHHH"), ("all-llm", "LLLLL"), ("midpoint", "HHLLL")]
)
def test_null_baselines_ignore_the_scores(spec, expected):
    assert letters(labels(spec, [9, 9, 0, 9, 0])) == expected
    assert load_segmenter(spec).null_baseline


@given(tenths)
def test_senpred_is_the_two_group_split_of_the_scores(scores):
    assert labels("senpred", scores).tolist() == exact_split(scores)


@given(tenths, st.integers(1, 5))
def test_voting_takes_the_majority_of_the_covering_windows(scores, width):
    starts = range(max(1, len(scores) - width + 1))
    votes = exact_split([sum(scores[start : start + width]) for start in starts])
    covering = [[votes[s] for s in starts if s <= i < s + width] for i in range(len(scores))]
    expected = [2 * sum(own) > len(own) for own in covering]
    assert labels(f"voting:width={width}", scores).tolist() == expected


def contrast(chosen, scores, lengths):
    def pooled(members):
        tokens = sum(lengths[i] for i in members)
        return sum(scores[i] * math.sqrt(lengths[i] / tokens) for i in members) if tokens else 0

    return pooled(chosen) - pooled(set(range(len(scores))) - set(chosen))


@pytest.mark.parametrize("n", [2, 3, 7, 10])
def test_pald_is_exact_up_to_ten_sentences(n):
    rng = np.random.default_rng(n)
    for _ in range(5):
        scores, lengths = rng.normal(rng.normal(), size=n), rng.integers(1, 30, n)
        subsets = (chosen for size in range(1, n) for chosen in combinations(range(n), size))
        best = max(subsets, key=lambda chosen: contrast(chosen, scores, lengths))
        assert tuple(np.flatnonzero(labels("pald-scores", scores, lengths))) == best


@pytest.mark.parametrize("seed", range(12))
def test_pald_is_greedy_above_ten_sentences(seed):
    rng = np.random.default_rng(seed)
    n = 11 + 2 * seed
    scores, lengths = rng.normal(seed % 3 * 3 - 3, size=n), rng.integers(0, 8, n)
    chosen, best = set(), -math.inf
    while len(chosen) < n - 1:
        options = {i: contrast(chosen | {i}, scores, lengths) for i in range(n) if i not in chosen}
        pick = max(options, key=options.get)
        if options[pick] <= best + 1e-12:
            break
        chosen, best = chosen | {pick}, options[pick]
    assert set(np.flatnonzero(labels("pald-scores", scores, lengths))) == chosen


@pytest.mark.parametrize("n", [4, 40])
@pytest.mark.parametrize("level", [-1, 0, 1])
def test_pald_marks_a_proper_non_empty_set_even_on_equal_scores(n, level):
    assert 0 < labels("pald-scores", [level] * n, [0] * n).sum() < n
