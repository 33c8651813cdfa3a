"""The pneumococcal analysis, from households to bootstrap samples."""

from collections.abc import Callable, Collection, Sequence
from dataclasses import fields, replace
from functools import cached_property, partial
from itertools import product
from typing import Any, Literal, Self

import numpy as np
import pandas as pd
import xarray as xr

from tbcore.errors import unknown
from tbcore.inputs.demography import country, life_expectancy
from tbcore.models.pneumococcus.biology import NO_VACCINE, Biology, Programme
from tbcore.models.pneumococcus.simulation import Care, Model, Simulation
from tbcore.models.pneumococcus.structure import CHILD_YEARS, QUINTILES, Array, Rates
from tbcore.studies.base import Steps, Study
from tbcore.studies.pneumococcal import (
    _children,
    _uncertainty,
    fitting,
    households,
    outcomes,
    projection,
)
from tbcore.studies.pneumococcal._affects import AFFECTS
from tbcore.studies.pneumococcal.parameters import PneumococcalParameters
from tbcore.studies.summaries import headline_rows

Scenarios = str | Sequence[str] | None

SCENARIOS = ("no_vaccine", "dpt_coverage", "coverage_90")
SETS = range(1, 7)
REPLICATES = {"smoke": 2, "quick": 6, "published": 100}
ALTERNATIVE_REPLICATES = {"smoke": 2, "quick": 2, "published": 20}
TRIAL_SAMPLES = {"smoke": 6, "quick": 8, "published": 100}
"""The size of the sweep that is shown beside the fast fit."""
TRIAL_SET = 3
"""The set in that sweep. Its fit is nearest the top of the range, so few samples are slow."""
SMOKE_SHARE = 4
"""At smoke size, only one in this many households is generated."""
_PAPER_PEOPLE = 4300 * 3_400_000 / 720_000
"""The paper's households, at the mean size in its survey (section S1-1)."""
_WEALTH_GAP = 0.4
_LOWER_START = 0.64
"""The coverage from which a step to 90% would add the two-fifths that the paper's savings do."""
_HEADLINE = [
    f"{x}_per_year" for x in ("deaths_averted", "out_of_pocket_averted", "vaccination_cost")
]
_HEALTH = ("cases", "deaths", "ylls")


class Pneumococcal(Study[PneumococcalParameters]):
    """Keyword arguments are the parameters that `tbcore list pneumococcal` shows."""

    key = "pneumococcal"
    title = "Pneumococcal vaccine in India"
    declaration = PneumococcalParameters
    kernel = "pneumococcus"
    affects = AFFECTS

    def _read_inputs(self) -> None:
        _children.note_inputs(self.parameters, self.people)

    @property
    def places(self) -> dict[str, str]:
        return {"all": "India"}

    @cached_property
    def india(self) -> Array:
        """India's people by single age."""
        return country("IND").population.loc[self.parameters.population_year].to_numpy()

    @property
    def under_fives(self) -> float:
        """India's children under five."""
        return float(self.india[:CHILD_YEARS].sum())

    @cached_property
    def people(self) -> pd.DataFrame:
        """One row for each person at the start: household, state, residence, quintile and age."""
        p = self.parameters
        if p.household_file:
            return households.read_households(p.household_file)
        count = p.households // SMOKE_SHARE if p.size == "smoke" else p.households
        pyramid = households.steady_pyramid(self.india)
        return households.generate(
            count, pyramid, self.rng("households"), p.by_quintile("child_share")
        )

    @cached_property
    def child_shares(self) -> Array:
        """Each quintile's share of the under-fives, which holds for the whole run."""
        return _children.shares(self.parameters, self.people)

    @cached_property
    def models(self) -> dict[int, Model]:
        """The six (σ, ε) sets, by number."""
        p = self.parameters
        pyramid = households.steady_pyramid(self.india)
        layout = households.settle(self.people, pyramid, self.rng("birthdays"))
        care = Care(
            p.by_quintile("care_seeking"),
            p.by_quintile("public_share"),
            p.appropriate_treatment * p.treatment_effect,
            p.disease_per == "strain",
        )
        shared = {f.name: getattr(p, f.name) for f in fields(Biology) if hasattr(p, f.name)}
        immunities = product(
            (p.specific_immunity_low, p.specific_immunity_high),
            (p.nonspecific_immunity_low, p.nonspecific_immunity_mid, p.nonspecific_immunity_high),
        )
        return {
            number: Model(
                *layout,
                Biology(specific_immunity=s, nonspecific_immunity=e, **shared),
                care,
                self.child_shares,
            )
            for number, (s, e) in zip(SETS, immunities, strict=True)
        }

    @property
    def targets(self) -> fitting.Indicators:
        """The calibration targets, per child."""
        p, children = self.parameters, self.under_fives
        return fitting.Indicators(
            p.carriage_target, p.cases_target / children, p.deaths_target / children
        )

    def calibrate(self, number: int | str | None = None) -> Any:
        """The six sets' fits by `number`, or that of one. Each has its rates and its population."""
        if number is None or isinstance(number, str):
            self._place("all" if number is None else number)
            return {each: self.calibrate(each) for each in SETS}
        p, model, seed = self.parameters, self._model(number), self.seed(f"fit {number}")
        if p.fit_method == "steering":
            fit = fitting.steer(model, self.targets, p.burn_in_years, seed)
        else:
            design = self._design(number, p.sweep_samples, p.sweep_repeats)
            fit = fitting.fit_by_sweep(model, self.targets, design, p.burn_in_years, seed)
        errors = pd.Series(np.divide(fit.reached, self.targets) - 1, fit.reached._fields)
        for name, error in errors[errors.abs() > fitting._MISS].items():
            self.note(
                f"India's parameter set {number} missed the {name}_target of "
                f"{getattr(p, f'{name}_target'):,.10g} by {error:+.0%}. "
                "Try more households or burn_in_years.",
                "not_fitted",
                "all",
            )
        return fit

    def trial_sweep(self, number: int = TRIAL_SET) -> pd.DataFrame:
        """A sweep of one set with one burn-in a sample, small enough to run on every build."""
        p, model = self.parameters, self._model(number)
        design = self._design(number, min(p.sweep_samples, TRIAL_SAMPLES[p.size]), 1)
        return fitting.sweep(model, design, p.burn_in_years, self.seed(f"sweep {number}"))

    def programme(self, scenario: str) -> Programme:
        """The vaccination in one of the three scenarios."""
        if scenario not in SCENARIOS:
            raise unknown("scenario", scenario, SCENARIOS)
        if scenario == "no_vaccine":
            return NO_VACCINE
        p = self.parameters
        coverage = np.full(QUINTILES, p.expanded_coverage)
        if scenario == "dpt_coverage":
            coverage = _children.routine_coverage(p, self.child_shares)
        targets = range(p.vaccine_first_rank - 1, p.vaccine_last_rank)
        return Programme(tuple(coverage), p.efficacy, targets, p.vaccine_age, p.equation_1)

    def project(self, number: int, scenario: str, replicates: int | None = None) -> xr.Dataset:
        """Runs of one set and scenario. A replicate has the same care in each scenario."""
        model, draws = self._model(number), self._cares(number, replicates or self._replicates)
        cares = [replace(model.care, seeks_care=a, public_share=b) for a, b in draws]
        programme, seed = self.programme(scenario), self._run_seed(number, scenario)
        fit, years = self.calibrate(number), self.parameters.years
        return projection.project(model, fit, programme, cares, years, seed)

    @property
    def _replicates(self) -> int:
        return self.parameters.draws or REPLICATES[self.parameters.size]

    def _run_seed(self, number: int, scenario: str) -> tuple[int, int]:
        return self.seed(f"{scenario} {number}")

    def _cares(self, number: int, replicates: int) -> Array:
        """Each replicate's shares who seek care, and who then go public, by quintile."""
        p, care, rng = self.parameters, self.models[number].care, self.rng(f"care {number}")
        spreads = np.array([[p.care_seeking_spread], [p.care_spread]])
        drawn = outcomes.triangular(spreads, (replicates, 2, QUINTILES), rng)
        return np.minimum(np.array([care.seeks_care, care.public_share]) * drawn, 1)

    def runs(
        self, scenarios: Sequence[str] = SCENARIOS, replicates: int | None = None
    ) -> xr.Dataset:
        """The runs of all six sets, by `scenario`, `set`, `replicate` and `year`."""
        grid = [[self.project(n, name, replicates) for n in SETS] for name in scenarios]
        joined = xr.combine_nested(grid, ["scenario", "set"], data_vars="all")
        return joined.assign_coords(scenario=list(scenarios), set=list(SETS))

    def impact(
        self, scenarios: Scenarios | xr.Dataset = None, *, runs: xr.Dataset | None = None
    ) -> xr.Dataset:
        """Draws of the cases, deaths and years of life lost that each scenario averts.

        They span the six sets and the doubt in the burden. `setting` is the wealth quintile, or
        `all`. Measures ending `_per_100k` are totals for 100,000 under-fives, and those ending
        `_per_year` are India's. Given `runs` instead, it returns the health and money gained in
        each of those, by `set` and `replicate`, at the targets as they stand.
        """
        if isinstance(scenarios, xr.Dataset):
            return self.impact(runs=scenarios)
        if runs is not None:
            totals = self._totals(runs, np.arange(runs.sizes["replicate"]))
            return outcomes._differences(_uncertainty.with_all(totals))
        draws = self._draws(scenarios)
        return draws[[name for name in draws if str(name).startswith(_HEALTH)]]

    def economics(self, scenarios: Scenarios = None) -> xr.Dataset:
        """The same draws of years of life, costs, savings and the value of insurance, in 2014 US$.

        Each also has its own prices. Totals `_per_100k` are discounted.
        """
        draws = self._draws(scenarios)
        kept = [name for name in draws if not str(name).startswith(("cases", "deaths"))]
        return draws[kept].assign(net_cost_per_100k=_uncertainty.net_cost(draws))

    def summary(self, interval: Literal["overall", "paper"] = "overall") -> pd.DataFrame:
        """Every measure's mean, 95% interval and Monte Carlo error, as tidy rows.

        The `overall` interval spans the six sets, the burden and the prices. The `paper`'s kind is
        a bootstrap of medians over 600 runs with drawn events, so it shows only their noise.
        """
        if interval not in (kinds := ("overall", "paper")):
            raise unknown("interval", interval, kinds)
        draws = self._draws()
        errors = _uncertainty.errors(draws, self._misfits())
        means = draws.mean("draw")
        deaths, error = (x["deaths_averted_per_year"].sel(setting="all") for x in (means, errors))
        if unsure := list(deaths["scenario"].values[abs(deaths) < 2 * error]):
            self.note(
                f"Deaths averted are within two standard errors of zero in {', '.join(unsure)}, so "
                "their sign and the cost of a year of life are not known there. Try more draws.",
                "imprecise",
                "all",
            )
        if interval == "paper":
            runs = self.runs()
            events = _uncertainty.repeated(runs[["expected"]].sum(["year", "child_age"]))[
                "expected"
            ]
            events = events * _PAPER_PEOPLE / len(self.people)
            samples, rng = self.parameters.bootstrap_samples, self.rng("medians")
            totals = self._repeated_totals(runs, counting="expected")
            draws = outcomes._differences(_uncertainty.medians(totals, events, samples, rng))
            draws = draws - draws.mean("draw") + means
        return _uncertainty.rows(draws, errors).assign(interval=interval)

    def bootstrap(self, impact: xr.Dataset) -> xr.Dataset:
        """Bootstrap samples of the mean of `impact(runs)`, by `draw`. They show only its noise."""
        return outcomes.bootstrap(impact, self.parameters.bootstrap_samples, self.rng("bootstrap"))

    def alternatives(self) -> dict[str, Self]:
        """The study under other choices for what the supplement leaves open, by name."""
        found = {}
        for row in self.table("alternatives").itertuples():
            changes = dict(change.split("=") for change in row.changes.split())
            if int(changes.get("vaccine_last_rank", 1)) <= self.parameters.serotypes:
                found[row.name] = variant = self.replace(**changes)
                variant._on_note = None  # its caveats are not those of this study's results
        return found

    def brief_runs(self, scenarios: Sequence[str] = SCENARIOS[:2]) -> xr.Dataset:
        """A few runs of some scenarios, for comparing assumptions."""
        return self.runs(scenarios, ALTERNATIVE_REPLICATES[self.parameters.size])

    def _other_starts(self) -> dict[str, Self]:
        """Diagnostics: routine programmes from which the step to wider coverage might add more."""
        routine = self.parameters.dpt_coverage
        gap = min(_WEALTH_GAP, 2 * routine, 2 * (1 - routine))
        return {
            f"The poorest {100 * gap:.0f} points below the richest": self.replace(
                dpt_coverage_gap=gap
            ),
            f"A start from {_LOWER_START:.0%}": self.replace(
                dpt_coverage=_LOWER_START, dpt_coverage_gap=0
            ),
        }

    def headline(self) -> pd.DataFrame:
        """India's yearly results. Their intervals span the six sets, the burden and the prices."""
        rows = self.summary()
        main = rows["measure"].isin(_HEADLINE) & rows["scenario"].isin(SCENARIOS)
        return headline_rows(rows[main & (rows["setting"] == "all")])

    def steps(self, needs: Collection[str]) -> Steps:
        steps: Steps = {}
        slowest_first = SETS[::-1]
        if needs:
            steps["Burning in"] = [partial(self.calibrate, n) for n in slowest_first]
        # The brief runs precede the alternatives, which share those without a vaccine.
        first: dict[str, Callable[[], object]] = {
            "sweep": self.trial_sweep,
            "alternatives": partial(self.brief_runs, SCENARIOS),
        }
        runs = [job for need, job in first.items() if need in needs]
        if "projections" in needs:
            runs += [partial(self.project, *pair) for pair in product(slowest_first, SCENARIOS)]
        if runs:
            steps["Projecting"] = runs
        if "alternatives" in needs:
            others = reversed((self._other_starts() | self.alternatives()).values())
            steps["Trying other assumptions"] = [other.brief_runs for other in others]
        return steps

    def compile(self) -> None:
        Simulation(self.models[1], (0,)).year(Rates(0, 0, 0))

    @cached_property
    def _life_expectancy(self) -> Array:
        """In the middle of each year of age under five."""
        death_rates = country("IND").death_rates.loc[self.parameters.population_year]
        at_birthdays = life_expectancy(death_rates.to_numpy())
        return (at_birthdays[:CHILD_YEARS] + at_birthdays[1 : CHILD_YEARS + 1]) / 2

    def _totals(self, runs: xr.Dataset, replicates: np.ndarray, **changes: str) -> xr.Dataset:
        p = self.parameters.model_copy(update=changes)
        yearly = outcomes._burden(runs, replicates, self._life_expectancy, p, self.rng("costs"))
        return outcomes._totals(yearly, p.discount_rate, self.under_fives)

    def _repeated_totals(self, runs: xr.Dataset, **changes: str) -> xr.Dataset:
        if count := int(runs["full"].sum()):
            self.note(
                f"In {count} runs strains multiplied out of control, so disease may be "
                "understated.",
                "imprecise",
                "all",
            )
        original = _uncertainty.originals(len(SETS), self._replicates)
        return self._totals(runs, original, **changes).assign_coords(family=("replicate", original))

    def _draws(self, scenarios: Scenarios = None) -> xr.Dataset:
        """Every measure of some comparisons, by `draw`."""
        p, known = self.parameters, outcomes.COMPARISONS
        names = [scenarios] if isinstance(scenarios, str) else list(scenarios or known)
        if strangers := [name for name in names if name not in known]:
            raise unknown("scenario", strangers[0], known)
        needed = [each for each in SCENARIOS if any(each in known[name] for name in names)]
        if p.counting == "events":
            self.note(
                "With counting=events, each run has few deaths, so chance dominates the overall "
                "intervals. counting=expected has the same mean.",
                "imprecise",
            )
        totals = _uncertainty.with_all(self._repeated_totals(self.runs(needed)))
        gains = outcomes._differences(totals).sel(scenario=names)
        doubts = p.cases_uncertainty, p.deaths_uncertainty
        return _uncertainty.with_burden(gains, *doubts, self.rng("burden"))

    def _misfits(self) -> xr.DataArray:
        """By set, how far deaths without a vaccine are from their target, as a share of it."""
        runs = self.runs(["no_vaccine"])[["expected", "children"]].sel(event="death")
        totals = runs.sum(["scenario", "replicate", "year", "setting", "child_age"])
        return totals["expected"] / totals["children"] / self.targets.deaths - 1

    def _model(self, number: int) -> Model:
        if number not in SETS:
            raise unknown("parameter set", str(number), map(str, SETS))
        return self.models[number]

    def _design(self, number: int, samples: int, repeats: int) -> fitting.Sweep:
        p, limit = self.parameters, self.models[number].biology.runaway_contact_rate()
        low = Rates(p.sweep_contact_low * limit, p.sweep_disease_low, p.sweep_fatality_low)
        high = Rates(p.sweep_contact_high * limit, p.sweep_disease_high, p.sweep_fatality_high)
        return fitting.Sweep(low, high, samples, repeats)
