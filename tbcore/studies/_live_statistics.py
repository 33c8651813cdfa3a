"""Summaries of draws as stages of an explorer, since a browser has no NumPy."""

import numpy as np
from numba import njit
from numpy.typing import NDArray

from tbcore.economics.icer import Verdict
from tbcore.models._compiled import entry_point

THRESHOLDS = 61
"""Points on an acceptability curve."""
_MEAN, _GIVEN = 1, 2
_RATIO, _SAVING, _DOMINATED, _CHEAPER_AND_WORSE, _NO_DIFFERENCE = range(len(Verdict))
_helper = njit(error_model="numpy", no_cpython_wrapper=True, no_cfunc_wrapper=True)


@_helper
def _sorted(values: NDArray) -> NDArray:
    """By Shell's method, which compiles much sooner than `np.sort`."""
    ordered, gap = values.copy(), len(values)
    while gap > 1:
        gap = gap // 3 + 1 if gap > 2 else 1
        for last in range(gap, len(ordered)):
            value, place = ordered[last], last
            while place >= gap and ordered[place - gap] > value:
                ordered[place] = ordered[place - gap]
                place -= gap
            ordered[place] = value
    return ordered


@_helper
def _mean(values: NDArray) -> float:
    total = 0.0
    for value in values:
        total += value
    return total / len(values)


@entry_point(error_model="numpy")
def intervals(_: int, draws: NDArray, statistic: int, found: NDArray) -> None:
    """From (cell, draw) to (estimate or lower or upper, cell)."""
    for cell in range(len(draws)):
        ordered, mean = _sorted(draws[cell]), _mean(draws[cell])
        for end, share in enumerate((0.5, 0.025, 0.975)):
            position = share * (len(ordered) - 1)
            below, above = ordered[int(position)], ordered[int(np.ceil(position))]
            if statistic == _GIVEN:
                found[end, cell] = draws[cell, end]
            elif np.isnan(mean) or (statistic == _MEAN and end == 0):
                found[end, cell] = mean
            else:
                found[end, cell] = below + (position - int(position)) * (above - below)


@_helper
def _icer(cost: float, effect: float) -> tuple[float, int]:
    if cost > 0 and effect > 0:
        return cost / effect, _RATIO
    if cost < 0 and effect < 0:
        return np.nan, _CHEAPER_AND_WORSE
    if cost == 0 and effect == 0:
        return np.nan, _NO_DIFFERENCE
    return np.nan, _SAVING if cost <= 0 <= effect else _DOMINATED


@entry_point(error_model="numpy")
def icers(_: int, costs: NDArray, effects: NDArray, median: bool, found: NDArray) -> None:
    """What `icer_interval` gives: (value or position in `Verdict`, estimate or lower or upper).

    With `median`, the estimate is that of `median_icer`.
    """
    found[0, 0], found[1, 0] = _icer(_mean(costs), _mean(effects))
    ranks = costs.copy()
    for draw in range(len(costs)):
        ranks[draw], verdict = _icer(costs[draw], effects[draw])
        if verdict != _RATIO:
            ranks[draw] = -np.inf if verdict in (_SAVING, _NO_DIFFERENCE) else np.inf
    ordered = _sorted(ranks)
    for end in range(0 if median else 1, 3):
        share = 0.025 if end == 1 else 0.975
        position = int(np.rint(share * (len(costs) - 1))) if end else len(costs) // 2
        rank = ordered[position]
        # Draws that tie keep their order.
        for draw in range(len(costs)):
            if ranks[draw] == rank and position >= 0 and ordered[position] == rank:
                found[0, end], found[1, end] = _icer(costs[draw], effects[draw])
                position -= 1
    below = ordered[(len(costs) - 1) // 2]
    if median and np.isfinite(below):
        found[0, 0] = (found[0, 0] + below) / 2


@entry_point(error_model="numpy")
def acceptability(
    _: int, costs: NDArray, effects: NDArray, threshold: float, found: NDArray
) -> None:
    """Thresholds, and the chance of being cost-effective at each. The last is `threshold` itself.

    The others run from 0 to twice that, or to twice the ICER if that is further.
    """
    ratio, verdict = _icer(_mean(costs), _mean(effects))
    top = 2 * np.fmax(threshold, ratio if verdict == _RATIO else 1.0)
    for point in range(THRESHOLDS + 1):
        limit = top * point / (THRESHOLDS - 1) if point < THRESHOLDS else threshold
        worthwhile = 0
        for draw in range(len(costs)):
            worthwhile += limit * effects[draw] > costs[draw]
        found[0, point], found[1, point] = limit, worthwhile / len(costs)
