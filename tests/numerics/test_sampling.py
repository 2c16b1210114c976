import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from helpers import LEVEL, assert_frequencies, rng, state
from simstudy.numerics import sampling


def sample(expected, samples):
    return sampling.multinomials(np.array([[expected]], float), samples, state()[None])[0]


@pytest.mark.parametrize("mean", [1e-9, 0.3, 1, 27, 1793.5, 1e6, 1e9])
def test_weights_are_scipys_poisson_law_with_nothing_left_out(mean):
    low, weights = sampling.poisson_weights(mean)
    counts = np.arange(low, low + len(weights))
    some = counts[:: max(len(counts) // 500, 1)]
    below = np.cumsum(weights)[some - low] / weights.sum()
    np.testing.assert_allclose(below, stats.poisson.cdf(some, mean), atol=1e-13 * max(mean, 1))
    assert stats.poisson.cdf(low - 1, mean) + stats.poisson.sf(counts[-1], mean) < 2**-53


@pytest.mark.parametrize("mean", [0.001, 1, 27, 140, 50_000.5])
def test_each_draw_is_scipys_quantile_of_its_uniform(mean):
    uniforms, counts = rng().random(20_000), np.empty(20_000, np.int32)
    sampling.poisson_quantiles(mean, uniforms, counts)
    np.testing.assert_array_equal(counts, stats.poisson.ppf(uniforms, mean))


@pytest.mark.parametrize(
    "expected",
    [
        [140, 27, 28, 5, 6, 1, 1793],
        [500_000, 300_000, 199_999, 1],
        [6e8, 4e8],
        [100, 112, 26, 61, 12.3, 90.4],
        [0.4, 0.3, 0.3],
        [3] * 60,
    ],
)
def test_each_cell_is_binomial_given_the_cells_before_it(expected):
    counts = sample(expected, 50_000)
    left = round(sum(expected)) - np.cumsum(counts, axis=0) + counts
    for cell in range(min(len(expected) - 1, 6)):
        law = stats.binom(left[cell], expected[cell] / sum(expected[cell:]))
        uniform = law.cdf(counts[cell] - 1) + rng(3).random(50_000) * law.pmf(counts[cell])
        assert stats.kstest(uniform, "uniform").pvalue > LEVEL


def test_certain_outcomes():
    assert not sample([0, 0], 5).any()
    assert sample([0, 10**6, 0], 2).tolist() == [[0, 0], [10**6, 10**6], [0, 0]]


def test_joint_law_is_scipys_multinomial():
    a, none, b, _ = sample([1, 0, 2, 3], 200_000)
    pairs = [(i, j) for i in range(7) for j in range(7 - i)]
    chances = [stats.multinomial.pmf([i, j, 6 - i - j], 6, [1 / 6, 2 / 6, 3 / 6]) for i, j in pairs]
    assert not none.any()
    assert_frequencies([((a == i) & (b == j)).sum() for i, j in pairs], chances)


@given(st.lists(st.integers(0, 10**6) | st.integers(0, 3), min_size=1, max_size=8))
def test_samples_keep_their_total_and_their_empty_cells(cells):
    counts = sample(cells, 20)
    assert (counts.sum(axis=0) == sum(cells)).all()
    assert counts.min() >= 0
    assert not counts[np.array(cells) == 0].any()


@pytest.mark.parametrize("bad", [np.nan, -1.0, np.inf, 3e9])
def test_impossible_counts_are_refused(bad):
    with pytest.raises(ValueError, match=r"counts|too many"):
        sample([1.0, bad], 5)
