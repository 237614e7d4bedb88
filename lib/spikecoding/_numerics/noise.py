"""Random numbers for the kernels, written so that the compiler can draw many at once.

The n-th number of a stream is a hash of n: SplitMix64 (Steele, Lea and Flood 2014). With no state
to carry from one number to the next the loop vectorises, and a run's noise does not depend on where
the run is paused. The key of a stream comes from NumPy's generator.
"""

import math
from typing import Any

import numpy as np
from numpy import float32 as f32
from numpy import uint64 as u64
from numpy.typing import NDArray

from .jit import COMPILED, inner, numbered

STRIDE = u64(0x9E3779B97F4A7C15)


def new_key(rng: np.random.Generator) -> np.uint64:
    return u64(rng.integers(2**64, dtype=u64))


@inner
def _bits(key: np.uint64, n: Any) -> Any:
    z = key + u64(n) * STRIDE
    z = (z ^ (z >> u64(30))) * u64(0xBF58476D1CE4E5B9)
    z = (z ^ (z >> u64(27))) * u64(0x94D049BB133111EB)
    return z ^ (z >> u64(31))


@inner
def uniform(key: np.uint64, n: Any) -> Any:
    """The n-th number of the stream, uniform in [0, 1)."""
    return np.float64(np.int64(_bits(key, n) >> u64(11))) * 2.0**-53


@inner
def _log(u: Any) -> Any:
    """ln u in single precision. A call to the C library's would stop the loop from vectorising."""
    raw = f32(u).view(np.int32)
    exponent = np.int32(raw - 0x3F3504F3) >> np.int32(23)  # u = m 2^exponent, with m within √2 of 1
    m = np.int32(raw - (exponent << np.int32(23))).view(f32)
    s = (m - f32(1)) / (m + f32(1))
    q = s * s
    atanh = s * (f32(1) + q * (f32(1 / 3) + q * (f32(1 / 5) + q * f32(1 / 7))))
    return f32(2) * atanh + f32(np.int32(exponent)) * f32(math.log(2))


@inner
def _turn(half: Any) -> tuple[Any, Any]:
    """The cosine and sine of 2 · half, for |half| ≤ π/2, from the Taylor series of half."""
    q = half * half
    s = f32(1 / 362880) - q * f32(1 / 39916800)
    s = half * (f32(1) - q * (f32(1 / 6) - q * (f32(1 / 120) - q * (f32(1 / 5040) - q * s))))
    c = f32(1 / 40320) - q * f32(1 / 3628800)
    c = f32(1) - q * (f32(1 / 2) - q * (f32(1 / 24) - q * (f32(1 / 720) - q * c)))
    return c * c - s * s, f32(2) * s * c


@inner
def fill_normals(out: NDArray[np.floating[Any]], key: np.uint64, first: int) -> None:
    """Fill the vector `out` with the standard normals numbered from `first`. Both must be even.

    This is the Box-Muller transform, good to about one part in a million. Its radius takes 40 of
    the 64 bits, so the tails reach 7.5 standard deviations. A float32 `out` gets the same
    numbers as a float64 one, and sooner.
    """
    key += u64(first // 2) * STRIDE
    for p in numbered(len(out) // 2):
        z = _bits(key, 0 if COMPILED else p)
        key += STRIDE  # cheaper than multiplying by p, which AVX2 has to do in three parts
        high, low = f32(np.int32(z >> u64(40))), f32(np.int32((z >> u64(24)) & u64(0xFFFF)))
        out[2 * p] = high * f32(2.0**-24) + (low + f32(0.5)) * f32(2.0**-40)
        out[2 * p + 1] = (f32(np.int32(z & u64(0xFFFFFF))) - f32(2**23)) * f32(math.pi / 2**24)
    for p in numbered(len(out) // 2):  # with no 64-bit numbers in it, a vector holds twice as many
        radius = np.sqrt(f32(-2) * _log(f32(out[2 * p])))
        cosine, sine = _turn(f32(out[2 * p + 1]))
        out[2 * p], out[2 * p + 1] = radius * cosine, radius * sine
