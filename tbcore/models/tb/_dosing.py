"""What comes before and after the TB kernel in a run, compiled so that a browser runs it too."""

from typing import NamedTuple

from numba import njit
from numpy.typing import NDArray

from tbcore.models._compiled import OPTIONS, entry_point
from tbcore.models.lanes import WIDTH
from tbcore.models.tb.structure import AGES, Flow, Layer, State

_INFECTION, _DISEASE = 0, 1  # as in `Prevents`
_UNINFECTED, _INFECTED = 0, 1  # as in `WorksIn`
_NAIVE = State.NAIVE.value
_LATENT = tuple(x.value for x in (State.FAST, State.SLOW, State.CLEARED, State.RECOVERED))
_UNPROTECTED, _PROTECTED = Layer.UNPROTECTED.value, Layer.PROTECTED.value
_COURSES = len(State) + Flow.COURSES.value  # the last of a report's counts


class Terms(NamedTuple):
    """A `Vaccine` in numbers: each choice is its position among the alternatives."""

    efficacy: float
    duration: float
    prevents: int
    works_in: int
    boosts: bool
    year: int
    routine_age: int
    routine_coverage: float
    campaign_min_age: int
    campaign_max_age: int
    campaign_coverage: float
    repeat_interval: int
    scale_up_years: int
    continuous: bool
    reinfection: int


@njit(**OPTIONS)
def in_campaign(v: Terms, age: int) -> bool:
    return v.campaign_min_age <= age <= v.campaign_max_age and age != v.routine_age


@entry_point(**OPTIONS)
def fill_calendar(
    v: Terms, years: NDArray, first: NDArray, repeat: NDArray, effort: NDArray
) -> None:
    """The shares given a first and a repeat course, (year, age), and of a campaign, (year,)."""
    for row in range(len(years)):
        since = years[row] - v.year
        routine = pulse = again = effort[row] = 0.0
        if since >= 0:
            to_go = max(v.scale_up_years - 1 - since, 0) / max(v.scale_up_years - 1, 1)
            routine = v.routine_coverage * (1 - 0.5 * to_go)
        if 0 <= since < v.scale_up_years:
            # Each pulse reaches an equal part of the target, from a shrinking pool.
            part = v.campaign_coverage / v.scale_up_years
            pulse, effort[row] = part / (1 - part * since), 1 / v.scale_up_years
        elif since > 0 and since % v.repeat_interval == 0 and row < len(years) - 1:
            # None falls in the last year, whose costs would be counted without their benefits.
            pulse = again = v.campaign_coverage
            effort[row] = 1.0
        for index in range(len(AGES)):
            reached = in_campaign(v, AGES[index])
            share = routine if AGES[index] == v.routine_age else 0.0
            first[row, index] = min(pulse, 1.0) if reached else share
            repeat[row, index] = again if reached else 0.0


@entry_point(**OPTIONS)
def fill_effects(v: Terms, takes: NDArray, efficacies: NDArray) -> int:
    """Where a course takes, (state,), and its efficacy, (against infection or disease, level).

    Returns the number of levels of protection that are used.
    """
    for state in range(len(takes)):
        takes[state] = state in _LATENT and v.works_in != _UNINFECTED
    takes[_NAIVE] = v.works_in != _INFECTED
    for level in range(2):
        efficacy = 1 - (1 - v.efficacy) ** 2 if level else v.efficacy
        efficacies[_INFECTION, level] = 0.0 if v.prevents == _DISEASE else efficacy
        efficacies[_DISEASE, level] = 0.0 if v.prevents == _INFECTION else efficacy
    return 2 if v.boosts else 1


@entry_point(**OPTIONS)
def fill_risks(efficacies: NDArray, risks: NDArray) -> None:
    """Risks against the unvaccinated, (of infection or disease, layer)."""
    for kind in range(2):
        for layer in range(risks.shape[1]):
            cut = efficacies[kind, layer - _PROTECTED] if layer >= _PROTECTED else 0.0
            risks[kind, layer] = 1 - cut


@entry_point(**OPTIONS)
def fill_doses(
    first: NDArray, repeat: NDArray, continuous: bool, steps: NDArray, coverage: NDArray
) -> None:
    """The kernel's `coverage`: the share that is dosed each time, from the shares in a year."""
    for year in range(len(coverage)):
        for age in range(len(AGES)):
            for course in range(2):
                share = repeat[year, age] if course else first[year, age]
                if continuous and share:
                    share = 1 - (1 - share) ** (0.5 / steps[year])
                coverage[year, course, age] = share


@njit(**OPTIONS)
def _dosed(coverage: NDArray, year: int, age: int) -> bool:
    return coverage[year, 0, age] > 0 or coverage[year, 1, age] > 0


@entry_point(**OPTIONS)
def fill_occupied(coverage: NDArray, occupied: NDArray) -> None:
    """Which layers hold anyone, (year, age, layer).

    A cohort is all in the first layer until it is dosed, and needs its unprotected kept apart only
    while more doses are due. The last two ages are bands, in which people also stay.
    """
    years, ages, layers = occupied.shape
    for year in range(years - 1, -1, -1):
        for age in range(ages):
            due = _dosed(coverage, year, age)
            if year < years - 1:
                due |= occupied[year + 1, min(age + 1, ages - 1), _UNPROTECTED]
                due |= age >= ages - 2 and occupied[year + 1, age, _UNPROTECTED]
            occupied[year, age, _UNPROTECTED] = due
    for year in range(years):
        for age in range(ages):
            reached = _dosed(coverage, year, age)
            if year:
                reached |= age > 0 and occupied[year - 1, age - 1, _PROTECTED]
                reached |= age >= ages - 2 and occupied[year - 1, age, _PROTECTED]
            occupied[year, age, 0] = True
            occupied[year, age, _UNPROTECTED] &= reached
            for layer in range(_PROTECTED, layers):
                occupied[year, age, layer] = reached


@entry_point(**OPTIONS)
def populate(strata: NDArray, population: NDArray, shares: NDArray, people: NDArray) -> None:
    """A batch's first `people`, (stratum, age, state, lane), from `shares`, (state, lane)."""
    for stratum in range(len(strata)):
        for age in range(len(population)):
            size = strata[stratum] * population[age]
            for state in range(len(shares)):
                for lane in range(WIDTH):
                    people[stratum, age, state, lane] = size * shares[state, lane]


@entry_point(**OPTIONS)
def keep_unaffected(
    coverage: NDArray, report_row: NDArray, risks: NDArray, before: NDArray, after: NDArray
) -> None:
    """Copy a batch's report without a vaccine into that with one, until a dose protects someone.

    Splitting people into layers shifts the step error a little, so a vaccine that does nothing
    would otherwise seem to avert, or cause, a few cases.
    """
    protects = False
    for layer in range(risks.shape[1]):
        protects |= risks[0, layer] != 1 or risks[1, layer] != 1
    for year in range(len(coverage)):
        for age in range(len(AGES)):
            if protects and _dosed(coverage, year, age):
                return
        if report_row[year] >= 0:
            _copy_but_courses(before[report_row[year]], after[report_row[year]])


@njit(**OPTIONS)
def _copy_but_courses(before: NDArray, after: NDArray) -> None:
    for stratum in range(after.shape[0]):
        for group in range(after.shape[1]):
            for count in range(_COURSES):
                for lane in range(WIDTH):
                    after[stratum, group, count, lane] = before[stratum, group, count, lane]
