"""What a user can change in the 105-country study."""

from functools import partial
from typing import TYPE_CHECKING, ClassVar, Self

from pydantic import model_validator

from tbcore.parameters import Parameters, check_order, parameter
from tbcore.studies.lmic._cost_parameters import COSTS as COSTS
from tbcore.studies.lmic._cost_parameters import CostChoices
from tbcore.studies.lmic._epidemic_parameters import MOST_FITS as MOST_FITS
from tbcore.studies.lmic._epidemic_parameters import TREATMENT as TREATMENT
from tbcore.studies.lmic._epidemic_parameters import EpidemicChoices, target_fields
from tbcore.studies.table_parameters import TableParameters, with_tables

_efficacy = partial(
    parameter, description="Efficacy", unit="fraction", source="Table S7.1", ge=0, le=1
)
_duration = partial(
    parameter, 10.0, "Mean protection", "years", source="Table S7.1", ge=0.5, le=1000
)
_coverage = partial(parameter, unit="fraction", source="Table S7.5", ge=0, le=1)
_age = partial(parameter, unit="years", source="Table S7.5", ge=0, le=79)


class _VaccineChoices(Parameters):
    adult_efficacy: float = _efficacy(0.5)
    adult_higher_efficacy: float = _efficacy(
        0.75, description="Efficacy in the efficacy_75 scenarios"
    )
    adult_duration: float = _duration()
    adult_routine_age: int = _age(9, "Age at routine vaccination")
    adult_routine_coverage: float = _coverage(0.8, "Routine coverage")
    adult_routine_coverage_low: float = _coverage(0.7, "The same at low coverage")
    adult_routine_coverage_high: float = _coverage(0.9, "The same at high coverage")
    adult_campaign_min_age: int = _age(10, "Youngest age in the campaign")
    adult_campaign_max_age: int = _age(
        99, "Oldest age in the campaign; the model holds 80-89 and 90-99 as bands", le=99
    )
    adult_campaign_coverage: float = _coverage(0.7, "Campaign coverage")
    adult_campaign_coverage_low: float = _coverage(0.5, "The same at low coverage")
    adult_campaign_coverage_high: float = _coverage(0.9, "The same at high coverage")

    infant_efficacy: float = _efficacy(0.8)
    infant_duration: float = _duration()
    infant_routine_coverage: float = _coverage(0.85, "Coverage in the first year of life")
    infant_routine_coverage_low: float = _coverage(0.75, "The same at low coverage")
    infant_routine_coverage_high: float = _coverage(0.95, "The same at high coverage")

    @model_validator(mode="after")
    def _check_campaign(self) -> Self:
        check_order(vars(self), "adult_campaign_min_age", "adult_campaign_max_age")
        return self


class Choices(CostChoices, _VaccineChoices, EpidemicChoices):
    """The `adult_` values are for the adolescent and adult vaccine."""

    tables: ClassVar = (
        TableParameters("lmic", "priors"),
        TableParameters("lmic", "constants"),
        COSTS,
    )


_TARGET_FIELDS = target_fields()
if TYPE_CHECKING:
    LmicParameters = Choices
else:
    LmicParameters = with_tables(Choices, "LmicParameters", **_TARGET_FIELDS)
