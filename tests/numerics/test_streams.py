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
    st.sampled_from(Purpose),
)
def test_seeding_is_numpys(seed, trial, first, purpose):
    replicates = range(first, first + 3)
    ours = streams.states_from(streams.streams(seed, trial, replicates, purpose))
    theirs = [numpy_stream(seed, trial, at, purpose).bit_generator for at in replicates]
    np.testing.assert_array_equal(ours, [own.random_raw(4 * LANES) for own in theirs])


def test_each_lane_of_uniforms_is_numpys_sfc64():
    ours = np.empty(1000 + LANES)
    streams.fill_uniforms(ours, 1000, state())
    np.testing.assert_array_equal(ours[:1000], plain_uniforms(rng(), 1000))


@pytest.mark.parametrize("at_once", [10, 10**6])
def test_numpys_samplers_draw_from_a_stream_and_move_it_on(at_once, monkeypatch):
    monkeypatch.setattr(streams, "SAMPLED_AT_ONCE", at_once)
    source, generators = stream(count=5), [rng(at) for at in range(1, 6)]
    drawn = [own for _, own in streams.sampled(source, 4, lambda each: each.beta(2, 3, 4))]
    np.testing.assert_array_equal(np.vstack(drawn), [own.beta(2, 3, 4) for own in generators])
    following = [own.bit_generator.random_raw(4 * LANES) for own in generators]
    np.testing.assert_array_equal(streams.states_from(source), following)
