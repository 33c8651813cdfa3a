from dataclasses import replace

import numpy as np
import pytest
from numba import njit
from scipy import stats

from tbcore.models.pneumococcus import _random, kernel
from tbcore.models.pneumococcus.biology import Biology, Programme, susceptibility
from tbcore.models.pneumococcus.simulation import Care, Model, Simulation, expected_events
from tbcore.models.pneumococcus.structure import NEVER, WEEKS, Event, Rates, community

BIOLOGY = Biology(15, 0.5, 0.25, 0.25, 220, 25, 25, 0.4, 0.4, 1e-6)
NO_IMMUNITY = {"serotypes": 1, "specific_immunity": 0, "nonspecific_immunity": 0, "immigration": 0}
CARE = Care(np.linspace(0.3, 0.9, 5), np.linspace(0.8, 0.2, 5), 0.7, True)
PYRAMID = np.linspace(1, 0.2, 70)


def model(homes=2000, **changes):
    """Households of five, in patches of 100 households."""
    number = np.arange(homes)
    layout = community(number // 100, np.full(homes, 5), number % 5, PYRAMID)
    ages = np.random.default_rng(0).choice(70, 5 * homes, p=PYRAMID / PYRAMID.sum())
    return Model(layout, ages + np.linspace(0, 0.99, len(ages)), replace(BIOLOGY, **changes), CARE)


@njit
def drawn(key, mean, count):
    stream, found = np.zeros(2, np.int64), np.empty((3, count))
    stream[0] = key
    for row in range(count):
        found[0, row] = _random.uniform(stream)
        found[1, row] = _random.log(found[0, row] * (mean + 1))
        found[2, row] = _random.poisson(stream, mean)
    return found


def test_the_generator_is_splitmix64():
    # Its well-known first output from a state of zero.
    assert drawn(0, 0.0, 1)[0, 0] == ((0xE220A8397B1DCDAF >> 12) + 0.5) / 2**52


@pytest.mark.parametrize("mean", [0.0, 0.3, 39.0, 41.0, 600.0, 1e5])
def test_draws_follow_their_distributions(mean):
    uniform, log, counts = drawn(int(mean) + 1, mean, 200_000)
    np.testing.assert_allclose(log, np.log(uniform * (mean + 1)), atol=1e-13, rtol=0)
    assert stats.kstest(uniform, "uniform").pvalue > 0.001
    # Spreading each count evenly over its own chance makes a Poisson sample uniform.
    spread = stats.poisson.cdf(counts, mean) - uniform * stats.poisson.pmf(counts, mean)
    assert stats.kstest(spread, "uniform").pvalue > 0.001


def test_equations_1_to_4_by_hand():
    programme = Programme((1,) * 5, 0.6, range(2), 14)
    corrected = susceptibility(BIOLOGY, programme)
    printed = susceptibility(BIOLOGY, replace(programme, equation="printed"))
    assert corrected[1].ravel() == pytest.approx([1, 0.5, 0.4, 0.4])
    assert printed[1].ravel() == pytest.approx([1, 0.5, 1, 0.6])
    assert corrected[2].ravel() == pytest.approx([1, 0.5, 1, 0.5])
    assert BIOLOGY.exclusion()[[0, 7, 14, 15]] == pytest.approx([0.25, 0.125, 0, 0])
    assert BIOLOGY.duration([0, 4])[:, 0] == pytest.approx([220, 25 + 195 / np.e])


@pytest.mark.parametrize(
    ("reproduction", "competition", "days", "expected"),
    [(0.7, 1, 50, 0), (2, 1, 50, 0.5), (4, 1, 100, 0.75), (1.25, 0.5, 10, 0.4)],
)
def test_one_serotype_reaches_its_analytic_equilibrium(reproduction, competition, days, expected):
    mixing = {"household_share": 0, "patch_share": 0, "floor_days": 8}
    simple = model(**NO_IMMUNITY, **mixing, competition=competition, longest_days=days)
    record = Simulation(simple, (1,)).run(Rates(reproduction / days, 0, 0), 20)
    assert record.carriers[8:].sum() / record.people[8:].sum() == pytest.approx(expected, abs=0.015)


def test_lifelong_immunity_gives_the_final_size_of_an_epidemic():
    changes = NO_IMMUNITY | {"specific_immunity": 1, "competition": 1, "floor_days": 40}
    simulation = Simulation(model(**changes, household_share=0, longest_days=40), (1,))
    old = simulation.state.hosts.leaves > 3 * WEEKS
    simulation.run(Rates(1.2 / 40, 0, 0), 3)
    # Kermack and McKendrick, with a fifth infected at first: s = 0.8·exp(-1.2·(1 - s)).
    assert (simulation.state.hosts.cleared_count[old] == 0).mean() == pytest.approx(0.380, abs=0.03)


@pytest.mark.parametrize(("shares", "reach"), [((1, 0), 5), ((0.5, 0.5), 500), ((0.4, 0.4), 2000)])
def test_strains_spread_only_as_far_as_contacts_reach(shares, reach):
    mixing = dict(zip(("household_share", "patch_share"), shares, strict=True))
    simulation = Simulation(model(400, **NO_IMMUNITY, **mixing, competition=1), (1,))
    hosts, strains = simulation.state.hosts, simulation.state.strains
    hosts.born[:], hosts.leaves[:], hosts.fittest[:], hosts.fittest[0] = -1, NEVER, 1, 0
    strains.current[0], strains.label[0], strains.last_week[0] = 1, 0, NEVER
    simulation.run(Rates(0.1, 0, 0), 4)
    reached = (hosts.cleared_count > 0) | (hosts.fittest == 0)
    assert np.flatnonzero(reached).tolist() == list(range(reach))


@pytest.mark.parametrize("seed", range(4))
def test_the_books_balance_under_random_biology(seed):
    rng = np.random.default_rng(seed)
    types = int(rng.integers(1, 31))
    world = model(300, serotypes=types, specific_immunity=rng.uniform(0.3, 0.9), immigration=1e-4)
    simulation = Simulation(world, (seed,))
    record = simulation.run(Rates(rng.uniform(0.02, 0.07), 1e-3, 0.5), 30)
    hosts, strains, week = simulation.state.hosts, simulation.state.strains, simulation.state.week
    columns = strains.host, strains.serotype, strains.last_week
    host, serotype, last_week = (column[: strains.current[0]] for column in columns)
    fittest = np.full(1500, types)
    np.minimum.at(fittest, host, serotype)
    assert len(host)
    assert (fittest == hosts.fittest).all()
    assert (hosts.cleared_count[hosts.born == week - 1] == 0).all()
    assert (hosts.born[host] < week - 1).all()
    assert min(last_week.min(), hosts.leaves.min()) >= week
    assert (record.people.sum(axis=1) == 1500).all()


def test_people_who_move_keep_their_strains():
    # Nobody clears or catches anything, so a strain can end only when its host leaves.
    simulation = Simulation(model(**NO_IMMUNITY), (1,))
    hosts, strains = simulation.state.hosts, simulation.state.strains
    strains.last_week[:], hosts.cleared_count[:] = NEVER, np.arange(1, 10_001)
    stayers = (hosts.fittest == 0) & (hosts.leaves >= 20 * WEEKS)
    names = hosts.cleared_count[stayers]
    simulation.run(Rates(0, 0, 0), 20)
    carriers = strains.host[: strains.current[0]]
    assert sorted(hosts.cleared_count[carriers]) == sorted(names)
    assert (hosts.cleared_count[carriers] != carriers + 1).sum() > 20


def test_births_hold_the_pyramid_and_go_to_homes_with_a_parent():
    simulation = Simulation(model(), (1,))
    people = simulation.run(Rates(0, 0, 0), 150).people[75:].mean(axis=0).reshape(7, 10).sum(axis=1)
    assert people == pytest.approx(
        1e4 * PYRAMID.reshape(7, 10).sum(axis=1) / PYRAMID.sum(), rel=0.04
    )
    hosts = simulation.state.hosts
    ages = ((simulation.state.week - hosts.born) / WEEKS).reshape(-1, 5)
    has_parent = ((ages >= 18) & (ages < 51)).any(axis=1)
    assert has_parent[(ages < 1).any(axis=1)].mean() > 0.97


@pytest.mark.parametrize("per_strain", [True, False])
def test_drawn_events_average_to_the_expected_ones(per_strain):
    world, rates = (
        replace(model(), care=replace(CARE, per_strain=per_strain)),
        Rates(0.055, 5e-3, 0.1),
    )
    events = Simulation(world, (1,)).run(rates, 40).events.sum(axis=0)
    expected = expected_events(events[Event.EXPOSURE], rates, world.care).sum(axis=-1)
    assert expected.min() > 50
    assert (abs(events.sum(axis=-1) - expected) < 4 * np.sqrt(expected)).all()


def test_a_perfect_vaccine_protects_the_children_of_households_that_take_it():
    programme = Programme((1, 0, 0.5, 0, 0), 1, range(15), 1)
    record = Simulation(model(), (1,), programme=programme).run(Rates(0.055, 0, 0), 30)
    exposure = record.events[5:, Event.EXPOSURE].sum(axis=(0, 2))
    assert exposure[0] == 0 < exposure[1]
    infants = record.people[:, 0].sum() / 5
    assert record.vaccinated.sum(axis=0) / infants == pytest.approx(programme.coverage, abs=0.08)


def test_strains_run_away_only_above_the_limit():
    limit = BIOLOGY.runaway_contact_rate()
    below, above = (
        Simulation(model(200), (1,)).run(Rates(x * limit, 0, 0), 15) for x in (0.6, 1.5)
    )
    assert above.full[-1]
    assert not below.full[-1]


def test_a_released_call_of_the_kernel_still_runs_a_year_with_its_vaccine():
    programme = Programme((1,) * 5, 0.6, range(2), 14)
    run, rates = Simulation(model(), (1,), programme=programme), Rates(0.06, 1e-3, 0.1)
    events = np.zeros((len(Event), 5, 6))
    world = run.community, run.state.hosts, run.state.strains, run.rules
    kernel.advance_year(0, *world, rates, events, run.rng)
    usual = Simulation(model(), (1,), programme=programme).year(rates)
    assert events.sum() == pytest.approx(usual.events.sum(), rel=0.2)
    assert (run.state.hosts.protected_from != NEVER).any()
