import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from lacpd_bench.report import statistics
from lacpd_bench.runner.bootstrap import estimate, resampled_sums


def test_holm_steps_down_and_never_falls():
    assert statistics.holm([0.01, 0.04, 0.03, 0.005]) == pytest.approx([0.03, 0.06, 0.06, 0.02])
    assert statistics.holm([0.9, 0.8]) == [1.0, 1.0]


@given(st.lists(st.integers(0, 4), min_size=1, max_size=12))
def test_ranks_agree_with_scipy(merits):
    falling = [-merit for merit in merits]
    assert statistics.ranks(merits) == list(stats.rankdata(falling, "min"))
    assert statistics.midranks(merits) == list(stats.rankdata(falling))


def test_figures_that_print_alike_share_a_place():
    assert statistics.places([0.7961, 0.7958, 0.75, 0.7, -np.inf]) == [1, 1, 2, None, None]
    assert statistics.places([0.5, 0.5]) == [None, None]


@pytest.mark.parametrize("size", [10, 40, 300])
def test_p_value_agrees_with_the_paired_t_test(size):
    gaps = np.random.default_rng(size).normal(size=size)
    gaps += 2 * gaps.std() / size**0.5 - gaps.mean()
    drawn = resampled_sums(gaps[:, None], np.arange(size))[:, 0] / size
    found = statistics.paired_p_value(gaps.mean(), drawn, size)
    assert found == pytest.approx(stats.ttest_1samp(gaps, 0).pvalue, rel=0.25)


def test_equal_runs_and_runs_without_resamples_are_not_told_apart():
    assert statistics.paired_p_value(0.0, np.zeros(1000), 50) == 1
    assert statistics.paired_p_value(0.3, np.empty(0), 1) == 1


@pytest.mark.parametrize("families", [10, 60])
def test_intervals_cover_about_95_percent_although_relatives_are_alike(families):
    random = np.random.default_rng(0)
    trials, relatives = 2000, 4
    # One column a trial. Resampling documents in place of families would cover about 70%.
    values = np.repeat(random.normal(size=(families, trials)), relatives, axis=0)
    values += random.normal(0, 0.3, values.shape)
    drawn = resampled_sums(values, np.arange(len(values)) // relatives) / len(values)
    found = [estimate(values[:, i].mean(), drawn[:, i], families) for i in range(trials)]
    assert 0.93 <= np.mean([one.low <= 0 <= one.high for one in found]) <= 0.97
