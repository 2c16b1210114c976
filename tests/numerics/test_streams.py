"""The compiled streams, against NumPy's own SeedSequence and SFC64."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from helpers import numpy_stream, plain_uniforms, rng, state, stream
from simstudy.core import limits
from simstudy.numerics import streams
from simstudy.numerics.streams import LANES, Purpose


@given(
    st.integers(0, limits.SEED),
    st.text(),
    st.integers(0, limits.REPLICATES),
    st.integers(1, 3),
    st.sampled_from(Purpose),
)
def test_seeding_is_numpys(seed, trial, first, count, purpose):
    replicates = range(first, first + count)
    ours = streams.states_from(streams.streams(seed, trial, replicates, purpose))
    theirs = [numpy_stream(seed, trial, at, purpose).bit_generator for at in replicates]
    np.testing.assert_array_equal(ours, [own.random_raw(4 * LANES) for own in theirs])


def test_each_lane_of_uniforms_is_numpys_sfc64():
    ours = np.empty(1000 + LANES)
    streams.fill_uniforms(ours, 1000, state())
    np.testing.assert_array_equal(ours[:1000], plain_uniforms(rng(), 1000))


@pytest.mark.parametrize("count", [0, 1, 64, 255, 256, 1000])
def test_counting_draws_equals_counting_them_once_filled_in(count):
    filled, counted, uniforms = state(), state(), np.empty(count + LANES)
    streams.fill_uniforms(uniforms, count, filled)
    for high in (uniforms[0] if count else 0.5, 1.0):  # a draw is not under itself
        counted[:] = state()
        expected = tuple((uniforms[:count] < limit).sum() for limit in (0.3, high))
        assert streams.count_under(count, 0.3, high, counted) == expected
    np.testing.assert_array_equal(counted, filled)


@pytest.mark.parametrize("at_once", [10, 10**6])
def test_numpys_samplers_draw_from_a_stream_and_move_it_on(at_once, monkeypatch):
    monkeypatch.setattr(streams, "SAMPLED_AT_ONCE", at_once)
    source, generators = stream(count=5), [rng(at) for at in range(1, 6)]
    drawn = [own for _, own in streams.sampled(source, 4, lambda each: each.beta(2, 3, 4))]
    np.testing.assert_array_equal(np.vstack(drawn), [own.beta(2, 3, 4) for own in generators])
    following = [own.bit_generator.random_raw(4 * LANES) for own in generators]
    np.testing.assert_array_equal(streams.states_from(source), following)
