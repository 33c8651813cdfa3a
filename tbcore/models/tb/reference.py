"""The model's equations as printed, under SciPy's adaptive solver.

Slow and plain on purpose: the book shows it, and the tests hold the kernel to it.
"""

from collections.abc import Sequence
from dataclasses import fields
from types import SimpleNamespace

import numpy as np
from scipy.integrate import solve_ivp

from tbcore.models.tb.simulation import Run
from tbcore.models.tb.structure import (
    ADULT_AGE,
    AGES,
    Array,
    Flow,
    Hiv,
    Layer,
    NaturalHistory,
    Programme,
    Setting,
    State,
    Term,
    Trends,
)


def equations(
    people: Array, p: SimpleNamespace, contacts: Array, eta: Array
) -> tuple[Array, Array]:
    """The rate of change of each state, and the counted flows, by (layer, stratum, age)."""
    naive, fast, slow, cleared, subclinical, clinical, treated, recovered = people
    infectious = (clinical + p.subclinical_infectiousness * subclinical).sum((0, 1))
    force = p.infection_risk * p.transmission * (contacts @ (infectious / people.sum((0, 1, 2))))

    theta = p.fast_progression * (p.disease_risk if getattr(p, "cuts_progression", False) else 1)
    fast_share = p.fast_progression / (theta + p.stabilisation)
    progression = p.disease_risk * p.fast_progression * fast
    reactivation = p.disease_risk * p.reactivation * slow
    relapse = p.disease_risk * (p.relapse + p.susceptibility * fast_share * force) * recovered
    infection = force * naive
    slow_reinfection = p.susceptibility * force * slow
    cleared_reinfection = p.cleared_susceptibility * force * cleared
    stabilisation, onset = p.stabilisation * fast, p.symptom_onset * subclinical
    early_clearance, clearance = p.early_clearance * fast, p.clearance * slow
    start, failure = eta * clinical, p.treatment_failure * treated
    completion = p.treatment_completion * treated
    untreated_deaths = p.clinical_mortality * clinical
    treated_deaths = p.treatment_mortality * treated
    later_deaths = p.post_tb_mortality * recovered
    infections = infection + slow_reinfection + cleared_reinfection
    cases = progression + reactivation + relapse

    change = [
        -infection,
        infections - progression - stabilisation - early_clearance,
        stabilisation - reactivation - clearance - slow_reinfection,
        early_clearance + clearance - cleared_reinfection,
        cases - onset - p.natural_cure * subclinical,
        onset + failure - start - p.natural_cure * clinical - untreated_deaths,
        start - completion - failure - treated_deaths,
        completion + p.natural_cure * (subclinical + clinical) - relapse - later_deaths,
    ]
    flows = [cases, start, untreated_deaths + treated_deaths, later_deaths, clinical + treated]
    return np.array(change), np.array(flows)


def solve(
    history: NaturalHistory,
    initial_shares: Array,
    setting: Setting,
    *,
    years: Sequence[int],
    programme: Programme | None = None,
    tolerance: float = 1e-7,
    hiv: Hiv | None = None,
    trends: Trends | None = None,
) -> Run:
    """Run one parameter set, reporting all ages together. `initial_shares` is by state."""
    factors = np.ones((len(setting.years), len(Term)))
    if trends:
        factors = trends._table[0, trends._rows(setting.years)]
    arguments = history, initial_shares, setting, tuple(years), tolerance, hiv, factors
    run, scaling = _solve(*arguments, None, {})
    return _solve(*arguments, programme, scaling)[0] if programme else run


def _solve(
    history: NaturalHistory,
    initial_shares: Array,
    setting: Setting,
    years: tuple[int, ...],
    tolerance: float,
    hiv: Hiv | None,
    factors: Array,
    programme: Programme | None,
    scaling: dict[int, Array],
) -> tuple[Run, dict[int, Array]]:
    layers, strata = programme.layers if programme else 1, np.array(setting.strata)
    by_age = history.stack(1, len(strata))[0][:, (AGES >= ADULT_AGE).astype(int)]
    rates = {f.name: by_age[..., i] for i, f in enumerate(fields(history))}
    p = SimpleNamespace()
    p.infection_risk, p.disease_risk = np.ones((2, layers, 1, 1))
    if programme:
        p.infection_risk[Layer.PROTECTED :, 0, 0] -= programme.infection_efficacy
        p.disease_risk[Layer.PROTECTED :, 0, 0] -= programme.disease_efficacy
        p.cuts_progression = programme.reinfection == "progression"
    with_hiv = (np.arange(len(strata))[:, None] % 3 > 0) & (hiv is not None)
    people = np.zeros((len(State), layers, len(strata), len(AGES)))
    people[:, 0] = initial_shares[:, None, None] * np.outer(strata, setting.population[0])
    size, shape = people.size, people.shape

    def derivative(_: float, y: Array, row: int) -> Array:
        now, courses = y[:size].reshape(shape), np.zeros(len(strata))
        eta = setting.treatment_scale[row] * p.treatment_initiation
        change, flows = equations(now, p, setting.contacts[row], eta)
        if hiv:
            change += _hiv_equations(now, hiv, row, factors[row])
        if programme:
            waned = programme.waning * now[:, Layer.PROTECTED :]
            change[:, Layer.PROTECTED :] -= waned
            change[:, Layer.UNPROTECTED : -1] += waned
            falling_ill = change[State.SUBCLINICAL, Layer.PROTECTED :]
            change[State.SUBCLINICAL, Layer.UNPROTECTED] += falling_ill.sum(0)
            falling_ill[:] = 0
        if programme and programme.continuous:
            moved, courses = _dose(now, programme, -np.log1p(-programme.coverage[row]), 0)
            change += moved
        return np.concatenate([change.ravel(), flows.sum((1, 3)).ravel(), courses])

    states, flows = [], []
    for row, year in enumerate(range(setting.first_year, years[-1] + 1)):
        vars(p).update(_in_force(rates, factors[row], with_hiv))
        p.treatment_mortality = setting._treatment_mortality_scale[row] * p.treatment_mortality
        people = _age(people, setting.population[row, 0] * strata)
        people *= scaling.setdefault(year, setting.population[row] / people.sum((0, 1, 2)))
        counted = np.zeros((len(Flow), len(strata)))
        if programme and not programme.continuous:
            shares = programme.coverage[row], programme.repeat_coverage[row]
            moved, counted[Flow.COURSES] = _dose(people, programme, *shares)
            people += moved
        middle, end = solve_ivp(
            derivative,
            (0, 1),
            np.append(people, counted),
            t_eval=(0.5, 1),
            args=(row,),
            rtol=tolerance,
            atol=1000 * tolerance,  # in people
        ).y.T
        people = end[:size].reshape(shape)
        if year in years:
            states.append(middle[:size].reshape(shape).sum((1, 3)).T)
            flows.append(end[size:].reshape(len(Flow), -1).T)
    return Run(years, np.array([states])[:, :, :, None], np.array([flows])[:, :, :, None]), scaling


def _in_force(rates: dict[str, Array], trend: Array, with_hiv: np.ndarray) -> dict[str, Array]:
    """The rates of a year that has these factors, by `Term`."""
    progression = trend[Term.PROGRESSION] * np.where(with_hiv, trend[Term.HIV_PROGRESSION], 1)
    fatality = trend[Term.FATALITY] * np.where(with_hiv, trend[Term.HIV_FATALITY], 1)
    factors = {
        "treatment_initiation": trend[Term.DETECTION],
        "transmission": trend[Term.TRANSMISSION],
        **dict.fromkeys(["fast_progression", "reactivation", "relapse"], progression),
        **dict.fromkeys(["clinical_mortality", "treatment_mortality"], fatality),
    }
    return {name: factors.get(name, 1) * rate for name, rate in rates.items()}


def _age(people: Array, births: Array) -> Array:
    moving = people * np.append(1 / np.diff(AGES), 0)
    aged = people - moving + np.roll(moving, 1, axis=-1)
    aged[State.NAIVE, Layer.UNVACCINATED, :, 0] = births
    return aged


def _hiv_equations(people: Array, hiv: Hiv, row: int, trend: Array) -> Array:
    negative, untreated, on_art = (people[:, :, status::3] for status in range(3))
    infections = trend[Term.HIV_INFECTION] * hiv.factors[0, 0] * hiv.infection[row] * negative
    starts = trend[Term.ART_STARTS] * hiv.factors[0, 1] * hiv.art_initiation[row] * untreated
    stops = hiv.art_discontinuation * on_art
    change = [
        -infections,
        infections + stops - starts - hiv.untreated_mortality * untreated,
        starts - stops - hiv.art_mortality * on_art,
    ]
    return np.stack(change, axis=3).reshape(people.shape)


def _dose(
    people: Array, programme: Programme, first: Array, repeat: Array | float
) -> tuple[Array, Array]:
    """The change from dosing these shares of the unvaccinated and the others, and the courses."""
    dosed = people * repeat
    dosed[:, Layer.UNVACCINATED] = people[:, Layer.UNVACCINATED] * first
    dosed[[State.CLINICAL, State.TREATED]] = 0
    change, top = -dosed, programme.layers - 1
    for state in State:
        protects = state in programme.takes_in and state != State.SUBCLINICAL
        destinations = [2, 2, top, top] if protects else [1, 1, 2, 3]
        np.add.at(change[state], destinations[: top + 1], dosed[state])
    return change, dosed.sum((0, 1, 3))
