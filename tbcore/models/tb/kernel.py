"""The compiled time loop, for one batch of parameter sets side by side in SIMD lanes.

It is an exponential integrator of second order. `_propagator` solves the linear part of a step,
and the susceptible lose half a step's infections on each side of it. Dosing, waning and HIV act
on each side of that. Every part is positive and conserves people at any step size.
`reference.py` states the same equations plainly.
"""

from typing import Any

import numpy as np

from tbcore.models._compiled import OPTIONS, entry_point, inlined
from tbcore.models.lanes import _first, as_lanes, splat
from tbcore.models.tb import _infection, _quiet_year, _transfers
from tbcore.models.tb._layout import (
    N_AGES,
    N_RATES,
    N_STATES,
    PROTECTED,
    Calendar,
    Design,
    Rates,
    Step,
    empty,
    record,
)
from tbcore.models.tb._propagator import SPARE, tabulate
from tbcore.models.tb.structure import Term

_Trend = record("_Trend", [term.name.lower() for term in Term])
_N_TERMS = len(Term)
_ETA, _P_T, _THETA, _SIGMA, _RHO, _MU_DC, _MU_T = map(
    Rates._fields.index,
    (
        "treatment_initiation", "transmission", "fast_progression", "reactivation", "relapse",
        "clinical_mortality", "treatment_mortality",
    ),
)  # fmt: skip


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
def _take_census(people: Any, age: int, occupied: Any, counts: Any) -> None:
    for layer in range(people.shape[0]):
        if not empty(occupied, age, layer):
            for stratum in range(people.shape[1]):
                for state in range(N_STATES):
                    counts[stratum, state] += people[layer, stratum, age, state]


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
    people (layer, stratum, age, state), and `guess`, scratch space of that shape for the tables;
    rates (stratum, child or adult, rate);
    hiv_factors (2,), λ_Hfit and α_Hfit;
    scaling (year, age), the factors that match the population, or one row if they are not kept;
    report (row, stratum, age group, mid-year states then yearly flows), added to;
    work (3, age), scratch space;
    trends (row, term), factors on the rates, and `in_force`, scratch space shaped like `rates`.
    """
    now, tables, by_class = as_lanes(people), as_lanes(guess), as_lanes(rates)
    factors, counts, scratch = as_lanes(scaling), as_lanes(report), as_lanes(work)
    infectious, gain, exposure = scratch[0], scratch[1], scratch[2]
    fitted, layers, tabulated = as_lanes(hiv_factors), len(now), (0.0, 0.0, 0.0, 0.0)
    for year in range(len(calendar.population)):
        steps, row = calendar.steps[year], calendar.report_row[year]
        population, coverage = calendar.population[year], calendar.coverage[year]
        occupied = calendar.occupied[year % len(calendar.occupied)]
        held = calendar.occupied[max(year - 1, 0) % len(calendar.occupied)]
        deaths = calendar.treatment_mortality_scale[year % len(calendar.treatment_mortality_scale)]
        trend_row = calendar.trend_row[year % len(calendar.trend_row)]
        step = Step(1 / steps, calendar.treatment_scale[year], row, occupied, deaths)
        infection, art_starts = fitted[0], fitted[1]
        if trends is not None:
            trend = _Trend(*_first(as_lanes(trends)[trend_row], _N_TERMS))
            by_class = as_lanes(in_force)
            _apply_trend(as_lanes(rates), trend, design.has_hiv, by_class)
            infection, art_starts = infection * trend.hiv_infection, art_starts * trend.art_starts
        wanted = step.length, np.float64(step.treatment_scale), np.float64(deaths), 1.0 * trend_row
        if wanted != tabulated:
            tabulate(tables, by_class, step, design)
            tabulated = wanted
        scales, contacts = factors[year % len(factors)], calendar.contacts[year]
        if steps == layers == 1 and row < 0 and design.match_population and not design.has_hiv:
            _quiet_year.run(now, tables, scales, population, contacts, design.birth_shares, scratch)
            continue
        _transfers.start_year(now, scales, population, design, held, occupied)
        half = 0.5 * step.length
        waning = _transfers.waning_shares(design.waning, step.length)
        hiv, moves = calendar.hiv[year], _transfers.hiv_moves(splat(0), splat(0), design, half)

        # Between two steps, one pass ends the last and opens the next, an age at a time.
        for done in range(steps + 1):
            if done == steps and layers == 1 and not design.has_hiv:
                break
            for age in range(N_AGES):
                if design.has_hiv and (
                    age == 0 or hiv[0, age] != hiv[0, age - 1] or hiv[1, age] != hiv[1, age - 1]
                ):
                    moves = _transfers.hiv_moves(
                        hiv[0, age] * infection, hiv[1, age] * art_starts, design, half
                    )
                for opening in range(int(done == 0), 1 + (done < steps)):
                    after = not opening
                    if layers > 1:
                        if after and design.waning > 0:
                            _transfers.wane(now, age, waning[1], True, occupied)
                        if design.continuous or (opening and done == 0):
                            _transfers.vaccinate(now, age, coverage, after, design, counts, row)
                        if opening and design.waning > 0:
                            _transfers.wane(now, age, waning[0], False, occupied)
                    if design.has_hiv:
                        _transfers.exchange_hiv(now, age, moves, occupied)
                    if after and row >= 0 and 2 * done == steps:
                        _take_census(now, age, occupied, counts[row, :, design.age_group[age]])
                if done < steps:
                    infectious[age], gain[age] = _infection.infectiousness(
                        now, tables, age, occupied
                    )
            if done < steps:
                _infection.expose(contacts, population, scratch, tables[0, 0, SPARE:, 0])
                # Upwards, since the protected who fall ill join a layer that has had its step.
                for layer in range(layers):
                    arguments = tables, exposure, step, design.age_group, counts
                    if layer < PROTECTED:
                        _infection.step_layer(now, layer, False, *arguments)
                    else:
                        _infection.step_layer(now, layer, True, *arguments)
