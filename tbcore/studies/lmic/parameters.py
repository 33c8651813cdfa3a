"""What a user can change in the 105-country study."""

from functools import partial
from typing import TYPE_CHECKING, ClassVar, Literal

from tbcore._rules import at_most
from tbcore.models.tb.vaccines import Prevents, WorksIn
from tbcore.parameters import Parameters, parameter
from tbcore.studies.lmic._cost_parameters import COSTS as COSTS
from tbcore.studies.lmic._cost_parameters import CostChoices
from tbcore.studies.lmic._download_parameters import DownloadChoices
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
_prevents = partial(parameter, "disease", "What it prevents", source="Table S7.1")
_works_in = partial(parameter, description="Whom it protects, by infection", source="Table S7.1")
_cap = partial(parameter, None, source="Yours", status="", gt=0, le=1e12)


class _VaccineChoices(Parameters):
    adult_efficacy: float = _efficacy(0.5)
    adult_higher_efficacy: float = _efficacy(
        0.75, description="Efficacy in the efficacy_75 scenarios"
    )
    adult_duration: float = _duration()
    adult_prevents: Prevents = _prevents()
    adult_works_in: WorksIn = _works_in("any")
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
    infant_prevents: Prevents = _prevents()
    infant_works_in: WorksIn = _works_in("uninfected")
    infant_routine_coverage: float = _coverage(0.85, "Coverage in the first year of life")
    infant_routine_coverage_low: float = _coverage(0.75, "The same at low coverage")
    infant_routine_coverage_high: float = _coverage(0.95, "The same at high coverage")

    _rules: ClassVar = (at_most("adult_campaign_min_age", "adult_campaign_max_age", "0"),)


class _PlanChoices(Parameters):
    """The paper compares no programmes. These serve the chapter that does, and a country's case."""

    yearly_doses: float | None = _cap("Most doses that can be bought in a year", "doses")
    yearly_budget: float | None = _cap("Most that the programme can spend in a year", "US$")
    programme: Literal["best_value", "most_health", "given"] = parameter(
        "best_value",
        "The programme to plan for: the most net benefit or DALYs within the caps, or the adult_ "
        "ages as they are set",
        source="This book",
        status="assumed",
    )


class Choices(DownloadChoices, _PlanChoices, CostChoices, _VaccineChoices, EpidemicChoices):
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
