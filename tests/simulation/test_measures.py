import numpy as np
import pytest

from helpers import Z, rng
from simstudy.simulation.measures import Performance
from simstudy.study.published.audit import z_score


def block(series, replicates, source):
    """Skewed estimates of a truth that varies, as [field, series, replicate]."""
    truth = source.normal(5, 0.5, (series, replicates))
    estimate = 1.1 * truth + source.exponential(1, truth.shape)
    se = source.uniform(0.5, 1.5, truth.shape)
    return np.array([estimate, se, estimate - 2 * se, estimate + 2 * se, truth])


def measured(*blocks):
    performance = Performance()
    for each in blocks:
        performance.add(each)
    return performance.measures()


def test_values_match_their_definitions_across_blocks_and_failures():
    values = block(1, 500, rng())
    values[0, 0, :120] = np.nan
    found = measured(values[..., :100], values[..., 100:300], values[..., 300:])
    estimate, se, lower, upper, truth = values[:, 0, 120:]
    expected = {
        "truth": truth.mean(),
        "mean": estimate.mean(),
        "bias": (estimate - truth).mean(),
        "relative_bias": estimate.mean() / truth.mean() - 1,
        "sd": estimate.std(ddof=1),
        "rmse": np.sqrt(((estimate - truth) ** 2).mean()),
        "mean_se": se.mean(),
        "coverage": ((lower <= truth) & (truth <= upper)).mean(),
        "ci_width": (upper - lower).mean(),
    }
    assert {name: value[0] for name, (value, _, _) in found.items()} == pytest.approx(expected)
    assert {used[0] for _, _, used in found.values()} == {380}


def test_each_monte_carlo_se_is_the_spread_over_repeated_studies():
    studies = 2000
    found = measured(block(studies, 1000, rng()))
    for name, (value, error, _) in found.items():
        ratio = np.sqrt((error**2).mean()) / value.std(ddof=1)
        assert abs(ratio - 1) < Z / np.sqrt(2 * studies), name
    sd = found["sd"][0]
    assert sd.std() > 1.4 * sd.mean() / np.sqrt(2 * 1000)  # what normal theory would have said


def test_z_allows_half_a_printed_digit():
    assert z_score("0.40", 0.4049, 0.001) == 0
    assert z_score("0.400", 0.4045, 0.001) == pytest.approx(4)
    assert z_score("-5.2%", -0.0545, 0.001) == pytest.approx(-2)
    assert z_score("12", 13, 0.0) == np.inf
    assert np.isnan(z_score("12", np.nan, 1.0))
