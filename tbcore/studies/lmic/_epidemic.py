"""The countries' inputs, fits and projections."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import cached_property, partial
from typing import Any, Self

import pandas as pd
import xarray as xr

from tbcore._notes import Note
from tbcore.errors import CalibrationError, InputError, unknown
from tbcore.inputs.country_names import name_of
from tbcore.inputs.demography import country as packaged_country
from tbcore.parameters import EFFORT
from tbcore.studies._monte_carlo import FAMILY
from tbcore.studies.base import Study
from tbcore.studies.lmic import (
    _history,
    _reach,
    _recovery,
    _trend,
    countries,
    fitting,
    projection,
    totals,
)
from tbcore.studies.lmic._terms import HALF_LIFE
from tbcore.studies.lmic.model import HIV_TARGETS, TARGET_YEAR, CountryModel
from tbcore.studies.lmic.parameters import LmicParameters
from tbcore.studies.lmic.scenarios import VACCINES, scenarios
from tbcore.studies.lmic.sources import Inputs, Sources
from tbcore.studies.summaries import summarise

FITS = {"smoke": 16, "quick": 96, "published": 1000}
SMOKE_COUNTRIES = ["IND", "ZAF"]
CHECKED_COUNTRIES = ["IND", "COL", "KEN"]
"""Where other samplers and readings are tried: high burden, low burden, and with HIV."""
READINGS = {
    "access_ratio": "per_head", "delivery": "pulse", "reinfection": "flow",
    "end_tb_scale_up_years": 1,
}  # fmt: skip
_FEW = 6
_MOST_RECOVERED = 48


class Epidemic(Study[LmicParameters]):
    """The part of `Lmic` that knows no costs."""

    key = "lmic"
    title = "TB vaccines in 105 countries"
    declaration = LmicParameters
    kernel = "tb"
    affects = _reach.AFFECTS

    def _read_inputs(self) -> None:
        p = self.parameters
        self.countries = p.chosen()
        """The ISO3 codes to run."""
        if p.size == "smoke" and p.countries == "all":
            self.countries = SMOKE_COUNTRIES
        self._asked = len(self.countries)
        self._own: dict[str, Inputs] = {}
        self._models: dict[str, CountryModel] = {}
        self._trends: dict[str, pd.DataFrame] = {}
        if self._changes & _reach.OWN_DATA:
            self._read_own_data()

    def _read_own_data(self) -> None:
        p = self.parameters
        sources, year = Sources(p, self.countries), p.target_years or p.target_year
        found = {code: sources.inputs(code) for code in self.countries}
        skipped = {
            code: f"{name_of(code)} ({code}) lacks, for {year}: "
            f"{'; '.join(dict.fromkeys(each.missing))}."
            for code, each in found.items()
            if each.missing
        }
        self._own = {code: each for code, each in found.items() if not each.missing}
        if skipped and (self.parameters.missing_data == "stop" or not self._own):
            hint = ["Set missing_data=skip to run the others."] if self._own else []
            raise InputError("\n".join([*skipped.values(), *hint]))
        self.countries = list(self._own)
        for code, reason in skipped.items():
            self.note(f"Left out: {reason}", "left_out", code)
        for code, own in self._own.items():
            for each in own.notes:
                self.note(f"{self.name(code)}: {each}.", getattr(each, "kind", "stand_in"), code)

    def notes(self) -> list[Note]:
        """What a reader must know about the inputs, and about every result computed so far.

        A few countries with changed targets, data or priors are fitted first, to say if they fit.
        """
        if len(self.countries) <= _FEW and self._changes - _reach.AFTER_FITTING:
            self.calibrate()
        return super().notes()

    @property
    def places(self) -> dict[str, str]:
        return {code: self.name(code) for code in self.countries}

    def default(self) -> Self | None:
        """The same countries on the paper's inputs, if the paper fitted them all."""
        if not set(self.countries) <= set(countries.resolve("all")):
            return None
        p = self.parameters
        chosen = ",".join(self.countries) if len(self.countries) < self._asked else p.countries
        return type(self)(**p.model_dump(include=EFFORT), countries=chosen)

    @cached_property
    def directory(self) -> pd.DataFrame:
        """Table S8.1 by ISO3 code, with any country or year that the user has added."""
        known = countries.directory()
        rows = known.to_dict("index") | {code: own.listing for code, own in self._own.items()}
        return pd.DataFrame.from_dict(rows, "index").rename_axis("iso3")

    @property
    def listed_countries(self) -> list[str]:
        """Those whose inputs the chapters list: all 105, unless the user has given some."""
        return list(self._own) or countries.resolve("all")

    def name(self, country: str) -> str:
        """A country's name, as the paper has it."""
        return str(self.directory["name"][self._code(country)])

    def targets(self, country: str) -> pd.DataFrame:
        """A country's targets: `low`, `value` and `high`, by name."""
        code = self._code(country)
        return self._own[code].targets if code in self._own else countries.targets(code)

    def treatment(self, country: str) -> pd.Series:
        """A country's ep, SFR, κ_max and resistant share."""
        code = self._code(country)
        return self._own[code].treatment if code in self._own else countries.treatment(code)

    @property
    def checked_countries(self) -> list[str]:
        """The few of them on which other samplers and readings are tried."""
        return [code for code in CHECKED_COUNTRIES if code in self.countries] or self.countries[:1]

    def model(self, country: str) -> CountryModel:
        """A country's model, by name or ISO3 code."""
        if (code := self._code(country)) not in self._models:
            self._models[code] = self._assembled(code)
        # A model that runs keeps 4 MB of contacts, so each caller gets a copy.
        return replace(model := self._models[code], setting=replace(model.setting))

    def _assembled(self, code: str) -> CountryModel:
        p = self.parameters
        people = self._own.get(code) or packaged_country(code)
        local = people.population, people.contacts, self.treatment(code), self._has_hiv(code)
        terms = None
        if self.fits_history and code in self._own:
            terms = countries._yearly_terms(p._years, self._has_hiv(code), p.trend_half_life)
        return replace(
            countries.assemble(*local, *self._shared_tables),
            access_per_head=p.access_ratio == "per_head",
            target_year=p.last_target_year if code in self._own else TARGET_YEAR,
            terms=terms,
        )

    def calibrate(self, country: str | None = None) -> Any:
        """A country's `CountryFits`. With none named: the only one's, or a dict by ISO3 code.

        A missed target does not raise. It makes a note, and `fitted` is false.
        """
        if country is None:
            return self._each_place(self.calibrate)
        return self._fit(self._code(country), self.model(country))

    @property
    def fits_history(self) -> bool:
        """Whether several `target_years` are fitted, and not the paper's one."""
        return len(self.parameters._years) > 1

    def trend(self, country: str | None = None) -> pd.DataFrame:
        """The model's yearly series beside WHO's and UNAIDS's, for one country or for all.

        The rows are by `setting`, `scenario` (`model`, `who` or `unaids`), `measure` and `year`,
        and `target` marks the years that were fitted. There are none without `who_data`.
        """
        codes = self.countries if country is None else [self._code(country)]
        for code in codes:
            if self._series(code) is not None:
                self.calibrate(code)
        found = [self._trends[code] for code in codes if code in self._trends]
        return pd.concat(found, ignore_index=True) if found else _trend.NO_ROWS.copy()

    def recovery(self) -> pd.DataFrame:
        """A check of the fit to a history, on a simulated epidemic that is no country's.

        The rows are as in `trend`. Their `scenario` is `truth`, `simulated` or `model`.
        """
        count = min(self.parameters.draws or FITS[self.parameters.size], _MOST_RECOVERED)
        return _recovery.rows(count, self.seed("recovery"))

    def _series(self, code: str) -> pd.DataFrame | None:
        return self._own[code].series if code in self._own else None

    def scenarios(self, country: str, vaccine: str) -> dict[str, projection.Scenario]:
        """The `adult` or `infant` vaccine's scenarios in a country."""
        if vaccine not in VACCINES:
            raise unknown("vaccine", vaccine, VACCINES)
        return scenarios(self.parameters, vaccine, int(self.directory.year[self._code(country)]))

    def baselines(self, country: str) -> xr.Dataset:
        """Counts with no new vaccine, by baseline, fit and year."""
        model = self.model(country)
        fits = self._fit(self._code(country), model)
        return fits._labelled(self._baselines(model, fits.parameters))

    def project(self, country: str, names: Sequence[str] | None = None) -> xr.Dataset:
        """What each scenario, or each one named, averts in a country, beside its baseline."""
        code, model = self._code(country), self.model(country)
        chosen, fits = self._chosen(code, names), self._fit(code, model)
        base = self._baselines(model, fits.parameters)
        years = self.parameters.end_tb_scale_up_years
        run = partial(projection.project, model, fits.parameters, base["multiplier"].values)
        # A stage for each vaccine, so that a change to one leaves the other's in the cache.
        parts = [{n: s for n, s in chosen.items() if n.startswith(key)} for key in VACCINES]
        averted = xr.concat([run(part, years) for part in parts if part], "scenario")
        kinds = ["end_tb" if chosen[n].end_tb else "status_quo" for n in averted.scenario.values]
        before = base[["cases", "deaths", "people"]].sel(
            year=averted["year"], baseline=xr.DataArray(kinds, {"scenario": averted["scenario"]})
        )
        share = self.treatment(code)["resistant_share"]
        return fits._labelled(averted).assign(
            {f"baseline_{name}": counts.drop_vars("baseline") for name, counts in before.items()}
            | {"resistant_cases_averted": share * averted["cases_averted"]}
        )

    @cached_property
    def counted(self) -> list[str]:
        """The countries in the totals."""
        if self.parameters.unfitted == "include":
            return self.countries
        if fitted := [code for code in self.countries if self.calibrate(code).fitted]:
            return fitted
        raise CalibrationError(
            "No country was fitted, so unfitted=exclude leaves nothing to add up."
        )

    def trends(self) -> xr.Dataset:
        """People, and incidence and mortality per 100,000, by setting, baseline, fit and year."""
        return self._with_groups(self.baselines, totals.rates)

    def impact(
        self, scenarios: Sequence[str] | None = None, *, names: Sequence[str] | None = None
    ) -> xr.Dataset:
        """Totals averted, falls in 2050 and incidence in 2035, by setting, scenario and fit.

        The settings are the `groups` and the countries. `names` is another word for `scenarios`.
        """
        return self._with_groups(partial(self.project, names=scenarios or names), totals.impact)

    def groups(self) -> dict[str, list[str]]:
        """The counted countries of `all` and of each region, burden level and income group."""
        members = self.directory.loc[self.counted]
        found = {"all": self.counted} | {
            group: list(members.index[members[column] == group])
            for column, groups in countries.GROUPS.items()
            for group in groups
        }
        return {group: codes for group, codes in found.items() if codes}

    def _summary(
        self, impact: xr.Dataset, quantities: Callable[[xr.Dataset], xr.Dataset]
    ) -> pd.DataFrame:
        """Tidy rows of some `quantities` of groups' `impact`, with the errors proper to totals."""
        groups = {name: codes for name, codes in self.groups().items() if name in impact.setting}
        counts = {code: self.project(code, list(impact.scenario.values)) for code in self.counted}
        errors = totals._errors(counts, groups, lambda sums: quantities(totals.impact(sums)))
        by_cell = errors.to_dataarray("measure").to_series().rename("mc_error")
        rows = summarise(quantities(impact.drop_vars(FAMILY)), "fit").drop(columns="mc_error")
        return rows.join(by_cell, on=list(by_cell.index.names))

    def compile(self) -> None:
        model = countries.country_model("IND")
        model.run(model.priors.mean(axis=1).to_frame().T, [model.setting.first_year])

    @property
    def other_sampler(self) -> fitting.Sampler:
        """The sampler that this study does not use. A fit to several years has no other."""
        if self.fits_history:
            return self.parameters.sampler
        return "history_matching" if self.parameters.sampler == "guided" else "guided"

    def comparable(self, row: Any) -> bool:
        changes = self._changes - {"contacts_file"} if self._has_authors_contacts else self._changes
        return self._is_whole and not self._affecting(row, changes)

    @cached_property
    def _is_whole(self) -> bool:
        return set(self.counted) == set(countries.resolve("all"))

    @cached_property
    def _has_authors_contacts(self) -> bool:
        """Whether the user gave, for all 105 countries, the matrices that the paper used."""
        if self._own.keys() != set(countries.resolve("all")):
            return False
        return countries._are_prems_of_2020([own.contacts for own in self._own.values()])

    def _diagnostic(self, **changes: object) -> Self:
        """A variant whose results are shown only as a check, so that its notes are not printed."""
        variant = self.replace(**changes)
        variant._on_note = None
        return variant

    def _other_readings(self) -> dict[str, Self]:
        """The study under each reading that is not in force, by its `name = value`."""
        found = {}
        for name, value in READINGS.items():
            if name in self._changes:
                value = self.declaration.model_fields[name].default
            found[f"{name} = {value}"] = self._diagnostic(**{name: value})
        return found

    def _has_hiv(self, code: str) -> bool:
        observed = self._own[code].observed if code in self._own else None
        names = self.targets(code).index if observed is None else observed["measure"]
        return bool(names.isin(HIV_TARGETS).any())

    def _chosen(self, code: str, names: Sequence[str] | None) -> dict[str, projection.Scenario]:
        known = {n: s for key in VACCINES for n, s in self.scenarios(code, key).items()}
        wanted = [names] if isinstance(names, str) else list(known if names is None else names)
        for name in wanted:
            if name not in known:
                raise unknown("scenario", name, known)
        return {name: each for name, each in known.items() if name in wanted} or known

    def _fit(self, code: str, model: CountryModel) -> fitting.CountryFits:
        """Every result passes through here, so that none is given without its warning."""
        p, targets = self.parameters, self.targets(code)
        effort = p.draws or FITS[p.size], self.seed(code)
        fits: fitting.CountryFits
        if model.terms:
            # What is assumed afterwards does not change the fit.
            past = replace(model, terms=replace(model.terms, half_life=HALF_LIFE))
            fits = _history.fit(past, self._own[code].observed, targets, *effort)
        else:
            fits = fitting.fit(model, targets, p.sampler, *effort)
        if (series := self._series(code)) is not None and code not in self._trends:
            self._trends[code] = rows = _trend.rows(code, model, fits, series, p._years)
            if differences := _trend.disagreement(rows):
                self.note(f"{self.name(code)}: {differences}", "disagreement", code)
            if model.terms and fits.fitted and (loose := _trend.loosely_followed(rows)):
                self.note(f"{self.name(code)}: {loose}", "disagreement", code)
        if not fits.fitted:
            message = (
                f"{self.name(code)} was not fitted: {fits._shortfall(targets)}. Its results rest "
                "on the nearest misses, and are not estimates."
            )
            if code in self.countries and len(self.countries) > 1:
                message += f" The totals {p.unfitted} it."
            self.note(message, "not_fitted", code)
        return fits

    @cached_property
    def _shared_tables(self) -> tuple[pd.DataFrame, pd.DataFrame]:
        return self.table("priors"), self.table("constants")

    def _code(self, country: str) -> str:
        if country in self.countries:
            return country
        codes = countries.resolve(country, any_country=True)
        if len(codes) > 1:
            raise InputError(f"Name one country, not {country!r}.")
        return codes[0] if codes[0] in self._own else countries.resolve(country)[0]

    def _baselines(self, model: CountryModel, fits: pd.DataFrame) -> xr.Dataset:
        p = self.parameters
        return projection.baselines(model, fits, p.end_tb_reduction, p.end_tb_scale_up_years)

    def _with_groups(
        self, counts: Callable[[str], xr.Dataset], outcomes: Callable[[xr.Dataset], xr.Dataset]
    ) -> xr.Dataset:
        return totals.with_groups(self.countries, self.groups(), counts, outcomes)
