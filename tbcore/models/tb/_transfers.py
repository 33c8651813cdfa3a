"""Moves between ages, layers and HIV strata, which leave a person's TB state as it is."""

from typing import Any

import numpy as np

from tbcore.models._compiled import inlined
from tbcore.models.lanes import Lanes, splat
from tbcore.models.tb._layout import (
    CLINICAL,
    COURSES,
    N_AGES,
    N_STATES,
    NAIVE,
    PROTECTED,
    TINY,
    TREATED,
    UNPROTECTED,
    UNVACCINATED,
    Design,
    below,
    cell,
    empty,
    total,
)
from tbcore.models.tb._propagator import stay


@inlined
def age_the_oldest(people: Any) -> None:
    """Fill the last two groups, which span many years, for the new year."""
    for layer in range(people.shape[0]):
        for stratum in range(people.shape[1]):
            ages = people[layer, stratum]
            for state in range(N_STATES):
                turning_ninety = 0.1 * ages[-2, state]
                ages[-1, state] += turning_ninety
                ages[-2, state] += ages[-3, state] - turning_ninety


@inlined
def start_year(
    people: Any, scaling: Any, population: Any, design: Design, held: Any, occupied: Any
) -> None:
    """Age everyone, add the births, and scale each age to the population.

    `held` is last year's `occupied`. The unprotected join the unvaccinated at ages where no dose
    will tell them apart.
    """
    layers, strata = people.shape[:2]
    age_the_oldest(people)

    # Ageing and scaling share one pass, since the people do not fit in the fastest cache.
    for age in range(N_AGES - 1, 0, -1):
        before = age - (age < N_AGES - 2)
        if design.match_population:
            alive = splat(TINY)
            for layer in range(layers):
                for stratum in range(strata):
                    alive += total(cell(people[layer, stratum, before]))
            scaling[age] = population[age] / alive
        factor = scaling[age]
        for layer in range(layers):
            if empty(held, age - 1, layer) and empty(held, age, layer):
                continue
            pooled = layer == UNPROTECTED and not occupied[age, layer]
            for stratum in range(strata):
                x = cell(people[layer, stratum, before])
                for state in range(N_STATES):
                    people[layer, stratum, age, state] = x[state] * factor
                if pooled:
                    _move(people, layer, UNVACCINATED, stratum, age, 1.0)

    for layer in range(layers):
        for stratum in range(strata):
            for state in range(N_STATES):
                people[layer, stratum, 0, state] = splat(0)
    for stratum in range(strata):
        people[UNVACCINATED, stratum, 0, NAIVE] = splat(
            population[0] * design.birth_shares[stratum]
        )


@inlined
def _move(people: Any, layer: int, to: int, stratum: int, age: int, share: float) -> None:
    x, moving, staying = cell(people[layer, stratum, age]), splat(share), splat(1 - share)
    for state in range(N_STATES):
        people[layer, stratum, age, state] = x[state] * staying
        people[to, stratum, age, state] += x[state] * moving


@inlined
def _share_moved(left: float, after: bool) -> float:
    """The share to move before a step, or after it, at a rate that leaves `left` in half of it.

    The share before is set so that the step sees the mean of those who have not yet moved.
    """
    ends = 0.5 * (1 + left * left)
    mean_per_left = 3 * ends / (2 * ends + left)  # a logarithmic mean, without the logarithm
    return 1 - (left / mean_per_left if after else left * mean_per_left)


@inlined
def vaccinate(
    people: Any, age: int, coverage: Any, after: bool, design: Design, report: Any, row: int
) -> None:
    layers, strata = people.shape[:2]
    # Downwards, so that nobody who moves up a layer is dosed again there.
    for layer in range(layers - 1, -1, -1):
        share = np.float64(coverage[min(layer, 1), age])
        if share == 0:
            continue
        if design.continuous:
            share = _share_moved(1 - share, after)
        for stratum in range(strata):
            x, courses = people[:, stratum, age], splat(0)
            for state in range(N_STATES):
                if state != CLINICAL and state != TREATED:
                    protected = min(max(layer + 1, PROTECTED), layers - 1)
                    dosed = share * x[layer, state]
                    x[layer, state] *= 1 - share
                    x[protected if design.takes[state] else max(layer, UNPROTECTED), state] += dosed
                    courses += dosed
            if row >= 0:
                report[row, stratum, design.age_group[age], COURSES] += courses


@inlined
def waning_shares(rate: float, length: float) -> tuple[float, float]:
    """The share of the protected who drop a layer before a step, and after it."""
    decay = 0.5 * rate * length
    lasting = 1 / (1 + decay * (1 + decay / 2 * (1 + decay / 3 * (1 + decay / 4))))
    return _share_moved(lasting, False), _share_moved(lasting, True)


@inlined
def wane(people: Any, age: int, share: float, after: bool, occupied: Any) -> None:
    layers, strata = people.shape[:2]
    # Downwards before a step and upwards after it, so that the right number drop twice.
    for turn in range(PROTECTED, layers):
        layer = turn if after else layers - 1 + PROTECTED - turn
        if occupied[age, layer]:
            for stratum in range(strata):
                _move(people, layer, below(occupied, age, layer), stratum, age, share)


@inlined
def hiv_moves(infection: Lanes, start: Lanes, design: Design, time: float) -> Any:
    """The shares in each status after `time`: of the negative, the untreated and those on ART."""
    stopping, untreated_deaths, treated_deaths = design.hiv_exits
    negative, untreated = stay(infection, time), stay(start + untreated_deaths, time)
    on_art = stay(splat(stopping + treated_deaths), time)
    returning = stopping * on_art.arrivals_years * start
    loop = 1 / (1 - untreated.arrivals_years * returning)

    def ends(present: Lanes, arrivals: Lanes) -> Any:
        years = (untreated.years * present + untreated.arrivals_years * arrivals) * loop
        left = untreated.share * present + untreated.arrivals_share * (arrivals + returning * years)
        return left, on_art.arrivals_share * start * years

    stoppers = ends(splat(0), stopping * on_art.years)
    return (
        (negative.share, *ends(splat(0), infection * negative.years)),
        ends(splat(1), splat(0)),
        (stoppers[0], stoppers[1] + on_art.share),
    )


@inlined
def exchange_hiv(people: Any, age: int, moves: Any, occupied: Any) -> None:
    """Move people between each three strata: no HIV, untreated, and on ART."""
    negative, untreated, on_art = moves
    for layer in range(people.shape[0]):
        if empty(occupied, age, layer):
            continue
        for first in range(0, people.shape[1], 3):
            x = people[layer, first : first + 3, age]
            for state in range(N_STATES):
                a, b, c = x[0, state], x[1, state], x[2, state]
                x[0, state] = negative[0] * a
                x[1, state] = negative[1] * a + untreated[0] * b + on_art[0] * c
                x[2, state] = negative[2] * a + untreated[1] * b + on_art[1] * c
