"""Random numbers that are the same to the last bit on every processor, and in a browser.

The generator is SplitMix64 (Steele, Lea and Flood 2014). Its nth draw is a function of n alone, so
a loop of draws has no chain to wait on. Nothing here calls a maths library, since their roundings
differ, and one different bit would send an epidemic down another path.
"""

from math import floor, sqrt

import numpy as np
from numba import njit

from tbcore.models.pneumococcus.structure import Stream

step = njit(_nrt=False, error_model="numpy", no_cpython_wrapper=True, no_cfunc_wrapper=True)
"""Compiles a part of a kernel. Reference counting (_nrt) is slow, and only allocation needs it."""

_GOLDEN = np.uint64(0x9E3779B97F4A7C15)
_MIXERS = np.uint64(0xBF58476D1CE4E5B9), np.uint64(0x94D049BB133111EB)
_ONE, _ROOT_HALF = (int(np.float64(x).view(np.int64)) for x in (1, sqrt(0.5)))
_LOG_2 = 0.6931471805599453
_SERIES = tuple(2 / power for power in range(15, 0, -2))
_HALF_LOG_TAU = 0.9189385332046728
_FEW = 40
"""Below this mean, a Poisson draw counts exponential gaps."""


@step
def bits(key: int, position: int) -> int:
    """The 64 bits at a position in the sequence that `key` names."""
    x = np.uint64(key) + np.uint64(position) * _GOLDEN
    x = (x ^ (x >> np.uint64(30))) * _MIXERS[0]
    x = (x ^ (x >> np.uint64(27))) * _MIXERS[1]
    return np.int64(x ^ (x >> np.uint64(31)))  # type: ignore[return-value]


@step
def fraction(drawn: int) -> float:
    """Random bits as a uniform draw, strictly between 0 and 1."""
    return np.int64(_ONE | (drawn >> 12) & (2**52 - 1)).view(np.float64) - (1 - 2.0**-53)


@step
def uniform(stream: Stream) -> float:
    """The stream's next uniform draw."""
    stream[1] += 1
    return fraction(bits(stream[0], stream[1]))


@step
def log(x: float) -> float:
    """The natural logarithm, to within 1e-13."""
    raw = np.float64(x).view(np.int64)
    twos = (raw - _ROOT_HALF) >> 52
    rest = np.int64(raw - (twos << 52)).view(np.float64)
    ratio, total = (rest - 1) / (rest + 1), 0.0
    for coefficient in _SERIES:  # of 2·artanh
        total = total * (ratio * ratio) + coefficient
    return ratio * total + np.int32(twos) * _LOG_2


@step
def poisson(stream: Stream, mean: float) -> int:
    """For a large mean, by Hörmann's transformed rejection (1993), whose constants these are."""
    if mean < _FEW:
        count, left = 0, mean + log(uniform(stream))
        while left > 0:
            count, left = count + 1, left + log(uniform(stream))
        return count
    b = 0.931 + 2.53 * sqrt(mean)
    a = 0.02483 * b - 0.059
    while True:
        across, height = uniform(stream) - 0.5, uniform(stream)
        margin = 0.5 - abs(across)
        count = floor((2 * a / margin + b) * across + mean + 0.43)
        if margin >= 0.07 and height <= 0.9277 - 3.6224 / (b - 2):
            return count
        if count >= 0:
            hat, n = (1.1239 + 1.1328 / (b - 3.4)) / (a / (margin * margin) + b), count + 1.0
            log_factorial = (n - 0.5) * log(n) - n + _HALF_LOG_TAU + 1 / (12 * n)
            if log(height * hat) <= count * log(mean) - mean - log_factorial:
                return count
