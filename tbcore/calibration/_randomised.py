"""Posterior draws by randomised maximum likelihood.

Each draw is the best fit to its own noisy copy of the data, under its own shifted copy of the
prior. The draws are independent. They are exact for a linear model, and approximate otherwise.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from threadpoolctl import threadpool_limits

from tbcore.calibration.problem import Array

FIRST_RUNS = 256
STARTS = 3
_NUDGE = 0.02
"""For differences. It is well above the noise of a model in single precision."""
_SETTLED = 1.0
"""A search ends once a full step would lower its sum of squares by less than this."""
_MOST_ROUNDS, _STEPS_A_ROUND = 12, 5
_AT_ONCE = 2048
"""Runs. It bounds the memory that many draws take."""


@dataclass(frozen=True)
class Draws:
    """Points in the space where the prior is standard normal."""

    points: Array
    settled: np.ndarray
    """Whether each one's search reached its optimum."""
    least_squares: float
    """Of the data and the prior together, at the best fit. It is about χ² on the data's count."""
    runs: int


def randomised_draws(
    residuals: Callable[[Array], Array],
    curved: int,
    size: int,
    count: int,
    rng: np.random.Generator,
) -> Draws:
    """`count` draws of `size` unknowns, whose prior and `residuals` are standard normal.

    `residuals` maps (point, unknown) to (point, datum). It should be nearly linear in all but the
    first `curved` unknowns, since the draws share the slopes of the rest while that serves.
    """
    search = _Search(residuals)
    # Threaded linear algebra rounds differently on different numbers of cores.
    with threadpool_limits(1):
        tried = np.zeros((FIRST_RUNS, size))
        tried[:, :curved] = rng.standard_normal((FIRST_RUNS, curved))
        misfit = search.run(tried)
        starts = tried[np.argsort(_squares(misfit))[:STARTS]]
        found, squares, _ = search.descend(starts, 0 * starts, np.zeros_like(misfit[:STARTS]))
        best = found[[squares.argmin()]]
        slopes = search.slopes(best, search.run(best), size)[0]

        centres = rng.standard_normal((count, size))
        noise = rng.standard_normal((count, misfit.shape[1]))
        points, _, settled = search.descend(best.repeat(count, 0), centres, noise, slopes, curved)
    return Draws(points, settled, float(squares.min()), search.runs)


def _squares(x: Array) -> Array:
    return np.square(x).sum(-1)


def _step(slopes: Array, misfit: Array, offset: Array, damping: Array) -> tuple[Array, Array]:
    """Levenberg and Marquardt's step for each point, and the fall in squares that it promises."""
    across = slopes.swapaxes(1, 2)
    gradient = np.matvec(across, misfit) + offset
    curvature = across @ slopes + (1 + damping)[:, None, None] * np.eye(offset.shape[1])
    step = -np.linalg.solve(curvature, gradient[..., None])[..., 0]
    return step, -(step * gradient).sum(1)


class _Search:
    def __init__(self, residuals: Callable[[Array], Array]) -> None:
        self.residuals, self.runs = residuals, 0

    def run(self, points: Array) -> Array:
        self.runs += len(points)
        starts = range(0, len(points), _AT_ONCE)
        return np.vstack([self.residuals(points[i : i + _AT_ONCE]) for i in starts])

    def slopes(self, points: Array, values: Array, unknowns: int) -> Array:
        """Of the residuals along the first `unknowns`, (point, datum, unknown)."""
        nudged = points[:, None] + _NUDGE * np.eye(unknowns, points.shape[1])
        moved = self.run(np.concatenate(nudged)).reshape(len(points), unknowns, -1)
        return (moved - values[:, None]).swapaxes(1, 2) / _NUDGE

    def descend(
        self,
        starts: Array,
        centres: Array,
        noise: Array,
        shared: Array | None = None,
        curved: int = 0,
    ) -> tuple[Array, Array, np.ndarray]:
        """Minimise |residuals - noise|² + |point - centre|²: the points, sums and which settled."""
        points, values, size = starts.copy(), self.run(starts), starts.shape[1]
        squares = _squares(values - noise) + _squares(points - centres)
        slopes = np.zeros((*values.shape, size)) + (0 if shared is None else shared)
        damping, settled = np.full(len(points), 1.0), np.zeros(len(points), bool)
        for round_ in range(_MOST_ROUNDS):
            at = np.flatnonzero(~settled)
            if shared is None or round_:
                own = size if shared is None or round_ > 2 else curved
                slopes[at, :, :own] = self.slopes(points[at], values[at], own)
                here = values[at] - noise[at], points[at] - centres[at]
                settled[at] = _step(slopes[at], *here, np.zeros(len(at)))[1] < _SETTLED
            if not len(at := np.flatnonzero(~settled)):
                break
            for _ in range(_STEPS_A_ROUND):
                here = values[at] - noise[at], points[at] - centres[at]
                step = _step(slopes[at], *here, damping[at])[0]
                # A second, corrective, step lets the search follow a curved valley.
                bend = self.run(points[at] + step) - values[at] - np.matvec(slopes[at], step)
                trial = points[at] + step + _step(slopes[at], bend, 0 * step, damping[at])[0]
                reached = self.run(trial)
                new = _squares(reached - noise[at]) + _squares(trial - centres[at])
                better = new < squares[at]
                moved = at[better]
                points[moved], values[moved] = trial[better], reached[better]
                squares[moved] = new[better]
                damping[at] = np.where(better, damping[at] / 3, 4 * damping[at] + 0.5)
        return points, squares, settled
