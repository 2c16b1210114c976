import numpy as np
import pytest
from scipy import stats

from helpers import LEVEL, assert_mean, stream
from simstudy.models.common.effects import Effects


@pytest.mark.parametrize(
    ("shapes", "limits"),
    [((2, 5), (0, 1)), ((0.2812, 0.2812), (0.01, 0.99)), ((2, 40), (0.5, 0.6)), ((9, 2), (0, 0.2))],
)
def test_beta_effects_follow_the_truncated_law(shapes, limits):
    law, effects = stats.beta(*shapes), Effects(beta=shapes, truncate=limits)
    ((_, (drawn,), _),) = effects.runs(np.array([20_000]), stream())
    mass = law.sf(limits[0]) - law.sf(limits[1])
    assert stats.kstest(drawn, lambda x: (law.sf(limits[0]) - law.sf(x)) / mass).pvalue > LEVEL
    assert_mean(drawn**3, effects.moment(3))


@pytest.mark.parametrize(("shape", "printed"), [(0.2812, 0.6995), (1, 0.5654), (2.625, 0.3999)])
def test_lee2004_table4_cv_is_that_of_the_truncated_law(shape, printed):
    # The paper's CVs are of samples; clipping instead of truncating would give 0.79 for the first.
    assert Effects(beta=[shape, shape], truncate=[0.01, 0.99]).cv == pytest.approx(
        printed, abs=0.005
    )


def test_groups_are_whole_birds_in_fixed_shares():
    effects = Effects(groups=[0.2, 0.5, 0.9], weights=[1, 0, 2])
    ((_, (values,), lengths),) = effects.runs(np.array([10, 0, 3]), stream())
    assert values.tolist() == [0.2, 0.5, 0.9] * 3
    assert lengths.tolist() == [3, 0, 7, 0, 0, 0, 1, 0, 2]
