"""Adaptive Metropolis (Haario, Saksman and Tamminen, 2001) under uniform priors."""

from collections.abc import Callable, Collection
from dataclasses import dataclass

import numpy as np
import pandas as pd
import scipy  # which loads `stats`, a slow import, on first use
from numba import njit

from tbcore.calibration.problem import Array
from tbcore.errors import CalibrationError

CANDIDATES = 1024
"""Draws from the prior, the best of which start the chains."""
BLOCK = 50
"""Iterations between updates of the proposal."""
IDEAL_ACCEPTANCE = 0.234


@dataclass(frozen=True)
class Plan:
    """How long to sample. `samples` counts the kept draws of all chains together."""

    chains: int
    burn_in: int
    thin: int
    samples: int

    def __post_init__(self) -> None:
        if self.samples % self.chains:
            raise ValueError(f"{self.chains} chains cannot share {self.samples} samples equally.")

    @property
    def iterations(self) -> int:
        """The length of each chain."""
        return self.burn_in + self.thin * self.samples // self.chains


@dataclass(frozen=True)
class Chains:
    """The draws that are left after burn-in and thinning."""

    names: list[str]
    draws: Array
    """(chain, draw, parameter)."""
    log_posterior: Array
    """(chain, draw), up to a constant."""
    acceptance: Array
    """Each chain's share of proposals accepted after burn-in."""
    plan: Plan

    @property
    def samples(self) -> pd.DataFrame:
        """The chains end to end."""
        return pd.DataFrame(self.draws.reshape(-1, len(self.names)), columns=self.names)

    def __repr__(self) -> str:
        return (
            f"Chains: {self.plan.chains} of {self.plan.iterations:,} iterations, "
            f"{self.plan.samples:,} samples of {len(self.names)} inputs, "
            f"{self.acceptance.mean():.0%} of proposals accepted"
        )


def log_normal_likelihood(targets: pd.DataFrame) -> Callable[[Array], Array]:
    """A function from outputs (set, target) to each set's log-likelihood.

    Each target's log-normal is the least-squares fit, on the log scale, of its median and 95%
    interval to the positive columns `value`, `low` and `high`.
    """
    logs = np.log(targets[["low", "value", "high"]].to_numpy(float))
    centre, width = logs.mean(1), (logs[:, 2] - logs[:, 0]) / (2 * scipy.stats.norm.ppf(0.975))
    constant = np.log(width * np.sqrt(2 * np.pi)).sum()

    def log_likelihood(outputs: Array) -> Array:
        y = np.log(np.maximum(outputs, 1e-300))
        return -(y + 0.5 * ((y - centre) / width) ** 2).sum(1) - constant

    return log_likelihood


def adaptive_metropolis(
    log_likelihood: Callable[[Array], Array],
    priors: pd.DataFrame,
    plan: Plan,
    rng: int | np.random.Generator,
    logarithmic: Collection[str] = (),
) -> Chains:
    """Sample a posterior whose priors are uniform from `low` to `high`.

    `log_likelihood` takes (set, parameter), and gets one set from each chain at a time. Steps are
    Gaussian with the covariance of the history, as in Haario's method, with three additions: a step
    bounces off the ends of the priors; the chains pool the later half of their histories, which
    forgets the approach; and burn-in also tunes the length of a step.

    Parameters named in `logarithmic` walk on the log scale, if their priors are positive. That
    straightens a ridge along which they trade off, and leaves the posterior as it is.
    """
    rng = np.random.default_rng(rng)
    ends = priors[["low", "high"]].to_numpy(float).T
    logged = priors.index.isin(logarithmic) & (ends[0] > 0)
    count, dimensions = plan.chains, len(priors)
    low, high = np.log(ends, out=ends.copy(), where=logged)

    def values(points: Array) -> Array:
        scaled = low + points * (high - low)
        return np.exp(scaled, out=scaled, where=logged)

    def evaluate(points: Array) -> tuple[Array, Array]:
        density = log_likelihood(values(points))
        density[np.isnan(density)] = -np.inf
        # The second term keeps the priors uniform on the parameters' own scales.
        return density, density + points @ (logged * (high - low))

    candidates = rng.random((CANDIDATES, dimensions))
    position = candidates[np.argsort(-evaluate(candidates)[1], stable=True)[:count]]
    density, height = evaluate(position)
    if not np.isfinite(density).all():
        raise CalibrationError("Too few draws from the priors have any likelihood. Widen them.")

    history = _History(dimensions)
    covariance, scale = 1e-3 * np.eye(dimensions), 2.38 / np.sqrt(dimensions)
    kept, densities, accepted = [], [], np.zeros(count)
    for start in range(0, plan.iterations, BLOCK):
        length = min(BLOCK, plan.iterations - start)
        steps = rng.standard_normal((length, count, dimensions))
        steps = scale * steps @ np.linalg.cholesky(covariance).T
        thresholds = -rng.standard_exponential((length, count))
        visited, moves = np.empty_like(steps), np.empty((length, count), bool)
        for i in range(length):
            proposal = position.copy()
            _bounce(proposal, steps[i], covariance)
            new_density, new_height = evaluate(proposal)
            move = moves[i] = new_height - height > thresholds[i]
            position[move], height[move] = proposal[move], new_height[move]
            density[move] = new_density[move]
            visited[i] = position
            if (done := start + i + 1 - plan.burn_in) > 0:
                accepted += move
                if done % plan.thin == 0:
                    kept.append(values(position))
                    densities.append(density.copy())
        history.add(visited.reshape(-1, dimensions))
        covariance = history.covariance() + 1e-7 * np.eye(dimensions)
        if start < plan.burn_in:
            # A flat posterior accepts any step, so its length needs a ceiling.
            scale = min(scale * np.exp(2 * (moves.mean() - IDEAL_ACCEPTANCE)), 5)

    rate = accepted / (plan.iterations - plan.burn_in)
    return Chains(list(priors.index), np.stack(kept, 1), np.stack(densities, 1), rate, plan)


@njit(cache=True)
def _bounce(points: Array, steps: Array, covariance: Array) -> None:
    """Move points in the unit cube like billiard balls.

    Each reflection is a mirror image in the space where steps are round. The path can then be
    retraced by an equally likely step, which keeps the proposal symmetric.
    """
    for chain in range(len(points)):
        x, step, left = points[chain], steps[chain], 1.0
        while left > 0:
            time, wall = left, -1
            for k in range(len(x)):
                reach = ((1.0 if step[k] > 0 else 0.0) - x[k]) / step[k] if step[k] else np.inf
                if reach < time:
                    time, wall = reach, k
            push = 2 * step[wall] / covariance[wall, wall] if wall >= 0 else 0.0
            for k in range(len(x)):
                x[k] += time * step[k]
                step[k] -= push * covariance[wall, k]
            left -= time


class _History:
    """Running moments by block, so that the covariance of the later half costs one subtraction."""

    def __init__(self, dimensions: int) -> None:
        self._totals = [np.zeros((dimensions + 1, dimensions + 1))]

    def add(self, points: Array) -> None:
        padded = np.column_stack([np.ones(len(points)), points])
        self._totals.append(self._totals[-1] + padded.T @ padded)

    def covariance(self) -> Array:
        moments = self._totals[-1] - self._totals[(len(self._totals) - 1) // 2]
        moments = moments / moments[0, 0]
        return moments[1:, 1:] - np.outer(moments[0, 1:], moments[0, 1:])
