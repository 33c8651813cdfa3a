"""The private-sector analysis, from inputs to labelled draws."""

from collections.abc import Callable, Collection, Sequence
from dataclasses import replace
from functools import cached_property, partial
from typing import Any, ClassVar

import pandas as pd
import xarray as xr

from tbcore.cache import fingerprint
from tbcore.calibration.metropolis import Chains, Plan
from tbcore.errors import InputError, unknown
from tbcore.inputs.parameter_files import parse_assignments
from tbcore.models.cascade.simulation import Run
from tbcore.models.cascade.structure import Rates
from tbcore.parameters import INFERRED
from tbcore.studies.base import Steps, Study
from tbcore.studies.private_sector import costing, fitting, scenarios
from tbcore.studies.private_sector.city import ACCOUNTS
from tbcore.studies.private_sector.model import CityModel
from tbcore.studies.private_sector.parameters import (
    OWN_CITY,
    PAPER_CITIES,
    Choices,
    PrivateSectorParameters,
)
from tbcore.studies.private_sector.scenarios import PROVISIONS, Coverage, Scenario
from tbcore.studies.summaries import headline_rows, summarise

_COST_ONLY_PRIORS = ("_specificity", "_visits")
_CONSTANTS = [name for name in Rates._fields if name in Choices.model_fields]
_CONSTANTS.remove("private_transfer")
_COST_ONLY = {
    "discount_rate", "usage_per_visit", "maintenance_change", "cost_comparator", "non_tb_ratio",
    "false_positive_fdcs", "engagement_upkeep", "non_tb_visits",
}  # fmt: skip


class PrivateSector(Study[PrivateSectorParameters]):
    """Keyword arguments are the parameters that `tbcore list private_sector` shows."""

    key = "private_sector"
    title = "Private-sector TB care in two cities"
    declaration = PrivateSectorParameters
    kernel = "cascade"
    plans: ClassVar = {
        "smoke": Plan(chains=16, burn_in=250, thin=20, samples=64),
        "quick": Plan(chains=16, burn_in=1500, thin=80, samples=800),
        "published": Plan(chains=4, burn_in=10_000, thin=50, samples=1200),
    }

    @property
    def cities(self) -> list[str]:
        """Ahmedabad, Delhi, and the user's own if it has a name."""
        return list(self.parameters.prefixes)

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
        if city not in self._models:
            raise unknown("city", city, self._models)
        return self._models[city]

    def calibrate(self, city: str) -> Chains:
        """A city's posterior, by adaptive Metropolis."""
        p = self.parameters
        targets = p.targets()[["low", "value", "high"]]
        return fitting.fit(self.model(city), targets, self.plan, self.seed(city))

    def indicators(self, city: str) -> pd.DataFrame:
        """Each sample's incidence, and its value for each target."""
        return pd.DataFrame(self.model(city).indicators(self.calibrate(city).samples.to_numpy()))

    def missed_targets(self, city: str) -> list[str]:
        """The targets whose interval does not hold the posterior median."""
        targets = self.parameters.targets()
        medians = self.indicators(city)[targets.index].median()
        return list(targets.index[~medians.between(targets["low"], targets["high"])])

    def samples(self, city: str) -> pd.DataFrame:
        """The posterior, with the inputs that only affect costs drawn from their priors."""
        fitted, priors = self.calibrate(city).samples, self.priors(city)
        priors = priors[priors.index.str.endswith(_COST_ONLY_PRIORS)]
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
        return self._by_city(partial(self._totals, names or list(self.scenarios)))

    def outcomes(self, names: Sequence[str] | None = None) -> xr.Dataset:
        """What each scenario averts and adds to costs, by setting, scenario and sample.

        Each single provision also gets a `/maintenance_low` and a `/maintenance_high` variant.
        """
        names = list(names or self.scenarios)
        totals = self.totals(list(dict.fromkeys(["baseline", "continuous", *names])))
        totals["cost"] = sum(totals[category] for category in costing.CATEGORIES)
        baseline, chosen = totals.sel(scenario="baseline", drop=True), totals.sel(scenario=names)
        found = xr.Dataset()
        for count in ("cases", "deaths", "resistant_cases", "resistant_deaths"):
            found[f"{count}_averted"] = averted = baseline[count] - chosen[count]
            found[f"{count}_averted_pct"] = 100 * averted / baseline[count]
        comparator = totals["cost"].sel(scenario=self.cost_comparator, drop=True)
        found["incremental_cost"] = chosen["cost"] - comparator

        parts = [found]
        singles = [name for name in names if name in PROVISIONS]
        change = self.parameters.maintenance_change * chosen["maintenance_cost"]
        for suffix, sign in (("low", -1), ("high", 1)) if singles else ():
            varied = found.assign(incremental_cost=found["incremental_cost"] + sign * change)
            labels = pd.Index([f"{name}/maintenance_{suffix}" for name in singles], dtype=object)
            parts.append(varied.sel(scenario=singles).assign_coords(scenario=labels))
        found = xr.concat(parts, "scenario").transpose("setting", "scenario", "sample")
        # Cases per dollar means nothing for a package that may well cost nothing.
        cost = found["incremental_cost"]
        cost = cost.where((cost > 0) & ((cost > 0).mean("sample") > 0.975))
        return found.assign(cost_efficiency=found["cases_averted"] / cost)

    @property
    def cost_comparator(self) -> str:
        """The scenario that costs are counted against."""
        return "continuous" if self.parameters.cost_comparator == "continuous" else "baseline"

    def without_inferred(self) -> "PrivateSector":
        """The study with every input that was inferred from the published results set aside."""
        changes = " ".join(self.table("alternatives").query("kind == 'inferred'")["changes"])
        return self.replace(**self._unless_chosen(changes))

    def alternatives(self) -> dict[str, "Screening"]:
        """The study, then each other choice on its own, by label, as a `Screening`."""
        brief = Screening(**self.parameters.model_dump())
        return {"As in the other chapters": brief} | {
            row.label: brief.replace(**changes)
            for row in self.table("alternatives").itertuples()
            if (changes := self._unless_chosen(row.changes))
        }

    def headline(self) -> pd.DataFrame:
        names = [*PROVISIONS, "all"]
        measures = ["cases_averted", "cases_averted_pct", "deaths_averted", "incremental_cost"]
        return headline_rows(
            summarise(self.outcomes(names)[measures].sel(scenario=names), "sample")
        )

    def compile(self) -> None:
        model = self.model(self.cities[0])
        model.indicators(model.priors.to_numpy().mean(axis=1)[None])

    def steps(self, needs: Collection[str]) -> Steps:
        studies = [self] if needs else []
        if "alternatives" in needs:
            studies += [self.without_inferred(), *self.alternatives().values()]
        # Choices that differ only in costs share their chains.
        jobs = {
            (type(study), fingerprint(study.model(city))): partial(study.calibrate, city)
            for study in studies
            for city in study.cities
        }
        return {"Calibrating": list(jobs.values())} if jobs else {}

    def comparable(self, row: Any) -> bool:
        return not self._bearing_on(row, self.parameters.changes())

    def inferred(self, row: Any) -> bool:
        return bool(self._bearing_on(row, self.inferred_inputs))

    @cached_property
    def inferred_inputs(self) -> list[str]:
        """The parameters that still hold a value inferred from the published results."""
        declared, changed = self.parameters.declared(), self.parameters.changes()
        return [n for n in declared["name"][declared["status"] == INFERRED] if n not in changed]

    @cached_property
    def _models(self) -> dict[str, CityModel]:
        return {city: self._model(city) for city in self.cities}

    def _model(self, city: str) -> CityModel:
        p, priors = self.parameters, self.priors(city)
        priors = priors[~priors.index.str.endswith(_COST_ONLY_PRIORS)]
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

    def _bearing_on(self, row: Any, names: Collection[str]) -> list[str]:
        own = self.parameters.prefixes[row.setting]
        others = tuple({*PAPER_CITIES.values(), OWN_CITY} - {own})
        found = [name.removeprefix(own) for name in names if not name.startswith(others)]
        if row.measure == "unit_cost":
            used = ["fdc_price"] if "/fdc/" in row.scenario else ["active", *ACCOUNTS]
            return [name for name in found if name in used]
        if row.measure.endswith(("_cost", "efficiency", "icer")):
            return found
        return [
            name
            for name in found
            if name not in _COST_ONLY | set(ACCOUNTS)
            and not name.endswith("_price")
            and not name.rpartition("_")[0].endswith(_COST_ONLY_PRIORS)
            and (name != "population" or row.measure.endswith("_averted"))
        ]

    def _unless_chosen(self, changes: str) -> dict[str, object]:
        chosen, filled = self.parameters.changes(), changes.format(**dict(self.parameters))
        return {n: v for n, v in parse_assignments(filled.split()).items() if n not in chosen}

    def _totals(self, names: Sequence[str], city: str) -> xr.Dataset:
        p, model, draws = self.parameters, self.model(city), self.samples(city)
        sets, price = draws[model.priors.index].to_numpy(), costing.prices(self.unit_costs(city))
        years, before = range(p.intervention_start - 1, p.horizon), self.coverage(city, "baseline")
        population = p.city(city).population
        shared = model.run(sets, range(years.start, years.start))  # scenarios part only later

        def total(name: str) -> xr.Dataset:
            after = self.coverage(city, name)
            run = model.run(sets, years, after.providers, shared)
            scale = population / run.population[:, 0]
            found = costing.bill(run, scale, draws, before, after, price, p)
            for count, yearly in (("cases", run.cases), ("deaths", run.deaths)):
                by_strain = scale[:, None] * yearly[:, 1:].sum(1)
                found |= {count: by_strain.sum(1), f"resistant_{count}": by_strain[:, 1]}
            return xr.Dataset({measure: ("sample", values) for measure, values in found.items()})

        return _along("scenario", names, total)

    def _by_city(self, compute: Callable[[str], xr.Dataset]) -> xr.Dataset:
        return _along("setting", self.cities, compute)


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


def _along(name: str, labels: Sequence[str], compute: Callable[[str], xr.Dataset]) -> xr.Dataset:
    return xr.concat(map(compute, labels), pd.Index(labels, name=name, dtype=object))
