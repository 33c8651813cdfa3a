"""Each chosen country's inputs: the paper's, overlaid with the user's files and parameters."""

from collections.abc import Collection
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from tbcore._notes import Note, gathering, note
from tbcore.errors import InputError
from tbcore.inputs._country_text import country_code
from tbcore.inputs._files.numbers import figure
from tbcore.inputs._files.tables import Column
from tbcore.inputs._own.contacts.choosing import NoMatrixError
from tbcore.inputs.country_names import name_of, spellings
from tbcore.inputs.demography import Array, _note_older_contacts, anchored, packaged
from tbcore.inputs.own_tables import choice, read_contacts, read_targets
from tbcore.inputs.tables import read_table
from tbcore.inputs.un_files import read_populations
from tbcore.inputs.unaids import read_unaids
from tbcore.inputs.who import Who, read_who
from tbcore.models.tb.structure import ADULT_AGE
from tbcore.studies.lmic import _series, countries, who_inputs
from tbcore.studies.lmic._epidemic_parameters import _FEWEST_YEARS
from tbcore.studies.lmic.model import HIV_TARGETS, TARGET_YEAR, TARGETS
from tbcore.studies.lmic.parameters import TREATMENT, LmicParameters

INTERVAL = ["low", "value", "high"]
_REGIONS = {"SEA": "SEAR"}
_AGES = ("_children", "_adults")
_LASTING = ("subclinical_share", "access_ratio", "hiv_prevalence", "art_coverage")
"""The paper's targets that serve for any year."""
_SHOWN_YEARS = range(2010, 2051)
"""Those of WHO's that a fit is drawn against, whichever were fitted."""


@dataclass
class Inputs:
    """One country's. Nothing can be run while something is `missing`."""

    targets: pd.DataFrame
    treatment: pd.Series
    population: pd.DataFrame
    contacts: Array
    listing: dict[str, Any]
    """Its row of the directory."""
    notes: list[str] = field(default_factory=list)
    """Each a `Note` with its kind, to follow the country's name."""
    missing: list[str] = field(default_factory=list)
    series: pd.DataFrame | None = None
    """WHO's and UNAIDS's estimates for every year at hand."""
    observed: pd.DataFrame | None = None
    """What a fit to several years is given: those years of the series, and the other targets."""


class Sources:
    """Reads the user's files once, and assembles any country's inputs from them."""

    def __init__(self, p: LmicParameters, codes: Collection[str] | None = None) -> None:
        """Only the rows of the countries with those ISO3 `codes` are read: by default, `p`'s."""
        self.p, codes, year = p, list(codes or p.chosen()), p.last_target_year
        since = p._years[0] if len(p._years) > 1 else None
        self.who = read_who(p.who_data, codes, year, since) if p.who_data else None
        self.unaids = read_unaids(p.hiv_data, codes, year, since) if p.hiv_data else None
        if self.who and since:
            _check_years(self.who, p)
        self._every_year = self._read_every_year(codes) if self.who else None
        self.populations = read_populations(p.population_data, codes) if p.population_data else None
        self._like = p.contacts_like and country_code(p.contacts_like, "country in contacts_like:")
        if self._like and not packaged(self._like):
            raise InputError(f"contacts_like: {p.contacts_like} has no packaged matrix either.")
        self.own_targets = None
        if p.targets_file:
            key = [
                choice("target", TARGETS, "name"),
                Column("country", "text", ("iso3",), choices=spellings()),
            ]
            self.own_targets = read_targets(p.targets_file, key, countries=codes, year=year)

    def _read_every_year(self, codes: list[str]) -> tuple[Who, dict[str, pd.DataFrame] | None]:
        """The years that are not fitted are only drawn, so a fault in them does not stop a run."""
        p, span = self.p, (_SHOWN_YEARS[-1], min(self.p._years[0], _SHOWN_YEARS[0]))
        assert self.who
        try:
            with gathering():
                who = read_who(p.who_data, codes, *span)
                return who, read_unaids(p.hiv_data, codes, *span) if p.hiv_data else None
        except InputError as error:
            note(f"The fit is compared only with the years that it is given: {error}", "left_out")
            return self.who, self.unaids

    def inputs(self, iso3: str) -> Inputs:
        """A country's inputs, with a note on each stand-in, and a list of whatever is missing."""
        p = self.p
        notes: list[str] = []
        missing: list[str] = []
        population = self._population(iso3, notes, missing)
        contacts = self._contacts(iso3, population, notes, missing)
        if population is None or contacts is None:
            return Inputs(
                pd.DataFrame(), pd.Series(), pd.DataFrame(), np.empty(0), {}, notes, missing
            )

        year, by_year = p.last_target_year, population.sum(axis=1)
        found, people, series = who_inputs.Found(), population.loc[year], None
        if self.who:
            found = who_inputs.from_who(self.who, iso3, year, people)
        if self.unaids:
            who_inputs.add_unaids(found, self.unaids, iso3, year, by_year)
        if self._every_year:
            series = _series.series(*self._every_year, iso3, by_year)
        fitted = None
        if series is not None and len(p._years) > 1:
            fitted = series[series["year"].isin(p._years)]
            found._yearly = set(fitted["measure"])
            if (fitted["measure"] == "incidence").sum() < _FEWEST_YEARS:
                missing.append(f"e_inc_100k above 0, in at least {_FEWEST_YEARS} of those years")
        listing = self._listing(iso3, notes)
        targets = self._targets(iso3, found, notes, missing)
        if series is not None and "hiv_prevalence" not in found._wanted:
            series = series[~series["measure"].isin(HIV_TARGETS)]
        observed = None
        if fitted is not None and not missing:
            fitted = fitted[fitted["measure"].isin(found._wanted)]
            notes += _series.gaps(fitted, p._years)
            borrowed = [name for name in HIV_TARGETS[:2] if name in found._borrowed]
            observed = _series.with_targets(fitted, targets, year, borrowed)
        notes += _conflicts(targets, people[:ADULT_AGE].sum() / people.sum())
        treatment = self._treatment(iso3, listing["region"], found, notes, missing)
        notes = list(dict.fromkeys(notes))
        local = targets, treatment, population, contacts, listing
        return Inputs(*local, notes, missing, series, observed)

    def _population(self, iso3: str, notes: list[str], missing: list[str]) -> pd.DataFrame | None:
        usual = getattr(packaged(iso3), "population", None)
        if self.populations is None:
            if usual is None:
                missing.append("a population (set population_data)")
            return usual
        if (counts := self.populations.get(iso3)) is None:
            missing.append("a population in population_data")
            return None
        if usual is None and len(counts.columns) == 1:
            missing.append("people by age in population_data, which has only totals")
            return None
        if usual is not None:
            ratios = counts.sum(axis=1) / usual.loc[counts.index].sum(axis=1)
            year = (ratios + 1 / ratios).idxmax()
            found = (
                f"population_data gives {counts.loc[year].sum():,.0f} people in {year}, against "
                f"{usual.loc[year].sum():,.0f} in the packaged data"
            )
            if not 1 / 30 < ratios[year] < 30:
                units = "thousands in its files, and persons on its data portal"
                missing.append(f"a population in the UN's units, which are {units}: {found}")
                return None
            # Revisions differ most in the far future, which the model does not reach.
            near = ratios.loc[2000:2030] if len(ratios.loc[2000:2030]) else ratios
            if not (near.between(2 / 3, 3 / 2).all() and 1 / 3 < ratios[year] < 3):
                notes.append(Note(found, "possible_slip"))
        first, last = counts.index[[0, -1]]
        if first > 1950 or last < 2050:
            span = f"only {first}" if first == last else f"{first} to {last}"
            rest = "are held level" if usual is None else "follow the packaged trend"
            notes.append(Note(f"population_data covers {span}, and other years {rest}", "stand_in"))
        if (oldest := counts.columns[-1]) < 65:
            rest = "are spread smoothly" if usual is None else "follow the packaged population"
            message = f"population_data does not split the ages from {oldest} up, so they {rest}"
            notes.append(Note(message, "stand_in"))
        return anchored(counts, usual)

    def _contacts(
        self, iso3: str, population: pd.DataFrame | None, notes: list[str], missing: list[str]
    ) -> Array | None:
        if self.p.contacts_file:
            try:
                return read_contacts(self.p.contacts_file, iso3, population)
            except NoMatrixError as error:
                missing.append(f"a contact matrix ({str(error).rstrip('.')})")
                return None
        if not (source := packaged(self._like or iso3)):
            missing.append("a contact matrix (set contacts_file or contacts_like)")
            return None
        if self._like and self._like != iso3:
            notes.append(Note(f"contacts are those of {name_of(self._like)}", "stand_in"))
        _note_older_contacts(self._like or iso3, iso3)
        return source.contacts

    def _listing(self, iso3: str, notes: list[str]) -> dict[str, Any]:
        known, year = countries.directory(), self.p.introduction_year
        if iso3 in known.index:
            return known.loc[iso3].to_dict() | ({"year": year} if year else {})
        if not year:
            year = int(known["year"].median())
            message = f"Table S8.1 has no introduction year, so it is the median, {year}"
            notes.append(Note(message, "stand_in"))
        regions = pd.Series(dtype=object)
        if self.who and iso3 in self.who.burden.index:
            regions = self.who.burden.loc[iso3].get("g_whoregion", regions).dropna().str.upper()
        region = _REGIONS.get(regions.iloc[-1], regions.iloc[-1]) if len(regions) else ""
        return {
            "name": name_of(iso3),
            "year": year,
            "region": region,
            "income": "",
            "burden": "other",
        }

    def _targets(
        self, iso3: str, found: who_inputs.Found, notes: list[str], missing: list[str]
    ) -> pd.DataFrame:
        printed = {name: list(row) for name, *row in countries.targets(iso3).itertuples()}
        current = not self.who and self.p.last_target_year == TARGET_YEAR
        targets = {name: row for name, row in printed.items() if current or name in _LASTING}
        targets |= found.targets
        own = {}
        if self.own_targets is not None:
            rows = self.own_targets[self.own_targets["country"] == iso3]
            own = {name: list(row) for name, *row in rows[["target", *INTERVAL]].itertuples(False)}
        own |= self.p.own_targets(targets | own)
        targets |= own
        if clash := [name for name in own if name in found._yearly]:
            raise InputError(
                f"{name_of(iso3)} has a target of your own for {clash[0]}, but target_years fits "
                "its whole series. Change that series in its file, or fit one year."
            )

        wanted = [name for name in TARGETS if name not in HIV_TARGETS]
        if self._has_hiv(iso3, found, targets, own, notes):
            wanted += HIV_TARGETS
        notes += found._notes_on(set(wanted) - set(own))
        found._wanted = set(wanted)
        dropped = (found._dropped - {"incidence"}) | found._yearly
        for name in (name for name in wanted if name not in targets and name not in dropped):
            why = found.lacking.get(name)
            if not name.endswith(_AGES):
                hint = " (set hiv_data)" if name in _LASTING and not self.unaids else ""
                missing.append(why or f"the target {name}{hint}")
            else:
                reason = f"for want of {why}" if why else "since none was given"
                notes.append(Note(f"the target {name} was left out, {reason}", "left_out"))
        for name in HIV_TARGETS[:2]:
            borrowed = name in wanted and name in targets and name not in found.targets | own
            if borrowed and name not in found._yearly and (self.unaids or not current):
                found._borrowed.add(name)
                why = f", for want of {found.lacking[name]}" if name in found.lacking else ""
                notes.append(Note(f"{name} is the paper's, for {TARGET_YEAR}{why}", "stand_in"))
        # In the paper's order, so that its own inputs give its own fits.
        names = [n for n in dict.fromkeys([*printed, *wanted]) if n in wanted and n in targets]
        return pd.DataFrame([targets[n] for n in names], pd.Index(names, name="name"), INTERVAL)

    def _has_hiv(
        self, iso3: str, found: who_inputs.Found, targets: dict, own: dict, notes: list[str]
    ) -> bool:
        if self.p.hiv != "auto":
            return self.p.hiv == "modelled"
        if own.keys() & set(HIV_TARGETS):
            return True
        common, in_paper = found.hiv_share >= who_inputs.HIV_SHARE, iso3 in self._hiv_countries
        share = f"{found.hiv_share:.1%} of TB is in people with HIV"
        if "hiv_prevalence" in found.targets and np.isfinite(found.hiv_share):
            prevalence = targets["hiv_prevalence"][1]
            modelled = common and prevalence > who_inputs.HIV_PREVALENCE
            if modelled != in_paper and iso3 in countries.resolve("all"):
                message = (
                    f"{share} and its prevalence is {prevalence:.2g}%, so unlike in the paper HIV "
                    f"is {'' if modelled else 'not '}modelled (set hiv to choose)"
                )
                notes.append(Note(message, "reading"))
            return modelled
        if common and not in_paper:
            where = "is not in hiv_data" if self.unaids else "is not known (set hiv_data)"
            message = f"{share}, but HIV's prevalence {where}, so HIV is not modelled"
            notes.append(Note(message, "left_out"))
        return in_paper

    @cached_property
    def _hiv_countries(self) -> set[str]:
        return set(read_table("lmic", "hiv_burden")["iso3"])

    def _treatment(
        self, iso3: str, region: str, found: who_inputs.Found, notes: list[str], missing: list[str]
    ) -> pd.Series:
        own = {name: value for name in TREATMENT if (value := getattr(self.p, name)) is not None}
        values, usual = found.treatment | own, countries.usual_treatment(iso3, region)
        notes += found._notes_on(set(TREATMENT) - set(own))
        lacking = [name for name in TREATMENT if name not in values]
        if usual is None:
            missing += [f"{name} (set that parameter)" for name in lacking]
        elif lacking:
            values |= usual[lacking].to_dict()
            whose = "the paper's" if usual.name == iso3 else f"{usual.name}'s"
            for name in lacking if self.who else ():
                message = f"WHO's files lack {TREATMENT[name]}, so {name} is {whose}"
                notes.append(Note(message, "stand_in"))
            if not self.who and usual.name != iso3:
                message = f"without who_data, {whose} values stand in for {', '.join(lacking)}"
                notes.append(Note(message, "stand_in"))
        return pd.Series(values).reindex(list(TREATMENT))


def _check_years(who: Who, p: LmicParameters) -> None:
    """Refuse `target_years` that the burden table does not reach."""
    held = who.burden.attrs["years"]
    if held and not held[0] <= p._years[0] <= p._years[-1] <= held[-1]:
        span = f"only {held[0]}" if len(held) == 1 else f"{held[0]} to {held[-1]}"
        raise InputError(
            f"target_years is {p.target_years}, but {who.burden.attrs['file']} has {span}."
        )


def _conflicts(targets: pd.DataFrame, children: float) -> list[str]:
    """A note for each target that its parts by age cannot add up to, given the children's share."""
    notes: list[str] = []
    for name in ("incidence", "notifications"):
        parts = [f"{name}{suffix}" for suffix in _AGES]
        if {name, *parts} <= set(targets.index):
            low, _, high = np.array([children, 1 - children]) @ targets.loc[parts].to_numpy()
            whole = targets.loc[name]
            if low > whole["high"] or high < whole["low"]:
                message = (
                    f"the targets for {name} by age add up to {figure(low, 3)}–{figure(high, 3)} "
                    "and that for all ages is "
                    f"{figure(whole['low'], 3)}–{figure(whole['high'], 3)}, so no run can hit them"
                )
                notes.append(Note(message, "disagreement"))
    return notes
