"""Nelder-Mead searches whose trial points are valued by an emulator, which the model corrects.

Every so often the model runs at each search's best point. The emulator learns from those runs, and
until the next it supplies only the change in each output since that point. Searches are cut,
ranked and reported by the model's own runs.
"""

from collections.abc import Callable, Mapping

import numpy as np
from numpy.typing import NDArray
from scipy import special
from threadpoolctl import threadpool_limits

from tbcore.calibration._network import Network, Singles
from tbcore.calibration.nelder_mead import (
    Optima,
    _first_simplexes,
    _Searches,
    mean_percentage_deviation,
)
from tbcore.calibration.problem import Array

_CHECKS = (*range(25, 200, 25), *range(200, 400, 50))
"""The moves after which the model runs while the simplexes are large. Then it is every 100."""
_SCATTERED, _NEARBY = 4000, 300
"""Runs that only teach the emulator: over the whole cube at first, then near the searches."""
_FLOOR = 0.01  # added to an output's ratio to its target, so that the logarithm is bounded


def search(
    model: Callable[[Array], Array],
    targets: Array,
    starts: Array,
    iterations: int,
    cuts: Mapping[int, float],
) -> Optima:
    """Minimise the mean percentage deviation of a model's positive outputs over the unit cube.

    `evaluations` counts runs of the model, with those that teach the emulator shared out.
    """
    rng = np.random.default_rng(starts[0].view(np.uint64))  # the starts carry the seed
    searches, network = (
        _Searches(_first_simplexes(starts)),
        Network(starts.shape[1], len(targets), rng),
    )
    seen: list[Singles] = []
    found: list[Singles] = []
    weights = np.full(len(targets), 100 / len(targets), np.float32)

    def run(logits: Array) -> Array:
        ratios = np.nan_to_num(model(special.expit(logits)) / targets, nan=1e6).clip(0, 1e6)
        seen.append(_features(logits))
        found.append(np.log(ratios + _FLOOR).astype(np.float32))
        return mean_percentage_deviation(ratios, np.ones(len(targets)))

    def emulated(logits: Array, whose: NDArray) -> Array:
        return np.abs(np.exp(network(_features(logits)) + errors[whose]) - (1 + _FLOOR)) @ weights

    best, runs = searches.lowest(), np.ones(len(starts))
    run(rng.logistic(0, 1.5, (_SCATTERED, starts.shape[1])))
    values, errors = run(best), np.zeros((len(starts), len(targets)), np.float32)
    at, outputs = seen[-1].copy(), found[-1].copy()
    checks = {*_CHECKS, *range(400, iterations, 100), *cuts, iterations}
    effort = int(np.clip(len(starts) // 8, 150, 500))
    with threadpool_limits(1), np.errstate(over="ignore"):
        for check, moves in enumerate(sorted(each for each in checks if each <= iterations)):
            steps, rate = (effort, 3e-3) if check else (8 * effort, 1e-2)
            network.learn(np.concatenate(seen), np.concatenate(found), steps, rate)
            live = searches.live
            errors[live] = outputs[live] - network(at[live])
            searches.forget()
            searches.advance(emulated, moves)

            best[live] = searches.lowest()[live]
            values[live] = run(best[live])
            at[live], outputs[live], runs[live] = seen[-1], found[-1], runs[live] + 1
            searches.cut(values, cuts.get(moves, 1))
            run(rng.normal(best[rng.choice(searches.live, _NEARBY)], 0.5))
    shared = (sum(map(len, seen)) - runs.sum()) / len(starts)
    return Optima(special.expit(best), values, runs + shared)


def _features(logits: Array) -> Singles:
    """Points on a log scale, on which a rate's effect is nearly linear, centred near 0."""
    points = 1 / (1 + np.exp(-logits.astype(np.float32)))
    return 0.7 * np.log(points + 0.02) + 0.9
