import numpy as np
import pytest

from tbcore.calibration._randomised import randomised_draws


def test_a_linear_model_gives_the_exact_posterior():
    rng = np.random.default_rng(0)
    design, data = 3 * rng.standard_normal((4, 6)), 3 * rng.standard_normal(4)
    draws = randomised_draws(lambda x: x @ design.T - data, 2, 6, 4000, rng)
    covariance = np.linalg.inv(design.T @ design + np.eye(6))
    np.testing.assert_allclose(draws.points.mean(0), covariance @ design.T @ data, atol=0.05)
    np.testing.assert_allclose(np.cov(draws.points.T), covariance, atol=0.05)
    least = data @ np.linalg.solve(design @ design.T + np.eye(4), data)
    assert draws.least_squares == pytest.approx(least, abs=0.01)
    assert draws.settled.all()


def test_draws_follow_a_curved_ridge_as_quadrature_does():
    def residuals(x):
        return (x[..., :1] + 0.3 * x[..., 1:] ** 2 - 0.5) / 0.05

    draws = randomised_draws(residuals, 2, 2, 2000, np.random.default_rng(1))
    grid = np.stack(np.meshgrid(*[np.linspace(-5, 5, 801)] * 2), -1).reshape(-1, 2)
    weights = np.exp(-(residuals(grid)[:, 0] ** 2 + (grid**2).sum(1)) / 2)
    exact = np.sqrt(np.diag(np.cov(grid.T, aweights=weights)))
    np.testing.assert_allclose(draws.points.std(0), exact, rtol=0.15)
    assert np.abs(residuals(draws.points)).max() < 5
