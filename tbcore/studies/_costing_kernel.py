"""The arithmetic of a TB vaccine's costs and DALYs, which Python and the browser both run.

It works on plain arrays, and allocates nothing. Money is in US$, and a saving is negative.
"""

from enum import IntEnum

import numpy as np
from numba import njit

from tbcore.economics import discounting
from tbcore.models._compiled import entry_point
from tbcore.models.tb.structure import AGES, Array


class Change(IntEnum):
    """What a vaccine changes in a year, against the same fit without it."""

    COURSES = 0
    TREATMENTS_AVERTED = 1
    YEARS_ILL_AVERTED = 2  # with or without HIV
    YEARS_ILL_AVERTED_UNTREATED_HIV = 3
    YEARS_ILL_AVERTED_ON_ART = 4
    EXTRA_YEARS_UNTREATED_HIV = 5  # with or without TB
    EXTRA_YEARS_ON_ART = 6


class ChangeByAge(IntEnum):
    """The same, in each age band."""

    TB_RELATED_DEATHS_AVERTED = 0
    EXTRA_PEOPLE = 1
    EXTRA_HIV_DEATHS = 2


class Life(IntEnum):
    """The columns of a life table."""

    DEATH_RATES = 0
    YEARS_LEFT = 1  # for DALYs
    NATIONAL_YEARS_LEFT = 2  # for productivity


class Unit(IntEnum):
    """The values that may differ from draw to draw."""

    SUPPLIES = 0  # a dose
    DELIVERY = 1
    VACCINATION_TIME = 2
    TRAVEL_TIME = 3  # a factor on the last
    INTRODUCTION = 4  # a targeted person
    DS_DIAGNOSTIC = 5  # a treatment
    RR_DIAGNOSTIC = 6
    DS_TREATMENT = 7
    RR_TREATMENT = 8
    DS_NON_MEDICAL = 9
    RR_NON_MEDICAL = 10
    DS_INDIRECT = 11
    RR_INDIRECT = 12
    ART_YEAR = 13
    PRODUCTIVE_YEAR = 14  # a year of life
    RESISTANT_SHARE = 15
    DISABILITY_WEIGHT = 16
    DISABILITY_WEIGHT_TB_HIV = 17
    DISABILITY_WEIGHT_HIV = 18
    DISABILITY_WEIGHT_ART = 19


class Term(IntEnum):
    """The values that all draws share."""

    PRICE = 0
    DOSES = 1
    WASTAGE = 2
    DISCOUNT_RATE = 3
    HEALTH_DISCOUNT_RATE = 4
    DISCOUNT_YEAR = 5
    FIRST_YEAR = 6  # of the arrays


class Item(IntEnum):
    """What is counted. The health system pays up to `ART`, and society up to `PRODUCTIVITY`."""

    VACCINE = 0
    SUPPLIES = 1
    DELIVERY = 2
    INTRODUCTION = 3
    DS_DIAGNOSTIC = 4
    RR_DIAGNOSTIC = 5
    DS_TREATMENT = 6
    RR_TREATMENT = 7
    ART = 8
    VACCINATION_TIME = 9
    DS_NON_MEDICAL = 10
    RR_NON_MEDICAL = 11
    DS_INDIRECT = 12
    RR_INDIRECT = 13
    PRODUCTIVITY = 14
    HEALTH_SYSTEM = 15
    SOCIETAL = 16
    DOSES_BOUGHT = 17
    DALYS_AVERTED = 18


_AGES = tuple(int(age) for age in AGES)
_factor = njit(discounting._factor)
_life_years = njit(discounting._life_years)


@entry_point(error_model="numpy")
def count_targeted(
    population: Array,
    effort: Array,
    routine_age: int,
    routine_coverage: float,
    campaign_min_age: int,
    campaign_max_age: int,
    campaign_coverage: float,
    with_campaign: bool,
    targeted: Array,
) -> None:
    """Fill `targeted`, (year,), with the people on whom the introduction cost is charged.

    They are the routine cohort of `population`, (year, age), and `with_campaign` its ages too.
    `effort` is the share of a whole introduction that falls in each year.
    """
    given = routine_coverage > 0 or campaign_coverage > 0
    campaign = with_campaign and campaign_coverage > 0
    for year in range(len(targeted)):
        people = 0.0
        for index in range(len(_AGES)):
            age = _AGES[index]
            if age == routine_age or (campaign and campaign_min_age <= age <= campaign_max_age):
                people += population[year, index]
        targeted[year] = people * effort[year] if given else 0.0


@entry_point(error_model="numpy")
def cost(
    changes: Array,
    by_age: Array,
    life: Array,
    targeted: Array,
    spread: Array,
    means: Array,
    terms: Array,
    totals: Array,
    yearly: Array,
) -> None:
    """Fill `totals`, (draw, Item), with present values, and `yearly`, (draw, year, Item).

    `changes` is (fit, year, Change), `by_age` (fit, year, age, ChangeByAge), and `life`
    (year, age, Life). A draw's unit values are `means`, (Unit,), times its row of `spread`,
    (draw, Unit). Draws take the fits in turn.

    `yearly` is not discounted to the base year, but a death's lost years are discounted to the
    death. Give it a single draw if it is not wanted.
    """
    money_rate, health_rate = (
        terms[Term.DISCOUNT_RATE.value],
        terms[Term.HEALTH_DISCOUNT_RATE.value],
    )
    base_year = terms[Term.DISCOUNT_YEAR.value]
    for draw in range(len(totals)):
        for item in range(totals.shape[1]):
            totals[draw, item] = 0.0

    for year in range(changes.shape[1]):
        money = _factor(terms[Term.FIRST_YEAR.value] + year, money_rate, base_year)
        health = _factor(terms[Term.FIRST_YEAR.value] + year, health_rate, base_year)
        for fit in range(len(changes)):
            saved = _years_saved(by_age[fit, year], life[year], Life.YEARS_LEFT.value, health_rate)
            worked = _years_saved(
                by_age[fit, year], life[year], Life.NATIONAL_YEARS_LEFT.value, money_rate
            )
            for draw in range(fit, len(totals), len(changes)):
                row, change = yearly[draw % len(yearly), year], changes[fit, year]
                _spend(change, targeted[year], worked, spread[draw], means, terms, row)
                for item in range(Item.DALYS_AVERTED.value):
                    totals[draw, item] += money * row[item]
                dalys = saved + _disability_averted(change, spread[draw], means)
                row[Item.DALYS_AVERTED.value] = dalys
                totals[draw, Item.DALYS_AVERTED.value] += health * dalys


@njit(error_model="numpy")
def _years_saved(by_age: Array, life: Array, column: int, rate: float) -> float:
    years = 0.0
    for age in range(len(by_age)):
        # People saved from TB still die of other causes, some of them within the horizon.
        others = by_age[age, ChangeByAge.EXTRA_PEOPLE.value] * life[age, Life.DEATH_RATES.value]
        others += by_age[age, ChangeByAge.EXTRA_HIV_DEATHS.value]
        deaths = by_age[age, ChangeByAge.TB_RELATED_DEATHS_AVERTED.value] - others
        if deaths:
            years += deaths * _life_years(life[age, column], rate)
    return years


@njit(error_model="numpy")
def _disability_averted(change: Array, spread: Array, means: Array) -> float:
    def unit(name: Unit) -> np.float64:
        return means[name.value] * spread[name.value]

    untreated = change[Change.YEARS_ILL_AVERTED_UNTREATED_HIV.value]
    on_art = change[Change.YEARS_ILL_AVERTED_ON_ART.value]
    without_hiv = change[Change.YEARS_ILL_AVERTED.value] - untreated - on_art
    # Someone with HIV who is spared TB, or death, lives those years with HIV's own disability.
    return (
        unit(Unit.DISABILITY_WEIGHT) * without_hiv
        + unit(Unit.DISABILITY_WEIGHT_TB_HIV) * (untreated + on_art)
        - unit(Unit.DISABILITY_WEIGHT_HIV)
        * (untreated + change[Change.EXTRA_YEARS_UNTREATED_HIV.value])
        - unit(Unit.DISABILITY_WEIGHT_ART) * (on_art + change[Change.EXTRA_YEARS_ON_ART.value])
    )


@njit(error_model="numpy")
def _spend(
    change: Array,
    targeted: float,
    years_worked: float,
    spread: Array,
    means: Array,
    terms: Array,
    row: Array,
) -> None:
    def unit(name: Unit) -> np.float64:
        return means[name.value] * spread[name.value]

    doses = change[Change.COURSES.value] * terms[Term.DOSES.value] * (1 + terms[Term.WASTAGE.value])
    row[Item.DOSES_BOUGHT.value] = doses
    row[Item.VACCINE.value] = doses * terms[Term.PRICE.value]
    row[Item.SUPPLIES.value] = doses * unit(Unit.SUPPLIES)
    row[Item.DELIVERY.value] = doses * unit(Unit.DELIVERY)
    row[Item.VACCINATION_TIME.value] = doses * unit(Unit.VACCINATION_TIME) * unit(Unit.TRAVEL_TIME)
    row[Item.INTRODUCTION.value] = targeted * unit(Unit.INTRODUCTION)

    treatments = -change[Change.TREATMENTS_AVERTED.value]
    resistant = treatments * unit(Unit.RESISTANT_SHARE)
    susceptible = treatments - resistant
    row[Item.DS_DIAGNOSTIC.value] = susceptible * unit(Unit.DS_DIAGNOSTIC)
    row[Item.RR_DIAGNOSTIC.value] = resistant * unit(Unit.RR_DIAGNOSTIC)
    row[Item.DS_TREATMENT.value] = susceptible * unit(Unit.DS_TREATMENT)
    row[Item.RR_TREATMENT.value] = resistant * unit(Unit.RR_TREATMENT)
    row[Item.DS_NON_MEDICAL.value] = susceptible * unit(Unit.DS_NON_MEDICAL)
    row[Item.RR_NON_MEDICAL.value] = resistant * unit(Unit.RR_NON_MEDICAL)
    row[Item.DS_INDIRECT.value] = susceptible * unit(Unit.DS_INDIRECT)
    row[Item.RR_INDIRECT.value] = resistant * unit(Unit.RR_INDIRECT)
    row[Item.ART.value] = change[Change.EXTRA_YEARS_ON_ART.value] * unit(Unit.ART_YEAR)
    row[Item.PRODUCTIVITY.value] = -years_worked * unit(Unit.PRODUCTIVE_YEAR)

    paid = 0.0
    for item in range(Item.PRODUCTIVITY.value + 1):
        paid += row[item]
        if item == Item.ART.value:
            row[Item.HEALTH_SYSTEM.value] = paid
    row[Item.SOCIETAL.value] = paid
