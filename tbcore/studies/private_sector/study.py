"""The private-sector analysis, from inputs to labelled draws."""

from collections.abc import Callable, Collection, Iterator, Sequence
from dataclasses import replace
from functools import cached_property, partial
from types import SimpleNamespace
from typing import Any, ClassVar

import numpy as np
import pandas as pd
import xarray as xr
from numpy.typing import NDArray

from tbcore._notes import LOG, Kind
from tbcore.cache import fingerprint
from tbcore.calibration.diagnostics import MIN_EFFECTIVE_SIZE, diagnose
from tbcore.calibration.metropolis import Chains, Plan
from tbcore.errors import InputError, unknown
from tbcore.inputs.parameter_files import parse_assignments
from tbcore.models.cascade.simulation import Run
from tbcore.models.cascade.structure import Rates
from tbcore.studies._monte_carlo import FAMILY
from tbcore.studies._stacking import stacked
from tbcore.studies.base import Steps, Study
from tbcore.studies.private_sector import _caveats, costing, fitting, scenarios
from tbcore.studies.private_sector._affects import AFFECTS
from tbcore.studies.private_sector._batches import batches
from tbcore.studies.private_sector.model import CityModel
from tbcore.studies.private_sector.parameters import (
    COST_PRIORS,
    PAPER_CITIES,
    Choices,
    PrivateSectorParameters,
)
from tbcore.studies.private_sector.scenarios import PROVISIONS, Coverage, Scenario
from tbcore.studies.summaries import headline_rows, summarise

_CONSTANTS = [name for name in Rates._fields if name in Choices.model_fields]
_CONSTANTS.remove("private_transfer")
_COUNTS = "cases", "deaths", "resistant_cases", "resistant_deaths"


class PrivateSector(Study[PrivateSectorParameters]):
    """Keyword arguments are the parameters that `tbcore list private_sector` shows."""

    key = "private_sector"
    title = "Private-sector TB care in two cities"
    declaration = PrivateSectorParameters
    kernel = "cascade"
    affects = AFFECTS
    plans: ClassVar = {
        "smoke": Plan(chains=16, burn_in=250, thin=20, samples=64),
        "quick": Plan(chains=16, burn_in=1500, thin=80, samples=800),
        "published": Plan(chains=4, burn_in=10_000, thin=50, samples=1200),
    }

    def __init__(self, /, **values: object) -> None:
        super().__init__(**values)
        self._chains: dict[str, Chains] = {}
        self._families: dict[str, NDArray] = {}
        self._counted: dict[tuple[str, str], dict[str, NDArray]] = {}

    @property
    def cities(self) -> list[str]:
        """Ahmedabad, Delhi, and the user's own if it has a name."""
        return list(self.parameters.prefixes)

    @property
    def places(self) -> dict[str, str]:
        return {city: city for city in self.cities}

    @property
    def plan(self) -> Plan:
        """How long to sample. `draws` is rounded up, to at least four for each chain."""
        plan, draws = self.plans[self.parameters.size], self.parameters.draws
        return (
            replace(plan, samples=plan.chains * max(-(-draws // plan.chains), 4)) if draws else plan
        )

    @cached_property
    def scenarios(self) -> dict[str, Scenario]:
        """Every scenario, by keys such as `activation+fdc` or `all/theoretical`."""
        return scenarios.named(self.parameters)

    def coverage(self, city: str, scenario: str) -> Coverage:
        """A city's providers under a scenario."""
        if scenario not in self.scenarios:
            raise unknown("scenario", scenario, self.scenarios)
        p = self.parameters
        return scenarios.coverage(p.city(city), self.scenarios[scenario], p)

    def priors(self, city: str) -> pd.DataFrame:
        """`low` and `high` of each uncertain input."""
        own, priors = self.parameters.city(city), self.parameters.priors()[["low", "high"]]
        priors.loc["heterogeneity"] = own.heterogeneity_low, own.heterogeneity_high
        if not self.parameters.population_grows:
            priors.loc["growth"] = 0.0
        return priors

    def model(self, city: str) -> CityModel:
        """A city's model, ready to run parameter sets."""
        return self._models[self._place(city)]

    def calibrate(self, city: str | None = None) -> Any:
        """A city's posterior as `Chains`, by adaptive Metropolis. With no city, a dict of all."""
        if city is None:
            return self._each_place(self.calibrate)
        city = self._place(city)
        if city not in self._chains:
            self._chains[city] = self._fit(city)
            self._note_fit(city)
        return self._chains[city]

    def indicators(self, city: str) -> pd.DataFrame:
        """Each sample's incidence, and its value for each target."""
        return fitting._indicators(self.model(city), self.calibrate(city).samples.to_numpy())

    def missed_targets(self, city: str) -> list[str]:
        """The targets whose interval does not hold the posterior median."""
        targets = self.parameters.targets()
        medians = self.indicators(city)[targets.index].median()
        return list(targets.index[~medians.between(targets["low"], targets["high"])])

    def posterior(self) -> xr.Dataset:
        """Every input of the epidemic, and the `indicators`, by setting and sample."""

        def of_city(city: str) -> xr.Dataset:
            values = self.model(city).values(self.calibrate(city).samples.to_numpy())
            found = pd.DataFrame(values).join(self.indicators(city))
            return xr.Dataset({name: ("sample", each.to_numpy()) for name, each in found.items()})

        return self._by_city(of_city)

    def samples(self, city: str) -> pd.DataFrame:
        """The posterior, with the inputs that only affect costs drawn from their priors."""
        fitted, priors = self.calibrate(city).samples, self.priors(city)
        priors = priors.loc[COST_PRIORS]
        shape = len(fitted), len(priors)
        drawn = self.rng("costs").uniform(priors["low"], priors["high"], shape)
        return fitted.join(pd.DataFrame(drawn, columns=list(priors.index)))

    def project(self, city: str, scenario: str, years: range) -> Run:
        """Run a scenario on every sample."""
        sets = self.calibrate(city).samples.to_numpy()
        return self.model(city).run(sets, years, self.coverage(city, scenario).providers)

    def trends(self, names: Sequence[str], years: range) -> xr.Dataset:
        """Incidence and the calibrated measures, by setting, scenario, sample and year."""
        p = self.parameters

        def trend(city: str, name: str) -> xr.Dataset:
            found = self.project(city, name, years).indicators(p.prevalence_counts_treated)
            return xr.Dataset(
                {k: (("sample", "year"), v) for k, v in found.items()}, {"year": years}
            )

        return self._by_city(lambda city: _along("scenario", names, partial(trend, city)))

    def unit_costs(self, city: str) -> pd.DataFrame:
        """Table S16 or S17, derived from the city's totals, splits and counts."""
        return costing.unit_costs(self.parameters.city(city), self.table("cost_units"))

    def totals(self, names: Sequence[str] | None = None) -> xr.Dataset:
        """Cases, deaths and US$ by category up to the horizon, by setting, scenario and sample."""
        return self._by_city(partial(self._totals, self._chosen(names or list(self.scenarios))))

    def impact(self, scenarios: Sequence[str] | None = None) -> xr.Dataset:
        """Cases and deaths averted against today's engagement, by setting, scenario and sample.

        Each is given in people and in per cent, for all TB and for resistant TB.
        """
        names = self._chosen(scenarios)
        baseline, chosen = self.totals(["baseline"]).squeeze("scenario", True), self.totals(names)
        found = xr.Dataset()
        for count in _COUNTS:
            found[f"{count}_averted"] = averted = baseline[count] - chosen[count]
            found[f"{count}_averted_pct"] = 100 * averted / baseline[count]
        return found.transpose("setting", "scenario", "sample")

    def economics(self, scenarios: Sequence[str] | None = None) -> xr.Dataset:
        """US$ added, and cases and deaths averted, by setting, scenario and sample.

        All three are counted against the `cost_comparator`, so their ratios are fair. That is not
        the comparator of `impact`, unless the parameter is `current`.
        """
        chosen = self.totals(self._chosen(scenarios))
        added = chosen - self.totals([self.cost_comparator]).squeeze("scenario", True)
        return xr.Dataset(
            {
                "incremental_cost": sum(added[category] for category in costing.CATEGORIES),
                "incremental_cases_averted": -added["cases"],
                "incremental_deaths_averted": -added["deaths"],
            }
        )

    def outcomes(self, names: Sequence[str] | None = None) -> xr.Dataset:
        """`impact` and `economics` together, with the paper's `cost_efficiency`.

        That divides the cases of the first by the costs of the second. Each single provision also
        gets a `/maintenance_low` and a `/maintenance_high` variant. The attribute `unfitted` lists
        the cities whose provisions should not be ranked.
        """
        names = self._chosen(names or list(self.scenarios))
        found = self.impact(names).assign(self.economics(names))

        parts = [found]
        singles = [name for name in names if name in PROVISIONS]
        change = self.parameters.maintenance_change * self.totals(names)["maintenance_cost"]
        for suffix, sign in (("low", -1), ("high", 1)) if singles else ():
            varied = found.assign(incremental_cost=found["incremental_cost"] + sign * change)
            labels = pd.Index([f"{name}/maintenance_{suffix}" for name in singles], dtype=object)
            parts.append(varied.sel(scenario=singles).assign_coords(scenario=labels))
        found = xr.concat(parts, "scenario", coords="minimal", compat="override")
        # Cases per dollar means nothing for a package that may well cost nothing.
        cost = found["incremental_cost"]
        cost = cost.where((cost > 0) & ((cost > 0).mean("sample") > 0.975))
        found["cost_efficiency"] = found["cases_averted"] / cost
        return found.assign_attrs(unfitted=sorted(self._unfitted()))

    @property
    def cost_comparator(self) -> str:
        """The scenario that costs are counted against."""
        return "continuous" if self.parameters.cost_comparator == "continuous" else "baseline"

    def without_inferred(self, quiet: bool = False) -> "PrivateSector":
        """The study with every input that was inferred from the published results set aside.

        Its notes are kept apart from this study's. If `quiet`, they are only in its `notes()`.
        """
        changes = " ".join(self.table("alternatives").query("kind == 'inferred'")["changes"])
        plain = self.replace(**self._unless_chosen(changes))
        plain._on_note = None if quiet else partial(LOG.warning, "Without the inferred inputs: %s")
        return plain

    def alternatives(self) -> dict[str, "Screening"]:
        """The study, then each other choice on its own, by label, as a `Screening`."""
        brief = Screening(**self.parameters.model_dump())
        return {"As in the other chapters": brief} | {
            row.label: brief.replace(**changes)
            for row in self.table("alternatives").itertuples()
            if (changes := self._unless_chosen(row.changes))
        }

    def headline(self) -> pd.DataFrame:
        names, p = [*PROVISIONS, "all"], self.parameters
        for city in self.cities:
            if p.cost_comparator == "continuous" and p.city(city).active_time < 1:
                self.note(_caveats.two_comparators(city), "reading", city)
        impact = self.impact(names)[["cases_averted", "cases_averted_pct", "deaths_averted"]]
        cost = self.economics(names)[["incremental_cost"]]
        return headline_rows(summarise(impact, "sample"), summarise(cost, "sample"))

    def compile(self) -> None:
        model = self.model(self.cities[0])
        model.indicators(model.priors.to_numpy().mean(axis=1)[None])

    def steps(self, needs: Collection[str]) -> Steps:
        studies = [self] if needs else []
        if "alternatives" in needs:
            studies += [self.without_inferred(), *self.alternatives().values()]
        # Choices that differ only in costs share their chains.
        jobs = {
            (type(study), fingerprint(study.model(city))): partial(study._fit, city)
            for study in studies
            for city in study.cities
        }
        return {"Calibrating": list(jobs.values())} if jobs else {}

    @property
    def inferred_inputs(self) -> list[str]:
        """The parameters that still hold a value inferred from the published results."""
        return [name for name in self.declaration.model_fields if name in self._inferred_inputs]

    def _read_inputs(self) -> None:
        _caveats.note_slips(self.parameters)
        if self.parameters.city_name:
            _caveats.note_own_city(self.parameters, self.table("cost_units"))

    def _fit(self, city: str) -> Chains:
        targets = self.parameters.targets()[["low", "value", "high"]]
        plan = self.plan
        chains = fitting.fit(self.model(city), targets, plan, self.seed(city))
        if self._could_converge() and not diagnose(chains)["converged"].all():
            longer = replace(plan, burn_in=2 * plan.burn_in, thin=2 * plan.thin)
            return fitting.fit(self.model(city), targets, longer, self.seed(city))
        return chains

    def _could_converge(self) -> bool:
        return self.parameters.size != "smoke" and self.plan.samples > MIN_EFFECTIVE_SIZE

    def _note_fit(self, city: str) -> None:
        if names := self.missed_targets(city):
            targets, medians = self.parameters.targets().loc[names], self.indicators(city).median()
            self.note(_caveats.missed(city, targets, medians), "not_fitted", city)
        checks = diagnose(self._chains[city])
        if not checks["converged"].all():
            # The smoke size is too short to converge, but the paper's epidemic is known to fit.
            papers = self.comparable(SimpleNamespace(setting=city, measure="transmission"))
            trial = papers and city in PAPER_CITIES and self.parameters.size == "smoke"
            kind: Kind = "imprecise" if trial else "not_fitted"
            self.note(_caveats.unconverged(city, checks), kind, city)

    def _chosen(self, names: Sequence[str] | None) -> list[str]:
        """The scenarios that were asked for, once each, or else all but today's engagement."""
        asked = [names] if isinstance(names, str) else names
        return list(dict.fromkeys(asked or (n for n in self.scenarios if n != "baseline")))

    @cached_property
    def _models(self) -> dict[str, CityModel]:
        return {city: self._model(city) for city in self.cities}

    def _model(self, city: str) -> CityModel:
        p, priors = self.parameters, self.priors(city)
        priors = priors.drop(COST_PRIORS)
        fixed = priors["low"] == priors["high"]
        if fixed.all():
            raise InputError("Every prior has no width, so there is nothing to calibrate.")
        return CityModel(
            priors[~fixed],
            priors["low"][fixed].to_dict() | {name: getattr(p, name) for name in _CONSTANTS},
            self.coverage(city, "baseline").providers,
            p.timeline,
            protection_is_multiplier=p.protection_means == "multiplier",
            low_acquisition_needs_both=p.low_acquisition_needs == "both",
            private_transfer=p.private_transfer,
            prevalence_counts_treated=p.prevalence_counts_treated,
        )

    def _unless_chosen(self, changes: str) -> dict[str, object]:
        chosen, filled = self.parameters.changes(), changes.format(**dict(self.parameters))
        return {n: v for n, v in parse_assignments(filled.split()).items() if n not in chosen}

    def _totals(self, names: Sequence[str], city: str) -> xr.Dataset:
        if new := [name for name in names if (city, name) not in self._counted]:
            self._counted |= {(city, name): totals for name, totals in self._count(new, city)}
        rows = [self._counted[city, name] for name in names]
        return xr.Dataset(
            {k: (("scenario", "sample"), np.stack([row[k] for row in rows])) for k in rows[0]},
            {"scenario": pd.Index(names, dtype=object)},
        )

    def _count(self, names: Sequence[str], city: str) -> Iterator[tuple[str, dict[str, NDArray]]]:
        covered = {name: self.coverage(city, name) for name in names}
        p, model, draws = self.parameters, self.model(city), self.samples(city)
        sets, price = draws[model.priors.index].to_numpy(), costing.prices(self.unit_costs(city))
        years, before = range(p.intervention_start - 1, p.horizon), self.coverage(city, "baseline")
        shared = fitting._until(model, sets, years.start)
        for name, after in covered.items():
            run = model.run(sets, years, after.providers, shared)
            scale = p.city(city).population / run.population[:, 0]
            found = costing.bill(run, scale, draws, before, after, price, p)
            for count, yearly in (("cases", run.cases), ("deaths", run.deaths)):
                by_strain = scale[:, None] * yearly[:, 1:].sum(1)
                found |= {count: by_strain.sum(1), f"resistant_{count}": by_strain[:, 1]}
            yield name, found

    def _by_city(self, compute: Callable[[str], xr.Dataset]) -> xr.Dataset:
        found = _along("setting", self.cities, compute)
        for city in self.cities:
            if city not in self._families:
                self._families[city] = batches(self.calibrate(city))
        families = [self._families[city] for city in self.cities]
        return found.assign_coords({FAMILY: (("setting", "sample"), families)})


class Screening(PrivateSector):
    """Chains long enough for medians but not for intervals, to compare many choices quickly."""

    plans: ClassVar = {
        "smoke": Plan(chains=16, burn_in=100, thin=1, samples=16),
        "quick": Plan(chains=16, burn_in=1000, thin=50, samples=320),
        "published": Plan(chains=16, burn_in=3000, thin=50, samples=1200),
    }

    @property
    def cities(self) -> list[str]:
        """Only the user's own city, or else Delhi, which every inferred input bears on."""
        return super().cities[-1:]

    def _could_converge(self) -> bool:
        return False

    def _note_fit(self, city: str) -> None:
        """The table of choices says for each whether it fits."""


def _along(name: str, labels: Sequence[str], compute: Callable[[str], xr.Dataset]) -> xr.Dataset:
    return stacked([compute(label) for label in labels], name, labels)
