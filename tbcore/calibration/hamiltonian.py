"""Spread points evenly over where an emulator predicts hits, by following its gradients."""

import numpy as np
from scipy.special import expit, logit

from tbcore.calibration._network import Singles
from tbcore.calibration._quadratics import leapfrog
from tbcore.calibration.emulator import Emulator
from tbcore.calibration.problem import Array
from tbcore.models import lanes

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
    forms, limit, count = emulator._singles, np.array(reach, np.float32), len(starts)
    scratch = lanes.zeros(len(forms.symmetric)), lanes.zeros(3, starts.shape[1] + 1)

    def moved(z: Singles, momentum: Singles, stride: Singles, leaps: int) -> list[Singles]:
        """The end of each path, its momentum, and how many `wall`s each prediction is too far."""
        ends = [lanes.pack(z), lanes.pack(momentum)]
        ends.append(lanes.zeros(len(ends[0]), len(limit)))
        leapfrog(forms, limit, float(wall), root, leaps, lanes.pack(stride), *ends, *scratch)
        return [lanes.unpack(each, count) for each in ends]

    def energy(z: Singles, momentum: Singles, over: Singles) -> Singles:
        prior = np.abs(z) + 2 * np.log1p(np.exp(-np.abs(z)))
        # Quadratic near the wall and linear far from it, so that distant chains are not flung.
        return np.sqrt(1 + over**2).sum(1) + (prior + 0.5 * momentum**2).sum(1)

    z = logit(np.clip(starts, 1e-6, 1 - 1e-6)).astype(np.float32)
    step, kept, root = 0.1, [], np.eye(z.shape[1], dtype=np.float32)
    *_, over = moved(z, 0 * z, 0 * z[:, 0], 0)
    for number in range(rounds):
        if number <= rounds // 2:  # tuning stops before any point is kept
            root[...] = np.linalg.cholesky(np.cov(z.T) + 1e-3 * np.eye(len(root)))
        momentum = rng.standard_normal(z.shape, np.float32)
        stride = (step * rng.uniform(0.3, 1.7, count)).astype(np.float32)
        new_z, new_momentum, new_over = moved(z, momentum, stride, LEAPS)
        gain = energy(z, momentum, over) - energy(new_z, new_momentum, new_over)
        accept = np.log(rng.random(count)) < gain
        z[accept], over[accept] = new_z[accept], new_over[accept]
        if number < rounds // 2:
            step *= np.exp(1.5 * (accept.mean() - TARGET_ACCEPTANCE))
        else:
            kept.append((expit(z.astype(float)), np.abs(over).max(1) * wall))
    return np.vstack([p for p, _ in kept]), np.concatenate([o for _, o in kept], dtype=float)
