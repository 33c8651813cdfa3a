"""Stages with known answers, in a module that the compiler's process can import."""

import math
from typing import NamedTuple

import numpy as np
from numba import njit


class Terms(NamedTuple):
    rate: float
    doses: int
    prevents: int
    boosts: bool
    scale: np.float32


@njit
def grow(chunk, terms, start, grown, calls):
    calls[0] += 1
    factor = math.exp(terms.rate) * terms.doses * terms.scale + terms.prevents + 10 * terms.boosts
    for draw in range(len(start)):
        spare = np.zeros((1 << 12, 64))  # 2 MB each time, which must be freed
        spare[-1, -1] = start[draw] ** 1.5
        grown[chunk, draw] = spare[-1, -1] * factor * (chunk + 1)


@njit
def cost(_, last, price, costs):
    if price == 13:
        raise ValueError("Unlucky")
    for draw in range(len(last)):
        costs[draw] = price * 100 - last[draw]


@njit
def shuffle(_, values):
    np.random.shuffle(values)  # noqa: NPY002
