"""Markov chains that keep a cloud of points uniform over a region of the unit cube."""

from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np
from scipy.special import ndtr, ndtri

from tbcore.calibration.problem import Array

TARGET_ACCEPTANCE = 0.3
EDGE = 1e-12
SURVIVORS = 0.3
"""The share of chains inside each new tolerance."""
MOST_ROUNDS = 60
LEAST_PROGRESS = 0.02


@dataclass
class Walk:
    """One chain for each point, confined to where `distance` is within a tolerance.

    On the probit scale the uniform prior is a standard normal. Each proposal moves part of the way
    to a fresh draw from a normal fitted to the cloud (a Crank-Nicolson step), so a parameter that
    the targets leave free costs no acceptance, as it would in a random walk.
    """

    points: Array
    distances: Array
    distance: Callable[[Array], Array]
    rng: np.random.Generator
    step: float = 0.5
    """From 0 (stay) to 1 (an independent draw), tuned as the chains run."""
    _parents: np.ndarray = field(init=False)
    """The point that each chain was last copied from. Chains with one parent are correlated."""

    def __post_init__(self) -> None:
        self._parents = np.arange(len(self.points))

    def tighten(self, goal: float, chains: int) -> tuple[float, float]:
        """Shrink the tolerance to `goal`, or until it stalls, copying the best points as it goes.

        Returns the tolerance reached, and the share of the starting region that lies within it.
        """
        tolerance, share = np.inf, 1.0
        for _ in range(MOST_ROUNDS):
            previous = tolerance
            best = int(SURVIVORS * min(chains, len(self.points)))
            tolerance = max(goal, float(np.partition(self.distances, best)[best]))
            inside = np.flatnonzero(self.distances <= tolerance)
            share *= len(inside) / len(self.points)
            chosen = np.resize(self.rng.permutation(inside), chains)
            self.points, self.distances = self.points[chosen], self.distances[chosen]
            self._parents = chosen
            if tolerance == goal or tolerance > (1 - LEAST_PROGRESS) * previous:
                break
            self.mix(tolerance, memory=0.5, most_sweeps=20)
        return tolerance, share

    def mix(self, tolerance: float, memory: float, most_sweeps: int) -> None:
        """Move until the expected correlation with the starting points is down to `memory`."""
        remembered, normal = 1.0, ndtri(np.clip(self.points, EDGE, 1 - EDGE))
        for _ in range(most_sweeps):
            remembered *= 1 - self._sweep(normal, tolerance)
            if remembered <= memory:
                return

    def _sweep(self, normal: Array, tolerance: float) -> float:
        # Each half is guided by the other, so that no proposal depends on the point it moves.
        first, second = np.array_split(self.rng.permutation(len(self.points)), 2)
        accepted = self._move(normal, first, second, tolerance)
        accepted += self._move(normal, second, first, tolerance)
        acceptance = accepted / len(self.points)
        forgotten = acceptance * (1 - np.sqrt(1 - self.step**2))
        self.step = float(np.clip(self.step * np.exp(acceptance - TARGET_ACCEPTANCE), 0.02, 1))
        return forgotten

    def _move(self, normal: Array, movers: np.ndarray, guides: np.ndarray, tolerance: float) -> int:
        """`normal` holds the points on the probit scale, and is kept in step with them."""
        centre, now = normal[guides].mean(0), normal[movers]
        covariance = np.atleast_2d(np.cov(normal[guides].T)) + 1e-6 * np.eye(len(centre))
        root = np.linalg.cholesky(covariance)
        white = (now - centre) @ np.linalg.inv(root).T
        noise = self.rng.standard_normal(white.shape)
        new_white = np.sqrt(1 - self.step**2) * white + self.step * noise
        new = centre + new_white @ root.T

        # The prior's verdict comes first, since it costs no model run.
        log_ratio = 0.5 * (now**2 - new**2 - white**2 + new_white**2).sum(1)
        likely = np.log(self.rng.random(len(movers))) < log_ratio
        proposed = ndtr(new[likely])
        distances = self.distance(proposed)
        inside = distances <= tolerance
        moved = movers[likely][inside]
        self.points[moved], self.distances[moved] = proposed[inside], distances[inside]
        normal[moved] = new[likely][inside]
        return len(moved)
