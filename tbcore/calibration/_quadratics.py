"""The samplers' inner loops over an emulator, compiled for points side by side in SIMD lanes.

An array of points is (batch, input, lane). `Forms` describes the emulator.
"""

import math
from typing import Any, NamedTuple

from tbcore.calibration._network import Singles
from tbcore.models._compiled import OPTIONS, entry_point, inlined
from tbcore.models.lanes import Lanes, _at_most, _multiply, _sqrt, as_lanes, splat

LOG_OFFSET = 0.03
_MIDDLE = math.sqrt(LOG_OFFSET * (1 + LOG_OFFSET))
_LOG_MIDDLE = math.log(_MIDDLE)


class Forms(NamedTuple):
    """An emulator in single precision."""

    symmetric: Singles  # Q + Q' of each output in turn, (output × term, term), then rows of zeros
    centre: Singles
    scale: Singles
    logged: Any


@inlined
def _within(values: Lanes, limit: float) -> Lanes:
    return 0 - _at_most(0 - _at_most(values, limit), limit)


@inlined
def _expit(z: Lanes) -> Lanes:
    """To about 1e-6. The processor has no exponential, and the library's takes a lane at a time."""
    y = _within(z, 30) * (-1 / 64)
    power = 1 + y * (1 + y * (1 / 2 + y * (1 / 6 + y * (1 / 24 + y * (1 / 120 + y * (1 / 720))))))
    for _ in range(6):
        power *= power
    return 1 / (1 + power)


@inlined
def _log(shifted: Lanes) -> Lanes:
    """To about 1e-6, from `LOG_OFFSET` to 1 more than that."""
    root = _sqrt(_sqrt(shifted * (1 / _MIDDLE)))
    t = (root - 1) / (root + 1)
    square = t * t
    return _LOG_MIDDLE + t * (8 + square * (8 / 3 + square * (8 / 5 + square * (8 / 7))))


@inlined
def _output(slopes: Any, terms: Any, output: int) -> Lanes:
    twice = splat(0)
    for term in range(len(terms)):
        twice += slopes[output * len(terms) + term] * terms[term]
    return 0.5 * twice


@entry_point(nogil=True, **OPTIONS)
def predict(symmetric: Any, terms: Any, slopes: Any, outputs: Any) -> None:
    """Fill `outputs` from each point's standardised `terms`. `slopes` is scratch space."""
    x, scratch, found = as_lanes(terms), as_lanes(slopes), as_lanes(outputs)
    for batch in range(len(x)):
        _multiply(symmetric, x[batch], scratch, len(symmetric), x.shape[1])
        for output in range(found.shape[1]):
            found[batch, output] = _output(scratch, x[batch], output)


@entry_point(nogil=True, **OPTIONS)
def leapfrog(
    forms: Forms,
    reach: Any,
    wall: float,
    root: Any,
    leaps: int,
    strides: Any,
    positions: Any,
    momenta: Any,
    overshoots: Any,
    slopes: Any,
    work: Any,
) -> None:
    """Move `positions`, on the logit scale, and `momenta` through some `leaps`, in place.

    `root` is the lower Cholesky factor of the points' covariance. `overshoots` gets how many
    `wall`s each prediction ends out of `reach`. `slopes` and `work`, (3, term), are scratch space.
    """
    scratch, rows, size = as_lanes(slopes), as_lanes(work), len(root)
    points, terms, force = rows[0], rows[1], rows[2]
    terms[0] = splat(1)
    for batch in range(len(positions)):
        z, momentum = as_lanes(positions)[batch], as_lanes(momenta)[batch]
        stride, over = as_lanes(strides)[batch], as_lanes(overshoots)[batch]
        for leap in range(leaps + 1):
            for i in range(size):
                points[i] = warped = _expit(z[i])
                if forms.logged[i]:
                    warped = _log(warped + LOG_OFFSET)
                terms[i + 1], force[i] = (warped - forms.centre[i]) * forms.scale[i], splat(0)
            _multiply(forms.symmetric, terms, scratch, len(forms.symmetric), size + 1)
            for output in range(len(over)):
                predicted = _output(scratch, terms, output)
                over[output] = beyond = (predicted - _within(predicted, reach[output])) * (1 / wall)
                weight = beyond / (wall * _sqrt(1 + beyond * beyond))
                for i in range(size):
                    force[i] += weight * scratch[output * (size + 1) + i + 1]
            for i in range(size):
                point, slope = points[i], force[i] * forms.scale[i]
                if forms.logged[i]:
                    slope /= point + LOG_OFFSET
                force[i] = slope * (point * (1 - point)) + (2 * point - 1)

            kick = stride * (0.5 * ((leap > 0) + (leap < leaps)))
            for i in range(size):
                total = splat(0)
                for j in range(i, size):
                    total += root[j, i] * force[j]
                momentum[i] -= kick * total
            for i in range(size if leap < leaps else 0):
                total = splat(0)
                for j in range(i + 1):
                    total += root[i, j] * momentum[j]
                z[i] += stride * total
