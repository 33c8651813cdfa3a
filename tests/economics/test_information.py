import numpy as np
import pytest
from scipy.stats import norm

from tbcore.economics import information


def normal_loss(mean, deviation):
    return deviation * norm.pdf(mean / deviation) - abs(mean) * norm.sf(abs(mean) / deviation)


def test_the_value_of_information_matches_the_normal_loss_function():
    cost, effect, bystander = np.random.default_rng(0).standard_normal((3, 100_000))
    benefit = information.net_benefit([9 + 3 * cost], [5 + 2 * effect], threshold=2)
    assert information.perfect_information(benefit) == pytest.approx(normal_loss(1, 5), rel=0.02)
    for values, deviation in [(cost, 3), (np.exp(effect), 4)]:
        found = information.partial_information(benefit, values)
        assert found == pytest.approx(normal_loss(1, deviation), rel=0.03)
    assert information.partial_information(benefit, bystander) == 0


@pytest.mark.parametrize("seed", range(3))
def test_net_benefit_is_zero_at_the_break_even_price(seed):
    costs, effects, doses = np.random.default_rng(seed).uniform(1, 9, (3, 2, 50))
    prices = information.break_even_price(costs, effects, doses, [2.5, 0.2], threshold=3)
    repriced = costs + (prices - [[2.5], [0.2]]) * doses
    np.testing.assert_allclose(3 * effects, repriced)
    assert np.isnan(information.break_even_price([[1]], [[1]], [[0]], [1], 3))
