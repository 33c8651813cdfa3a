from dataclasses import fields, replace

import numpy as np
import pytest
from scipy.stats import qmc

from tbcore.calibration.problem import Problem
from tbcore.models.tb import kernel, reference, simulation
from tbcore.models.tb.measures import measures
from tbcore.models.tb.simulation import simulate
from tbcore.models.tb.structure import AGES, Flow, Hiv, NaturalHistory, Programme, Setting, State

YEARS = range(2025, 2051)
RATES = ["incidence", "mortality", "prevalence"]


def prior_sample(states, state, count, corners=0):
    model = states.model(state)
    rng = np.random.default_rng(7)
    points = qmc.LatinHypercube(len(model.priors), rng=rng).random(count)
    points[:corners] = points[:corners].round()
    return Problem(model.priors, states.targets(state), None).parameters(points)


def averted(before, after):
    return (before.flows - after.flows)[..., Flow.CASES].sum((1, 2, 3))


@pytest.mark.parametrize(
    ("state", "scenario", "transmission"),
    [
        ("Delhi", "m72/basecase", 0.0016),
        ("Gujarat", "bcg/infection_and_disease", 0.0006),
    ],
)
def test_kernel_matches_the_printed_equations(states, state, scenario, transmission):
    model = states.model(state)
    one_set = model.mid_prior(transmission=transmission, treatment_initiation=0.95)
    history, shares, setting = model.inputs(one_set)
    programme = states.scenarios[scenario].programme(setting.years)
    baseline = model.run(one_set, YEARS)
    fast = baseline, baseline.vaccinate(programme)
    slow = [
        reference.solve(history, shares[0], setting, years=YEARS, programme=vaccine)
        for vaccine in (None, programme)
    ]
    for ours, exact in zip(fast, slow, strict=True):
        for name in RATES:
            np.testing.assert_allclose(measures(ours)[name], measures(exact)[name], rtol=0.005)
        np.testing.assert_allclose(ours.flows.sum((1, 3)), exact.flows.sum((1, 3)), rtol=0.005)
    np.testing.assert_allclose(averted(*fast), averted(*slow), rtol=0.005)


def test_cases_without_transmission_follow_the_closed_form():
    rates = dict.fromkeys([field.name for field in fields(NaturalHistory)], 0)
    history = NaturalHistory(**rates | {"fast_progression": 0.1, "stabilisation": 0.5})
    setting = Setting(2000, np.full((1, len(AGES)), 1000.0), np.ones((82, 82)), np.zeros(1))
    run = simulate(history, np.eye(8)[[State.FAST]], setting, years=[2000], steps_per_year=16)
    infected = 81_000  # all but the newborns
    expected = infected * 0.1 / 0.6 * (1 - np.exp(-0.6))
    assert run.flows[..., Flow.CASES].item() == pytest.approx(expected, rel=5e-4)


def quiet_run(state, year=2000, mortality_scale=None, **rates):
    """1,000 people of each age, all in one state, for two years. Other rates are 0."""
    history = NaturalHistory(**dict.fromkeys([f.name for f in fields(NaturalHistory)], 0) | rates)
    people, contacts = np.full((2, len(AGES)), 1000.0), np.ones((82, 82))
    setting = Setting(2000, people, contacts, np.zeros(2), (1.0,), mortality_scale)
    return history, np.atleast_2d(state), setting, {"years": [year]}


@pytest.mark.parametrize("solve", [simulate, reference.solve])
def test_death_on_treatment_takes_each_years_scale(solve):
    history, shares, setting, years = quiet_run(
        np.eye(8)[State.TREATED],
        2001,
        np.array([0.0, 3.0]),
        treatment_mortality=0.1,
        stabilisation=1,
    )
    run = solve(history, shares if solve is simulate else shares[0], setting, **years)
    on_treatment = 80_000  # all but two years' newborns
    expected = on_treatment * (1 - np.exp(-0.3))
    assert run.flows[..., Flow.DEATHS].item() == pytest.approx(expected, rel=1e-3)


@pytest.mark.parametrize(("reading", "share"), [("flow", 0.5 / 2), ("progression", 0.5 / 1.5)])
def test_efficacy_against_reinfection_follows_the_chosen_reading(reading, share):
    # With θ = ω, half of the reinfected progress. Clinical cases never leave, so λ is constant.
    shares = 0.5 * (np.eye(8)[State.RECOVERED] + np.eye(8)[State.CLINICAL])
    history, shares, setting, years = quiet_run(
        shares, transmission=1e-6, susceptibility=1, fast_progression=1, stabilisation=1
    )
    everyone = np.ones((2, len(AGES)))
    programme = Programme(
        everyone, 0 * everyone, frozenset({State.RECOVERED}), (0,), (0.5,), 0, reinfection=reading
    )
    baseline = simulate(history, shares, setting, **years, age_groups=(0, 1))
    cases = [run.flows[0, 0, 0, 1, Flow.CASES] for run in (baseline, baseline.vaccinate(programme))]
    assert cases[1] / cases[0] == pytest.approx(share / 0.5, rel=0.005)
    fast = baseline.vaccinate(programme).flows[..., Flow.CASES].sum()
    slow = reference.solve(history, shares[0], setting, **years, programme=programme)
    assert slow.flows[..., Flow.CASES].sum() == pytest.approx(fast, rel=0.002)


@pytest.mark.parametrize("state", ["Delhi", "Gujarat"])
def test_states_stay_positive_and_finite_over_the_whole_prior(states, state):
    model = states.model(state)
    sets = prior_sample(states, state, 256, corners=128)
    baseline = model.run(sets, [1900, 1950, *YEARS], age_groups=range(0, 80, 5))
    vaccine = states.scenarios["m72/all_adults"].replace(
        efficacy=1, campaign_coverage=1, routine_coverage=1, duration=0.5, prevents="both"
    )
    for run in (baseline, baseline.vaccinate(vaccine.programme(model.setting.years))):
        for values in (run.states, run.flows):
            assert np.isfinite(values).all()
            assert values.min() >= 0


def test_people_are_conserved_when_nobody_dies(states):
    history, shares, setting = states.model("Delhi").inputs(prior_sample(states, "Delhi", 32))
    immortal = replace(history, clinical_mortality=0, treatment_mortality=0, post_tb_mortality=0)
    baseline = simulate(immortal, shares, setting, years=YEARS, age_groups=AGES)
    vaccinated = baseline.vaccinate(states.scenarios["m72/basecase"].programme(setting.years))
    for run in (baseline, vaccinated):
        ratio = run.population[:, :, 0] / setting.population[-len(YEARS) :]
        np.testing.assert_allclose(ratio, 1, rtol=3e-5)


def test_everyone_who_leaves_is_counted_as_a_death(states):
    model = states.model("Delhi")
    run = model.run(prior_sample(states, "Delhi", 32), [2030], age_groups=[0])
    lost_by_mid_year = model.setting.population[130].sum() - run.population.ravel()
    deaths = run.flows[..., [Flow.DEATHS, Flow.POST_TB_DEATHS]].sum(-1).ravel()
    np.testing.assert_allclose(2 * lost_by_mid_year, deaths, rtol=0.01, atol=30)


@pytest.mark.parametrize("scenario", ["m72/basecase", "bcg/basecase"])
@pytest.mark.parametrize(
    "nothing", [{"efficacy": 0}, {"routine_coverage": 0, "campaign_coverage": 0}]
)
def test_no_efficacy_or_no_coverage_averts_nothing(states, scenario, nothing):
    model = states.model("Delhi")
    baseline = model.run(prior_sample(states, "Delhi", 32), YEARS)
    programme = states.scenarios[scenario].replace(**nothing).programme(model.setting.years)
    assert not averted(baseline, baseline.vaccinate(programme)).any()


@pytest.mark.parametrize("scenario", ["m72/basecase", "bcg/basecase"])
@pytest.mark.parametrize(
    "little", [{"efficacy": 1e-9}, {"routine_coverage": 1e-9, "campaign_coverage": 0}]
)
def test_the_kernel_itself_averts_next_to_nothing_as_either_vanishes(states, scenario, little):
    model = states.model("Delhi")
    baseline = model.run(prior_sample(states, "Delhi", 32), YEARS)
    programme = states.scenarios[scenario].replace(**little).programme(model.setting.years)
    cases = baseline.flows[..., Flow.CASES].sum((1, 2, 3))
    assert (np.abs(averted(baseline, baseline.vaccinate(programme))) < 2e-4 * cases).all()


@pytest.mark.parametrize("state", ["Delhi", "Gujarat"])
def test_halving_the_step_changes_little(states, state):
    model = states.model(state)
    programme = states.scenarios["m72/basecase"].programme(model.setting.years)
    sets = prior_sample(states, state, 64)
    coarse, fine = (model.run(sets, YEARS, steps_per_year=steps) for steps in (2, 4))
    for name in RATES:
        np.testing.assert_allclose(measures(coarse)[name], measures(fine)[name], rtol=0.005)
    impacts = [averted(run, run.vaccinate(programme)) for run in (coarse, fine)]
    # The top of the prior gives TB to over a tenth of people each year, far from any fit.
    extreme = measures(fine)["incidence"][:, 0] > 10_000
    assert (np.abs(impacts[0] / impacts[1] - 1) < np.where(extreme, 0.01, 0.005)).all()


def test_a_result_does_not_depend_on_its_neighbours(states):
    model, sets = states.model("Delhi"), prior_sample(states, "Delhi", 40)
    together, alone = model.run(sets, [2021]), model.run(sets.iloc[[21]], [2011, 2021])
    np.testing.assert_array_equal(together.states[21, 0], alone.states[0, 1])


def test_two_like_strata_behave_as_one(states):
    history, shares, setting = states.model("Delhi").inputs(prior_sample(states, "Delhi", 16))
    whole = simulate(history, shares, setting, years=[2020])
    split = simulate(history, shares, replace(setting, strata=(0.4, 0.6)), years=[2020])
    np.testing.assert_allclose(split.states[:, :, :1], 0.4 * whole.states, rtol=1e-3)


@pytest.mark.parametrize("strata", [(1.0,), (0.3, 0.7)])
def test_the_shorter_route_through_unreported_years_changes_nothing(states, strata):
    history, shares, setting = states.model("Delhi").inputs(prior_sample(states, "Delhi", 16))
    short = simulate(history, shares, replace(setting, strata=strata), years=[2020])
    # A model with HIV never takes that route, even if nobody has it.
    never = np.zeros_like(setting.population)
    hiv = Hiv(never, never, np.zeros((16, 2)), 0, 0, 0)
    with_room = replace(setting, strata=tuple(np.kron(strata, [1, 0, 0])))
    usual = simulate(history, shares, with_room, years=[2020], hiv=hiv)
    np.testing.assert_allclose(short.states, usual.states[:, :, ::3], rtol=1e-3, atol=1e-3)


def test_impossible_inputs_are_refused(states):
    model = states.model("Delhi")
    with pytest.raises(ValueError, match="relapse must be finite and not negative"):
        model.run(model.mid_prior(relapse=-1), [2020])
    with pytest.raises(ValueError, match="from 1900 to 2050"):
        model.run(model.mid_prior(), [2051])
    with pytest.raises(ValueError, match="starts before"):
        model.run(model.mid_prior(), [2040]).vaccinate(
            states.scenarios["m72/basecase"].programme(model.setting.years)
        )


@pytest.mark.parametrize("seed", range(4))
def test_skipping_empty_layers_changes_nothing(states, monkeypatch, seed):
    rng = np.random.default_rng(seed)
    model = states.model("Delhi")
    # Pooling layers shifts the step error, so the steps are short.
    baseline = model.run(prior_sample(states, "Delhi", 16), YEARS, [0, 15, 80, 90], 16)
    # Scattered doses, some in the open age bands, reach cohorts once, twice or never.
    shape = len(model.setting.years), len(AGES)
    first, repeat = (rng.random(shape) * (rng.random(shape) < 0.03) for _ in range(2))
    first[model.setting.years.index(YEARS[0]) + 3 * seed, -1 - seed] = 0.9
    for coverage in (first, repeat):
        coverage[: model.setting.years.index(YEARS[0])] = 0
    usual = states.scenarios["m72/basecase"].programme(model.setting.years)
    programme = replace(usual, coverage=first, repeat_coverage=repeat)
    skipping = baseline.vaccinate(programme)
    monkeypatch.setattr(
        simulation, "_occupied", lambda *_: kernel.Calendar._field_defaults["occupied"]
    )
    solving_all = baseline.vaccinate(programme)
    np.testing.assert_allclose(skipping.flows, solving_all.flows, rtol=2e-4, atol=1e-3)
    np.testing.assert_allclose(skipping.states, solving_all.states, rtol=2e-4, atol=1e-3)
