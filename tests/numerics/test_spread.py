import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from helpers import rng
from simstudy.numerics import spread as kernels


def spread(values, estimates):
    """Of one parameter in several data sets."""
    datasets = np.arange(len(values))
    errors, heavy = np.empty((3, 1, len(values))), np.zeros((1, len(values)), bool)
    complete = kernels.spread(values[None], datasets, np.array([estimates], float), errors, heavy)
    return *errors[:, 0], heavy[0], complete


def check(values):
    kept = values[~np.isnan(values)]
    se, lower, upper, _, complete = spread(values[None], [0])
    expected = [kept.std(ddof=1), *np.quantile(kept, [0.025, 0.975], method="weibull")]
    np.testing.assert_allclose(np.ravel([se, lower, upper]), expected, rtol=1e-8, atol=1e-9)
    assert complete == (len(kept) == len(values))


@pytest.mark.parametrize("size", [2, 3, 39, 40, 1000, 20_001])
@pytest.mark.parametrize("law", ["normal", "standard_cauchy", "exponential", "random", "poisson"])
def test_matches_numpy(law, size):
    check(getattr(rng(), law)(size=size).astype(float))


@given(st.lists(st.sampled_from([0.0, 1.0, -3.5, 1e6, np.nan]) | st.floats(-9, 9), max_size=200))
def test_matches_numpy_with_ties_outliers_and_failures(values):
    check(np.array([*values, 1.0, 1.0]))


def test_heavy_tails_are_those_past_the_exponentials_kurtosis():
    values = rng().standard_t(np.linspace(2, 8, 200)[:, np.newaxis], (200, 1000))
    heavy = spread(values, np.zeros(200))[3]
    np.testing.assert_array_equal(heavy, stats.kurtosis(values, axis=1, fisher=False) > 9)
    assert 0 < heavy.sum() < 200


def test_no_spread_without_an_estimate_or_two_resamples():
    se, *_ = spread(np.array([[1.0, 2.0], [1.0, np.nan]]), [np.nan, 1.0])
    assert np.isnan(se).all()
