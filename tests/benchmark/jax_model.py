"""The TB model without a vaccine in JAX: float32, RK4, jit, vmap and scan."""

from dataclasses import fields
from types import SimpleNamespace

import jax
import jax.numpy as jnp
import numpy as np

from tbcore.models.tb.structure import ADULT_AGE, AGES, NaturalHistory

STEPS = 4  # at two a year, RK4 explodes over the top quarter of the prior for transmission


def derivative(people, p, contacts, eta):
    """Rates of change, and of new cases, treatments and deaths. States are (stratum, age)."""
    naive, fast, slow, cleared, subclinical, clinical, treated, recovered = people
    infectious = (clinical + p.subclinical_infectiousness * subclinical).sum(0)
    force = p.transmission * (contacts @ (infectious / sum(people).sum(0)))
    progression, reactivation = p.fast_progression * fast, p.reactivation * slow
    relapse = (p.relapse + p.fast_share * p.susceptibility * force) * recovered
    first, again = force * naive, p.susceptibility * force * slow
    anew = p.cleared_susceptibility * force * cleared
    settling, onset = p.stabilisation * fast, p.symptom_onset * subclinical
    early, late = p.early_clearance * fast, p.clearance * slow
    start, failure = eta * clinical, p.treatment_failure * treated
    completion, cases = p.treatment_completion * treated, progression + reactivation + relapse
    deaths = p.clinical_mortality * clinical, p.treatment_mortality * treated
    cured = completion + p.natural_cure * (subclinical + clinical)
    change = (
        -first,
        first + again + anew - progression - settling - early,
        settling - reactivation - late - again,
        early + late - anew,
        cases - onset - p.natural_cure * subclinical,
        onset + failure - start - p.natural_cure * clinical - deaths[0],
        start - completion - failure - deaths[1],
        cured - relapse - p.post_tb_mortality * recovered,
    )  # fmt: skip
    return change, jnp.stack([cases.sum(), start.sum(), (deaths[0] + deaths[1]).sum()])


def compile_model(setting, last_year):
    """A function from rates (set, stratum, 2, rate) and shares to the last year's three flows."""
    count = last_year - setting.first_year + 1
    calendar = [setting.population, setting.contacts, setting.treatment_scale]
    calendar = [jnp.asarray(values[:count], jnp.float32) for values in calendar]
    strata = jnp.asarray(setting.strata, jnp.float32)[:, None]
    leaving = jnp.asarray(np.append(1 / np.diff(AGES), 0), jnp.float32)

    def run(rates, shares):
        by_age = rates[:, (AGES >= ADULT_AGE).astype(int)]
        p = SimpleNamespace(
            **{f.name: by_age[..., i] for i, f in enumerate(fields(NaturalHistory))}
        )
        p.fast_share = p.fast_progression / (p.fast_progression + p.stabilisation)

        def year(people, inputs, counting=False):
            population, contacts, scale = inputs
            people = [x - x * leaving + jnp.roll(x * leaving, 1, -1) for x in people]
            people[0] = people[0].at[:, 0].set(population[0] * strata[:, 0])
            factor = population / sum(people).sum(0)

            def step(now, _):
                slopes = [derivative(now, p, contacts, scale * p.treatment_initiation)]
                for part in (0.5, 0.5, 1):
                    ahead = [x + part / STEPS * k for x, k in zip(now, slopes[-1][0], strict=True)]
                    slopes.append(derivative(ahead, p, contacts, scale * p.treatment_initiation))
                change, flows = jax.tree.map(
                    lambda a, b, c, d: (a + 2 * (b + c) + d) / (6 * STEPS), *slopes
                )
                after = tuple(x + k for x, k in zip(now, change, strict=True))
                return after, flows if counting else None

            return jax.lax.scan(step, tuple(x * factor for x in people), length=STEPS)

        people = tuple(share * strata * calendar[0][0] for share in shares)
        people, _ = jax.lax.scan(year, people, [values[:-1] for values in calendar])
        return year(people, [values[-1] for values in calendar], counting=True)[1].sum(0)

    return jax.jit(jax.vmap(run))
