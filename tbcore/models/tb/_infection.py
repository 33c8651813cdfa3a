"""One step of TB: who is exposed to whom, and then each cell's infections and progress."""

from typing import Any

from tbcore.models._compiled import inlined
from tbcore.models.lanes import Lanes, _at_most, _multiply, splat
from tbcore.models.tb._layout import (
    CASES,
    CLEARED,
    CLINICAL,
    COURSES,
    FAST,
    N_AGES,
    N_STATES,
    PROTECTED,
    RECOVERED,
    SLOW,
    SUBCLINICAL,
    TINY,
    TREATED,
    UNVACCINATED,
    Cell,
    Step,
    below,
    cell,
    empty,
)
from tbcore.models.tb._propagator import (
    ALIVE,
    GAIN,
    HAZARD,
    INFECTED,
    INFECTIOUS,
    REINFECTED,
    SPARE,
    STILL_PROTECTED,
    table_of,
)
from tbcore.models.tb.structure import ADULT_AGE

_BAND = 5
_BANDS = -(-N_AGES // _BAND)
_MOST_CONTACTS = 1e6
"""More in a year than anyone has. It keeps the estimates below finite at any transmission."""


@inlined
def _from_infected(weights: Any, x: Any) -> Lanes:
    """A row of a table, summed over the six states that have a column."""
    latent = weights[FAST] * x.fast + weights[SLOW] * x.slow + weights[RECOVERED] * x.recovered
    ill = weights[SUBCLINICAL] * x.subclinical + weights[CLINICAL] * x.clinical
    return latent + (ill + weights[TREATED] * x.treated)


@inlined
def add_cell(x: Any, table: Any, alive: Lanes, sources: Lanes, gain: Lanes) -> Any:
    """The three sums behind `infectiousness`, with one more cell's people."""
    g = cell(table[GAIN])
    gain += g.naive * x.naive + g.slow * x.slow + g.cleared * x.cleared
    return (
        alive + (x.naive + x.cleared + _from_infected(table[ALIVE], x)),
        sources + _from_infected(table[INFECTIOUS], x),
        gain + g.recovered * x.recovered,
    )


@inlined
def infectiousness(people: Any, tables: Any, age: int, occupied: Any) -> Any:
    """An age's mean over the coming step, a head, and what each unit of exposure adds to it."""
    alive, sources, gain = splat(TINY), splat(0), splat(0)
    for layer in range(people.shape[0]):
        if empty(occupied, age, layer):
            continue
        for stratum in range(people.shape[1]):
            x, table = cell(people[layer, stratum, age]), table_of(tables, layer, stratum, age)
            alive, sources, gain = add_cell(x, table, alive, sources, gain)
    per_head = 1 / alive
    return sources * per_head, gain * per_head


@inlined
def expose(contacts: Any, population: Any, work: Any, rough: Any) -> None:
    """From `work`'s infectiousness and gain, each age's infectious contacts a year.

    That is λ before p_T (1 - ep). Those infected within the step add a few per cent to it. A rough
    exposure, by bands of age, gives most of that, and one factor for all ages gives the rest.
    """
    infectious, gain, exposure = work[0], work[1], work[2]
    by_band = exposure
    for band in range(_BANDS):
        by_band[band] = splat(0)
    for age in range(N_AGES):
        by_band[age // _BAND] += infectious[age]
    for band in range(_BANDS):
        seen, row = splat(0), contacts[min(band * _BAND + _BAND // 2, N_AGES - 1)]
        for other in range(_BANDS):
            seen += row[min(other * _BAND + _BAND // 2, N_AGES - 1)] * by_band[other]
        rough[band] = _at_most(seen, _MOST_CONTACTS)
    for age in range(N_AGES):
        infectious[age] += gain[age] * rough[age // _BAND]

    _multiply(contacts, infectious, exposure, N_AGES, N_AGES)

    # The contacts are reciprocal, so a Rayleigh quotient says how far the rough one fell short.
    whole, assumed, implied = splat(TINY), splat(0), splat(0)
    for age in range(N_AGES):
        weight = population[age] * exposure[age]
        whole += weight * infectious[age]
        assumed += weight * gain[age] * rough[age // _BAND]
        implied += weight * gain[age] * exposure[age]
    factor = 1 + (implied - assumed) / whole * (1 + implied / whole)
    for age in range(N_AGES):
        exposure[age] = _at_most(exposure[age] * factor, _MOST_CONTACTS)


@inlined
def _odds(hazard: Lanes) -> Lanes:
    """Of being infected: exp(hazard) - 1, to second order."""
    return hazard + hazard * (0.5 * hazard)


@inlined
def step_cell(x: Any, table: Any, exposure: Lanes, protected: bool) -> Any:
    """The new states, those in R who keep any protection, and the people in each table column.

    In a protected layer, the new states from D_S to R are those who drop out of it.
    """
    hazard = cell(table[HAZARD])
    # Nobody joins the naive, so they lose a whole step's infections at once: exp(2y) - 1.
    y = hazard.naive * exposure
    naive_odds = y * (2 + y * (2 + y * (4 / 3 + y * (2 / 3))))
    slow_odds, cleared_odds = _odds(hazard.slow * exposure), _odds(hazard.cleared * exposure)
    recovered_odds = _odds(hazard.recovered * exposure)
    slow_spared, cleared_spared = 1 / (1 + slow_odds), 1 / (1 + cleared_odds)
    recovered_spared = 1 / (1 + recovered_odds)

    naive, slow = x.naive / (1 + naive_odds), x.slow * slow_spared
    cleared, recovered = x.cleared * cleared_spared, x.recovered * recovered_spared
    early = naive * naive_odds + slow * slow_odds + cleared * cleared_odds
    early_relapses = recovered * recovered_odds
    x = Cell(naive, x.fast, slow, cleared, x.subclinical, x.clinical, x.treated, recovered)

    def latent(row: int) -> Lanes:
        return table[row, FAST] * x.fast + table[row, SLOW] * x.slow + table[row, INFECTED] * early

    # Some who are infected late in the step have settled in L_S again by its end.
    cleared, settled = (cleared + latent(CLEARED)) * cleared_spared, table[SLOW, INFECTED]
    late = cleared * cleared_odds
    slow = (latent(SLOW) + settled * late) / (1 + slow_odds * (1 - settled))
    late += slow * slow_odds
    infected = early + late

    def sick(row: int) -> Lanes:
        return _from_infected(table[row], x) + table[row, INFECTED] * infected

    unprotected = sick(RECOVERED) + table[RECOVERED, REINFECTED] * early_relapses
    recovered = table[STILL_PROTECTED, RECOVERED] * recovered if protected else unprotected
    recovered *= recovered_spared
    late_relapses = recovered * recovered_odds
    reinfected = early_relapses + late_relapses
    new = Cell(
        naive,
        table[FAST, FAST] * x.fast + table[FAST, INFECTED] * infected,
        slow,
        cleared + table[CLEARED, INFECTED] * late,
        sick(SUBCLINICAL) + table[SUBCLINICAL, REINFECTED] * reinfected,
        sick(CLINICAL) + table[CLINICAL, REINFECTED] * reinfected,
        sick(TREATED) + table[TREATED, REINFECTED] * reinfected,
        (unprotected if protected else recovered) + table[RECOVERED, REINFECTED] * late_relapses,
    )
    return new, recovered, Cell(infected, x.fast, x.slow, reinfected, x[4], x[5], x[6], x[7])


@inlined
def step_layer(
    people: Any,
    layer: int,
    protected: bool,
    tables: Any,
    exposure: Any,
    step: Step,
    age_group: Any,
    report: Any,
) -> None:
    for stratum in range(people.shape[1]):
        # The flows are linear in the columns, so those are added up over each run of like ages.
        tally = tables[UNVACCINATED, stratum, SPARE]
        for state in range(N_STATES):
            tally[state] = splat(0)
        for age in range(N_AGES):
            table = table_of(tables, layer, stratum, age)
            if not empty(step.occupied, age, layer):
                x = people[layer, stratum, age]
                start = cell(x)
                if protected:  # nobody here is ill, which spares a third of the work
                    none = splat(0)
                    start = Cell(start[0], start[1], start[2], start[3], none, none, none, start[7])
                new, recovered, columns = step_cell(start, table, exposure[age], protected)
                for state in range(SUBCLINICAL if protected else N_STATES):
                    x[state] = new[state]
                if protected:
                    x[RECOVERED] = recovered
                    lower = people[below(step.occupied, age, PROTECTED), stratum, age]
                    for state in range(SUBCLINICAL, N_STATES):
                        lower[state] += new[state]
                if step.row >= 0:
                    for state in range(N_STATES):
                        tally[state] += columns[state]
            last = age in (ADULT_AGE - 1, N_AGES - 1) or age_group[age + 1] != age_group[age]
            if step.row >= 0 and last:
                counts, columns = report[step.row, stratum, age_group[age]], cell(tally)
                for flow in range(CASES, COURSES):
                    count = counts[flow]
                    for state in range(N_STATES):
                        count += table[flow, state] * columns[state]
                    counts[flow] = count
                for state in range(N_STATES):
                    tally[state] = splat(0)
