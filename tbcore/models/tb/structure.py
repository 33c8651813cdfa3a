"""The states, rates and surroundings of the age-structured TB model of Clark and colleagues."""

from dataclasses import dataclass, fields
from enum import IntEnum
from functools import cached_property
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike, NDArray

from tbcore.models.tb._mixing import balance

Array = NDArray[np.float64]
Reinfection = Literal["flow", "progression"]
"""The whole flow from R to D_S, or θ within the share θ / (θ + ω) who progress."""

AGES = np.array([*range(80), 80, 90])
"""The youngest age in each group: single years to 79, then 80-89 and 90-99."""
ADULT_AGE = 15
DAYS_PER_YEAR = 365.2425


class State(IntEnum):
    """Where a person is in the natural history of TB."""

    NAIVE = 0  # U_N: never infected
    FAST = 1  # L_F: recently infected, at high risk of disease
    SLOW = 2  # L_S: infected long ago, at low risk
    CLEARED = 3  # L_0 or U_C: at no risk until reinfected
    SUBCLINICAL = 4  # D_S: infectious, without symptoms
    CLINICAL = 5  # D_C: infectious, with symptoms
    TREATED = 6  # T: on treatment
    RECOVERED = 7  # R: past disease, and may relapse


class Flow(IntEnum):
    """What is counted over each year."""

    CASES = 0  # everyone who enters D_S
    TREATMENTS = 1  # treatments started, which stand for notifications
    DEATHS = 2  # TB deaths, from D_C and T
    POST_TB_DEATHS = 3  # excess deaths from R
    YEARS_ILL = 4  # person-years in D_C and T
    COURSES = 5  # vaccine courses given, whether or not they protect


class Layer(IntEnum):
    """Vaccination status. Each layer holds all eight states."""

    UNVACCINATED = 0
    UNPROTECTED = 1  # the course did not take, has waned, or disease ended it
    PROTECTED = 2
    BOOSTED = 3  # a second course while still protected


class HivStatus(IntEnum):
    """With HIV in the model, strata come in threes, in this order."""

    NEGATIVE = 0  # HIV_0
    UNTREATED = 1  # HIV_1
    ON_ART = 2


class Term(IntEnum):
    """What may change from year to year, differently in each parameter set."""

    DETECTION = 0  # η
    TRANSMISSION = 1  # p_T
    PROGRESSION = 2  # θ, σ and ρ
    FATALITY = 3  # μ_DC and μ_T; the other exits do not change
    HIV_PROGRESSION = 4  # θ, σ and ρ again, in people with HIV
    HIV_FATALITY = 5  # μ_DC and μ_T again, in people with HIV
    HIV_INFECTION = 6  # λ_H
    ART_STARTS = 7  # α_H


@dataclass(frozen=True)
class Trends:
    """Factors on the rates, which are 1 before `first_year` and level after their last year."""

    first_year: int
    factors: Array
    """By (set, year, `Term`)."""

    def __post_init__(self) -> None:
        if not (np.isfinite(self.factors) & (self.factors >= 0)).all():
            raise ValueError("The factors of a trend must be finite and not negative.")

    @property
    def _table(self) -> Array:
        """The factors, after a first row of ones."""
        return np.concatenate([np.ones((len(self.factors), 1, len(Term))), self.factors], axis=1)

    def _rows(self, years: ArrayLike) -> NDArray[np.intp]:
        """Each year's row of `_table`."""
        return np.clip(np.asarray(years, int) - self.first_year + 1, 0, self.factors.shape[1])


@dataclass(frozen=True)
class Hiv:
    """Movement between the HIV strata, per person-year, whatever a person's TB state."""

    infection: Array
    """λ_H before its fitted factor, (year, age)."""
    art_initiation: Array
    """α_H before its fitted factor, (year, age)."""
    factors: Array
    """λ_Hfit and α_Hfit, (set, 2)."""
    art_discontinuation: float
    """β_H."""
    untreated_mortality: float
    """μ_H."""
    art_mortality: float
    """δ_H."""


@dataclass(frozen=True)
class NaturalHistory:
    """Rates per person-year, each of which broadcasts to (set, stratum, 2).

    The last axis is children, then adults. Strata mix at random and differ only in these rates.
    """

    transmission: ArrayLike
    """p_T (1 - ep): the chance of infection per contact with a clinical case."""
    subclinical_infectiousness: ArrayLike
    """r: relative to clinical disease."""
    susceptibility: ArrayLike
    """1 - p_R: the relative risk of reinfection in L_S and R."""
    cleared_susceptibility: ArrayLike
    """1 - p_C p_R: the relative risk of reinfection in L_0."""
    fast_progression: ArrayLike
    """θ: from L_F to D_S."""
    stabilisation: ArrayLike
    """ω: from L_F to L_S."""
    early_clearance: ArrayLike
    """φ_F: from L_F to L_0."""
    clearance: ArrayLike
    """ω_S0 or φ_S: from L_S to L_0."""
    reactivation: ArrayLike
    """σ: from L_S to D_S."""
    relapse: ArrayLike
    """ρ: from R to D_S."""
    symptom_onset: ArrayLike
    """ζ: from D_S to D_C."""
    natural_cure: ArrayLike
    """χ: from D_S and D_C to R."""
    treatment_initiation: ArrayLike
    """η: from D_C to T, before the setting's scale-up."""
    treatment_completion: ArrayLike
    """s/τ: from T to R."""
    treatment_failure: ArrayLike
    """f/τ: from T to D_C."""
    clinical_mortality: ArrayLike
    """μ_DC."""
    treatment_mortality: ArrayLike
    """μ_T = κ/τ."""
    post_tb_mortality: ArrayLike
    """μ_R."""

    def stack(self, sets: int, strata: int) -> Array:
        """All rates as one array of shape (set, stratum, 2, rate), in the order of the fields."""
        stacked = np.empty((sets, strata, 2, len(fields(self))))
        for index, field in enumerate(fields(self)):
            stacked[..., index] = getattr(self, field.name)
            if not (np.isfinite(stacked[..., index]) & (stacked[..., index] >= 0)).all():
                raise ValueError(f"{field.name} must be finite and not negative.")
        return stacked


@dataclass(frozen=True)
class Setting:
    """What a country or state fixes, whatever the parameter set."""

    first_year: int
    population: Array
    """People on 1 January, (year, age)."""
    daily_contacts: Array
    """M: contacts a day that a person of the row's age has with the column's, (age, age)."""
    treatment_scale: Array
    """The share of η in force, (year,)."""
    strata: tuple[float, ...] = (1.0,)
    """The share of births, and of the first year's population, in each stratum."""
    treatment_mortality_scale: Array | None = None
    """The factor on μ_T, (year,), if it changes with time. The other exits from T do not."""

    @property
    def years(self) -> range:
        return range(self.first_year, self.first_year + len(self.population))

    @property
    def _treatment_mortality_scale(self) -> Array:
        scale = self.treatment_mortality_scale
        return np.ones(len(self.population)) if scale is None else scale

    @cached_property
    def contacts(self) -> NDArray[np.float32]:
        """C: contacts a year, balanced against each year's population, (year, age, age)."""
        contacts = np.empty((len(self.population), *self.daily_contacts.shape), np.float32)
        daily = np.array(self.daily_contacts, float, order="C")
        balance(daily, DAYS_PER_YEAR, np.array(self.population, np.float32, order="C"), contacts)
        return contacts


@dataclass(frozen=True)
class Programme:
    """A vaccine and its delivery, as the model sees them."""

    coverage: Array
    """The share of the unvaccinated who get a course, (year, age)."""
    repeat_coverage: Array
    """The same for people vaccinated before."""
    takes_in: frozenset[State]
    """The states in which a course protects."""
    infection_efficacy: tuple[float, ...]
    """The cut in λ when protected and, if a second course adds to it, when boosted."""
    disease_efficacy: tuple[float, ...]
    """The cut in every flow into D_S, likewise."""
    waning: float
    """The rate per year of dropping one level of protection."""
    continuous: bool = False
    """Whether doses are spread through the year, at the rate -ln(1 - coverage)."""
    reinfection: Reinfection = "flow"
    """What `disease_efficacy` cuts when someone recovered is reinfected."""

    def __post_init__(self) -> None:
        if self.continuous and self.repeat_coverage.any():
            raise ValueError("Repeat campaigns need pulses: a rate would dose people many times.")

    @property
    def layers(self) -> int:
        return Layer.PROTECTED + len(self.infection_efficacy)
