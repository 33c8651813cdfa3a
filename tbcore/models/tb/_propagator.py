"""What one step does to one person, but for infection: a table for each stratum and class of age.

Infection apart, the model is linear, and its rates hold for a year. So the stiff part is solved
once for all of a class's ages, and a step is then a product with numbers that are never negative.

A table's columns are where the person is at the start of the step. The naive and the cleared stay
as they are, so their two columns serve for someone who arrives at a random time within it.
Its first rows are where the person ends, by `State`, and the next are the counted flows.
"""

from typing import Any

from numba import njit

from tbcore.models._compiled import inlined
from tbcore.models.lanes import Lanes, _first, splat
from tbcore.models.tb._layout import (
    CASES,
    CLEARED,
    CLINICAL,
    COURSES,
    DEATHS,
    FAST,
    N_RATES,
    N_STATES,
    NAIVE,
    POST_TB_DEATHS,
    PROTECTED,
    RECOVERED,
    SLOW,
    SUBCLINICAL,
    TINY,
    TREATED,
    TREATMENTS,
    UNPROTECTED,
    UNVACCINATED,
    YEARS_ILL,
    Design,
    Rates,
    Step,
    record,
)
from tbcore.models.tb.structure import ADULT_AGE

INFECTED, REINFECTED = NAIVE, CLEARED
"""The columns for an arrival in L_F, and for one in D_S by reinfection from R."""
STILL_PROTECTED = NAIVE
"""The row for R with protection. Disease ends protection, so the rest of R is the layer below's."""
INFECTIOUS, ALIVE, HAZARD, GAIN, ROWS = range(COURSES, COURSES + 5)
"""Rows: infectiousness and survival, as means over the step; then, by susceptible state and for
each infectious contact a year, the hazard in half a step, and the infectiousness that it adds."""

SPARE = 2 * ROWS
"""The first row after the children's table and the adults', from which there is scratch space."""
_PARTS = 2
"""The parts of a step in which the table is worked out."""
_Stay = record("Stay", ["years", "arrivals_years", "share", "arrivals_share"])


@inlined
def stay(leaving: Lanes, time: float) -> Any:
    """Years spent in a state and the share left in it, of those there at first and of arrivals.

    This is the trapezium rule with its weights fitted to exponential decay. It is of second order,
    conserves people, and is positive however fast they leave.
    """
    exits = leaving * time
    inverse = 1 / (6 + exits * (3 + exits))
    kept = 6 * inverse
    arrivals = 1 / (exits + kept)
    years = arrivals * time
    return _Stay(years, years * (1 - (3 + exits) * inverse), kept * arrivals, arrivals)


@inlined
def _left(state: Any, present: Lanes, arrivals: Lanes) -> Lanes:
    return state.share * present + state.arrivals_share * arrivals


@inlined
def _fill(
    table: Any,
    rates: Any,
    length: float,
    treatment_scale: float,
    treatment_mortality_scale: float,
    protected: bool,
    disease_risk: float,
) -> None:
    """Work out the rows from the first to `ALIVE`, for a step of `length` years."""
    r, time, per_year = Rates(*_first(rates, N_RATES)), length / _PARTS, splat(1 / length)
    start = treatment_scale * r.treatment_initiation
    treatment_mortality = treatment_mortality_scale * r.treatment_mortality
    progression, reactivation = disease_risk * r.fast_progression, disease_risk * r.reactivation
    shielded_relapse = disease_risk * r.relapse
    fast = stay(progression + r.stabilisation + r.early_clearance, time)
    slow = stay(reactivation + r.clearance, time)
    shielded = stay(shielded_relapse + r.post_tb_mortality, time)
    subclinical = stay(r.symptom_onset + r.natural_cure, time)
    clinical = stay(start + r.natural_cure + r.clinical_mortality, time)
    treated = stay(r.treatment_completion + r.treatment_failure + treatment_mortality, time)
    recovered = stay(r.relapse + r.post_tb_mortality, time)

    # Years in each later state for a year in an earlier one, which close the two loops:
    # failed treatment, and relapse.
    t_per_c = treated.arrivals_years * start
    retreatment = 1 / (1 - clinical.arrivals_years * r.treatment_failure * t_per_c)
    c_per_s = clinical.arrivals_years * r.symptom_onset * retreatment
    recovery = r.natural_cure + r.treatment_completion * t_per_c
    r_per_s = recovered.arrivals_years * (r.natural_cure + recovery * c_per_s)
    recurrence = 1 / (1 - subclinical.arrivals_years * r.relapse * r_per_s)

    for column in range(N_STATES):
        for row in range(HAZARD):
            table[row, column] = splat(0)
        if column != INFECTED and column != REINFECTED:
            table[STILL_PROTECTED if protected and column == RECOVERED else column, column] += 1

    for _ in range(_PARTS):
        for column in range(N_STATES):
            x = table[:, column]
            infections = splat((column == INFECTED) / _PARTS)
            # Person-years in each state during this part.
            in_fast = fast.years * x[FAST] + fast.arrivals_years * infections
            settling = r.stabilisation * in_fast
            in_slow = slow.years * x[SLOW] + slow.arrivals_years * settling
            in_shielded = shielded.years * x[STILL_PROTECTED]
            cases = splat((column == REINFECTED) / _PARTS) + progression * in_fast
            cases += reactivation * in_slow + shielded_relapse * in_shielded
            in_t = treated.years * x[TREATED]
            in_c = clinical.years * x[CLINICAL]
            in_c = (in_c + clinical.arrivals_years * r.treatment_failure * in_t) * retreatment
            cured = r.treatment_completion * in_t + recovery * in_c
            in_r = recovered.years * x[RECOVERED] + recovered.arrivals_years * cured
            in_s = subclinical.years * x[SUBCLINICAL]
            in_s = (in_s + subclinical.arrivals_years * (cases + r.relapse * in_r)) * recurrence
            in_c += c_per_s * in_s
            in_t += t_per_c * in_c
            in_r += r_per_s * in_s

            cases += r.relapse * in_r
            onset = r.symptom_onset * in_s + r.treatment_failure * in_t
            cured = r.natural_cure * (in_s + in_c) + r.treatment_completion * in_t
            clearing = r.early_clearance * in_fast + r.clearance * in_slow
            in_cleared = (x[CLEARED] + 0.5 * clearing) * time
            x[STILL_PROTECTED] *= shielded.share
            x[FAST] = _left(fast, x[FAST], infections)
            x[SLOW] = _left(slow, x[SLOW], settling)
            x[CLEARED] += clearing
            x[SUBCLINICAL] = _left(subclinical, x[SUBCLINICAL], cases)
            x[CLINICAL] = _left(clinical, x[CLINICAL], onset)
            x[TREATED] = _left(treated, x[TREATED], start * in_c)
            x[RECOVERED] = _left(recovered, x[RECOVERED], cured)
            in_r += in_shielded
            x[CASES] += cases
            x[TREATMENTS] += start * in_c
            x[DEATHS] += r.clinical_mortality * in_c + treatment_mortality * in_t
            x[POST_TB_DEATHS] += r.post_tb_mortality * in_r
            x[YEARS_ILL] += in_c + in_t
            x[INFECTIOUS] += (in_c + r.subclinical_infectiousness * in_s) * per_year
            x[ALIVE] += (in_fast + in_slow + in_cleared + in_s + in_c + in_t + in_r) * per_year


@inlined
def _add_hazards(
    table: Any, rates: Any, length: float, infection_risk: float, disease_risk: float, cut: float
) -> None:
    """Work out the last two rows. `cut` is the factor on θ in the share θ / (θ + ω)."""
    r = Rates(*_first(rates, N_RATES))
    chance = (0.5 * length * infection_risk) * r.transmission
    ill = disease_risk * r.fast_progression / (cut * r.fast_progression + r.stabilisation + TINY)
    hazard = table[HAZARD]
    hazard[NAIVE] = chance
    hazard[SLOW] = chance * r.susceptibility
    hazard[CLEARED] = chance * r.cleared_susceptibility
    hazard[RECOVERED] = hazard[SLOW] * ill
    for state in (NAIVE, SLOW, CLEARED, RECOVERED):
        arrival = REINFECTED if state == RECOVERED else INFECTED
        table[GAIN, state] = 2 * hazard[state] * table[INFECTIOUS, arrival]


@njit(inline="always")  # without reference counts, a function cannot return a view
def table_of(tables: Any, layer: int, stratum: int, age: int) -> Any:
    first = ROWS if age >= ADULT_AGE else 0
    return tables[layer if layer >= PROTECTED else UNVACCINATED, stratum, first:]


@inlined
def tabulate(tables: Any, rates: Any, step: Step, design: Design) -> None:
    """Work out every table that a step needs."""
    for layer in range(len(tables)):
        if layer == UNPROTECTED:  # it shares the tables of the unvaccinated
            continue
        risk = design.disease_risk[layer]
        cut = risk if design.cuts_progression else 1.0
        scales = step.treatment_scale, step.treatment_mortality_scale
        for stratum in range(len(rates)):
            for adult in range(2):
                table, r = (
                    table_of(tables, layer, stratum, adult * ADULT_AGE),
                    rates[stratum, adult],
                )
                _fill(table, r, step.length, *scales, layer >= PROTECTED, risk)
                _add_hazards(table, r, step.length, design.infection_risk[layer], risk, cut)
