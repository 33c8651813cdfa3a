"""Cheap statistical stand-ins for the model's outputs, checked on runs they have not seen."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy.linalg import cholesky, solve_triangular

from tbcore.calibration import _quadratics
from tbcore.calibration.problem import Array, miss
from tbcore.models import lanes

CUTOFF = 3.0
"""A point is ruled out when a target is more than this many emulator errors away."""
ALLOWED_OUTLIERS = 0.01
RIDGE = 1e-6
LOG_OFFSET = _quadratics.LOG_OFFSET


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
        x = _standardise(_warp(points, self.logged), self.centre, self.spread)
        slopes = (x @ (self.forms + self.forms.mT))[..., 1:] / self.spread
        slopes[..., self.logged] /= points[:, self.logged] + LOG_OFFSET
        return self.predict(points), lambda weights: np.einsum("kni,nk->ni", slopes, weights)

    def implausibility(self, points: Array) -> Array:
        """The largest distance from a prediction to its target interval, in standard errors."""
        if not len(points):
            return np.empty(0)
        forms, terms = self._singles, np.ones((len(self.centre) + 1, len(points)), np.float32)
        x = terms[1:]
        x[...] = points.T
        x[self.logged] = np.log(x[self.logged] + LOG_OFFSET)
        x -= forms.centre[:, None]
        x *= forms.scale[:, None]
        packed = lanes.pack(terms.T)
        outputs = lanes.zeros(len(packed), len(self.forms))
        _quadratics.predict(forms.symmetric, packed, lanes.zeros(len(forms.symmetric)), outputs)
        return (miss(outputs.astype(float)) / self.error[:, None]).max(1).ravel()[: len(points)]

    @cached_property
    def _singles(self) -> _quadratics.Forms:
        rows = np.concatenate(self.forms + self.forms.mT)
        padded = np.pad(rows, [(0, max(6 - len(rows), 0)), (0, 0)])  # as `_multiply` needs
        symmetric, centre, scale = (
            np.array(x, np.float32, order="C") for x in (padded, self.centre, 1 / self.spread)
        )
        return _quadratics.Forms(symmetric, centre, scale, np.array(self.logged, bool))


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
    by_term = np.ascontiguousarray(x.T)
    terms = by_term[rows] * by_term[columns]
    root = cholesky(terms @ terms.T + RIDGE * len(x) * np.eye(len(rows)), lower=True)
    inverse = solve_triangular(root, np.eye(len(rows)), lower=True)
    orthogonal = inverse @ terms
    coefficients = inverse.T @ (orthogonal @ outputs)
    leverage = np.einsum("kn,kn->n", orthogonal, orthogonal)
    left_out = (outputs - terms.T @ coefficients) / (1 - leverage[:, None])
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
