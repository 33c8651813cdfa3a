"""Spread points evenly over where an emulator predicts hits, by following its gradients."""

import numpy as np
from scipy.special import expit, logit

from tbcore.calibration._network import Singles
from tbcore.calibration.emulator import Emulator
from tbcore.calibration.problem import Array

LEAPS = 16
TARGET_ACCEPTANCE = 0.65


def explore(
    emulator: Emulator,
    reach: Array,
    wall: float,
    starts: Array,
    rounds: int,
    rng: np.random.Generator,
) -> tuple[Array, Array]:
    """Hamiltonian Monte Carlo from each start. Returns the later points and their overshoots.

    The density is the prior wherever every prediction is within `reach` of mid-target, and falls
    away outside over a distance of about `wall`. So the points with no overshoot are uniform over
    that region. Both distances are in half-widths of a target.
    """
    # Single precision, with a column for each chain, halves the time of a country's fit.
    limit = np.asarray(reach, np.float32)[:, None]

    def evaluate(z: Singles) -> tuple[Singles, Singles]:
        """The energy's gradient, and how many `wall`s each prediction is out of reach."""
        points = 1 / (1 + np.exp(-z.clip(-30, 30)))
        predicted, gradient = emulator._by_column(points)
        over = (predicted - np.maximum(np.minimum(predicted, limit), -limit)) / wall
        slope = gradient(over / (wall * np.sqrt(1 + over * over)))
        return slope * (points * (1 - points)) + (2 * points - 1), over

    def energy(z: Singles, over: Singles, momentum: Singles) -> Singles:
        prior = np.abs(z) + 2 * np.log1p(np.exp(-np.abs(z)))
        # Quadratic near the wall and linear far from it, so that distant chains are not flung.
        return np.sqrt(1 + over**2).sum(0) + (prior + 0.5 * momentum**2).sum(0)

    z = np.ascontiguousarray(logit(np.clip(starts, 1e-6, 1 - 1e-6)).T, np.float32)
    step, kept = 0.1, []
    slope, over = evaluate(z)
    for number in range(rounds):
        if number <= rounds // 2:  # tuning stops before any point is kept
            root = np.linalg.cholesky(np.cov(z) + 1e-3 * np.eye(len(z))).astype(np.float32)
        momentum = rng.standard_normal(z.shape, np.float32)
        before = energy(z, over, momentum)
        stride = (step * rng.uniform(0.3, 1.7, len(starts))).astype(np.float32)
        new_z, new_slope = z, slope
        for leap in range(LEAPS):
            momentum -= (stride if leap else 0.5 * stride) * (root.T @ new_slope)
            new_z = new_z + stride * (root @ momentum)
            new_slope, new_over = evaluate(new_z)
        momentum -= 0.5 * stride * (root.T @ new_slope)
        accept = np.log(rng.random(len(starts))) < before - energy(new_z, new_over, momentum)
        for current, new in ((z, new_z), (slope, new_slope), (over, new_over)):
            np.copyto(current, new, where=accept)
        if number < rounds // 2:
            step *= np.exp(1.5 * (accept.mean() - TARGET_ACCEPTANCE))
        else:
            kept.append((expit(z.T.astype(float)), np.abs(over).max(0) * wall))
    return np.vstack([p for p, _ in kept]), np.concatenate([o for _, o in kept], dtype=float)
