"""The TB model without a vaccine in JAX: float32, jit and scan, with a choice of methods."""

from dataclasses import fields
from types import SimpleNamespace

import jax
import jax.numpy as jnp
import numpy as np

from tbcore.models.tb.structure import ADULT_AGE, AGES, NaturalHistory


def force_of_infection(people, p, contacts):
    """States are (stratum, age, set)."""
    infectious = (people[5] + p.subclinical_infectiousness * people[4]).sum(0)
    return p.transmission * (contacts @ (infectious / sum(people).sum(0)))


def derivative(people, p, contacts, eta):
    """Rates of change, and of new cases, treatments and deaths."""
    naive, fast, slow, cleared, subclinical, clinical, treated, recovered = people
    force = force_of_infection(people, p, contacts)
    progression, reactivation = p.fast_progression * fast, p.reactivation * slow
    relapse = (p.relapse + p.fast_share * p.susceptibility * force) * recovered
    first, again = force * naive, p.susceptibility * force * slow
    anew = p.cleared_susceptibility * force * cleared
    settling, onset = p.stabilisation * fast, p.symptom_onset * subclinical
    early, late = p.early_clearance * fast, p.clearance * slow
    start, failure = eta * clinical, p.treatment_failure * treated
    completion, cases = p.treatment_completion * treated, progression + reactivation + relapse
    deaths = p.clinical_mortality * clinical + p.treatment_mortality * treated
    cured = completion + p.natural_cure * (subclinical + clinical)
    change = (
        -first,
        first + again + anew - progression - settling - early,
        settling - reactivation - late - again,
        early + late - anew,
        cases - onset - p.natural_cure * subclinical,
        onset + failure - start - (p.natural_cure + p.clinical_mortality) * clinical,
        start - completion - failure - p.treatment_mortality * treated,
        cured - relapse - p.post_tb_mortality * recovered,
    )
    return change, jnp.stack([x.sum((0, 1)) for x in (cases, start, deaths)], -1)


def runge_kutta(nodes, weights):
    """An explicit method in which each stage uses only the one before."""

    def step(now, length, *inputs):
        slopes = [derivative(now, *inputs)]
        for node in nodes:
            ahead = [x + node * length * k for x, k in zip(now, slopes[-1][0], strict=True)]
            slopes.append(derivative(ahead, *inputs))
        change, flows = jax.tree.map(
            lambda *ks: length * sum(w * k for w, k in zip(weights, ks, strict=True) if w), *slopes
        )
        return tuple(x + k for x, k in zip(now, change, strict=True)), flows

    return step


METHODS = {
    "euler": runge_kutta([], [1]),
    "heun": runge_kutta([1], [1 / 2, 1 / 2]),
    "midpoint": runge_kutta([1 / 2], [0, 1]),
    "rk4": runge_kutta([1 / 2, 1 / 2, 1], [1 / 6, 1 / 3, 1 / 3, 1 / 6]),
}


def compile_model(setting, last_year, phases, mapped):
    """A function from rates (set, stratum, 2, rate) and shares to the last year's three flows.

    Each of the `phases` is a first year, a method and its steps a year. The sets lie along the
    last axis of each state or, if `mapped`, along the first. Either can be the faster.
    """
    calendar = [setting.population[..., None], setting.contacts, setting.treatment_scale]
    calendar = [jnp.asarray(values, jnp.float32) for values in calendar]
    strata = jnp.asarray(setting.strata, jnp.float32)[:, None, None]
    leaving = jnp.asarray(np.append(1 / np.diff(AGES), 0), jnp.float32)[:, None]
    rows = [year - setting.first_year for year in (*(phase[0] for phase in phases), last_year)]

    def run(rates, shares):
        by_age = jnp.moveaxis(rates, 0, -1)[:, (AGES >= ADULT_AGE).astype(int)]
        p = SimpleNamespace(
            **{f.name: by_age[:, :, i] for i, f in enumerate(fields(NaturalHistory))}
        )
        p.fast_share = p.fast_progression / (p.fast_progression + p.stabilisation)

        def year(people, inputs, method, steps, counting=False):
            population, contacts, scale = inputs
            people = [x - x * leaving + jnp.roll(x * leaving, 1, 1) for x in people]
            people[0] = people[0].at[:, 0].set(population[0] * strata[:, 0])
            factor = population / sum(people).sum(0)

            def step(now, _):
                eta = scale * p.treatment_initiation
                after, flows = METHODS[method](now, 1 / steps, p, contacts, eta)
                return after, flows if counting else None

            return jax.lax.scan(step, tuple(x * factor for x in people), length=steps)

        people = tuple(share * strata * calendar[0][0] for share in shares.T)
        for (_, *how), start, stop in zip(phases, rows, rows[1:], strict=False):
            years = [values[start:stop] for values in calendar]
            people, _ = jax.lax.scan(lambda x, now, how=how: year(x, now, *how), people, years)
        last = [values[rows[-1]] for values in calendar]
        return year(people, last, *phases[-1][1:], counting=True)[1].sum(0)

    one_by_one = jax.vmap(lambda rates, shares: run(rates[None], shares[None])[0])
    return jax.jit(one_by_one if mapped else run)
