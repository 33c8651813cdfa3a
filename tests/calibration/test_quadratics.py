"""The compiled loops, against the same emulator in NumPy and double precision."""

import numpy as np
import pytest
from scipy.special import expit

from tbcore.calibration._quadratics import leapfrog
from tbcore.calibration.emulator import train
from tbcore.calibration.problem import miss
from tbcore.models import lanes

WALL, POINTS = 0.3, 37


@pytest.fixture(params=[(1, 1), (2, 1), (5, 3), (19, 9)], ids=str)
def emulator(request):
    inputs, outputs = request.param
    rng = np.random.default_rng(inputs)
    points = rng.random((600, inputs))
    values = 3 * np.sin(points @ rng.normal(size=(inputs, outputs)) * 3)
    return train(points, values, np.arange(inputs) % 2 == 0)


def leap(emulator, z, momentum, stride, leaps, root=None):
    forms, size, outputs = emulator._singles, z.shape[1], len(emulator.forms)
    ends = [lanes.pack(z), lanes.pack(momentum), lanes.pack(np.zeros((len(z), outputs)))]
    root = np.array(np.eye(size) if root is None else root, np.float32, order="C")
    scratch = lanes.zeros(len(forms.symmetric)), lanes.zeros(3, size + 1)
    strides = lanes.pack(np.full(len(z), stride))
    leapfrog(forms, np.ones(outputs, np.float32), WALL, root, leaps, strides, *ends, *scratch)
    return [lanes.unpack(each, len(z)) for each in ends]


def potential(emulator, z):
    over = miss(emulator.predict(expit(z))) / WALL
    return np.sqrt(1 + over**2).sum(1) - np.log(expit(z) * expit(-z)).sum(1)


def test_implausibility_is_the_largest_miss_in_standard_errors(emulator):
    points = np.random.default_rng(0).random((POINTS, len(emulator.centre)))
    expected = (miss(emulator.predict(points)) / emulator.error).max(1)
    assert expected.any()
    np.testing.assert_allclose(emulator.implausibility(points), expected, rtol=1e-4, atol=1e-4)
    assert emulator.implausibility(points[:0]).shape == (0,)


def test_overshoots_are_right_out_to_the_edges_of_the_prior(emulator):
    z = np.random.default_rng(1).normal(0, 15, (POINTS, len(emulator.centre)))
    over = leap(emulator, z, 0 * z, 0, 0)[2]
    expected = miss(emulator.predict(expit(z)))
    np.testing.assert_allclose(np.abs(over) * WALL, expected, rtol=1e-4, atol=1e-4)


def test_short_leaps_conserve_energy_and_can_be_retraced(emulator):
    rng, size = np.random.default_rng(2), len(emulator.centre)
    z, momentum = rng.normal(size=(2, POINTS, size))
    root = np.eye(size) + 0.2 * np.tril(rng.normal(size=(size, size)), -1)
    there, speed, _ = leap(emulator, z, momentum, 0.004, 50, root)

    fall = potential(emulator, z) - potential(emulator, there.astype(float))
    assert np.abs(fall).max() > 0.2
    np.testing.assert_allclose(0.5 * (speed**2 - momentum**2).sum(1), fall, atol=0.01)
    np.testing.assert_allclose(leap(emulator, there, -speed, 0.004, 50, root)[0], z, atol=1e-4)


def test_the_gradient_matches_differences(emulator):
    rng = np.random.default_rng(3)
    points, direction = rng.random((2, POINTS, len(emulator.centre)))
    weights = rng.normal(size=(POINTS, len(emulator.forms)))
    ahead, behind = (emulator.predict(points + step * direction) for step in (1e-6, -1e-6))
    found = emulator.predict_with_gradient(points)[1](weights)
    expected = (weights * (ahead - behind)).sum(1) / 2e-6
    np.testing.assert_allclose((found * direction).sum(1), expected, rtol=1e-5, atol=1e-6)
