from dataclasses import replace

import numpy as np
import pytest

from tbcore.models.tb import reference
from tbcore.models.tb.parameterisation import initial_shares
from tbcore.models.tb.simulation import simulate
from tbcore.models.tb.structure import AGES, Flow, Programme, State, Term, Trends
from tbcore.studies.lmic.countries import country_model

YEARS = range(2010, 2018)


def inputs(iso3, sets):
    """A few like sets, from 1995 to keep the reference solver quick."""
    model = country_model(iso3)
    table = model.priors.mean(axis=1).to_frame().T.iloc[[0] * sets].assign(transmission=0.002)
    old = model.setting
    setting = replace(
        old,
        first_year=1995,
        population=old.population[95:],
        treatment_scale=old.treatment_scale[95:],
        treatment_mortality_scale=None,
    )
    hiv = replace(model, setting=setting).hiv(table)
    shares = initial_shares(model.infected_in_1900, table["initial_infection"])
    return model.history(table), shares, setting, hiv


def wandering(sets):
    return Trends(2009, np.random.default_rng(3).uniform(0.7, 1.3, (sets, 6, len(Term))))


@pytest.mark.parametrize("iso3", ["IND", "ZAF"])
def test_trends_match_the_printed_equations_with_and_without_a_vaccine(iso3):
    history, shares, setting, hiv = inputs(iso3, 1)
    coverage = np.zeros((len(setting.years), len(AGES)))
    coverage[setting.years.index(2011), 15:] = 0.7
    programme = Programme(coverage, 0 * coverage, frozenset(State), (0,), (0.5,), 0.1)
    options = {"years": YEARS, "hiv": hiv, "trends": wandering(1)}
    baseline = simulate(history, shares, setting, steps_per_year=8, **options)
    for ours, vaccine in ((baseline, None), (baseline.vaccinate(programme), programme)):
        exact = reference.solve(
            history, shares[0], setting, programme=vaccine, tolerance=1e-5, **options
        )
        np.testing.assert_allclose(ours.flows, exact.flows, rtol=0.01)
    level = simulate(history, shares, setting, years=YEARS, hiv=hiv, steps_per_year=8)
    assert not np.allclose(level.flows, baseline.flows, rtol=0.1)


def test_each_set_has_its_own_trend_which_a_restart_keeps():
    history, shares, setting, hiv = inputs("ZAF", 18)
    trends = wandering(18)
    trends.factors[17] = 1
    run = simulate(history, shares, setting, years=YEARS, hiv=hiv, trends=trends)
    level = simulate(history, shares, setting, years=YEARS, hiv=hiv)
    np.testing.assert_array_equal(run.flows[17], level.flows[17])
    assert len(np.unique(run.flows[:, -1, :, 0, Flow.CASES].sum(1))) == 18
    np.testing.assert_array_equal(run.restart(YEARS[3:], history).flows, run.flows[:, 3:])


def test_impossible_trends_are_refused():
    history, shares, setting, _ = inputs("ZAF", 1)
    with pytest.raises(ValueError, match="not negative"):
        Trends(2000, -np.ones((1, 1, len(Term))))
    with pytest.raises(ValueError, match="each parameter set"):
        simulate(history, shares, setting, years=YEARS, trends=wandering(2))


def test_states_stay_positive_however_fast_every_rate_becomes():
    history, shares, setting, hiv = inputs("ZAF", len(Term))
    fast = Trends(2000, np.where(np.eye(len(Term)), 1e4, 1)[:, None])
    run = simulate(history, shares, setting, years=YEARS, hiv=hiv, trends=fast)
    for values in (run.states, run.flows):
        assert np.isfinite(values).all()
        assert values.min() >= 0
