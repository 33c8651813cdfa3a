"""Nelder-Mead from many starts at once.

SciPy's version asks for one point at a time. Here the searches move in step, so that a model which
runs parameter sets side by side gets them in batches. No search changes the path of another.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Self

import numpy as np
import scipy  # which loads `stats`, a slow import, on first use
from numba import njit
from numpy.typing import NDArray
from scipy import special

from tbcore.calibration.problem import Array
from tbcore.models import _compiled

Objective = Callable[[Array], Array]
"""From points, (count, dimension), to the value of each. NaN counts as infinitely bad."""

_AT_ONCE = 512  # searches, so that their simplexes stay in the processor's cache
_REFLECTING, _RETRYING, _RESTING = -1, -2, -3
"""What a search is doing, unless it is waiting for the value of a corner, numbered from 0."""


@dataclass(frozen=True)
class Optima:
    """Where each search ended."""

    points: Array
    values: Array
    evaluations: Array

    @classmethod
    def joined(cls, parts: list[Self]) -> Self:
        """Several batches of searches as one."""
        columns = zip(
            *((part.points, part.values, part.evaluations) for part in parts), strict=True
        )
        return cls(*map(np.concatenate, columns))

    def best(self, count: int) -> Self:
        """The searches that ended lowest, best first."""
        kept = np.argsort(self.values, stable=True)[:count]
        return type(self)(self.points[kept], self.values[kept], self.evaluations[kept])


def latin_starts(count: int, dimensions: int, rng: int | np.random.Generator) -> Array:
    """Starting points in the unit cube, one in each of `count` slices of every axis."""
    return scipy.stats.qmc.LatinHypercube(dimensions, rng=rng).random(count)


def mean_percentage_deviation(outputs: Array, targets: Array) -> Array:
    """The unweighted mean of |output / target - 1| over the last axis, in per cent."""
    return 100 * np.abs(outputs / targets - 1).mean(axis=-1)


def minimise_in_cube(
    objective: Objective, starts: Array, iterations: int, cuts: Mapping[int, float] | None = None
) -> Optima:
    """Search the unit cube from each start. Searching on the logit scale keeps points inside."""
    found = minimise(
        lambda points: objective(special.expit(points)), _first_simplexes(starts), iterations,
        cuts=cuts,
    )  # fmt: skip
    return Optima(special.expit(found.points), found.values, found.evaluations)


def minimise(
    objective: Objective,
    simplexes: Array,
    iterations: int,
    tolerance: float = 1e-6,
    cuts: Mapping[int, float] | None = None,
) -> Optima:
    """Move each simplex, (search, corner, dimension), downhill.

    A search stops after `iterations` moves, or when its corners' values are within `tolerance`.
    The coefficients are the classic ones: reflect by 1, expand by 2, contract and shrink by 1/2.
    `cuts` saves time on laggards: after each number of moves, only that best share goes on.
    """
    searches, cuts = _Searches(simplexes, tolerance), cuts or {}
    for moves in sorted({iterations, *(cut for cut in cuts if cut < iterations)}):
        searches.advance(lambda points, _: objective(points), moves)
        searches.cut(searches.values.min(axis=1), cuts.get(moves, 1))
    return Optima(searches.lowest(), searches.values.min(axis=1), searches.evaluations)


def _first_simplexes(starts: Array) -> Array:
    """On the logit scale. Each reaches towards the middle, where that scale is not flat."""
    corners = np.eye(starts.shape[1] + 1, starts.shape[1], k=-1)
    centres = special.logit(np.clip(starts, 1e-9, 1 - 1e-9))[:, None]
    return centres - np.copysign(corners, centres)


class _Searches:
    """Searches that can be paused. Those in `live` have not been cut."""

    def __init__(self, simplexes: Array, tolerance: float = 1e-6) -> None:
        self.points = np.array(simplexes, float, order="C")
        count, corners, _ = self.points.shape
        self.values, self.evaluations = np.zeros((count, corners)), np.zeros(count)
        self.live = np.arange(count)
        self._tolerance, self._sums = float(tolerance), self.points.sum(axis=1)
        self._doing, self._moves = np.zeros((2, count), np.intp)
        self._trial = np.zeros((count, 2))

    def advance(self, objective: Callable[[Array, NDArray], Array], moves: int) -> None:
        """Go on to so many moves in all. The objective is also told whose each point is."""
        state = self.points, self.values, self._sums, self._trial, self._doing, self._moves
        for first in range(0, len(self.live), _AT_ONCE):
            which = self.live[first : first + _AT_ONCE].copy()
            asked, found = np.empty((len(which), self.points.shape[2])), np.empty(0)
            while count := _answer(*state, which, found, asked, moves, self._tolerance):
                which = which[:count]
                found = np.array(objective(asked[:count], which), float)
                self.evaluations[which] += 1

    def forget(self) -> None:
        """Value every corner afresh, since the objective has changed."""
        self._doing[:] = 0

    def cut(self, values: Array, share: float) -> None:
        """Stop any search that is not in the best `share` of all by `values`."""
        leaders = np.argsort(values, stable=True)[: round(share * len(values))]
        self.live = np.intersect1d(self.live, leaders)

    def lowest(self) -> Array:
        """Each search's best corner."""
        return self.points[np.arange(len(self.points)), self.values.argmin(axis=1)]


_OPTIONS = _compiled.OPTIONS | {"no_cfunc_wrapper": True}


@njit(no_cpython_wrapper=True, **_OPTIONS)
def _ranks(values: Array) -> tuple[int, int, float]:
    """The best corner, the worst, and the value of the next worst."""
    best = worst = 0
    low, high, next_high = np.inf, -np.inf, -np.inf
    for corner in range(len(values)):
        value = values[corner]
        best, low = (corner, value) if value < low else (best, low)
        second = value if value < high else high
        next_high = second if second > next_high else next_high
        worst, high = (corner, value) if value >= high else (worst, high)
    return best, worst, next_high


@njit(cache=True, nogil=True, **_OPTIONS)
def _answer(
    points: Array, values: Array, sums: Array, trial: Array, doing: NDArray, moves: NDArray,
    which: NDArray, found: Array, asked: Array, until: int, tolerance: float,
) -> int:  # fmt: skip
    """Give the searches in `which` the values `found`, if any, and count those that ask for more.

    They move to the front of `which`, with their new points in `asked`. `trial` holds how far a
    point reaches beyond the centre of the other corners, and the value of the reflection.
    """
    count, corners, dimensions = 0, points.shape[1], points.shape[2]
    for i in range(len(which)):
        s = which[i]
        x, f, total, task, reach = points[s], values[s], sums[s], doing[s], trial[s, 0]
        value = found[i] if len(found) and found[i] < np.inf else np.inf
        best, worst, next_worst = _ranks(f) if task < 0 else (0, 0, 0.0)
        accepted = False
        if len(found) and task >= 0:
            f[task] = value
            task = task + 1 if task + 1 < corners else _RESTING
        elif task == _REFLECTING:
            accepted = f[best] <= value < next_worst
            if not accepted:
                reach = 2.0 if value < f[best] else 0.5 if value < f[worst] else -0.5
                task, trial[s, 1] = _RETRYING, value
        elif task == _RETRYING:
            accepted = value < trial[s, 1] and value < f[worst]
            if not accepted and reach == 2:
                accepted, reach, value = True, 1.0, trial[s, 1]
            elif not accepted:
                for k in range(dimensions):
                    total[k] = (total[k] + corners * x[best, k]) / 2
                    for corner in range(corners):
                        x[corner, k] = (x[corner, k] + x[best, k]) / 2
                task, moves[s] = 0, moves[s] + 1

        outwards = (1 + reach) / (corners - 1)
        if accepted:
            for k in range(dimensions):
                others = total[k] - x[worst, k]
                x[worst, k] = outwards * others - reach * x[worst, k]
                total[k] = others + x[worst, k]
            f[worst], task, moves[s] = value, _RESTING, moves[s] + 1
        if task == _RESTING and moves[s] < until:
            best, worst, _ = _ranks(f)
            if f[worst] > f[best] + tolerance:
                task, reach, outwards = _REFLECTING, 1.0, 2 / (corners - 1)

        doing[s], trial[s, 0] = task, reach
        if task >= 0:
            worst, outwards, reach = task, 0.0, -1.0  # the corner itself
        if task != _RESTING:
            for k in range(dimensions):
                asked[count, k] = outwards * (total[k] - x[worst, k]) - reach * x[worst, k]
            which[count] = s
            count += 1
    return count
