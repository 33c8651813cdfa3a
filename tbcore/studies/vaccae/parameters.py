"""What a user can change in the Vaccae study."""

from copy import deepcopy
from functools import partial
from typing import TYPE_CHECKING, Any, ClassVar, Literal, Self

from pydantic import model_validator

from tbcore._rules import at_most
from tbcore.inputs.tables import read_table
from tbcore.models.annual_tb.programmes import Waning
from tbcore.parameters import INFERRED, Files, Parameters, check_order, parameter
from tbcore.studies.table_parameters import TableParameters, with_tables

FIRST_YEAR = 2024
"""Totals start in this year, and are discounted to it."""
RANGES = read_table("vaccae", "ranges")
SURVEY = TableParameters(
    "vaccae", "infection_survey", "target_", filled={"unit": "per 100,000"}, targets=True
)

_fraction = partial(parameter, unit="fraction", ge=0, le=1)
_age = partial(parameter, unit="years", source="Tables S15 and S18", ge=0, le=100)
_cost = partial(parameter, source="Table S13", ge=0, le=1_000_000)
_per_case = partial(_cost, unit="US$/case")
_per_person = partial(_cost, unit="US$/person")
_threshold = partial(parameter, unit="US$/DALY", gt=0, le=1_000_000)
_inferred = partial(parameter, status=INFERRED)


class Choices(Parameters):
    """The vaccine, its delivery, the costs, and the readings of what the supplement leaves open."""

    tables: ClassVar = (
        TableParameters("vaccae", "priors"),
        TableParameters("vaccae", "constants", filled={"maximum": 1}),
        TableParameters("vaccae", "targets", "target_", targets=True),
        SURVEY,
    )
    _rules: ClassVar = (at_most("campaign_min_age", "campaign_max_age", "0"),)

    efficacy: float = _fraction(0.547, "Efficacy", source="Table S3")
    test_sensitivity: float = _fraction(0.772, "Skin test sensitivity", source="Table S3")
    coverage: float = _fraction(0.9, "Coverage when the government pays", source="Table S3")
    private_coverage: float = _fraction(0.2, "Coverage in a private market", source="Table S19")
    introduction_year: int = parameter(
        FIRST_YEAR, "First year of vaccination", "year", source="Table S25", ge=FIRST_YEAR, le=2045
    )
    older_adult_age: int = _age(60, "Age at routine vaccination of older adults")
    catch_up_years: int = _age(14, "Older cohorts caught up in a routine programme's first year")
    campaign_min_age: int = _age(15, "Youngest age in all-age campaigns")
    campaign_max_age: int = _age(74, "Oldest age in all-age campaigns")

    doses: int = parameter(6, "Doses in a course", source="Table S25", ge=1, le=20)
    price: float = _cost(30.0, "Government's price", "US$/dose")
    private_price: float = _cost(62.0, "Private price", "US$/dose")
    wastage: float = _fraction(0.15, "Wastage", source="Table S13")
    buffer_stock: float = _fraction(0.05, "Buffer stock", source="Table S13")
    test_cost: float = _per_person(3.08, "Skin test")
    administration: float = _per_person(19.08, "Administration")
    delivery: float = _per_person(2.32, "Delivery")
    campaign_cost: float = _per_person(1.55, "Extra cost of a campaign")
    medical_self_paid: float = _per_case(805.5, "Medical care, self-paid")
    medical_insured: float = _per_case(419.1, "Medical care, insured")
    transport: float = _per_case(55.0, "Patient's transport")
    lodging: float = _per_case(46.0, "Patient's lodging and food")
    nutrition: float = _per_case(367.0, "Patient's nutrition")
    caregiver: float = _per_case(79.5, "Caregiver's lost work")
    lost_work_young: float = _per_case(12458.0, "Lost work, patient under 20")
    lost_work_adult: float = _per_case(6229.0, "Lost work, patient aged 20–59")
    lost_work_death: float = _cost(12458.0, "Lost work, death before 60", "US$/year")

    discount_rate: float = parameter(
        0.03, "Discount rate", "per year", source="Table S18", ge=0, le=0.5
    )
    disability_weight: float = _fraction(
        0.333, "Disability weight of TB", source="Not in the supplement", status="assumed"
    )
    threshold_gdp: float = _threshold(12458.0, "Threshold of GDP per head", source="Table S18")
    threshold_lower: float = _threshold(7849.0, "Threshold of 0.63 × GDP", source="Table S23")

    cases: Literal["person_years", "incident"] = _inferred(
        "person_years", "What is counted and costed as a TB case", source="Tables S11 and S18"
    )
    waning: Waning = _inferred(
        "exact", "Protection lasts exactly its duration, or on average", source="Tables S25 and S26"
    )
    overhead_on: Literal["whole_course", "vaccine"] = _inferred(
        "whole_course", "What wastage and buffer stock are added to", source="Table S30"
    )
    discount_life_years: bool = _inferred(
        False, "Discount the years that a death loses, back to that death", source="Table S18"
    )
    contact_source: Literal["participant", "contact"] = _inferred(
        "participant", "Which side of a reported contact infects the other", source="Table S18"
    )
    detection: Literal["smoothed", "estimated"] = parameter(
        "smoothed", "The column that the case detection curve is fitted to", source="Table S6"
    )
    infection_target: bool = parameter(
        False,
        "Also fit a survey of infection at ages 50 and over",
        source="Not in the supplement",
        status="assumed",
    )
    drop_laggards: bool = parameter(
        True,
        "Stop early the searches that are far behind",
        source="Not in the supplement",
        status="assumed",
    )
    emulate_searches: bool = parameter(
        True,
        "Let an emulator value the searches' trial points between runs of the model",
        source="Not in the supplement",
        status="assumed",
    )
    contacts_file: Files = parameter(
        "", "Contacts, in place of the packaged ones", source="Yours", status=""
    )

    @model_validator(mode="after")
    def _check_together(self) -> Self:
        values = dict(self)
        for name in RANGES["name"]:
            check_order(values, f"range_{name}_low", f"range_{name}_high")
        if sum(value for name, value in values.items() if name.startswith("initial_")) > 1:
            raise ValueError("The initial_ shares cannot add up to more than 1.")
        return self


def _ranges() -> dict[str, Any]:
    declared = {}
    for row in RANGES.itertuples():
        for end in ("low", "high"):
            field: Any = deepcopy(Choices.model_fields[row.name])
            field.default = float(getattr(row, end))
            field.description += f": {end} end of its sensitivity range"
            field.json_schema_extra |= {"source": row.source, "status": row.status}
            declared[f"range_{row.name}_{end}"] = float, field
    return declared


if TYPE_CHECKING:
    VaccaeParameters = Choices
else:
    VaccaeParameters = with_tables(Choices, "VaccaeParameters", **_ranges())

OTHER_READINGS: dict[str, object] = {
    "cases": "incident",
    "waning": "exponential",
    "overhead_on": "vaccine",
    "discount_life_years": True,
    "contact_source": "contact",
    "detection": "estimated",
    "infection_target": True,
}
"""The alternative to each default reading."""
REFITTING = ("contact_source", "detection", "infection_target")
"""The readings that change the calibration."""
CALIBRATED = {
    *REFITTING,
    "contacts_file",
    "drop_laggards",
    "emulate_searches",
    *(n for table in Choices.tables for n in table.fields),
}
"""Every input that does."""
