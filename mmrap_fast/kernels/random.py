"""Random numbers: eight SFC64 generators side by side, whose state the caller owns.

Each has 256 bits of state, 64 of them a counter, so runs of any length and with different
seeds do not share a stream. The state is a uint64 array of ``STATE`` words.
"""

from typing import Any, TypeAlias

import numpy as np

from ..arrays import Array
from .jit import helper, inline
from .shuffles import high_product
from .simd import Vector, convert, load_words, reinterpret, store_words

STATE = 32
Generator: TypeAlias = tuple[Vector, Vector, Vector, Vector]  # the state, held in registers
_GOLDEN = np.uint64(0x9E3779B97F4A7C15)
_MIX = (np.uint64(0xBF58476D1CE4E5B9), np.uint64(0x94D049BB133111EB))
_SHIFT = (np.uint64(30), np.uint64(27), np.uint64(31))


def scramble(word: Any) -> Any:
    """SplitMix64's output function, for uint64 scalars in kernels and for NumPy arrays."""
    word = (word ^ (word >> _SHIFT[0])) * _MIX[0]
    word = (word ^ (word >> _SHIFT[1])) * _MIX[1]
    return word ^ (word >> _SHIFT[2])


_scramble = inline(scramble)


@helper
def seed_state(state: Array, seed: int) -> None:
    """Overwrite ``state`` from a 64-bit seed."""
    word = _scramble(np.uint64(seed))
    for k in range(STATE):
        word += _GOLDEN
        state[k] = _scramble(word)


@inline
def open_generator(state: Array) -> Generator:
    return load_words(state, 0), load_words(state, 1), load_words(state, 2), load_words(state, 3)


@inline
def close_generator(state: Array, generator: Generator) -> None:
    store_words(state, 0, generator[0])
    store_words(state, 1, generator[1])
    store_words(state, 2, generator[2])
    store_words(state, 3, generator[3])


@inline
def draw(generator: Generator) -> tuple[Vector, Generator]:
    """Return a uniform uint16 for each lane, and the advanced generator."""
    a, b, c, counter = generator
    output = a + b + counter
    advanced = (b ^ (b >> 11), c + (c << 3), ((c << 24) | (c >> 40)) + output, counter + 1)
    return reinterpret(output, np.uint16), advanced


@inline
def scale(fraction: Vector, span: Vector) -> Vector:
    """``floor(fraction / 65536 * span)``: a uint16 draw as a whole number below ``span``."""
    return high_product(fraction, span)


@inline
def as_unit(fraction: Vector) -> Vector:
    """A uint16 draw as a float32 strictly between 0 and 1."""
    return (convert(fraction, np.float32) + 0.5) * (1 / 65536)


@inline
def word(state: Array) -> Any:
    """One uint64 from the first of the eight generators."""
    a, b, c, counter = state[0], state[8], state[16], state[24]
    output = a + b + counter
    state[0] = b ^ (b >> np.uint64(11))
    state[8] = c + (c << np.uint64(3))
    state[16] = ((c << np.uint64(24)) | (c >> np.uint64(40))) + output
    state[24] = counter + np.uint64(1)
    return output


@inline
def below(state: Array, span: int) -> int:
    """A whole number from 0 to ``span - 1``, for spans below 2**31."""
    return int(np.int64(word(state) >> np.uint64(32)) * span >> 32)


@inline
def uniform(state: Array) -> float:
    """A float above 0 and at most 1."""
    return float(np.int64(word(state) >> np.uint64(11)) + 1) * 2.0**-53
