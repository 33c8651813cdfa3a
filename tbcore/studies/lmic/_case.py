"""The parameters of one country's investment case, where the user has not set them."""

from collections.abc import Mapping
from typing import Any

from tbcore._notes import gathering
from tbcore.errors import InputError
from tbcore.inputs.country_names import name_of
from tbcore.inputs.downloads import _Chosen
from tbcore.inputs.who import read_who
from tbcore.studies._vaccine_projection import HORIZON
from tbcore.studies.lmic import countries
from tbcore.studies.lmic._download_parameters import sort_downloads
from tbcore.studies.lmic._epidemic_parameters import _FEWEST_YEARS, EpidemicChoices
from tbcore.studies.lmic._series import MEASURES

FIRST_YEAR = 2010
LATEST_START = 2035
"""A later start would count a programme's costs, but lose much of its benefit beyond 2050."""
WHO_PAGE = "https://www.who.int/teams/global-tuberculosis-programme/data"
_AGES = {"adult_routine_age", "adult_campaign_min_age", "adult_campaign_max_age"}
_ONE_YEAR = ("targets_file", *(f"target_{m}{e}" for m in MEASURES for e in ("", "_low", "_high")))
"""Targets of the user's own take the place of a series."""


def one_country(name: str) -> str:
    """The ISO3 code for a name."""
    if len(codes := countries.resolve(name, any_country=True)) > 1:
        raise InputError(f"Name one country, not {name!r}.")
    return codes[0]


def case_values(code: str, given: Mapping[str, Any]) -> dict[str, Any]:
    """The values that are `given`, with those that the files and the country call for."""
    values = {**given, "countries": code}
    if "countries" in given:
        named = given["countries"]
        if countries.resolve(named if isinstance(named, str) else ";".join(named), True) != [code]:
            raise InputError(f"The case is for {name_of(code)}, so leave out countries={named}.")
    who_data = given.get("who_data")
    if not who_data and given.get("downloads"):
        files = sort_downloads(values).files.get("who_data")
        who_data = files and _Chosen(files)
    if who_data:
        if not given.get("target_years") and "target_year" not in given:
            values |= _years(code, who_data, given)
    elif code not in countries.resolve("all") and not given.get("targets_file"):
        raise InputError(_no_burden(code, values))

    year = countries.directory()["year"].get(code, 0)
    if year > LATEST_START and not {"introduction_year", "delay"} & given.keys():
        values["introduction_year"] = LATEST_START
    if _AGES & given.keys():
        values.setdefault("programme", "given")
    return values


def _years(code: str, who_data: Any, given: Mapping[str, Any]) -> dict[str, Any]:
    if not isinstance(who_data, _Chosen):
        who_data = EpidemicChoices.checked({"who_data": who_data}).who_data
    with gathering():  # the study reads them again, and keeps the notes
        burden = read_who(who_data, [code], HORIZON[-1], since=FIRST_YEAR).burden
    years = sorted(burden.dropna(subset="e_pop_num").index.get_level_values("year"))
    if not years:
        raise InputError(
            f"WHO's TB burden estimates in {burden.attrs['file']} have no year from {FIRST_YEAR} "
            f"for {name_of(code)}. Download the whole table from {WHO_PAGE}."
        )
    one_year = any(map(given.get, _ONE_YEAR)) or given.get("sampler", "guided") != "guided"
    if one_year or len(years) < _FEWEST_YEARS:
        return {"target_year": int(years[-1])}
    return {"target_years": f"{years[0]}-{years[-1]}"}


def _no_burden(code: str, values: Mapping[str, Any]) -> str:
    message = (
        f"{name_of(code)} is not among the 105 countries whose inputs are embedded, so it needs "
        f"WHO's TB burden estimates. Save them from {WHO_PAGE}"
    )
    if not values.get("downloads"):
        return f"{message} into a folder, and give that as --data."
    near = [each for each in sort_downloads(values).verdicts if "burden" in each.holds]
    reasons = "".join(f"\n{each.file} was not used. {each.reason}" for each in near)
    return f"{message} into {values['downloads']}.{reasons}"
