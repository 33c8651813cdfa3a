"""The compiled time loop, for parameter sets side by side in SIMD lanes.

It is a difference model with half-year steps, so the step is part of the model. Infection uses the
risk λh / (1 + λh) and background death acts on what is left, which keeps every state positive.
"""

from typing import Any, NamedTuple

from numba import njit
from numpy.typing import NDArray

from tbcore.models._compiled import OPTIONS, entry_point
from tbcore.models.annual_tb.structure import (
    AGES,
    CONTACT_BANDS,
    STEPS,
    Output,
    Rate,
    Schedule,
    State,
)
from tbcore.models.lanes import Lanes, as_lanes, splat

N_AGES, N_STATES, N_BANDS, STEP = len(AGES), len(State), len(CONTACT_BANDS), 1 / STEPS
S, L, R, INF, NON = (state.value for state in State)
WELL = 3  # states without disease

_helper = njit(forceinline=True, no_cpython_wrapper=True, no_cfunc_wrapper=True, **OPTIONS)


class Inputs(NamedTuple):
    """What is the same in every lane."""

    initial: NDArray
    birth_rate: NDArray
    survival: NDArray  # over one step, by year and age
    contacts: NDArray
    detection: NDArray
    success: NDArray
    band_edges: NDArray  # of the contact bands; unsigned, so that no index is checked for wrapping
    rate_band: NDArray  # by contact band
    group: NDArray  # where each age goes in the report
    row: NDArray  # where each year goes in the report, or -1


@_helper
def _age(people: Any, states: int) -> None:
    for state in range(states):
        younger = splat(0)
        for age in range(N_AGES):
            people[age, state], younger = younger, people[age, state]
        people[N_AGES - 1, state] += younger


@_helper
def _vaccinate(
    people: Any, safe: Any, report: Any, year: int, x: Inputs, plan: Schedule, strength: Any
) -> None:
    """End the protection that has run out, and then vaccinate whoever is due."""
    for age in range(N_AGES):
        for state in range(WELL):
            lapsed = safe[age, state] * plan.waning[year, age]
            people[age, state] += lapsed
            safe[age, state] -= lapsed
        coverage = plan.coverage[year, age]
        if coverage < 0:
            continue
        well, vaccinated = splat(0), splat(0)
        for state in range(N_STATES):
            share, present = coverage * plan.uptake[state] * strength[1], people[age, state]
            if state < WELL:
                protected = present * (share * plan.efficacy * strength[0])
                present += safe[age, state]
                people[age, state] -= protected
                safe[age, state] += protected
                well += present
            vaccinated += present * share
        if x.row[year] >= 0:
            out = report[x.row[year], x.group[age]]
            out[Output.OFFERED.value] += well
            out[Output.VACCINATED.value] += vaccinated


@_helper
def _census(people: Any, safe: Any, prevalence: Any, vaccinating: bool, x: Inputs) -> Lanes:
    """Set each contact band's infectious share, and return the whole population."""
    total = splat(0)
    for band in range(N_BANDS):
        ill, everyone = splat(0), splat(0)
        for age in range(x.band_edges[band], x.band_edges[band + 1]):
            ill += people[age, INF]
            everyone += (people[age, S] + people[age, L]) + (people[age, R] + people[age, NON])
            if vaccinating:
                everyone += safe[age, S] + safe[age, L] + safe[age, R]
        prevalence[band] = ill / (everyone + ill)
        total += everyone + ill
    return total


@_helper
def _infection_risks(prevalence: Any, rates: Any, risks: Any, x: Inputs) -> None:
    """Set each contact band's risk of infection over one step."""
    for band in range(N_BANDS):
        even, odd = splat(0), splat(0)  # two sums, so that neither waits for the other
        for source in range(0, N_BANDS, 2):
            even += prevalence[source] * x.contacts[band, source]
            odd += prevalence[source + 1] * x.contacts[band, source + 1]
        exposure = (even + odd) * (STEP * rates[x.rate_band[band], Rate.TRANSMISSION.value])
        risks[band] = exposure / (1 + exposure)


@_helper
def _step_unprotected(
    people: Any, rates: Any, risk: Lanes, report: Any, band: int, year: int, x: Inputs
) -> None:
    p, f = rates[Rate.PROGRESSION.value], rates[Rate.INFECTIOUS_SHARE.value]
    repeat_risk = risk * rates[Rate.REINFECTION.value]
    reactivation, relapse = STEP * rates[Rate.REACTIVATION.value], STEP * rates[Rate.RELAPSE.value]
    conversion, recovery = STEP * rates[Rate.CONVERSION.value], STEP * rates[Rate.RECOVERY.value]
    inf_death = STEP * rates[Rate.INFECTIOUS_DEATH.value]
    non_death = STEP * rates[Rate.NONINFECTIOUS_DEATH.value]
    slope = rates[Rate.DETECTION_SLOPE.value]
    inf_cure = (rates[Rate.DETECTION_FLOOR.value] + slope * x.detection[year]) * x.success[year]
    non_cure = inf_cure * rates[Rate.NONINFECTIOUS_DETECTION.value]
    row, survival = x.row[year], x.survival[year]

    for age in range(x.band_edges[band], x.band_edges[band + 1]):
        never, latent, recovered = people[age, S], people[age, L], people[age, R]
        inf, non = people[age, INF], people[age, NON]
        infected = risk * never + repeat_risk * recovered
        recent = p * (infected + repeat_risk * latent)
        remote = reactivation * latent + relapse * recovered
        new_inf, new_non = f * (recent + remote) + conversion * non, (1 - f) * (recent + remote)
        cured = inf_cure * new_inf + non_cure * new_non + recovery * (inf + non)

        alive = splat(survival[age])
        people[age, S] = alive * (1 - risk) * never
        people[age, L] = alive * (
            (1 - reactivation - p * repeat_risk) * latent + (1 - p) * infected
        )
        people[age, R] = alive * ((1 - relapse - repeat_risk) * recovered + cured)
        people[age, INF] = alive * ((1 - recovery - inf_death) * inf + (1 - inf_cure) * new_inf)
        people[age, NON] = alive * (
            (1 - recovery - conversion - non_death) * non + (1 - non_cure) * new_non
        )
        if row >= 0:
            out = report[row, x.group[age]]
            out[Output.POPULATION.value] += STEP * (never + latent + recovered + inf + non)
            out[Output.LATENT.value] += STEP * latent
            out[Output.INFECTIOUS.value] += STEP * inf
            out[Output.NONINFECTIOUS.value] += STEP * non
            out[Output.RECENT_CASES.value] += recent
            out[Output.REMOTE_CASES.value] += remote
            out[Output.DEATHS.value] += inf_death * inf + non_death * non


@_helper
def _step_protected(
    safe: Any, rates: Any, risk: Lanes, report: Any, band: int, year: int, x: Inputs
) -> None:
    """The protected can be infected, but never fall ill."""
    repeat_risk = risk * rates[Rate.REINFECTION.value]
    for age in range(x.band_edges[band], x.band_edges[band + 1]):
        never, latent, recovered = safe[age, S], safe[age, L], safe[age, R]
        alive = splat(x.survival[year, age])
        safe[age, S] = alive * (1 - risk) * never
        safe[age, L] = alive * (latent + risk * never + repeat_risk * recovered)
        safe[age, R] = alive * (1 - repeat_risk) * recovered
        if x.row[year] >= 0:
            out = report[x.row[year], x.group[age]]
            out[Output.POPULATION.value] += STEP * (never + latent + recovered)
            out[Output.LATENT.value] += STEP * latent


@entry_point(nogil=True, **OPTIONS)
def run(
    all_rates: NDArray, reports: NDArray, scratch: tuple[NDArray, ...], x: Inputs, plan: Schedule,
    strengths: NDArray, states: NDArray, resume: int,
) -> None:  # fmt: skip
    """Fill `reports`, (batch, row, group, output), for rates by (batch, band, rate).

    `strengths` multiplies each set's efficacy and uptake. A run from the first year leaves its
    last state in `states`, unless that is empty. With `resume`, the position of the next year, a
    run starts from there. Nobody may have been vaccinated by then.
    """
    people, safe = as_lanes(scratch[0]), as_lanes(scratch[1])
    prevalence, risks = as_lanes(scratch[2])[0], as_lanes(scratch[2])[1]
    reports.fill(0)
    for batch in range(len(all_rates)):
        by_band, report = as_lanes(all_rates)[batch], as_lanes(reports)[batch]
        saved = as_lanes(states)
        for age in range(N_AGES):
            for state in range(N_STATES):
                people[age, state] = (
                    saved[batch, age, state] if resume else splat(x.initial[age, state])
                )
            for state in range(WELL):
                safe[age, state] = splat(0)

        # The population at the latest mid-year, which births are a share of.
        total = saved[batch, N_AGES, 0] if resume else splat(0)
        for year in range(resume, len(x.row)):
            vaccinating = year >= plan.first
            if year:
                _age(people, N_STATES)
                if vaccinating:
                    _age(safe, WELL)
                people[0, S] = total * x.birth_rate[year]
            if vaccinating:
                _vaccinate(people, safe, report, year, x, plan, as_lanes(strengths)[batch])
            for _ in range(STEPS):
                total = _census(people, safe, prevalence, vaccinating, x)
                _infection_risks(prevalence, by_band, risks, x)
                for band in range(N_BANDS):
                    rates = by_band[x.rate_band[band]]
                    _step_unprotected(people, rates, risks[band], report, band, year, x)
                    if vaccinating:
                        _step_protected(safe, rates, risks[band], report, band, year, x)

        if len(saved) and not resume:
            saved[batch, N_AGES, 0] = total
            for age in range(N_AGES):
                for state in range(N_STATES):
                    saved[batch, age, state] = people[age, state]
