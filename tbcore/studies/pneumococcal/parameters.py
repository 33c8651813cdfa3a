"""What a user can change in the pneumococcal study."""

from functools import partial
from typing import ClassVar, Literal

import numpy as np

from tbcore._rules import Rule, at_most
from tbcore.models.pneumococcus.biology import Array, Equation
from tbcore.parameters import INFERRED, File, Parameters, parameter

SYNDROMES = ("pneumonia", "meningitis", "other")
PROVIDERS = ("public", "private")
_BILLS = tuple(f"{syndrome}_{provider}_cost" for syndrome in SYNDROMES for provider in PROVIDERS)

_table_1 = partial(parameter, source="Table 1")
_assumed = partial(parameter, source="Not in the supplement", status="assumed")
_cobey = partial(parameter, source="Cobey's Pneumo-ABM code", status="other source")
_farooqui = partial(parameter, source="Farooqui and colleagues 2015", status="other source")
_half_width = partial(_farooqui, unit="fraction", ge=0, le=0.75)
_method = partial(parameter, source="Section S1-3")
_share = partial(_table_1, unit="fraction", ge=0, le=1)
_protection = partial(_table_1, unit="fraction", ge=0, le=0.95)
_shortening = partial(_table_1, unit="per strain cleared", ge=0, le=2)
_days = partial(_table_1, unit="days", ge=8, le=1000)
_bill = partial(_table_1, unit="2014 US$", ge=0, le=100_000)
_rank = partial(
    parameter,
    unit="rank",
    source="Gives the paper's serotype replacement and about its deaths averted",
    status=INFERRED,
    ge=1,
    le=30,
)
_consumption = partial(
    parameter,
    unit="US$/household/year",
    source="Approximates National Sample Survey 2011–12; per household, to suit Table 2",
    status=INFERRED,
    gt=0,
    le=10_000_000,
)
_syndrome = partial(
    _assumed, unit="fraction", source="No split for India was found; it only sets bills", ge=0, le=1
)
_children = partial(
    parameter,
    unit="fraction",
    source="NFHS-4's sample, unweighted: Int J Popul Stud 2019;5(2), Table 1",
    status="other source",
    ge=0.02,
    le=0.9,
)


def _affordable(bill: str) -> Rule:
    syndrome = bill.partition("_")[0]
    share = (
        "1 - (meningitis_share + other_share)" if syndrome == "pneumonia" else f"{syndrome}_share"
    )
    incomes = ", ".join(f"consumption_q{q}" for q in range(1, 6))
    return Rule(
        f"{bill} * (1 + cost_spread) < min({incomes}) or {share} <= 0",
        f"A bill can reach {bill}, US${{{bill}}}, times 1 + cost_spread. Each of consumption_q1 to "
        "consumption_q5 must be more than that, or the value of insurance is not defined.",
    )


class PneumococcalParameters(Parameters):
    """Quintiles run from `q1`, the poorest, to `q5`. Table 1 is the main paper's."""

    households: int = parameter(
        4300, "Households to generate", source="Section S1-1", ge=1000, le=200_000
    )
    household_file: File = parameter(
        "", "Your own table of people, used instead", source="", status=""
    )
    population_year: int = _farooqui(
        2010, "Year of the age pyramid and life table", "year", ge=1950, le=2100
    )
    child_share_q1: float = _children(0.263, "Under-fives who are in the poorest quintile")
    child_share_q2: float = _children(0.237, "Under-fives who are in quintile 2")
    child_share_q3: float = _children(0.200, "Under-fives who are in quintile 3")
    child_share_q4: float = _children(0.166, "Under-fives who are in quintile 4")
    child_share_q5: float = _children(0.134, "Under-fives who are in the richest quintile")

    serotypes: int = _table_1(15, "Serotypes, Z", ge=1, le=30)
    specific_immunity_low: float = _protection(0.5, "Serotype-specific immunity σ, lower")
    specific_immunity_high: float = _protection(0.8, "Serotype-specific immunity σ, higher")
    nonspecific_immunity_low: float = _shortening(0.1, "Non-specific immunity ε, lowest")
    nonspecific_immunity_mid: float = _shortening(0.25, "Non-specific immunity ε, middle")
    nonspecific_immunity_high: float = _shortening(0.4, "Non-specific immunity ε, highest")
    competition: float = _protection(0.25, "Greatest effect of competition, μ_max")
    longest_days: float = _days(220.0, "First carriage of the fittest serotype, γ")
    shortest_days: float = _days(25.0, "First carriage of the least fit serotype, γ")
    floor_days: float = _cobey(25.0, "Carriage after many clearances, k", "days", ge=8, le=1000)
    household_share: float = _cobey(0.4, "Contacts at home, ρ_h", "fraction", ge=0, le=1)
    patch_share: float = _assumed(0.4, "Other contacts in the patch, ρ_p", "fraction", ge=0, le=1)
    immigration: float = _table_1(
        1e-6, "Exposure from outside; the unit is assumed", "per host, type and day", ge=0, le=1e-3
    )
    equation_1: Equation = _cobey("corrected", "The form of equation 1")
    disease_per: Literal["strain", "carrier"] = parameter(
        "strain",
        "Whether each strain, or each carrier, has the risk of disease η",
        source="Section S1-2 allows either; this is nearer the published deaths",
        status=INFERRED,
    )

    carriage_target: float = _method(0.4, "Under-five carriage", "fraction", ge=0.1, le=0.7)
    cases_target: float = parameter(
        1_840_000.0,
        "Pneumococcal pneumonia, meningitis and other invasive disease, under five",
        "cases/year",
        source="105,000 deaths at the world's 17.6 cases a death (O'Brien and colleagues 2009). "
        "Of the sources that the supplement cites, this is nearer the published spending",
        status=INFERRED,
        gt=0,
        le=20_000_000,
    )
    deaths_target: float = _farooqui(
        105_000.0,
        "Pneumococcal deaths under five; the default counts pneumonia only",
        "deaths/year",
        gt=0,
        le=2_000_000,
    )
    cases_uncertainty: float = _half_width(
        0.24, "Half-width of the 95% range of cases", source="O'Brien and colleagues 2009"
    )
    deaths_uncertainty: float = _half_width(0.13, "Half-width of the 95% range of deaths")
    burn_in_years: int = _method(200, "Burn-in", "years", ge=40, le=1000)
    fit_method: Literal["steering", "sweep"] = _assumed(
        "steering", "The fast fit, or the supplement's Latin hypercube", source="This book"
    )
    sweep_samples: int = _method(100, "Samples in the sweep, for each set", ge=6, le=10_000)
    sweep_repeats: int = _method(10, "Burn-ins of each sample", ge=1, le=100)
    sweep_contact_low: float = _assumed(0.1, "Lowest β swept", "share of β_max", gt=0, le=1)
    sweep_contact_high: float = _assumed(0.75, "Highest β swept", "share of β_max", gt=0, le=1)
    sweep_disease_low: float = _assumed(3e-5, "Lowest η swept", "per day", gt=0, le=0.01)
    sweep_disease_high: float = _assumed(1.5e-4, "Highest η swept", "per day", gt=0, le=0.01)
    sweep_fatality_low: float = _assumed(0.03, "Lowest fatality swept", "fraction", gt=0, le=1)
    sweep_fatality_high: float = _assumed(0.15, "Highest fatality swept", "fraction", gt=0, le=1)

    years: int = _method(20, "Length of the scenarios", "years", ge=2, le=100)
    efficacy: float = _cobey(0.6, "Efficacy against acquisition, p", "fraction", ge=0, le=1)
    vaccine_first_rank: int = _rank(1, "Fittest serotype in the vaccine")
    vaccine_last_rank: int = _rank(5, "Least fit serotype in the vaccine")
    vaccine_age: int = _assumed(14, "Age from which it protects, for life", "weeks", ge=1, le=156)
    dpt_coverage: float = _share(0.768, "Coverage in scenario 1", source="Table 2")
    dpt_coverage_gap: float = _assumed(
        0.0,
        "Richest quintile's coverage less the poorest's, in scenario 1",
        "fraction",
        ge=-1,
        le=1,
    )
    expanded_coverage: float = _share(0.9, "Coverage in scenario 2", source="Section S1-3")

    care_seeking_q1: float = _share(0.48, "Cases taken for care, poorest quintile")
    care_seeking_q2: float = _share(0.51, "Cases taken for care, quintile 2")
    care_seeking_q3: float = _share(0.60, "Cases taken for care, quintile 3")
    care_seeking_q4: float = _share(0.66, "Cases taken for care, quintile 4")
    care_seeking_q5: float = _share(0.75, "Cases taken for care, richest quintile")
    public_share_q1: float = _share(0.55, "Care that is public, poorest quintile")
    public_share_q2: float = _share(0.51, "Care that is public, quintile 2")
    public_share_q3: float = _share(0.43, "Care that is public, quintile 3")
    public_share_q4: float = _share(0.39, "Care that is public, quintile 4")
    public_share_q5: float = _share(0.26, "Care that is public, richest quintile")
    care_spread: float = _share(0.2, "Half-width of the triangular draws of the public share")
    care_seeking_spread: float = _share(0.0, "Half-width of such draws of care seeking")
    appropriate_treatment: float = _share(0.95, "Care that gives the right treatment")
    treatment_effect: float = _assumed(
        0.7, "Fall in fatality with the right treatment", "fraction", ge=0, le=0.99
    )
    counting: Literal["expected", "events"] = _assumed(
        "expected", "Count each run's expected cases and deaths, or those drawn", source="This book"
    )

    pneumonia_public_cost: float = _bill(93.0, "Public inpatient care for pneumonia")
    pneumonia_private_cost: float = _bill(214.0, "Private inpatient care for pneumonia")
    meningitis_public_cost: float = _bill(191.0, "Public inpatient care for meningitis")
    meningitis_private_cost: float = _bill(275.0, "Private inpatient care for meningitis")
    other_public_cost: float = _bill(76.0, "Public inpatient care for other disease")
    other_private_cost: float = _bill(194.0, "Private inpatient care for other disease")
    meningitis_share: float = _syndrome(0.01, "Cases that are meningitis")
    other_share: float = _syndrome(0.04, "Cases that are other invasive disease")
    cost_spread: float = _share(0.3, "Half-width of the triangular draws of costs")
    price: float = _assumed(
        3.3, "Price", "US$/dose", source="Taken as Gavi's 2013 price", ge=0, le=10_000
    )
    delivery_cost: float = parameter(
        0.55,
        "Delivery and wastage",
        "US$/dose",
        source="What the paper's yearly cost leaves after the price",
        status=INFERRED,
        ge=0,
        le=10_000,
    )
    doses: int = _assumed(3, "Doses in a course", ge=1, le=10)
    discount_rate: float = parameter(
        0.03,
        "Discount rate for money and life years",
        "per year",
        source="Section S1-4",
        ge=0,
        le=0.5,
    )
    threshold: float = _assumed(
        328.0,
        "What a year of life is worth, for the chance of being cost-effective",
        "US$/YLL",
        source="The supplement has none. This is Clark and colleagues' (2024) lowest for a DALY",
        ge=0,
        le=1_000_000,
    )
    risk_aversion: float = _assumed(3.0, "Relative risk aversion, r", ge=0, le=10)
    consumption_q1: float = _consumption(680.0, "Consumption, poorest quintile")
    consumption_q2: float = _consumption(1140.0, "Consumption, quintile 2")
    consumption_q3: float = _consumption(1610.0, "Consumption, quintile 3")
    consumption_q4: float = _consumption(2320.0, "Consumption, quintile 4")
    consumption_q5: float = _consumption(4760.0, "Consumption, richest quintile")
    bootstrap_samples: int = parameter(
        5000, "Bootstrap samples", source="Section S1-4", ge=100, le=50_000
    )

    _rules: ClassVar = (
        at_most("vaccine_first_rank", "vaccine_last_rank"),
        at_most("vaccine_last_rank", "serotypes"),
        at_most("shortest_days", "longest_days"),
        at_most("floor_days", "shortest_days"),
        at_most("deaths_target", "cases_target"),
        *(at_most(f"sweep_{x}_low", f"sweep_{x}_high") for x in ("contact", "disease", "fatality")),
        *(
            Rule(f"{one} + {other} <= 1", f"{one} and {other} cannot add up to more than 1.")
            for one, other in [
                ("household_share", "patch_share"),
                ("meningitis_share", "other_share"),
            ]
        ),
        Rule(
            "abs(dpt_coverage_gap) / 2 <= min(dpt_coverage, 1 - dpt_coverage) + 1e-12",
            "dpt_coverage_gap cannot be {dpt_coverage_gap}: around a dpt_coverage of "
            "{dpt_coverage}, it takes a quintile's coverage outside 0 to 1.",
        ),
        *map(_affordable, _BILLS),
    )

    def by_quintile(self, name: str) -> Array:
        """The values of `<name>_q1` to `<name>_q5`."""
        return np.array([getattr(self, f"{name}_q{q}") for q in range(1, 6)])

    def bills(self) -> Array:
        """US$ for an episode of care, by syndrome and provider."""
        return np.reshape([getattr(self, name) for name in _BILLS], (len(SYNDROMES), -1))

    def syndrome_shares(self) -> Array:
        """The share of cases with each syndrome."""
        rest = [self.meningitis_share, self.other_share]
        return np.array([1 - sum(rest), *rest])
