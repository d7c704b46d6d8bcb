from fractions import Fraction
from itertools import accumulate

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from lacpd_bench import Segmentation, letters, two_group_split, two_group_threshold
from tests.plugins.segmenters.reference import exact_split

segments = st.lists(st.lists(st.integers(-3, 3), min_size=1, max_size=4), min_size=1, max_size=7)


@given(segments, st.sampled_from([0, 1_000_000]))
def test_labels_equal_exact_arithmetic(tenths, offset):
    sizes = [len(segment) for segment in tenths]
    expected = exact_split([Fraction(sum(segment), len(segment)) for segment in tenths])
    found = Segmentation.from_cuts(np.concatenate(tenths) / 10 + offset, accumulate(sizes[:-1]))
    assert found.labels.tolist() == np.repeat(expected, sizes).tolist()


@pytest.mark.parametrize(
    ("scores", "cuts", "expected"),
    [
        ([5, 6, 7], [], "HHH"),
        ([0.1] * 10, [3], "H" * 10),
        ([0.1, 0.2, -0.3, 0], [3], "HHHH"),
        ([0.1, 0.2, 0.3], [1, 2], "HLL"),
        ([0, 0, 0, 0, 4, 9], [1, 2, 3, 4, 5], "HHHHHL"),
        ([1e-200, 2e-200, 9e-200], [1, 2], "HHL"),
        ([1e200, 2e200, 9e200], [1, 2], "HHL"),
    ],
    ids=["no cut", "rounding", "cancelling", "tie", "distinct values", "tiny", "huge"],
)
def test_edge_cases(scores, cuts, expected):
    assert letters(Segmentation.from_cuts(scores, cuts).labels) == expected


def test_the_threshold_is_the_midpoint_of_the_split():
    assert two_group_threshold([0.0, 1.0, 5.0, 6.0], 6.0) == 3
    assert two_group_threshold([2.0, 2.0], 2.0) == 2
    assert two_group_split(np.array([])).tolist() == []


def test_a_cut_between_equal_labels_is_no_boundary():
    found = Segmentation.from_cuts([0, 1, 9, 9, 0], [1, 2, 4])
    assert (found.cuts, found.boundaries, found.spans) == ((1, 2, 4), (2, 4), ((2, 4),))


@pytest.mark.parametrize("cuts", [[0], [3], [2, 1], [1, 1]])
def test_bad_cuts_are_refused(cuts):
    with pytest.raises(ValueError, match="cuts must rise strictly and lie from 1 to 2"):
        Segmentation.from_cuts([0, 1, 2], cuts)
