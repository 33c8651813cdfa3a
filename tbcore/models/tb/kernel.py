"""The compiled time loop, for one batch of parameter sets side by side in SIMD lanes.

The scheme is the second-order modified Patankar-Runge-Kutta method, MPRK22: Heun's method with
every flow made proportional to the *new* size of the state that it leaves. Each stage is then a
small linear system whose solution is positive and conserves people at any step size.
The four states that people leave quickly have weights fitted to exponential decay, which keeps
long steps accurate. `reference.py` states the same equations plainly.
"""

from collections import namedtuple
from dataclasses import fields
from typing import Any, NamedTuple

import numpy as np
from numba import njit
from numpy.typing import NDArray

from tbcore.models._compiled import entry_point
from tbcore.models.lanes import Lanes, _first, as_lanes, splat
from tbcore.models.tb.structure import ADULT_AGE, AGES, Flow, Layer, NaturalHistory, State, Term

N_AGES, N_STATES, N_RATES = len(AGES), len(State), len(fields(NaturalHistory))
NAIVE, FAST, _, _, SUBCLINICAL, CLINICAL, TREATED, _ = (state.value for state in State)
UNVACCINATED, UNPROTECTED, PROTECTED = (layer.value for layer in list(Layer)[:3])
COURSES = N_STATES + Flow.COURSES.value
TINY = 1e-30  # keeps 0/0 out of empty states
_ALL_LAYERS = np.ones((1, N_AGES, len(Layer)), bool)

_record: Any = namedtuple  # the field names are computed, which mypy cannot follow
Rates = _record("Rates", [field.name for field in fields(NaturalHistory)])
Cell = _record("Cell", [state.name.lower() for state in State])
_MU_T = Rates._fields.index("treatment_mortality")
_AFTER_MU_T = _MU_T + 1  # numba slices a tuple only by constants
_Trend = _record("_Trend", [term.name.lower() for term in Term])
_N_TERMS = len(Term)
_ETA, _P_T, _THETA, _SIGMA, _RHO, _MU_DC = map(
    Rates._fields.index,
    (
        "treatment_initiation", "transmission", "fast_progression", "reactivation", "relapse",
        "clinical_mortality",
    ),
)  # fmt: skip

# Nothing here allocates, so reference counting (_nrt) is off; helpers need no Python entry point.
OPTIONS = {"error_model": "numpy", "_nrt": False}
inlined = njit(forceinline=True, no_cpython_wrapper=True, no_cfunc_wrapper=True, **OPTIONS)


class Calendar(NamedTuple):
    """Inputs by year, the same in every lane."""

    population: NDArray
    contacts: NDArray
    treatment_scale: NDArray
    steps: NDArray
    coverage: NDArray  # the share dosed each time: (year, first or repeat course, age)
    hiv: NDArray  # (year, infection or start of ART, age)
    report_row: NDArray  # where the year goes in the report, or -1
    occupied: NDArray = _ALL_LAYERS  # those that need solving: (year or one row, age, layer)
    treatment_mortality_scale: NDArray = np.ones(1, np.float32)  # by year, or one for all
    trend_row: NDArray = np.zeros(1, int)  # the row of `trends` by year, or one for all


class Design(NamedTuple):
    """Inputs that hold for the whole run, the same in every lane."""

    birth_shares: NDArray
    age_group: NDArray
    match_population: bool  # if false, reuse the scaling factors that are given
    takes: NDArray  # by state
    infection_risk: NDArray  # by layer, relative to the unvaccinated
    disease_risk: NDArray
    waning: float
    continuous: bool  # doses are given around every step, not on 1 January
    has_hiv: bool
    hiv_exits: tuple[float, float, float]  # stopping ART, death without it, death on it
    cuts_progression: bool = False  # after reinfection from R, efficacy acts on θ, not on the flow


class Step(NamedTuple):
    """What holds for every step of one year."""

    length: float
    treatment_scale: float
    row: int
    occupied: NDArray = _ALL_LAYERS[0]
    treatment_mortality_scale: float = 1.0


@inlined
def _start_year(people: Any, scaling: Any, population: Any, design: Design) -> None:
    """Age everyone, add the births, and scale each age to the population."""
    layers, strata = people.shape[:2]
    for layer in range(layers):
        for stratum in range(strata):
            ages = people[layer, stratum]
            for state in range(N_STATES):
                turning_ninety = 0.1 * ages[-2, state]
                ages[-1, state] += turning_ninety
                ages[-2, state] += ages[-3, state] - turning_ninety

    # Ageing and scaling share one pass, since the people do not fit in the fastest cache.
    for age in range(N_AGES - 1, 0, -1):
        before = age - (age < N_AGES - 2)
        if design.match_population:
            alive = splat(TINY)
            for layer in range(layers):
                for stratum in range(strata):
                    alive += _total(_cell(people[layer, stratum, before]))
            scaling[age] = population[age] / alive
        factor = scaling[age]
        for layer in range(layers):
            for stratum in range(strata):
                x = _cell(people[layer, stratum, before])
                for state in range(N_STATES):
                    people[layer, stratum, age, state] = x[state] * factor

    for layer in range(layers):
        for stratum in range(strata):
            for state in range(N_STATES):
                people[layer, stratum, 0, state] = splat(0)
    for stratum in range(strata):
        people[UNVACCINATED, stratum, 0, NAIVE] = splat(
            population[0] * design.birth_shares[stratum]
        )


@inlined
def _pool_unprotected(people: Any, occupied: Any) -> None:
    """Count the unprotected with the unvaccinated, at ages where no dose will tell them apart."""
    for stratum in range(people.shape[1]):
        for age in range(N_AGES):
            if occupied[age, PROTECTED] and not occupied[age, UNPROTECTED]:
                x = people[:, stratum, age]
                for state in range(N_STATES):
                    x[UNVACCINATED, state] += x[UNPROTECTED, state]
                    x[UNPROTECTED, state] = splat(0)


@inlined
def _vaccinate(people: Any, coverage: Any, design: Design, report: Any, row: int) -> None:
    layers, strata = people.shape[:2]
    # Downwards, so that nobody who moves up a layer is dosed again there.
    for layer in range(layers - 1, -1, -1):
        for age in range(N_AGES):
            share = coverage[min(layer, 1), age]
            if share == 0:
                continue
            for state in range(N_STATES):
                if state in (CLINICAL, TREATED):
                    continue
                if design.takes[state]:
                    destination = min(max(layer + 1, PROTECTED), layers - 1)
                else:
                    destination = max(layer, UNPROTECTED)
                for stratum in range(strata):
                    dosed = share * people[layer, stratum, age, state]
                    people[layer, stratum, age, state] *= 1 - share
                    people[destination, stratum, age, state] += dosed
                    if row >= 0:
                        report[row, stratum, design.age_group[age], COURSES] += dosed


@inlined
def _empty(step: Step, age: int, layer: int) -> bool:
    return layer != UNVACCINATED and not step.occupied[age, layer]


@inlined
def _cell(states: Any) -> Any:
    return Cell(*_first(states, N_STATES))


@inlined
def _rates_in_force(rates: Any, step: Step) -> Any:
    r = _first(rates, N_RATES)
    scaled = (step.treatment_mortality_scale * r[_MU_T],)
    return Rates(*(r[:_MU_T] + scaled + r[_AFTER_MU_T:]))


@inlined
def _apply_trend(rates: Any, trend: Any, has_hiv: bool, in_force: Any) -> None:
    """Write one year's rates into `in_force`."""
    for stratum in range(len(rates)):
        progression, fatality = trend.progression, trend.fatality
        if has_hiv and stratum % 3:
            progression, fatality = (
                progression * trend.hiv_progression,
                fatality * trend.hiv_fatality,
            )
        for adult in range(2):
            r = in_force[stratum, adult]
            for rate in range(N_RATES):
                r[rate] = rates[stratum, adult, rate]
            r[_ETA] *= trend.detection
            r[_P_T] *= trend.transmission
            r[_THETA] *= progression
            r[_SIGMA] *= progression
            r[_RHO] *= progression
            r[_MU_DC] *= fatality
            r[_MU_T] *= fatality


@inlined
def _filled(x: Lanes) -> Any:
    return Cell(x, x, x, x, x, x, x, x)


@inlined
def _total(x: Any) -> Lanes:
    return (x[0] + x[1]) + (x[2] + x[3]) + ((x[4] + x[5]) + (x[6] + x[7]))


@inlined
def _expose(
    people: Any, rates: Any, contacts: Any, step: Step, infectious: Any, exposure: Any
) -> None:
    """Fill `exposure` with each age's infectious contacts a year: λ before p_T (1 - ep)."""
    for age in range(N_AGES):
        alive, sources = splat(TINY), splat(0)
        for stratum in range(people.shape[1]):
            r = Rates(*_first(rates[stratum, int(age >= ADULT_AGE)], N_RATES))
            for layer in range(people.shape[0]):
                if _empty(step, age, layer):
                    continue
                x = _cell(people[layer, stratum, age])
                alive += _total(x)
                sources += x.clinical + r.subclinical_infectiousness * x.subclinical
        infectious[age] = sources / alive

    # Four running sums at a time, since each multiply-add must wait for the one before it.
    for age in range(0, N_AGES, 2):
        a = b = c = d = splat(0)
        for other in range(0, N_AGES, 2):
            a += contacts[age, other] * infectious[other]
            b += contacts[age + 1, other] * infectious[other]
            c += contacts[age, other + 1] * infectious[other + 1]
            d += contacts[age + 1, other + 1] * infectious[other + 1]
        exposure[age], exposure[age + 1] = a + c, b + d


@inlined
def _solve_latent(x: Any, r: Any, time: Any, hazard: Any, risk: Lanes, waning: Lanes) -> Any:
    """New U_N, L_F, L_S and L_0, and the cases that left them.

    `time` is each state's effective step in years, and `hazard` its effective λ times the step.
    """
    naive = x.naive / (1 + hazard.naive + waning * time.naive)
    slow_reinfected = r.susceptibility * hazard.slow
    cleared_reinfected = r.cleared_susceptibility * hazard.cleared
    fast_to_disease = risk * r.fast_progression * time.fast
    slow_to_disease = risk * r.reactivation * time.slow
    fast_to_slow = r.stabilisation * time.fast
    fast_to_cleared = r.early_clearance * time.fast
    slow_to_cleared = r.clearance * time.slow
    fast_exits = fast_to_disease + fast_to_slow + fast_to_cleared + waning * time.fast
    slow_stays = 1 / (1 + slow_reinfected + slow_to_disease + slow_to_cleared + waning * time.slow)
    cleared_stays = 1 / (1 + cleared_reinfected + waning * time.cleared)

    # L_S and L_0 are linear in the new L_F, which closes the reinfection loop.
    slow, slow_per_fast = x.slow * slow_stays, fast_to_slow * slow_stays
    cleared = (x.cleared + slow_to_cleared * slow) * cleared_stays
    cleared_per_fast = (fast_to_cleared + slow_to_cleared * slow_per_fast) * cleared_stays
    fast = (
        x.fast + hazard.naive * naive + slow_reinfected * slow + cleared_reinfected * cleared
    ) / (1 + fast_exits - slow_reinfected * slow_per_fast - cleared_reinfected * cleared_per_fast)
    slow += slow_per_fast * fast
    cleared += cleared_per_fast * fast
    return naive, fast, slow, cleared, fast_to_disease * fast + slow_to_disease * slow


@inlined
def _solve_disease(x: Any, r: Any, time: Any, cases: Lanes, relapse: Lanes, start: Lanes) -> Any:
    """New D_S, D_C, T and R. `relapse` and `start` are R to D_S and D_C to T over the step."""
    onset = r.symptom_onset * time.subclinical
    subclinical_cure = r.natural_cure * time.subclinical
    clinical_cure = r.natural_cure * time.clinical
    failure = r.treatment_failure * time.treated
    completion = r.treatment_completion * time.treated
    treated_stays = 1 / (1 + failure + completion + r.treatment_mortality * time.treated)
    recovered_stays = 1 / (1 + relapse + r.post_tb_mortality * time.recovered)

    # Each state is linear in the new D_S, which closes the relapse loop.
    treated, treated_per_clinical = x.treated * treated_stays, start * treated_stays
    clinical_exits = start + clinical_cure + r.clinical_mortality * time.clinical
    clinical_stays = 1 / (1 + clinical_exits - failure * treated_per_clinical)
    clinical = (x.clinical + failure * treated) * clinical_stays
    clinical_per_subclinical = onset * clinical_stays
    recovery = clinical_cure + completion * treated_per_clinical
    recovered = (x.recovered + completion * treated + recovery * clinical) * recovered_stays
    recovered_per_subclinical = (
        subclinical_cure + recovery * clinical_per_subclinical
    ) * recovered_stays
    subclinical = (x.subclinical + cases + relapse * recovered) / (
        1 + onset + subclinical_cure - relapse * recovered_per_subclinical
    )
    clinical += clinical_per_subclinical * subclinical
    return (
        subclinical,
        clinical,
        treated + treated_per_clinical * clinical,
        recovered + recovered_per_subclinical * subclinical,
    )


@inlined
def _blend(old: Lanes, new: Lanes, ratio: Any) -> Any:
    """The Patankar mean of an old and a new quantity, for each state."""
    return Cell(
        old * ratio[0] + new, old * ratio[1] + new, old * ratio[2] + new, old * ratio[3] + new,
        old * ratio[4] + new, old * ratio[5] + new, old * ratio[6] + new, old * ratio[7] + new,
    )  # fmt: skip


@inlined
def _effective_steps(r: Any, ratio: Any, step: Step) -> Any:
    """Years for which each state's new size counts, given its old size over the guessed one."""

    def fitted(state: int, leaving: Lanes) -> Lanes:
        # More weight on the old size makes decay at the rate `leaving` right to third order.
        old = step.length * (1 - 1.5 / (3 + step.length * leaving))
        return old * ratio[state] + (step.length - old)

    half = splat(0.5 * step.length)
    plain = _blend(half, half, ratio)
    start = step.treatment_scale * r.treatment_initiation
    return Cell(
        plain.naive,
        fitted(FAST, r.stabilisation + r.fast_progression),
        plain.slow,
        plain.cleared,
        fitted(SUBCLINICAL, r.symptom_onset + r.natural_cure),
        fitted(CLINICAL, start + r.natural_cure + r.clinical_mortality),
        fitted(TREATED, r.treatment_completion + r.treatment_failure + r.treatment_mortality),
        plain.recovered,
    )


@inlined
def _ratio(x: Any, y: Any) -> Any:
    return Cell(
        x[0] / (y[0] + TINY), x[1] / (y[1] + TINY), x[2] / (y[2] + TINY), x[3] / (y[3] + TINY),
        x[4] / (y[4] + TINY), x[5] / (y[5] + TINY), x[6] / (y[6] + TINY), x[7] / (y[7] + TINY),
    )  # fmt: skip


@inlined
def _add(x: Any, y: Any) -> Any:
    return Cell(
        x[0] + y[0], x[1] + y[1], x[2] + y[2], x[3] + y[3],
        x[4] + y[4], x[5] + y[5], x[6] + y[6], x[7] + y[7],
    )  # fmt: skip


@inlined
def _solve(
    x: Any, r: Any, time: Any, ratio: Any, exposure: Any, step: Step, layer: int, design: Design
) -> Any:
    """One stage for one cell: its new states, who drops a layer, and the counted flows."""
    half, zero = splat(0.5 * step.length), splat(0)
    chance = half * r.transmission * design.infection_risk[layer]
    hazard = _blend(chance * exposure[0], chance * exposure[1], ratio)
    risk = splat(design.disease_risk[layer])
    waning = splat(design.waning if layer >= PROTECTED else 0.0)
    fast_share = r.fast_progression / (r.fast_progression + r.stabilisation + TINY)
    if layer >= PROTECTED and design.cuts_progression:
        # The θ above the line is cut with the rest of `relapse`.
        fast_share = r.fast_progression / (risk * r.fast_progression + r.stabilisation + TINY)
    relapse = risk * (r.relapse * time.recovered + r.susceptibility * fast_share * hazard.recovered)
    start = step.treatment_scale * r.treatment_initiation * time.clinical

    naive, fast, slow, cleared, cases = _solve_latent(x, r, time, hazard, risk, waning)
    if layer >= PROTECTED:
        # Disease ends protection, so new cases drop a layer with those who wane.
        subclinical = clinical = treated = zero
        recovered = x.recovered / (1 + relapse + (r.post_tb_mortality + waning) * time.recovered)
        dropping = Cell(
            waning * time.naive * naive,
            waning * time.fast * fast,
            waning * time.slow * slow,
            waning * time.cleared * cleared,
            x.subclinical + cases + relapse * recovered,
            zero,
            zero,
            waning * time.recovered * recovered,
        )
    else:
        subclinical, clinical, treated, recovered = _solve_disease(
            x, r, time, cases, relapse, start
        )
        dropping = _filled(zero)

    ill, on_treatment = time.clinical * clinical, time.treated * treated
    flows = (  # in the order of `Flow`
        cases + relapse * recovered,
        start * clinical,
        r.clinical_mortality * ill + r.treatment_mortality * on_treatment,
        r.post_tb_mortality * time.recovered * recovered,
        ill + on_treatment,
    )
    new = Cell(naive, fast, slow, cleared, subclinical, clinical, treated, recovered)
    return new, dropping, flows


@inlined
def _stage(
    corrector: bool,
    layers: int,
    people: Any,
    guess: Any,
    rates: Any,
    exposure: Any,
    step: Step,
    design: Design,
    report: Any,
) -> None:
    """Write a first-order step into `guess`, or correct it to second order in `people`."""
    target = people if corrector else guess
    for stratum in range(people.shape[1]):
        # Children, then adults, so that what depends only on the rates leaves the age loop.
        for adult in range(2):
            r = _rates_in_force(rates[stratum, adult], step)
            for age in range(ADULT_AGE * adult, N_AGES if adult else ADULT_AGE):
                seen = exposure[0, age], exposure[int(corrector), age]
                dropping = _filled(splat(0))
                for layer in range(layers - 1, -1, -1):
                    if _empty(step, age, layer):
                        continue
                    x = _cell(people[layer, stratum, age])
                    if corrector:
                        ratio = _ratio(x, _cell(guess[layer, stratum, age]))
                        time = _effective_steps(r, ratio, step)
                    else:
                        ratio, time = _filled(splat(1)), _filled(splat(step.length))
                    if layer < layers - 1:
                        x = _add(x, dropping)
                    new, dropping, flows = _solve(x, r, time, ratio, seen, step, layer, design)
                    for state in range(N_STATES):
                        target[layer, stratum, age, state] = new[state]
                    if corrector and step.row >= 0:
                        counts = report[step.row, stratum, design.age_group[age]]
                        for flow in range(len(flows)):
                            counts[N_STATES + flow] += flows[flow]


@inlined
def _exchange_hiv(people: Any, factors: Any, hiv: Any, design: Design, step: Step) -> None:
    """Move people between each three strata (no HIV, untreated, on ART) for half a step.

    The scheme is Crank-Nicolson.
    `factors` holds each lane's λ_Hfit and α_Hfit, and `hiv` the rates that they multiply, by age.
    """
    time = 0.5 * step.length
    stopping, untreated_deaths, treated_deaths = design.hiv_exits
    stop = splat(0.5 * time * stopping)
    art_exits = stop + 0.5 * time * treated_deaths
    for age in range(N_AGES):
        infection = 0.5 * time * hiv[0, age] * factors[0]
        start = 0.5 * time * hiv[1, age] * factors[1]
        hiv_exits = start + 0.5 * time * untreated_deaths
        negative_stays = 1 / (1 + infection)
        inverse = 1 / ((1 + hiv_exits) * (1 + art_exits) - start * stop)
        for layer in range(people.shape[0]):
            if _empty(step, age, layer):
                continue
            for first in range(0, people.shape[1], 3):
                x = people[layer, first : first + 3, age]
                for state in range(N_STATES):
                    # Each state's mean over the step, which gives its end by reflection.
                    negative = x[0, state] * negative_stays
                    supply, on_art = x[1, state] + infection * negative, x[2, state]
                    untreated = ((1 + art_exits) * supply + stop * on_art) * inverse
                    treated = (start * supply + (1 + hiv_exits) * on_art) * inverse
                    x[0, state] = 2 * negative - x[0, state]
                    x[1, state] = 2 * untreated - x[1, state]
                    x[2, state] = 2 * treated - on_art


@inlined
def _take_census(people: Any, age_group: Any, report: Any) -> None:
    for layer in range(people.shape[0]):
        for stratum in range(people.shape[1]):
            for age in range(N_AGES):
                for state in range(N_STATES):
                    report[stratum, age_group[age], state] += people[layer, stratum, age, state]


@entry_point(nogil=True, **OPTIONS)
def advance(
    people: Any,
    rates: Any,
    hiv_factors: Any,
    scaling: Any,
    report: Any,
    guess: Any,
    work: Any,
    calendar: Calendar,
    design: Design,
    trends: Any = None,
    in_force: Any = None,
) -> None:
    """Run `people` through every year of the calendar, in place.

    These arrays end in an axis of lanes:
    people (layer, stratum, age, state), and `guess`, scratch space of the same shape;
    rates (stratum, child or adult, rate);
    hiv_factors (2,), λ_Hfit and α_Hfit;
    scaling (year, age), the factors that match the population, or one row if they are not kept;
    report (row, stratum, age group, mid-year states then yearly flows), added to;
    work (3, age), scratch space;
    trends (row, term), factors on the rates, and `in_force`, scratch space shaped like `rates`.
    """
    now, ahead, by_class = as_lanes(people), as_lanes(guess), as_lanes(rates)
    factors, counts, scratch = as_lanes(scaling), as_lanes(report), as_lanes(work)
    exposure, infectious, fitted = scratch[:2], scratch[2], as_lanes(hiv_factors)
    layers = len(now)
    for year in range(len(calendar.population)):
        steps, row = calendar.steps[year], calendar.report_row[year]
        contacts = calendar.contacts[year]
        occupied = calendar.occupied[year % len(calendar.occupied)]
        deaths = calendar.treatment_mortality_scale[year % len(calendar.treatment_mortality_scale)]
        step = Step(1 / steps, calendar.treatment_scale[year], row, occupied, deaths)
        hiv = fitted[0], fitted[1]
        if trends is not None:
            of_year = as_lanes(trends)[calendar.trend_row[year % len(calendar.trend_row)]]
            trend, by_class = _Trend(*_first(of_year, _N_TERMS)), as_lanes(in_force)
            _apply_trend(as_lanes(rates), trend, design.has_hiv, by_class)
            hiv = fitted[0] * trend.hiv_infection, fitted[1] * trend.art_starts
        _start_year(now, factors[year % len(factors)], calendar.population[year], design)
        if layers > 1:
            _pool_unprotected(now, occupied)
        # Each TB step lies between two half-steps of HIV and dosing, which keeps second order.
        for half in range(2 * steps):
            if row >= 0 and half == steps:
                _take_census(now, design.age_group, counts[row])
            if layers > 1 and half % 2 == 0 and (design.continuous or half == 0):
                _vaccinate(now, calendar.coverage[year], design, counts, row)
            if design.has_hiv:
                _exchange_hiv(now, hiv, calendar.hiv[year], design, step)
            if half % 2:
                if design.continuous:
                    _vaccinate(now, calendar.coverage[year], design, counts, row)
                continue
            for stage in range(2):
                source = ahead if stage else now
                _expose(source, by_class, contacts, step, infectious, exposure[stage])
                # Constant arguments give the runs without a vaccine their own, faster, loops.
                if layers > 1:
                    _stage(stage > 0, layers, now, ahead, by_class, exposure, step, design, counts)
                elif stage:
                    _stage(True, 1, now, ahead, by_class, exposure, step, design, counts)
                else:
                    _stage(False, 1, now, ahead, by_class, exposure, step, design, counts)
