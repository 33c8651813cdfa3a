"""The 105-country analysis, from inputs to rank-matched totals."""

from collections.abc import Collection
from functools import partial

import pandas as pd
import xarray as xr

from tbcore.studies.base import Steps
from tbcore.studies.lmic._economics import BASE_CASES as BASE_CASES
from tbcore.studies.lmic._economics import MOST_COSTED as MOST_COSTED
from tbcore.studies.lmic._epidemic import CHECKED_COUNTRIES as CHECKED_COUNTRIES
from tbcore.studies.lmic._epidemic import FITS as FITS
from tbcore.studies.lmic._epidemic import READINGS as READINGS
from tbcore.studies.lmic._epidemic import SMOKE_COUNTRIES as SMOKE_COUNTRIES
from tbcore.studies.lmic._programmes import Planned
from tbcore.studies.summaries import headline_rows, summarise, summarise_value

_CHECKED_SCENARIOS = [*BASE_CASES, "adult/basecase/end_tb"]


class Lmic(Planned):
    """Keyword arguments are the parameters that `tbcore list lmic` shows."""

    def headline(self) -> pd.DataFrame:
        def averted(impact: xr.Dataset) -> xr.Dataset:
            return impact[["cases_averted", "deaths_averted"]]

        impact, rows = self.impact(BASE_CASES), []
        if len(self.countries) > 1:
            rows.append(self._summary(impact.sel(setting=["all"]), averted))
        codes = self._chosen_for_costs
        rows.append(summarise(averted(impact.sel(setting=codes)), "fit"))
        rows.append(summarise_value(self.economics(countries=codes), "health_system"))
        return headline_rows(*rows)

    def steps(self, needs: Collection[str]) -> Steps:
        steps: Steps = {}
        if "history" in needs:
            steps["Simulating a history"] = [self.recovery]
            needs = {*needs} - {"history"} | ({"fits"} if self.parameters.who_data else set())
        if {"fits", "projections", "country_costs"} & set(needs):
            # Those with HIV take several times as long, so starting with them ends more evenly.
            longest_first = sorted(self.countries, key=lambda code: not self._has_hiv(code))
            steps["Calibrating"] = [partial(self.baselines, code) for code in longest_first]
        elif needs:
            few = dict.fromkeys([*self.checked_countries, *self.settings])
            steps["Calibrating"] = [partial(self.baselines, code) for code in few]
        if "projections" in needs:
            steps["Projecting"] = [partial(self.project, code) for code in self.countries]
        steps |= self._costing_steps(needs) | self._planning_steps(needs)
        others = self._other_readings() if "readings" in needs else {}
        if "samplers" in needs:
            others["sampler"] = self._diagnostic(sampler=self.other_sampler)
        if others:
            steps["Trying other methods"] = [
                partial(study.project, code, _CHECKED_SCENARIOS)
                for study in (self, *others.values())
                for code in reversed(self.checked_countries)
            ]
        return steps
