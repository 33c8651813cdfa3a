"""A faster route to history matching's fits, for when there are many settings to fit.

It keeps one emulator, retrained on the best runs so far, and draws from where that emulator
allows a hit. As in history matching, only a real run makes a fit.
"""

import numpy as np
import pandas as pd
import scipy  # which loads `stats`, a slow import, on first use
from threadpoolctl import threadpool_limits

from tbcore.calibration.emulator import train
from tbcore.calibration.hamiltonian import explore
from tbcore.calibration.problem import Array, Problem, miss

FIRST_RUNS = 640
RUNS_PER_ROUND = 256
TRAINING_RUNS = 900
CHAINS = 192
MARGIN = 3.0
"""The region reaches this many emulator errors beyond each target, so as to hold every fit."""
WARM_UP_FITS = 25
"""Fits count only once the emulator has been trained on this many."""
PATIENCE = 6
"""It gives up after this many rounds with no fit and little progress."""
MOST_RUNS_PER_FIT = 200


def guided_sample(problem: Problem, count: int, rng: int | np.random.Generator) -> pd.DataFrame:
    """`count` distinct parameter sets: fits, and the nearest misses if there are too few."""
    return _with_families(problem, count, rng)[0]


def _with_families(
    problem: Problem, count: int, rng: int | np.random.Generator
) -> tuple[pd.DataFrame, np.ndarray]:
    """The same, with one label for the sets that come from one chain."""
    # Threaded linear algebra rounds differently on different numbers of cores.
    with threadpool_limits(1):
        points, families = _sample(problem, count, np.random.default_rng(rng))
    return problem.parameters(points), pd.factorize(families)[0]


def _sample(problem: Problem, count: int, rng: np.random.Generator) -> tuple[Array, np.ndarray]:
    points = scipy.stats.qmc.LatinHypercube(problem.dimensions, rng=rng).random(FIRST_RUNS)
    outputs = problem.run(points)
    counted = np.zeros(len(points), bool)
    families = np.arange(len(points))
    progress = [np.inf] * PATIENCE
    while counted.sum() < count and len(points) < MOST_RUNS_PER_FIT * max(count, 300):
        distance = np.linalg.norm(miss(outputs), axis=1)
        # Fits tie at zero, and the newest of them come first.
        best = np.lexsort((-np.arange(len(points)), distance))
        progress.append(distance[best[:WARM_UP_FITS]].mean())
        if distance[best[0]] > 0 and progress[-1] > 0.8 * progress[-1 - PATIENCE]:
            break
        warm = progress[-1] == 0
        # Near misses stay in training, so that the emulator knows the region's edges.
        fits = min((distance == 0).sum(), TRAINING_RUNS // 2)
        training = np.append(best[:fits], best[(distance == 0).sum() :][: TRAINING_RUNS - fits])
        emulator = train(points[training], outputs[training], problem.starts_at_zero)
        near = best[:CHAINS]
        error = np.sqrt(((emulator.predict(points[near]) - outputs[near]) ** 2).mean(0))
        if warm:
            candidates, overshoot = explore(
                emulator, 1 + MARGIN * error, 0.15, points[near], 24, rng
            )
        else:  # still searching: aim straight at the targets, and let the chains run freely
            candidates, overshoot = explore(
                emulator, np.ones_like(error), 0.3, points[near], 12, rng
            )

        candidates, first = np.unique(candidates, axis=0, return_index=True)
        overshoot = overshoot[first]
        size = np.clip((overshoot == 0).sum(), RUNS_PER_ROUND // 2, RUNS_PER_ROUND)
        picked = np.lexsort((rng.random(len(first)), overshoot))[: size if warm else RUNS_PER_ROUND]
        fresh = candidates[picked]
        # `explore` lists every chain's point for one round, then every chain's for the next.
        families = np.append(families, families.max() + 1 + first[picked] % len(near))
        results = problem.run(fresh)
        points, outputs = np.vstack([points, fresh]), np.vstack([outputs, results])
        counted = np.append(counted, warm & ~miss(results).any(1))

    order = np.lexsort((rng.random(len(points)), ~counted, miss(outputs).max(1)))
    _, first = np.unique(points[order].astype(np.float32), axis=0, return_index=True)
    chosen = order[np.sort(first)[:count]]
    return points[chosen], families[chosen]
