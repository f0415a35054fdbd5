"""Random streams: xoshiro256++ seeded by SplitMix64 (Blackman and Vigna).

Only integer arithmetic is used, so a seed gives the same numbers on every CPU.
"""

from collections.abc import Sequence
from typing import TypeAlias, TypeVar

import numpy as np

from sat.arrays import Bools, Floats, Int64s, Words
from sat.kernel import inline, kernel, signed, word

Stream: TypeAlias = Words
Item = TypeVar("Item")

SOLVER_SALT = 0x5851F42D4C957F2D


def new_stream(seed: int) -> Stream:
    """Return the stream of a seed, which may be any integer."""
    stream = np.empty(4, np.uint64)
    seed_stream(stream, (seed + 2**63) % 2**64 - 2**63)
    return stream


def solver_stream(seed: int) -> Stream:
    """Return the stream that an algorithm draws from.

    It is unrelated to `new_stream(seed)`, or a search's first guess would be the planted model.
    """
    return new_stream(seed ^ SOLVER_SALT)


@kernel
def seed_stream(stream: Stream, seed: int) -> None:
    counter = word(seed)
    for position in range(4):
        counter += word(0x9E3779B97F4A7C15)
        mixed = (counter ^ (counter >> word(30))) * word(0xBF58476D1CE4E5B9)
        mixed = (mixed ^ (mixed >> word(27))) * word(0x94D049BB133111EB)
        stream[position] = mixed ^ (mixed >> word(31))


@inline
def next_word(stream: Stream) -> int:
    """Draw 64 random bits."""
    s0, s1, s2, s3 = stream[0], stream[1], stream[2] ^ stream[0], stream[3] ^ stream[1]
    total = s0 + stream[3]
    stream[0] = s0 ^ s3
    stream[1] = s1 ^ s2
    stream[2] = s2 ^ (s1 << word(17))
    stream[3] = (s3 << word(45)) | (s3 >> word(19))
    return word(((total << word(23)) | (total >> word(41))) + s0)


@inline
def next_bit(stream: Stream) -> int:
    return signed(next_word(stream) >> word(63))


@inline
def next_below(stream: Stream, bound: int) -> int:
    """Draw uniformly from 0..bound-1, for a bound below 2^32.

    This is the top of a 96-bit product, so its bias is below 2^-32.
    """
    bits, factor = next_word(stream), word(bound)
    carry = ((bits & word(0xFFFFFFFF)) * factor) >> word(32)
    return signed(((bits >> word(32)) * factor + carry) >> word(32))


@inline
def next_unit(stream: Stream) -> float:
    """Draw uniformly from [0, 1)."""
    return signed(next_word(stream) >> word(11)) * 2.0**-53


@kernel
def below(stream: Stream, bound: int) -> int:
    """Draw uniformly from 0..bound-1. This is `next_below`, for calls from Python."""
    return next_below(stream, bound)


def choice(stream: Stream, items: Sequence[Item]) -> Item:
    return items[below(stream, len(items))]


def coins(stream: Stream, count: int) -> Bools:
    """Draw `count` fair bools."""
    values = np.empty(count, np.bool_)
    _fill_coins(stream, values)
    return values


def units(stream: Stream, count: int) -> Floats:
    """Draw `count` numbers uniformly from [0, 1)."""
    values = np.empty(count)
    _fill_units(stream, values)
    return values


def integers(stream: Stream, bound: int, count: int) -> Int64s:
    """Draw `count` integers exactly uniformly from 0..bound-1, for any bound below 2^63."""
    values = np.empty(count, np.int64)
    _fill_integers(stream, bound, 2 ** (bound - 1).bit_length() - 1, values)
    return values


def permutation(stream: Stream, count: int) -> Int64s:
    """Draw a random order of 0..count-1."""
    return np.argsort(units(stream, count), kind="stable")


@kernel
def _fill_coins(stream: Stream, values: Bools) -> None:
    for position in range(len(values)):
        values[position] = next_bit(stream)


@kernel
def _fill_units(stream: Stream, values: Floats) -> None:
    for position in range(len(values)):
        values[position] = next_unit(stream)


@kernel
def _fill_integers(stream: Stream, bound: int, mask: int, values: Int64s) -> None:
    filled = 0
    while filled < len(values):
        values[filled] = signed(next_word(stream)) & mask
        filled += values[filled] < bound
