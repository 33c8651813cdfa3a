"""A year of one step, with no HIV, vaccine or report, as are most years of a calibration.

People are aged and scaled as they are read, which saves two of the usual four passes over them.
"""

from typing import Any

from tbcore.models._compiled import inlined
from tbcore.models.lanes import splat
from tbcore.models.tb import _infection, _transfers
from tbcore.models.tb._layout import N_AGES, N_STATES, TINY, UNVACCINATED, Cell, cell, total
from tbcore.models.tb._propagator import SPARE, table_of
from tbcore.models.tb.structure import ADULT_AGE


@inlined
def _aged(ages: Any, age: int, birth_share: float) -> Any:
    """Those of a stratum who are to have this age, before they are scaled to the population."""
    if age == 0:
        none = splat(0)
        return Cell(splat(birth_share), none, none, none, none, none, none, none)
    return cell(ages[age - (age < N_AGES - 2)])


@inlined
def run(
    people: Any, tables: Any, scaling: Any, population: Any, contacts: Any, shares: Any, work: Any
) -> None:
    """The same as `start_year`, with the population matched, and then one step."""
    _transfers.age_the_oldest(people)
    strata, infectious, gains, exposure = people[UNVACCINATED], work[0], work[1], work[2]
    for age in range(N_AGES):
        everyone, alive, sources, gain = splat(TINY), splat(TINY), splat(0), splat(0)
        for stratum in range(len(strata)):
            x = _aged(strata[stratum], age, shares[stratum])
            table = table_of(tables, UNVACCINATED, stratum, age)
            everyone += total(x)
            alive, sources, gain = _infection.add_cell(x, table, alive, sources, gain)
        scaling[age], per_head = population[age] / everyone, 1 / alive
        infectious[age], gains[age] = sources * per_head, gain * per_head

    _infection.expose(contacts, population, work, tables[0, 0, SPARE:, 0])

    # Downwards, since each age takes the place of the next.
    for stratum in range(len(strata)):
        ages = strata[stratum]
        for first, stop in ((ADULT_AGE, N_AGES), (0, ADULT_AGE)):
            table = table_of(tables, UNVACCINATED, stratum, first)
            for age in range(stop - 1, first - 1, -1):
                x, f = _aged(ages, age, shares[stratum]), scaling[age]
                x = Cell(
                    x[0] * f, x[1] * f, x[2] * f, x[3] * f, x[4] * f, x[5] * f, x[6] * f, x[7] * f
                )
                new = _infection.step_cell(x, table, exposure[age], False)[0]
                for state in range(N_STATES):
                    ages[age, state] = new[state]
