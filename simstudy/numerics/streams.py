"""Random streams, keyed so that no result depends on what else runs, or where, or when.

A stream is NumPy's SFC64, seeded by NumPy's SeedSequence. Both are written out here so that a whole
block of replicates is seeded in compiled code.
"""

import hashlib
from collections.abc import Callable, Iterator
from enum import IntEnum
from typing import Any

import numpy as np
from numpy.typing import NDArray

from simstudy.numerics.arrays import Floats, Integers
from simstudy.numerics.compile import inlined, kernel

Streams = NDArray[np.uint64]
"""The four words of each replicate's generator, as [replicate, word]. Drawing moves them on."""
State = NDArray[np.uint64]
"""The first word of each of LANES generators, then their second, third and fourth."""

LANES = 64
SAMPLED_AT_ONCE = 2**18  # numbers from NumPy's own samplers
WORD = 0xFFFFFFFF
POOL = 4  # words of a SeedSequence
WARM_UP = 12  # draws that SFC64 discards


class Purpose(IntEnum):
    GENERATE = 0
    BOOTSTRAP = 1
    TEST = 2


def streams(seed: int, trial: str, replicates: range, purpose: Purpose) -> Streams:
    """The one stream for this purpose in each of these replicates of the trial with this name."""
    name = np.frombuffer(hashlib.sha256(trial.encode()).digest()[:16], "<u4").tolist()
    entropy = np.array([seed & WORD, seed >> 32, *name, 0, purpose], np.int64)
    if len(replicates) == 1:  # which is not worth compiling for
        entropy[-2] = replicates[0]
        bits = np.random.SFC64(np.random.SeedSequence(entropy.astype(np.uint32)))
        return np.array([bits.state["state"]["state"]], np.uint64)
    seeded = np.empty((len(replicates), 4), np.uint64)
    _seed(entropy, np.array(replicates.start + np.arange(len(replicates)), np.int64), seeded)
    return seeded


def states_from(source: Streams) -> State:
    """Generators for kernels, as [replicate, word], each seeded from its stream."""
    states = np.empty((len(source), 4 * LANES), np.uint64)
    _fill_each(source, states)
    return states


def spawned(stream: Streams, count: int) -> Streams:
    """Further streams, seeded from one."""
    room = np.empty(4 * count, np.uint64)
    fill_bits(stream, room)
    return room.reshape(count, 4)


def numpy_generator(stream: Streams) -> np.random.Generator:
    """NumPy's own generator, at the start of one stream. It can also spawn others."""
    bits = np.random.SFC64(stream)
    bits.state = dict(bits.state) | {"state": {"state": stream}}  # type: ignore[assignment]
    return np.random.Generator(bits)


def sampled(
    source: Streams, count: int, sampler: Callable[[np.random.Generator], Floats]
) -> Iterator[tuple[slice, Floats]]:
    """Some replicates at a time, with the `count` numbers that a NumPy sampler draws for each."""
    bits = np.random.SFC64(0)
    generator, settings = np.random.Generator(bits), dict(bits.state)
    step = max(SAMPLED_AT_ONCE // max(count, 1), 1)
    for first in range(0, len(source), step):
        some = slice(first, first + step)
        drawn = np.empty((len(source[some]), count))
        for words, row in zip(source[some], drawn, strict=True):
            bits.state = settings | {"state": {"state": words}}  # type: ignore[assignment]
            row[:] = sampler(generator)
            words[:] = bits.state["state"]["state"]
        yield some, drawn


@kernel
def _next(a: Any, b: Any, c: Any, counter: Any) -> tuple[Any, Any, Any, Any, Any]:
    """One step of SFC64: its 64 bits, and its four words afterwards."""
    bits = a + b + counter
    rotated = (c << np.uint64(24)) | (c >> np.uint64(40))
    return (
        bits,
        b ^ (b >> np.uint64(11)),
        c + (c << np.uint64(3)),
        rotated + bits,
        counter + np.uint64(1),
    )


@kernel
def fill_bits(stream: Streams, room: State) -> None:
    """What SFC64's `random_raw` gives."""
    a, b, c, counter = stream[0], stream[1], stream[2], stream[3]
    for at in range(len(room)):
        room[at], a, b, c, counter = _next(a, b, c, counter)
    stream[0], stream[1], stream[2], stream[3] = a, b, c, counter


@kernel
def fill_uniforms(room: Floats, count: int, state: State) -> None:
    """Put uniform draws at the start of `room`, which needs LANES more places than their count.

    Each lane gives just what NumPy's `Generator(SFC64).random` would. They step side by side so
    that the loop vectorises, which is several times faster than calling a Generator from Numba.
    Storing the state takes longer than a step does, so where they can, four steps share one store.
    """
    start = 0
    while count - start > 3 * LANES:
        start = _fill(room, start, state, 4)
    while count > start:
        start = _fill(room, start, state, 1)


@kernel
def count_under(count: int, low: float, high: float, state: State) -> tuple[int, int]:
    """How many of the draws that `fill_uniforms` would make are under each of two limits."""
    limits, both = (int(np.ceil(low * 2.0**53)), int(np.ceil(high * 2.0**53))), 0
    while count >= 4 * LANES:
        both, count = both + _count(4 * LANES, limits, state, 4), count - 4 * LANES
    while count > 0:
        both, count = both + _count(count, limits, state, 1), count - LANES
    return both & WORD, both >> 32


@inlined
def _read_lane(state: State, lane: int) -> tuple[Any, Any, Any, Any]:
    return state[lane], state[LANES + lane], state[2 * LANES + lane], state[3 * LANES + lane]


@inlined
def _write_lane(state: State, lane: int, a: Any, b: Any, c: Any, n: Any) -> None:
    state[lane], state[LANES + lane] = a, b
    state[2 * LANES + lane], state[3 * LANES + lane] = c, n


@inlined
def _fill(room: Floats, start: int, state: State, steps: int) -> int:
    for lane in range(LANES):
        a, b, c, n = _read_lane(state, lane)
        for step in range(steps):
            bits, a, b, c, n = _next(a, b, c, n)
            room[np.uint64(start + step * LANES + lane)] = (
                np.int64(bits >> np.uint64(11)) * 2.0**-53
            )
        _write_lane(state, lane, a, b, c, n)
    return start + steps * LANES


@inlined
def _count(count: int, limits: tuple[int, int], state: State, steps: int) -> int:
    """The two counts, in the low and the high half of one number."""
    both: Any = 0
    for lane in range(LANES):
        a, b, c, n = _read_lane(state, lane)
        for step in range(steps):
            bits, a, b, c, n = _next(a, b, c, n)
            draw, wanted = np.int64(bits >> np.uint64(11)), step * LANES + lane < count
            both += (wanted & (draw < limits[0])) + ((wanted & (draw < limits[1])) << 32)
        _write_lane(state, lane, a, b, c, n)
    return int(both)


@kernel
def _fill_each(source: Streams, states: State) -> None:
    for at in range(len(source)):
        fill_bits(source[at], states[at])


@kernel
def _seed(entropy: Integers, replicates: Integers, seeded: Streams) -> None:
    """O'Neill's seed_seq mixing, as NumPy has it. The replicate is the last word but one."""
    pool, discarded = np.empty(POOL, np.int64), np.empty(WARM_UP, np.uint64)
    for at in range(len(replicates)):
        entropy[-2], factor = replicates[at], 0x43B0D7E5
        for word in range(POOL):
            pool[word], factor = _hashed(entropy[word], factor, 0x931E8875)
        for source in range(len(entropy)):
            for word in range(POOL):
                if word != source:
                    value = pool[source] if source < POOL else entropy[source]
                    value, factor = _hashed(value, factor, 0x931E8875)
                    value = (0xCA01F9DD * pool[word] - 0x4973F715 * value) & WORD
                    pool[word] = value ^ (value >> 16)
        factor = 0x8B51F9DD
        for word in range(3):
            low, factor = _hashed(pool[2 * word % POOL], factor, 0x58F38DED)
            high, factor = _hashed(pool[(2 * word + 1) % POOL], factor, 0x58F38DED)
            seeded[at, word] = np.uint64(low) | np.uint64(high) << np.uint64(32)
        seeded[at, 3] = 1
        fill_bits(seeded[at], discarded)


@inlined
def _hashed(value: int, factor: int, step: int) -> tuple[int, int]:
    following = factor * step & WORD
    value = (value ^ factor) * following & WORD
    return value ^ (value >> 16), following


@kernel
def fill_normals(streams: Streams, normals: Floats) -> None:
    """Box and Muller's (1958) method."""
    bits = np.empty(2, np.uint64)
    for dataset in range(len(streams)):
        for at in range(normals.shape[1]):
            fill_bits(streams[dataset], bits)
            radius = 1 - (bits[0] >> np.uint64(11)) * 2.0**-53
            turn = (bits[1] >> np.uint64(11)) * 2.0**-53
            normals[dataset, at] = np.sqrt(-2 * np.log(radius)) * np.cos(2 * np.pi * turn)
