"""The countries: their names, groups and the inputs that differ between them."""

from dataclasses import replace
from functools import cache

import numpy as np
import pandas as pd

from tbcore.errors import InputError
from tbcore.inputs._country_text import split_countries, unknown_country
from tbcore.inputs._files.tables import plain
from tbcore.inputs.country_names import code_of
from tbcore.inputs.demography import Array, country
from tbcore.inputs.tables import for_setting, read_table
from tbcore.inputs.tb_settings import tb_setting
from tbcore.models.tb.parameterisation import birth_shares
from tbcore.models.tb.structure import AGES
from tbcore.studies.lmic._terms import HALF_LIFE, YearlyTerms
from tbcore.studies.lmic.model import CountryModel

GROUPS = {
    "region": ["AFR", "AMR", "EMR", "EUR", "SEAR", "WPR"],
    "burden": ["HBC", "other"],
    "income": ["LIC", "LMIC", "UMIC"],
}
_PREM_2020 = 23216.80, 5324.35, 13423.43
"""A check on the 105 matrices: the sum of all their cells, diagonals and upper triangles."""


@cache
def _table(name: str, folder: str = "lmic") -> pd.DataFrame:
    return read_table(folder, name)


@cache
def directory() -> pd.DataFrame:
    """All 135 low- and middle-income countries, by ISO3 code. `outcome` is `fitted` for 105."""
    return _table("countries").set_index("iso3")


def resolve(names: str, any_country: bool = False) -> list[str]:
    """ISO3 codes for `all`, or for names and codes separated by commas or semicolons.

    Those that the paper did not fit are refused, unless `any_country`.
    """
    known = directory()
    if plain(names) == "all":
        return list(_fitted())
    chosen = []
    for name in split_countries(names):
        if not (code := _code_of(name)):
            raise unknown_country(name, "name in countries:")
        outcome = known["outcome"].get(code, "not low- or middle-income")
        if outcome != "fitted" and not any_country:
            raise InputError(
                f"countries cannot include {name} without who_data or targets_file: the paper "
                f"left it out ({outcome})."
            )
        chosen.append(code)
    if not chosen:
        raise InputError("countries cannot be empty. Give names or ISO3 codes, or 'all'.")
    return list(dict.fromkeys(chosen))


@cache
def _fitted() -> list[str]:
    return list(directory().query("outcome == 'fitted'").index)


@cache
def _code_of(name: str) -> str | None:
    if name in directory().index:
        return name
    own = {plain(spelling): code for code, spelling in directory()["name"].items()}
    return own.get(plain(name)) or code_of(name)


def targets(iso3: str) -> pd.DataFrame:
    """A country's nine or thirteen targets: `low`, `value` and `high`, by name."""
    return _targets(iso3).copy()


@cache
def _targets(iso3: str) -> pd.DataFrame:
    return for_setting(_table("targets"), iso3)[["low", "value", "high"]]


def has_hiv(iso3: str) -> bool:
    """Whether HIV is modelled in a country."""
    return "hiv_prevalence" in targets(iso3).index


def treatment(iso3: str) -> pd.Series:
    """ep, SFR, κ_max and the resistant share of new cases, for one of the 135 countries."""
    return usual_treatment(iso3, directory().loc[iso3, "region"])


def usual_treatment(iso3: str, region: str) -> pd.Series | None:
    """A country's own if it is one of the 105, or else the median of those in its WHO region."""
    known = _treatments()
    return next((known.loc[place] for place in (iso3, region) if place in known.index), None)


@cache
def _treatments() -> pd.DataFrame:
    own = _table("treatment").set_index("place").drop(columns=["status", "source"])
    return pd.concat([own, own.groupby(directory()["region"]).median().round(4)])


def _are_prems_of_2020(contacts: list[Array]) -> bool:
    """Whether the 105 countries' matrices are, but for rounding, those that the authors used."""
    total = np.sum(contacts, axis=0)
    return np.allclose([total.sum(), total.trace(), np.triu(total).sum()], _PREM_2020, rtol=1e-4)


def country_model(iso3: str, access_per_head: bool = False) -> CountryModel:
    """A country's model on the paper's inputs, and the packaged populations and contacts."""
    people = country(iso3)
    local = people.population, people.contacts, treatment(iso3), has_hiv(iso3)
    model = assemble(*local, _table("priors"), _table("constants"))
    return replace(model, access_per_head=access_per_head)


def assemble(
    population: pd.DataFrame,
    contacts: Array,
    care: pd.Series,
    hiv: bool,
    all_priors: pd.DataFrame,
    all_constants: pd.DataFrame,
) -> CountryModel:
    """A model from a country's own inputs, and the tables that all countries share."""
    kind = "HIV" if hiv else "no HIV"
    priors = for_setting(all_priors, kind)[["low", "high"]]
    priors.loc["treatment_fatality"] = 0, care["most_fatality"]
    constants = for_setting(all_constants, kind)["value"].to_dict()
    constants |= care[["extrapulmonary", "treatment_success"]].to_dict()
    return CountryModel(
        tb_setting(population, contacts, birth_shares(constants["high_access_share"], hiv)),
        priors,
        constants,
        _table("initial_shares", "tb").set_index("state")["value"].to_dict(),
        _hiv_pattern() if hiv else None,
    )


def _yearly_terms(years: range, hiv: bool, half_life: float = HALF_LIFE) -> YearlyTerms:
    table = for_setting(_table("yearly_terms"), "HIV" if hiv else "no HIV")
    return YearlyTerms(table[["term", "yearly_change", "spacing"]], years[0], years[-1], half_life)


def _hiv_pattern() -> Array:
    by_age = _table("hiv_ages").set_index("age").reindex(AGES, method="ffill")
    return np.array([by_age["infection_per_10000"], by_age["art_per_10000"]]) / 10_000
