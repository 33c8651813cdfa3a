"""What a user can change in the Delhi and Gujarat study."""

from copy import deepcopy
from dataclasses import MISSING, fields
from functools import partial
from typing import TYPE_CHECKING, Any, ClassVar, Literal, Self

from pydantic import TypeAdapter, model_validator

from tbcore._rules import Rule, at_most
from tbcore.inputs.tables import read_table
from tbcore.models.tb.vaccines import Prevents, Vaccine, WorksIn
from tbcore.parameters import (
    NAME_RULE,
    File,
    Files,
    Parameters,
    check_own_place,
    parameter,
    yours,
)
from tbcore.studies.table_parameters import TableParameters, with_tables

VACCINES = {"m72": "M72/AS01E", "bcg": "BCG revaccination"}
PREFIXES = {"Delhi": "delhi_", "Gujarat": "gujarat_"}
OWN_STATE = "state_"
VACCINE_FIELDS = [field.name for field in fields(Vaccine) if field.default is MISSING]
SCENARIOS = read_table("delhi_gujarat", "scenarios").fillna("")

_table = partial(TableParameters, "delhi_gujarat", places=PREFIXES)
_by_state = partial(_table, own=("Gujarat", OWN_STATE))
COSTS = _table("costs", "cost_", filled={"unit": "US$", "maximum": 1_000_000})
ECONOMICS = _by_state("economics", filled={"unit": "fraction", "maximum": 1})

_scenario = partial(parameter, source="Table S5.1")
_from_code = partial(parameter, source="Authors' code", status="other source")
_fraction = partial(_scenario, unit="fraction", ge=0, le=1)
_age = partial(_scenario, unit="years", ge=0, le=79)
_oldest = partial(_scenario, description="Oldest age in campaigns", unit="years", ge=0, le=99)
_duration = partial(_scenario, description="Mean protection", unit="years", ge=0.5, le=1000)
_year = partial(_scenario, description="Year of introduction", unit="year", ge=2025, le=2050)
_interval = partial(_from_code, 10, "Time between campaigns", "years", ge=5, le=100)
_adults = partial(_from_code, 0.7, unit="fraction", ge=0, le=1)
_past_mortality = partial(_from_code, unit="multiple of 2019's", ge=0, le=10)
_boosts = partial(_from_code, description="A second course adds to efficacy")
_price = partial(parameter, description="Price", unit="US$/dose", source="Section 6.3", ge=0)
_doses = partial(parameter, description="Doses in a course", source="Section 6.3", ge=1, le=10)
_threshold = partial(parameter, unit="US$/DALY", source="Section 6.4", ge=0, le=1_000_000)


class Choices(Parameters):
    """The `m72_` and `bcg_` values are the base cases. Each other scenario overrides a few."""

    tables: ClassVar = (
        _by_state("priors"),
        _by_state("constants"),
        _table("targets", "target_", targets=True),
        COSTS,
        ECONOMICS,
    )

    m72_efficacy: float = _fraction(0.5, "Efficacy")
    m72_duration: float = _duration(10.0)
    m72_prevents: Prevents = _scenario("disease", "What the vaccine prevents")
    m72_works_in: WorksIn = _scenario("any", "Infection status in which it works")
    m72_boosts: bool = _boosts(True)
    m72_year: int = _year(2030)
    m72_routine_age: int = _age(15, "Age at routine vaccination")
    m72_routine_coverage: float = _fraction(0.8, "Routine coverage after five years")
    m72_adult_routine_coverage: float = _adults(
        "The same in the older-ages and all-adults scenarios; Table S5.1 implies 0.8"
    )
    m72_campaign_min_age: int = _age(16, "Youngest age in campaigns")
    m72_campaign_max_age: int = _oldest(34)
    m72_campaign_coverage: float = _fraction(0.7, "Coverage of each campaign")
    m72_repeat_interval: int = _interval()
    m72_price: float = _price(2.5, le=10_000)
    m72_doses: int = _doses(2)

    bcg_efficacy: float = _fraction(0.45, "Efficacy")
    bcg_duration: float = _duration(10.0)
    bcg_prevents: Prevents = _scenario("infection", "What the vaccine prevents")
    bcg_works_in: WorksIn = _scenario("uninfected", "Infection status in which it works")
    bcg_boosts: bool = _boosts(False)
    bcg_year: int = _year(2025)
    bcg_routine_age: int = _age(10, "Age at routine vaccination")
    bcg_routine_coverage: float = _fraction(0.8, "Routine coverage after five years")
    bcg_adult_routine_coverage: float = _adults(
        "The same in the all-adults scenario; Table S5.1 implies 0.8"
    )
    bcg_campaign_min_age: int = _age(11, "Youngest age in campaigns")
    bcg_campaign_max_age: int = _oldest(18)
    bcg_campaign_coverage: float = _fraction(0.8, "Coverage of each campaign")
    bcg_adult_campaign_coverage: float = _adults(
        "The same in the older-ages and all-adults scenarios; Table S5.1 implies 0.8"
    )
    bcg_repeat_interval: int = _interval()
    bcg_price: float = _price(0.17, le=10_000)
    bcg_doses: int = _doses(1)

    vaccine_reinfection: Literal["progression", "flow"] = _from_code(
        "progression", "In the recovered who are reinfected, whether efficacy cuts θ or the flow"
    )
    treatment_mortality_1950: float = _past_mortality(2.0, "Death rate on treatment until 1950")
    treatment_mortality_2000: float = _past_mortality(1.5, "Death rate on treatment in 2000")

    wastage: float = _fraction(0.05, "Extra doses bought for wastage", source="Section 6.3")
    introduction_cost: Literal["routine_cohort", "targeted_population"] = _from_code(
        "routine_cohort", "Who the introduction cost is charged on; the text says all targeted"
    )
    discount_rate: float = parameter(
        0.03, "Discount rate for costs and DALYs", "per year", source="Section 6.4", ge=0, le=0.5
    )
    discount_year: int = _from_code(
        2023, "Year of present values; the text says 2025", "year", ge=2000, le=2050
    )
    life_table: Literal["gbd_reference", "india"] = _from_code(
        "gbd_reference", "Life expectancy behind years of life lost; the text says India's"
    )
    threshold_lower: float = _threshold(328.0, "Lower opportunity-cost threshold")
    threshold_upper: float = _threshold(443.0, "Upper opportunity-cost threshold")
    threshold_gdp: float = _threshold(1928.0, "Threshold of GDP per head")
    delhi_age_structure: Literal["held", "follows_india"] = parameter(
        "held", "Delhi's age structure before 2011 and after 2036", source="Section 4.3"
    )

    authors_folder: Files = yours(
        "A download of the authors' repository, for both states' contacts and populations"
    )
    contacts_file: Files = yours("A contact matrix for every state that is not given its own")
    delhi_contacts: File = yours("Delhi's contact matrix")
    delhi_population: File = yours("Delhi's people by year and age")
    gujarat_contacts: File = yours("Gujarat's contact matrix")
    gujarat_population: File = yours("Gujarat's people by year and age")
    life_table_data: Files = yours("UN life tables, in place of life_table")

    state_name: str = yours(
        "Adds a third state, described by the state_ parameters", allowed=NAME_RULE
    )
    state_country: str = parameter(
        "India",
        "Its country, for contacts, death rates and gaps in its population",
        source="Yours",
        status="",
        allowed="a country's name or code",
    )
    state_contacts: File = yours("Its contact matrix; without it, the country's")
    state_population: File = yours("Its people by year and age; without it, the whole country")
    state_targets: File = yours("Its calibration targets")

    @model_validator(mode="after")
    def _check_together(self) -> Self:
        check_own_place(self, "state", PREFIXES)
        if self.state_name and not self.state_targets:
            raise ValueError(f"Give state_targets too: a table of what {self.state_name} must fit.")
        return self

    def scenarios(self) -> dict[str, Vaccine]:
        """The 25 scenarios of Table S5.1, by keys such as `m72/efficacy_70`."""
        return {
            key: self.vaccine(key[:3]).replace(**{n: getattr(self, of) for n, of in names.items()})
            for key, names in OVERRIDES.items()
        }

    def vaccine(self, key: str) -> Vaccine:
        """The base case of `m72` or `bcg`."""
        values = {name: getattr(self, f"{key}_{name}") for name in VACCINE_FIELDS}
        return Vaccine(**values, reinfection=self.vaccine_reinfection)


def _scenario_values() -> tuple[dict[str, dict[str, str]], dict[str, Any]]:
    overrides: dict[str, dict[str, str]] = {}
    declared = {}
    for row in SCENARIOS.itertuples():
        names = overrides[f"{row.vaccine}/{row.name}"] = {}
        for name, value in (change.split("=") for change in row.changes.split()):
            if value.startswith("{"):
                names[name] = value.strip("{}")
                continue
            field: Any = deepcopy(Choices.model_fields[f"{row.vaccine}_{name}"])
            field.default = TypeAdapter(field.annotation).validate_python(value)
            field.description += f", in the scenario {row.vaccine}/{row.name}"
            names[name] = f"{row.vaccine}_{row.name}_{name}"
            declared[names[name]] = field.annotation, field
    return overrides, declared


OVERRIDES, _SCENARIO_FIELDS = _scenario_values()
"""For each scenario, the parameter behind each of the vaccine's fields that it overrides."""

if TYPE_CHECKING:
    DelhiGujaratParameters = Choices
else:
    DelhiGujaratParameters = with_tables(Choices, "DelhiGujaratParameters", **_SCENARIO_FIELDS)

DelhiGujaratParameters._rules = tuple(
    rule
    for oldest in DelhiGujaratParameters.model_fields
    if oldest.endswith("campaign_max_age")
    for rule in (
        at_most(oldest.replace("_max_", "_min_"), oldest, "0"),
        Rule(
            f"{oldest} < 80 or {oldest} in (89, 99)",
            f"{oldest} cannot be {{{oldest}}}. Allowed: 0 to 79, 89 or 99, since the model groups "
            "ages 80-89 and 90-99.",
        ),
    )
)

AS_PRINTED = {
    "introduction_cost": "targeted_population",
    "discount_year": 2025,
    "life_table": "india",
    "m72_adult_routine_coverage": 0.8,
    "bcg_adult_routine_coverage": 0.8,
    "bcg_adult_campaign_coverage": 0.8,
}
"""The supplement's text, where the defaults follow the authors' code."""
