from dataclasses import replace
from fractions import Fraction

import numpy as np
import pytest
import ruptures
from hypothesis import given, settings
from hypothesis import strategies as st

from lacpd_bench import BenchError, Segmentation, Trajectory, UsageError, letters, load_segmenter
from lacpd_plugins.segmenters.change_points import blocks, envelope
from lacpd_plugins.segmenters.change_points.la_cpd import LaCpd
from tests.plugins.segmenters.reference import brute_force, plain_recurrence

FAMILY = ["la-cpd", "vcp", "wcp", "wcp-aic"]

methods = st.builds(
    LaCpd,
    h=st.integers(1, 3),
    alpha=st.sampled_from([0, 0.75, 3]),
    beta=st.sampled_from([0.5, 1, 1.25]),
    r=st.sampled_from([0, 0.25, 2.5]),
    k_max=st.integers(0, 4),
    min_size=st.integers(1, 3),
    weights=st.sampled_from(["length", "uniform"]),
    select=st.sampled_from(["aic", "mad"]),
    c=st.sampled_from([0, 0.3, 2]),
    rho=st.sampled_from([0, 0.35, 1]),
)


@st.composite
def documents(draw):
    """Tenths, which floats round, from few enough values that ties are common."""
    top = draw(st.sampled_from([1, 3, 50]))
    sentence = st.tuples(st.integers(-top, top), st.sampled_from([0, 1, 1, 2, 30]))
    tenths, lengths = zip(*draw(st.lists(sentence, min_size=2, max_size=11)), strict=True)
    return [Fraction(tenth, 10) for tenth in tenths], lengths


def steps(n, seed=0, height=3):
    rng = np.random.default_rng(seed)
    scores = rng.normal(size=n) + height * (np.arange(n) * 4 // n % 2)
    return Trajectory(scores, rng.integers(4, 35, n))


@settings(max_examples=300)
@given(methods, documents())
def test_it_equals_a_search_over_every_placement(method, document):
    trajectory = Trajectory(*document)
    found = method.segment(trajectory)
    assert found.cuts == brute_force(method, *document)
    assert letters(found.labels) == letters(
        Segmentation.from_cuts(trajectory.scores, found.cuts).labels
    )


@settings(max_examples=200)
@given(methods, documents(), st.integers(0, 10))
def test_oracle_k_equals_a_search_over_every_placement(method, document, count):
    trajectory = Trajectory(*document)
    count %= len(trajectory)
    expected = brute_force(method, *document, count)
    if expected is None:
        expected = brute_force(replace(method, weights="uniform"), *document, count)
    found = method.segment_with_count(trajectory, count)
    assert found.cuts == expected
    assert letters(found.labels) == letters(
        Segmentation.from_cuts(trajectory.scores, found.cuts).labels
    )


SHAPES = {
    "noise": lambda i, rng: rng.normal(size=len(i)),
    "constant": lambda i, rng: np.full(len(i), 0.1),
    "tied": lambda i, rng: rng.integers(0, 2, len(i)) / 10,
    "alternating": lambda i, rng: i % 2 / 10,
    "clean step": lambda i, rng: (i > 200) / 10,
    "rising": lambda i, rng: i / 10,
    "noisy rise": lambda i, rng: i + rng.normal(size=len(i)),
    "rise, then noise": lambda i, rng: np.where(i < 350, i, rng.normal(size=len(i)) * 100),
    "rise, then flat": lambda i, rng: np.minimum(i, 350) / 10,
    "wave": lambda i, rng: np.sin(i / 150),
    "walk": lambda i, rng: rng.normal(size=len(i)).cumsum(),
}


@pytest.mark.parametrize("shape", SHAPES)
def test_it_equals_the_plain_recurrence_on_long_documents(shape):
    rng = np.random.default_rng(1)
    scores = SHAPES[shape](np.arange(600), rng)
    for method, lengths, count in [
        (LaCpd(), rng.integers(1, 40, 600), 3),
        (LaCpd(alpha=0), np.ones(600), 6),
        (LaCpd(h=2, alpha=2), rng.integers(0, 3, 600), 4),
    ]:
        found = method.segment_with_count(Trajectory(scores, lengths), count)
        assert found.cuts == plain_recurrence(method, scores, lengths, count)


def minimisation(scores, lengths, noise):
    """The arguments of both minimisers, for one cut, and every minimum by trying each cut."""
    w, q = (np.concatenate(([0.0], np.cumsum(x))) for x in (lengths, lengths * scores))
    heights = noise - q**2 / np.maximum(w, 1)
    ends = np.arange(10, len(w))
    latest = w.searchsorted(w[ends]) - 1
    expected = [
        (heights[1 : t + 1] - (q[e] - q[1 : t + 1]) ** 2 / (w[e] - w[1 : t + 1])).min()
        for e, t in zip(ends, latest, strict=True)
    ]
    return (w, q, heights, 1, 10, latest), expected


@pytest.mark.parametrize("shape", SHAPES)
def test_both_minimisers_find_every_minimum(shape):
    """The cuts show only a few minima. Here the kernels run as plain Python and show them all."""
    rng = np.random.default_rng(2)
    scores = SHAPES[shape](np.arange(0, 600, 5), rng)
    scores /= np.abs(scores).max()
    for noise in (0, 0.01):
        lengths = rng.integers(0, 4, 120)
        problem, expected = minimisation(scores, lengths, noise * rng.normal(size=121))
        pruned, bounded = np.empty(len(expected)), np.empty(len(expected))
        assert envelope.envelope_minima(*problem, pruned) == len(expected)
        blocks.block_minima(*problem, bounded, 0.0)
        assert pruned == pytest.approx(expected, abs=1e-10)
        assert bounded == pytest.approx(expected, abs=1e-10)


def test_a_rise_outgrows_the_envelope_so_branch_and_bound_is_exercised():
    problem, expected = minimisation(np.arange(300) / 300, np.ones(300), 0)
    assert envelope.envelope_minima(*problem, np.empty(len(expected))) < len(expected)


@pytest.mark.parametrize(("n", "count", "min_size"), [(30, 3, 6), (200, 1, 2), (700, 7, 3)])
def test_it_equals_ruptures_where_the_two_coincide(n, count, min_size):
    for seed in range(5):
        trajectory = steps(n, seed, height=0.5)
        peer = ruptures.KernelCPD(kernel="linear", min_size=min_size).fit(trajectory.scores.copy())
        found = load_segmenter(f"vcp:min_size={min_size}").segment_with_count(trajectory, count)
        assert [*found.cuts, n] == peer.predict(n_bkps=count)


@pytest.mark.parametrize("spec", FAMILY)
@pytest.mark.parametrize("level", [0, 0.1, -7.3, 1_000_000.1, 1e300])
def test_equal_scores_give_no_cut(spec, level):
    method, trajectory = load_segmenter(spec), Trajectory([level] * 50, range(50))
    assert method.segment(trajectory).cuts == ()
    assert not method.segment_with_count(trajectory, 3).labels.any()


@pytest.mark.parametrize("spec", FAMILY)
def test_adding_a_million_changes_nothing(spec):
    method = load_segmenter(spec)
    for seed in range(30):
        noise = steps(60, seed, height=0)
        plain = Trajectory(noise.scores.round() + 4 * (np.arange(60) > 40), noise.lengths // 12)
        shifted = Trajectory(plain.scores / 10 + 1_000_000, plain.lengths)
        expected, found = method.segment(plain), method.segment(shifted)
        assert expected.boundaries
        assert (found.cuts, letters(found.labels)) == (expected.cuts, letters(expected.labels))


@pytest.mark.parametrize("spec", FAMILY)
def test_scores_whose_squares_overflow_give_the_same_cuts(spec):
    method, plain = load_segmenter(spec), steps(80, height=6)
    huge = method.segment(Trajectory(plain.scores * 1e250, plain.lengths))
    assert huge.boundaries == method.segment(plain).boundaries == (20, 40, 60)


def test_a_long_document_is_cut_exactly_and_equal_means_share_a_label():
    scores = np.repeat([0.1, 0.7, 0.1, 0.7], [100_000, 7, 150_000, 50_000])
    trajectory = Trajectory(scores, np.full(len(scores), 9))
    assert LaCpd().segment(trajectory).boundaries == (100_000, 100_007, 250_007)
    repeating = Trajectory(np.tile([0.1, 0.3], 150_000), np.ones(300_000))
    assert not LaCpd(alpha=0, min_size=100_000).segment_with_count(repeating, 2).labels.any()


@pytest.mark.parametrize(("n", "cuts"), [(0, ()), (1, ()), (2, ()), (5, ()), (11, ()), (12, (6,))])
def test_the_defaults_need_twelve_sentences(n, cuts):
    assert LaCpd().shortest_cuttable == 12
    assert LaCpd().segment(Trajectory(np.arange(n) >= n // 2, [9] * n)).cuts == cuts


@pytest.mark.parametrize("n", [2, 5, 11, 12, 50_000])
def test_an_oracle_count_of_n_minus_one_cuts_everywhere(n):
    trajectory = Trajectory(np.arange(n) % 2, np.arange(n) % 3)
    assert LaCpd().segment_with_count(trajectory, n - 1).boundaries == tuple(range(1, n))


@pytest.mark.parametrize("count", [-1, 5])
def test_an_impossible_count_is_refused(count):
    with pytest.raises(ValueError, match=f"5 sentences cannot take {count} cuts"):
        LaCpd().segment_with_count(steps(5), count)


def test_a_search_past_the_limit_is_refused_with_the_way_out(monkeypatch):
    monkeypatch.setenv("LACPD_MAX_SEARCH_CELLS", "1000")
    with pytest.raises(BenchError, match=r"LACPD_MAX_SEARCH_CELLS.*--no-oracle"):
        LaCpd().segment_with_count(steps(500), 20)
    with pytest.raises(BenchError, match="lower k_max"):
        LaCpd(k_max=20).segment(steps(500))


@pytest.mark.parametrize("option", ["h=0", "alpha=-1", "beta=0", "k_max=-1", "min_size=0", "c=-1"])
def test_a_bad_option_is_named(option):
    with pytest.raises(UsageError, match=f"{option.partition('=')[0]} must be"):
        load_segmenter(f"la-cpd:{option}")
