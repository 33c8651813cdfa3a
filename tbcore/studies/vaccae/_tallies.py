"""The compiled projection: from a strategy to the yearly head counts that costs rest on."""

import math
from typing import Any, NamedTuple, get_args

import numpy as np
from numba import njit
from numba.extending import register_jitable
from numpy.typing import NDArray

from tbcore.economics import discounting
from tbcore.models._compiled import entry_point
from tbcore.models.annual_tb import kernel
from tbcore.models.annual_tb.programmes import Waning, _Plan, _schedule
from tbcore.models.annual_tb.structure import YEARS, Output
from tbcore.models.lanes import WIDTH, as_lanes

BATCHES = 8
"""Of lanes, in one call of `project`."""
START_OF_WORK, RETIREMENT = 20, 60
_EXPONENTIAL, _NEVER = get_args(Waning).index("exponential"), int(YEARS[-1]) + 1
_life_years = njit(discounting._life_years)


class Design(NamedTuple):
    """What a strategy's key and its market say."""

    vaccinates: bool = False
    tested: bool = False
    routine: bool = False
    age: int = -1  # of routine vaccination, or -1 for `older_adult_age`
    duration: float = math.inf
    private: bool = False


class Delivery(NamedTuple):
    """The parameters that decide who is protected."""

    efficacy: float
    test_sensitivity: float
    coverage: float
    private_coverage: float
    introduction_year: int
    older_adult_age: int
    catch_up_years: int
    campaign_min_age: int
    campaign_max_age: int
    waning: int


class Discounting(NamedTuple):
    """The parameters that decide how many years a death loses."""

    discount_rate: float
    discount_life_years: bool


class Tally(NamedTuple):
    """People or person-years in one year. The young are under 20, and adults are 20 to 59."""

    population: Any
    ill: Any
    young_ill: Any
    adult_ill: Any
    incident: Any
    young_incident: Any
    adult_incident: Any
    deaths: Any
    life_years_lost: Any
    work_years_lost: Any
    offered: Any
    vaccinated: Any


TALLIES = len(Tally._fields)


class Fits(NamedTuple):
    """Parameter sets in batches of lanes, with what a projection of them needs."""

    rates: NDArray
    saved: NDArray
    """The state from which projections resume."""
    strength: NDArray
    """Each set's multipliers of efficacy and of uptake."""
    people: NDArray
    """Each set's own population in the year of the census."""
    census: float


@register_jitable
def plan(design: Design, p: Delivery) -> _Plan:
    """Who is vaccinated when."""
    age = p.older_adult_age if design.age < 0 else design.age
    return _Plan(
        p.introduction_year if design.vaccinates else _NEVER,
        age if design.routine else p.campaign_min_age,
        age + p.catch_up_years if design.routine else p.campaign_max_age,
        design.routine,
        p.private_coverage if design.private else p.coverage,
        p.efficacy,
        design.duration,
        p.test_sensitivity if design.tested else math.nan,
        p.waning == _EXPONENTIAL,
    )


@register_jitable
def add_year(sums: Any, outputs: Any, bands: NDArray, life_years: NDArray) -> None:
    """Add one year's `outputs`, (band, output), to `sums`, which are in the order of `Tally`.

    `bands` has the youngest age of each, and `life_years` what a death in each loses.
    """
    for band in range(len(bands)):
        out, age = outputs[band], bands[band]
        ill = out[Output.INFECTIOUS.value] + out[Output.NONINFECTIOUS.value]
        incident = out[Output.RECENT_CASES.value] + out[Output.REMOTE_CASES.value]
        deaths = out[Output.DEATHS.value]
        young = 1.0 if age < START_OF_WORK else 0.0
        adult = 1.0 if START_OF_WORK <= age < RETIREMENT else 0.0
        work_years = RETIREMENT - (age + bands[band + 1] - 1) / 2 if age < RETIREMENT else 0.0
        parts = (
            out[Output.POPULATION.value], ill, young * ill, adult * ill,
            incident, young * incident, adult * incident,
            deaths, life_years[band] * deaths, work_years * deaths,
            out[Output.OFFERED.value], out[Output.VACCINATED.value],
        )  # fmt: skip
        for i in range(TALLIES):
            sums[i] += parts[i]


@entry_point(nogil=True, error_model="numpy")
def _gather(
    reports: NDArray, first: int, people: NDArray, census: float, rate: float, bands: NDArray,
    years_left: NDArray, sums: NDArray, found: NDArray,
) -> None:  # fmt: skip
    """From the kernel's reports, for the fits from `first` on, to their tallies in real people."""
    life_years = np.empty(len(bands))
    for year in range(found.shape[1]):
        for band in range(len(bands)):
            life_years[band] = _life_years(years_left[year, band], rate)
        for batch in range(len(reports)):
            sums.fill(0)
            add_year(as_lanes(sums), as_lanes(reports)[batch, year], bands, life_years)
            for lane in range(WIDTH):
                fit = first + batch * WIDTH + lane
                if fit < len(people):
                    scale = census / people[fit]
                    for i in range(TALLIES):
                        found[i, year, fit] = scale * sums[i, lane]


@entry_point(error_model="numpy")
def project(
    chunk: int, fits: Fits, x: kernel.Inputs, resume: int, design: Design, delivery: Delivery,
    p: Discounting, bands: NDArray, years_left: NDArray, work: tuple[Any, ...], found: NDArray,
) -> None:  # fmt: skip
    """Fill some fits' part of `found`, (tally, year, fit). `resume` is as for `kernel.run`.

    It only joins compiled parts, so Python calls its `py_func` and saves compiling it.
    """
    scratch, space, sums = work
    start, stop = chunk * BATCHES, min((chunk + 1) * BATCHES, len(fits.rates))
    reports, schedule = space[: stop - start], _schedule(plan(design, delivery))
    kernel.run(
        fits.rates[start:stop], reports, scratch, x, schedule, fits.strength[start:stop],
        fits.saved[start:stop], resume,
    )  # fmt: skip
    rate = p.discount_rate if p.discount_life_years else 0.0
    _gather(reports, start * WIDTH, fits.people, fits.census, rate, bands, years_left, sums, found)
