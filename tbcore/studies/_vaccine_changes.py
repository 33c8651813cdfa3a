"""What a TB vaccine changes, from the kernel's reports with and without it."""

from enum import IntEnum
from typing import NamedTuple

import numpy as np
from numba import njit
from numpy.typing import NDArray

from tbcore.models._compiled import OPTIONS, entry_point
from tbcore.models.lanes import WIDTH
from tbcore.models.tb.structure import Array, Flow, HivStatus, State
from tbcore.studies._costing_kernel import Change, ChangeByAge

_STATES, _STATUSES = len(State), len(HivStatus)


class Health(IntEnum):
    """Counts in a year without the vaccine, and what it does to them."""

    CASES = 0
    DEATHS = 1
    CASES_AVERTED = 2
    DEATHS_AVERTED = 3
    INCIDENCE_REDUCTION_PCT = 4
    MORTALITY_REDUCTION_PCT = 5


class Changes(NamedTuple):
    """Each is by fit and year."""

    health: Array
    """Then by `Health`."""
    totals: Array
    """Then by `Change`."""
    by_age: Array
    """Then by age band and `ChangeByAge`."""


@entry_point(**OPTIONS)
def compare(
    batch: int,
    before: NDArray,
    after: NDArray,
    has_hiv: bool,
    hiv_exits: tuple[float, float, float],
    found: Changes,
) -> None:
    """Overwrite one batch's fits in `found`, from reports by (year, stratum, band, count, lane)."""
    for year in range(len(before)):
        for fit in range(batch * WIDTH, min((batch + 1) * WIDTH, len(found.health))):
            cells = found.health[fit, year], found.totals[fit, year], found.by_age[fit, year]
            _compare_year(before[year], after[year], fit % WIDTH, has_hiv, hiv_exits, *cells)


@njit(**OPTIONS)
def _compare_year(
    before: NDArray,
    after: NDArray,
    lane: int,
    has_hiv: bool,
    hiv_exits: tuple[float, float, float],
    health: Array,
    totals: Array,
    by_age: Array,
) -> None:
    def flow(report: NDArray, stratum: int, band: int, kind: Flow) -> np.float64:
        return np.float64(report[stratum, band, _STATES + kind.value, lane])

    def averted(stratum: int, band: int, kind: Flow) -> np.float64:
        return flow(before, stratum, band, kind) - flow(after, stratum, band, kind)

    for column in range(len(totals)):
        totals[column] = 0.0
    people = extra_people = cases = deaths = cases_averted = deaths_averted = 0.0
    for band in range(len(by_age)):
        related_deaths = extra_in_band = hiv_deaths = 0.0
        for stratum in range(len(before)):
            extra = 0.0
            for state in range(_STATES):
                without = np.float64(before[stratum, band, state, lane])
                people += without
                extra += after[stratum, band, state, lane] - without
            extra_in_band += extra
            cases += flow(before, stratum, band, Flow.CASES)
            deaths += flow(before, stratum, band, Flow.DEATHS)
            cases_averted += averted(stratum, band, Flow.CASES)
            saved, ill = averted(stratum, band, Flow.DEATHS), averted(stratum, band, Flow.YEARS_ILL)
            deaths_averted += saved
            related_deaths += saved + averted(stratum, band, Flow.POST_TB_DEATHS)
            totals[Change.COURSES.value] += flow(after, stratum, band, Flow.COURSES)
            totals[Change.TREATMENTS_AVERTED.value] += averted(stratum, band, Flow.TREATMENTS)
            totals[Change.YEARS_ILL_AVERTED.value] += ill
            if has_hiv and stratum % _STATUSES == HivStatus.UNTREATED.value:
                totals[Change.YEARS_ILL_AVERTED_UNTREATED_HIV.value] += ill
                totals[Change.EXTRA_YEARS_UNTREATED_HIV.value] += extra
                hiv_deaths += hiv_exits[1] * extra
            elif has_hiv and stratum % _STATUSES == HivStatus.ON_ART.value:
                totals[Change.YEARS_ILL_AVERTED_ON_ART.value] += ill
                totals[Change.EXTRA_YEARS_ON_ART.value] += extra
                hiv_deaths += hiv_exits[2] * extra
        by_age[band, ChangeByAge.TB_RELATED_DEATHS_AVERTED.value] = related_deaths
        by_age[band, ChangeByAge.EXTRA_PEOPLE.value] = extra_in_band
        by_age[band, ChangeByAge.EXTRA_HIV_DEATHS.value] = hiv_deaths
        extra_people += extra_in_band

    growth = 1 + extra_people / people
    health[Health.CASES.value], health[Health.CASES_AVERTED.value] = cases, cases_averted
    health[Health.DEATHS.value], health[Health.DEATHS_AVERTED.value] = deaths, deaths_averted
    health[Health.INCIDENCE_REDUCTION_PCT.value] = 100 * (1 - (1 - cases_averted / cases) / growth)
    health[Health.MORTALITY_REDUCTION_PCT.value] = 100 * (
        1 - (1 - deaths_averted / deaths) / growth
    )
