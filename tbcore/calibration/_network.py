"""A small neural network that learns a model's outputs from its runs."""

import math

import numpy as np
from numpy.typing import NDArray

Singles = NDArray[np.float32]

_WIDTH, _BATCH = 48, 128
_SMALL_ERROR = 0.03  # beyond it the loss is linear, so that a few wild runs do not set the fit


class Network:
    """A linear map plus two layers of tanh units, trained by Adam on the Huber loss."""

    def __init__(self, inputs: int, outputs: int, rng: np.random.Generator) -> None:
        layers = (inputs, _WIDTH), (_WIDTH, _WIDTH), (_WIDTH, outputs)
        shapes = [*layers, (inputs, outputs), *(layer[1:] for layer in layers)]
        ends = np.cumsum([math.prod(shape) for shape in shapes])
        # The weights are views of one vector, so that a step of Adam is a few operations.
        self._state = np.zeros((4, ends[-1]), np.float32)
        self._weights, self._slopes = (
            list(map(np.reshape, np.split(row, ends[:-1]), shapes)) for row in self._state[:2]
        )
        for layer in self._weights[:2]:
            layer[:] = rng.normal(0, 0.5 / math.sqrt(len(layer)), layer.shape)
        self._rng, self._steps = rng, 0

    def __call__(self, x: Singles) -> Singles:
        return self._layers(x)[-1]

    def learn(self, x: Singles, y: Singles, steps: int, rate: float) -> None:
        """Go on training, mostly on the later rows, at a rate that falls from `rate` to 0."""
        weights, slopes, mean, square = self._state
        ones = np.ones(_BATCH, np.float32)
        picks = len(x) - 1 - (len(x) * self._rng.random((steps, _BATCH)) ** 2).astype(int)
        for step, rows in enumerate(picks):
            given = x[rows]
            first, second, found = self._layers(given)
            error = (found - y[rows]).clip(-_SMALL_ERROR, _SMALL_ERROR)
            at_second = error @ self._weights[2].T * (1 - second * second)
            at_first = at_second @ self._weights[1].T * (1 - first * first)
            sources = given.T, first.T, second.T, given.T, ones, ones, ones
            errors = at_first, at_second, error, error, at_first, at_second, error
            for source, each, slope in zip(sources, errors, self._slopes, strict=True):
                np.matmul(source, each, out=slope)
            self._steps += 1
            mean += 0.1 * (slopes - mean)
            square += max(0.01, 1 / self._steps) * (slopes * slopes - square)
            weights -= rate * (1 - step / steps) * mean / (np.sqrt(square) + 1e-8)

    def _layers(self, x: Singles) -> tuple[Singles, Singles, Singles]:
        into, across, out, direct, *biases = self._weights
        first = np.tanh(x @ into + biases[0])
        second = np.tanh(first @ across + biases[1])
        return first, second, second @ out + x @ direct + biases[2]
