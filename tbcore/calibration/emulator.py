"""Cheap statistical stand-ins for the model's outputs, checked on runs they have not seen."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numpy.typing import NDArray
from scipy.linalg import solve

from tbcore.calibration.problem import Array, miss

CUTOFF = 3.0
"""A point is ruled out when a target is more than this many emulator errors away."""
ALLOWED_OUTLIERS = 0.01
RIDGE = 1e-6
LOG_OFFSET = 0.03
_BLOCK = 512
"""Points that are screened at once, which keeps the work in a core's own cache."""


@dataclass(frozen=True)
class Emulator:
    """A quadratic regression for each output, with a standard error for its predictions."""

    logged: np.ndarray
    """The inputs taken on the log scale, where a quadratic follows a rate's effect far better."""
    centre: Array
    spread: Array
    forms: Array
    """Q such that an output is x'Qx, x being 1 and the standardised point; (output, d+1, d+1)."""
    error: Array

    def predict(self, points: Array) -> Array:
        x = _standardise(_warp(points, self.logged), self.centre, self.spread)
        return np.stack([np.einsum("ni,ni->n", x @ form, x) for form in self.forms], axis=1)

    def predict_with_gradient(self, points: Array) -> tuple[Array, Callable[[Array], Array]]:
        """Predictions, and a function from weights on them to the weighted sum's gradient."""
        predicted, gradient = self._by_column(np.asarray(points, float).T)
        return predicted.T, lambda weights: gradient(weights.T).T

    def _by_column(self, points: NDArray) -> tuple[NDArray, Callable[[NDArray], NDArray]]:
        """The same with a column for each point, in the precision of `points`."""
        symmetric, centre, scale = self._terms[points.dtype]
        x = np.empty((len(points) + 1, points.shape[1]), points.dtype)
        x[0], x[1:] = 1, points
        shifted = points[self.logged] + LOG_OFFSET
        x[1:][self.logged] = np.log(shifted)
        x[1:] -= centre
        x[1:] *= scale
        slopes = (symmetric @ x).reshape(len(self.forms), *x.shape)

        def gradient(weights: NDArray) -> NDArray:
            found = np.einsum("kin,kn->in", slopes[:, 1:], weights) * scale
            found[self.logged] /= shifted
            return found

        return 0.5 * np.einsum("kin,in->kn", slopes, x), gradient

    @cached_property
    def _terms(self) -> dict[np.dtype, list[NDArray]]:
        symmetric = np.vstack([form + form.T for form in self.forms])
        terms = symmetric, self.centre[:, None], 1 / self.spread[:, None]
        return {np.dtype(kind): [x.astype(kind) for x in terms] for kind in ("f4", "f8")}

    def implausibility(self, points: Array) -> Array:
        """The largest distance from a prediction to its target interval, in standard errors."""
        found = np.empty(len(points))
        for start in range(0, len(points), _BLOCK):
            block = np.ascontiguousarray(points[start : start + _BLOCK].T, np.float32)
            distances = miss(self._by_column(block)[0]) / self.error[:, None]
            found[start : start + _BLOCK] = distances.max(0)
        return found


@dataclass(frozen=True)
class Validation:
    """How an emulator did on held-out runs, for each output."""

    r_squared: Array
    outliers: Array
    """The share of runs more than `CUTOFF` errors from the prediction, before any widening."""
    widening: Array
    """The factor by which the error was then raised."""
    fits: int
    """Held-out runs that hit every target."""
    fits_ruled_out: int
    """Those of them that the widened emulator still rules out."""


def train(points: Array, outputs: Array, logged: np.ndarray) -> Emulator:
    """Fit by least squares, with the leave-one-out error as the standard error."""
    points = _warp(points, logged)
    centre, spread = points.mean(0), points.std(0)
    x = _standardise(points, centre, spread)
    rows, columns = np.triu_indices(x.shape[1])
    terms = x[:, rows] * x[:, columns]
    gram = terms.T @ terms + RIDGE * len(x) * np.eye(len(rows))
    weights = solve(gram, terms.T, assume_a="pos")
    coefficients = weights @ outputs
    leverage = np.einsum("nk,kn->n", terms, weights)
    left_out = (outputs - terms @ coefficients) / (1 - leverage[:, None])
    forms = np.zeros((outputs.shape[1], x.shape[1], x.shape[1]))
    forms[:, rows, columns] = coefficients.T
    return Emulator(logged, centre, spread, forms, np.sqrt((left_out**2).mean(0)) + 1e-9)


def validate(emulator: Emulator, points: Array, outputs: Array) -> tuple[Emulator, Validation]:
    """Check on held-out runs, and widen any error that they show to be too small.

    At most 1% of them may be outliers. The error must also cover the runs nearest the targets,
    where a regression fitted to the whole region can be biased and would cut real fits away.
    """
    residuals = outputs - emulator.predict(points)
    surprise = np.abs(residuals) / emulator.error
    tail = np.quantile(surprise, 1 - ALLOWED_OUTLIERS, axis=0, method="higher")
    nearest = np.argsort(miss(outputs).max(1), stable=True)[: max(len(points) // 20, 1)]
    local = np.sqrt((surprise[nearest] ** 2).mean(0))
    widening = np.maximum(np.maximum(tail / CUTOFF, local), 1)
    widened = replace(emulator, error=emulator.error * widening)
    fits = points[~miss(outputs).any(1)]
    return widened, Validation(
        r_squared=1 - (residuals**2).mean(0) / (outputs.var(0) + 1e-300),
        outliers=(surprise > CUTOFF).mean(0),
        widening=widening,
        fits=len(fits),
        fits_ruled_out=int((widened.implausibility(fits) > CUTOFF).sum()),
    )


def _warp(points: Array, logged: np.ndarray) -> Array:
    warped = points.copy()
    warped[:, logged] = np.log(points[:, logged] + LOG_OFFSET)
    return warped


def _standardise(points: Array, centre: Array, spread: Array) -> Array:
    return np.column_stack([np.ones(len(points)), (points - centre) / spread])
