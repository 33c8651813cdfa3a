"""The Delhi and Gujarat analysis, from inputs to labelled draws."""

import itertools
from collections.abc import Callable, Collection, Sequence
from dataclasses import replace
from functools import cached_property, partial
from typing import overload

import numpy as np
import pandas as pd
import xarray as xr

from tbcore.calibration.fitting import Fits
from tbcore.economics.draws import draw_costs, draw_shares
from tbcore.errors import unknown
from tbcore.inputs.demography import _note_older_contacts, country
from tbcore.inputs.own_tables import read_contacts
from tbcore.inputs.tables import for_setting, read_table
from tbcore.inputs.tb_settings import tb_setting
from tbcore.models.tb.structure import Setting
from tbcore.models.tb.vaccines import Vaccine
from tbcore.studies import _vaccine_costing as costing
from tbcore.studies._monte_carlo import FAMILY, error_of
from tbcore.studies._stacking import stacked
from tbcore.studies._stratified import steadied, summarise_economics
from tbcore.studies._vaccine_projection import project
from tbcore.studies.base import Steps, Study
from tbcore.studies.decision import Decides, Decision
from tbcore.studies.delhi_gujarat import _state_files, fitting, own_state, projection
from tbcore.studies.delhi_gujarat._affects import AFFECTS
from tbcore.studies.delhi_gujarat.model import StateModel
from tbcore.studies.delhi_gujarat.parameters import (
    VACCINES,
    DelhiGujaratParameters,
)
from tbcore.studies.delhi_gujarat.population import state_population
from tbcore.studies.summaries import headline_rows, summarise

STATES = ("Delhi", "Gujarat")
FITS = {"smoke": 16, "quick": 200, "published": 1000}
COST_DRAWS = {"smoke": 64, "quick": 1000, "published": 1000}
HEALTH_SYSTEM = "health_system"
BASE_CASES = [f"{key}/basecase" for key in VACCINES]


class DelhiGujarat(Study[DelhiGujaratParameters], Decides):
    """Keyword arguments are the parameters that `tbcore list delhi_gujarat` shows."""

    key = "delhi_gujarat"
    title = "TB vaccines in Delhi and Gujarat"
    declaration = DelhiGujaratParameters
    kernel = "tb"
    affects = AFFECTS

    def _read_inputs(self) -> None:
        p = self.parameters
        self._own = own_state.read(p) if p.state_name else None
        self._files = _state_files.read(p)
        self._fits: dict[str, Fits] = {}
        for state in self.states:
            if state in self._files.contacts:
                continue
            code, path = self._country(state), p.contacts_file
            if state not in STATES:
                path = p.state_contacts or path
            if path:
                people = self.population(state)
                self._files.contacts[state] = read_contacts(path, code, people, place=state)
            else:
                _note_older_contacts(code, state)
        for state in self.states if p.life_table_data else ():
            self._life_table(state)

    @property
    def states(self) -> tuple[str, ...]:
        """Delhi, Gujarat, and the user's own if it has a name."""
        return (*STATES, self.parameters.state_name) if self._own else STATES

    def table(self, name: str) -> pd.DataFrame:
        p = self.parameters
        found = [table for table in p.tables if table.name == name]
        table = found[0].in_force(p, p.state_name) if found else super().table(name)
        if name == "targets" and self._own:
            return pd.concat([table, self._own.targets], ignore_index=True)
        return table

    @cached_property
    def contacts(self) -> np.ndarray:
        """Daily contacts between 16 five-year bands: India's, or those of `contacts_file`.

        Assign to it before any run, to change them in the Indian states that are given no file.
        """
        shared = self.parameters.contacts_file
        return self._files.contacts[STATES[0]] if shared else country("IND").contacts

    def population(self, state: str) -> pd.DataFrame:
        """People by year and single age."""
        state = self._checked(state)
        if self._own and state not in STATES:
            return self._own.population
        if state in self._files.population:
            return self._files.population[state]
        return state_population(state, self.parameters.delhi_age_structure == "held")

    def model(self, state: str) -> StateModel:
        """A state's model, ready to run parameter sets."""
        return self._models[self._checked(state)]

    def targets(self, state: str) -> pd.DataFrame:
        """A state's calibration targets, by name."""
        targets = for_setting(self.table("targets"), self._checked(state))
        return targets[~targets.index.duplicated(keep="last")]  # its own replaces a shared one

    @property
    def places(self) -> dict[str, str]:
        return {state: state for state in self.states}

    @overload
    def calibrate(self, state: str) -> Fits: ...
    @overload
    def calibrate(self) -> dict[str, Fits]: ...
    def calibrate(self, state: str | None = None) -> Fits | dict[str, Fits]:
        """Parameter sets that hit all of a state's targets, or each state's if none is named."""
        if state is None:
            return self._each_place(self.calibrate)
        state, count = self._checked(state), self.parameters.draws or FITS[self.parameters.size]
        return fitting.fit(self.model(state), self.targets(state), count, self.seed(state))

    def trends(self) -> xr.Dataset:
        """The epidemic with no new vaccine, by setting, fit, year and age group."""
        return self._by_state(lambda state: self._run_fits(state, projection.trends))

    @cached_property
    def scenarios(self) -> dict[str, Vaccine]:
        """The 25 scenarios of Table S5.1, by keys such as `m72/efficacy_70`."""
        return self.parameters.scenarios()

    def project(self, state: str, scenario: str | Vaccine) -> xr.Dataset:
        """What a named scenario, or any vaccine, changes in a state, by fit and year."""
        if isinstance(scenario, str) and scenario not in self.scenarios:
            raise unknown("scenario", scenario, self.scenarios)
        vaccine = self.scenarios[scenario] if isinstance(scenario, str) else scenario
        return self._run_fits(state, project, vaccine)

    def impact(self, scenarios: Sequence[str] | None = None) -> xr.Dataset:
        """Totals averted over 2025-2050 and rate reductions in 2050, by setting, scenario, fit."""

        def outcomes(state: str, scenario: str) -> xr.Dataset:
            yearly = self.project(state, scenario)
            totals = yearly[["cases_averted", "deaths_averted", "treatments_averted"]].sum("year")
            reductions = yearly[["incidence_reduction_pct", "mortality_reduction_pct"]]
            return totals.merge(reductions.isel(year=-1, drop=True))

        return self._by_scenario(outcomes, scenarios)

    def unit_values(self, state: str) -> pd.DataFrame:
        """Draws of each unit cost and weight. Both states and all scenarios share the draws."""
        count = max(self.parameters.draws or 0, COST_DRAWS[self.parameters.size])
        state, rng = self._checked(state), self.rng("costs")
        costs = draw_costs(for_setting(self.table("costs"), state), count, rng)
        return costs.join(draw_shares(for_setting(self.table("economics"), state), count, rng))

    def economics(self, scenarios: Sequence[str] | None = None) -> xr.Dataset:
        """Discounted DALYs averted and incremental US$, by setting, scenario, draw, perspective."""

        def evaluate(state: str, scenario: str) -> xr.Dataset:
            if scenario not in self.scenarios:
                raise unknown("scenario", scenario, self.scenarios)
            found = self._evaluate(state, scenario[:3], self.scenarios[scenario])
            return found.drop_vars(["doses_bought", "cases_averted"])

        return self._by_scenario(evaluate, scenarios)

    def headline(self) -> pd.DataFrame:
        averted = self.impact(BASE_CASES)[["cases_averted", "deaths_averted"]]
        value = self.economics(BASE_CASES)[["dalys_averted", "incremental_cost"]]
        self._note_close_calls()
        return headline_rows(
            summarise(averted, "fit"), self._summarise(value.sel(perspective=[HEALTH_SYSTEM]))
        )

    def _summarise(self, economics: xr.Dataset) -> pd.DataFrame:
        return summarise_economics(economics, self._unit_draws)

    def _note_close_calls(self) -> None:
        """Note each base case that another seed could put on the other side of a threshold."""
        p, draws = self.parameters, self.economics(BASE_CASES).sel(perspective=HEALTH_SYSTEM)
        draws = steadied(draws, self._unit_draws)
        limits = 0, p.threshold_lower, p.threshold_upper, p.threshold_gdp
        for state, key, limit in itertools.product(self.states, VACCINES, limits):
            x = draws.sel(setting=state, scenario=f"{key}/basecase")
            benefit = limit * x["dalys_averted"] - x["incremental_cost"]
            if abs(benefit.mean()) < 2 * error_of(benefit, "mean"):
                claim = f"is cost-effective at US${limit:,g} per DALY" if limit else "saves money"
                self.note(
                    f"Whether {VACCINES[key]} in {state} {claim} is within Monte Carlo error. "
                    "A larger size or more draws may settle it.",
                    "imprecise",
                    state,
                )

    @property
    def settings(self) -> dict[str, str]:
        return self.places

    @property
    def threshold(self) -> float:
        return self.parameters.threshold_upper

    def decision(self, setting: str, product: tuple[float, int] | None = None) -> Decision:
        p, state = self.parameters, self._checked(setting)
        changes = {"efficacy": product[0], "duration": float(product[1])} if product else {}
        return costing.decision(
            {
                n: self._evaluate(state, k, p.vaccine(k).replace(**changes))
                for k, n in VACCINES.items()
            },
            [getattr(p, f"{key}_price") for key in VACCINES],
            self.calibrate(state).parameters,
            self._valuations[state][0],
        )

    def compile(self) -> None:
        model = self.model(STATES[0])
        model.run(model.mid_prior(), [model.setting.first_year])

    def steps(self, needs: Collection[str]) -> Steps:
        steps: Steps = {}
        if needs:
            runs = [self, self.reseeded()] if "second_seed" in needs else [self]
            # Gujarat first, since it takes longest.
            steps["Calibrating"] = [
                partial(r.calibrate, s) for s in self.states[::-1] for r in runs
            ]
        if "projections" in needs:
            steps["Projecting"] = [
                partial(self.project, state, name)
                for state in self.states
                for name in self.scenarios
            ]
        return steps

    @cached_property
    def _changes(self) -> set[str]:
        # The authors' files are the very inputs behind the published values.
        return set(self.parameters.changes()) - self._files.papers_own

    @cached_property
    def _models(self) -> dict[str, StateModel]:
        infected = read_table("tb", "initial_shares").set_index("state")["value"].to_dict()
        return {
            state: StateModel(
                self._setting(state),
                for_setting(self.table("priors"), state)[["low", "high"]],
                for_setting(self.table("constants"), state)["value"].to_dict(),
                infected,
            )
            for state in self.states
        }

    def _country(self, state: str) -> str:
        return self._own.country if self._own and state not in STATES else "IND"

    def _setting(self, state: str) -> Setting:
        p, setting = self.parameters, tb_setting(self.population(state), self._contacts_in(state))
        past = {1950: p.treatment_mortality_1950, 2000: p.treatment_mortality_2000, 2019: 1}
        scale = np.interp(setting.years, list(past), list(past.values()))
        return replace(setting, treatment_mortality_scale=scale)

    def _contacts_in(self, state: str) -> np.ndarray:
        if state in self._files.contacts:
            return self._files.contacts[state]
        code = self._country(state)
        return self.contacts if code == "IND" else country(code).contacts

    def _life_table(self, state: str) -> costing.LifeTable:
        p = self.parameters
        return costing.life_table(p.life_table, self._country(state), p.life_table_data)

    @cached_property
    def _valuations(self) -> dict[str, tuple[pd.DataFrame, costing.LifeTable]]:
        return {state: (self.unit_values(state), self._life_table(state)) for state in self.states}

    @property
    def _unit_draws(self) -> pd.DataFrame:
        """The states differ only in values that are not drawn."""
        return self._valuations[STATES[0]][0]

    def _run_fits(self, state: str, stage: Callable[..., xr.Dataset], *more: object) -> xr.Dataset:
        if state not in self._fits:
            self._fits[state] = self.calibrate(state)
        fits = self._fits[state]
        results = stage(self.model(state), fits.parameters, *more)
        return results.assign_coords({FAMILY: ("fit", fits.families)})

    def _evaluate(self, state: str, key: str, vaccine: Vaccine) -> xr.Dataset:
        yearly, setting = self.project(state, vaccine), self.model(state).setting
        return costing.evaluate(
            yearly, key, vaccine, setting, *self._valuations[state], self.parameters
        )

    def _by_scenario(
        self, compute: Callable[[str, str], xr.Dataset], names: Sequence[str] | None
    ) -> xr.Dataset:
        names = [names] if isinstance(names, str) else names
        keys = list(names or self.scenarios)
        return self._by_state(
            lambda state: stacked([compute(state, key) for key in keys], "scenario", keys)
        )

    def _by_state(self, compute: Callable[[str], xr.Dataset]) -> xr.Dataset:
        index = pd.Index(self.states, name="setting", dtype=object)
        return xr.concat([compute(state) for state in index], index, coords=[FAMILY])

    def _checked(self, state: str) -> str:
        for each in self.states:
            if str(state).casefold() == each.casefold():
                return each
        raise unknown("state", state, self.states)
