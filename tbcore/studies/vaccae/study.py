"""The Vaccae analysis, from inputs to labelled draws."""

from collections.abc import Callable, Collection, Mapping, Sequence
from functools import cached_property, partial
from typing import ClassVar, Self

import numpy as np
import pandas as pd
import scipy  # which loads `stats`, a slow import, on first use
import xarray as xr
from numpy.typing import ArrayLike, NDArray

from tbcore.calibration.nelder_mead import Optima, latin_starts
from tbcore.economics.discounting import discount_factors
from tbcore.economics.information import break_even_price
from tbcore.errors import InputError
from tbcore.inputs.demography import country
from tbcore.inputs.own_tables import read_contacts
from tbcore.models.annual_tb.structure import AGES, YEARS, Output, Setting, State
from tbcore.parallel import thread_map
from tbcore.parameters import EFFORT
from tbcore.studies._numbers import numbers
from tbcore.studies.base import Steps, Study
from tbcore.studies.decision import Decides, Decision, paired
from tbcore.studies.summaries import headline_rows, summarise, summarise_value
from tbcore.studies.vaccae import costing, demography, detection, fitting
from tbcore.studies.vaccae._reach import AFFECTS
from tbcore.studies.vaccae._tallies import Design
from tbcore.studies.vaccae.model import PER, ChinaModel
from tbcore.studies.vaccae.parameters import (
    CALIBRATED,
    FIRST_YEAR,
    OTHER_READINGS,
    REFITTING,
    SURVEY,
    VaccaeParameters,
)
from tbcore.studies.vaccae.projection import Projector
from tbcore.studies.vaccae.strategies import (
    DESIGNS,
    STATUS_QUO,
    STRATEGIES,
    Market,
    _design,
    design_name,
)

ITERATIONS = {"smoke": 500, "quick": 1500, "published": 1500}
HORIZON = 2050
BASE_YEARS = 20
"""Of protection, in the base case."""
DECISION_DRAWS = {"smoke": 12, "quick": 1200, "published": 4000}
CENSUS = "population_2020_all"
_BATCH, _EMULATED_BATCH = 500, 6000  # searches in one cached stage
_CHINA = "China"
_SOCIETAL = np.arange(len(costing.PERSPECTIVES))[:, None, None]
_STRENGTH = ("efficacy", "test_sensitivity")

Ledger = dict[str, NDArray]


class Vaccae(Study[VaccaeParameters], Decides):
    """Keyword arguments are the parameters that `tbcore list vaccae` shows."""

    key = "vaccae"
    title = "Vaccae in China"
    declaration = VaccaeParameters
    kernel = "annual_tb"
    affects = AFFECTS
    perspective = "societal"
    durations = (5, 10, 15, 20, 25, 30)
    usual_duration = BASE_YEARS
    effort: ClassVar = {"smoke": (16, 4), "quick": (6000, 600), "published": (10_000, 1000)}
    """The number of starts, and of fits kept, at each size."""
    _origin: "Vaccae | None" = None  # the study whose fits this one shares

    def _read_inputs(self) -> None:
        p = self.parameters
        self._contacts = read_contacts(p.contacts_file, "CHN") if p.contacts_file else None
        if not p.infection_target:
            for name in sorted(p.changes().keys() & SURVEY.fields):
                self.note(f"{name} has no effect unless infection_target is true.", "possible_slip")

    @property
    def places(self) -> dict[str, str]:
        return {_CHINA: _CHINA}

    def replace(self, /, **values: object) -> Self:
        """The same study with some parameters changed. It shares the fits wherever it can."""
        other = super().replace(**values)
        if not values.keys() & (EFFORT | CALIBRATED):
            other._origin = self._origin or self
        return other

    def table(self, name: str) -> pd.DataFrame:
        table = super().table(name)
        for end in ("low", "high") if name == "ranges" else ():
            table[end] = [getattr(self.parameters, f"range_{n}_{end}") for n in table["name"]]
        return table

    def other_reading(self, name: str) -> "Vaccae":
        """The study with one reading switched. At `quick` size, a refit uses fewer starts."""
        change = {name: OTHER_READINGS[name]}
        if name in self.parameters.changes():
            change = {name: self.declaration.model_fields[name].default}
        if name in REFITTING:
            refit = _Refit(**self.parameters.model_dump() | change)
            refit._on_note = None  # its notes are not about the run that the reader asked for
            return refit
        return self.replace(**change)

    @cached_property
    def targets(self) -> pd.DataFrame:
        """Tables S8 and S9, and the survey of infection if it is asked for, by name."""
        names = ["targets", SURVEY.name] if self.parameters.infection_target else ["targets"]
        return pd.concat(map(self.table, names)).set_index("name")

    @cached_property
    def death_rates(self) -> pd.DataFrame:
        """Table S5, repaired and extended to 2100."""
        return demography.death_rates(self.table("death_rates"))

    @cached_property
    def model(self) -> ChinaModel:
        """The model, ready to run parameter sets."""
        china, p, care = country("CHN"), self.parameters, self.table("detection")
        constants = self.table("constants").set_index("name")["value"].to_dict()
        shares = np.array([constants.get(f"initial_{state.name.lower()}", 0) for state in State])
        shares[State.SUSCEPTIBLE] = 1 - shares.sum()
        contacts = china.contacts if self._contacts is None else self._contacts
        setting = Setting(
            initial=np.outer(china.population.iloc[0].reindex(AGES, fill_value=0), shares),
            birth_rate=demography.birth_rates(self.table("births")).to_numpy() / 1000,
            death_rate=demography.by_single_age(self.death_rates),
            contacts=contacts.T if p.contact_source == "participant" else contacts,
            detection=detection.detection_rate(care, p.detection).to_numpy() / 100,
            success=detection.success_rate(care).to_numpy() / 100,
        )
        priors = self.table("priors").set_index("name")[["low", "high"]]
        year, people = self.targets.loc[CENSUS, ["year", "value"]]
        return ChinaModel(
            setting, tuple(priors.index), priors.to_numpy(), constants, int(year), float(people)
        )

    def calibrate(self, place: str = _CHINA) -> fitting.Fits:
        """The best of many Nelder-Mead searches from a Latin hypercube."""
        origin, setting = self._origin or self, self._place(place)
        if origin._misfit:
            origin.note(f"The model does not fit China. {origin._misfit}", "not_fitted", setting)
            self._notes |= {k: n for k, n in origin._notes.items() if n.kind == "not_fitted"}
        return origin._fits

    def impact(self, scenarios: Sequence[str] | None = None) -> xr.Dataset:
        """Cases and deaths averted by 2050, and falls in that year's rates, by strategy and fit."""
        averted = [f"{n}_averted{unit}" for unit in ("", "_pct") for n in ("cases", "deaths")]
        falls = ["incidence_reduction_pct", "mortality_reduction_pct"]
        return self._of_strategies(scenarios, [*averted, *falls, "vaccinated"])

    def economics(self, scenarios: Sequence[str] | None = None) -> xr.Dataset:
        """Discounted US$ and DALYs to 2050 against the status quo, by strategy and fit."""
        measures = ["vaccination_cost", "cost_averted", "incremental_cost", "dalys_averted"]
        return self._of_strategies(scenarios, measures)

    def trends(self) -> xr.Dataset:
        """The status quo from 1990 to 2050: people by fit, year and the youngest age of a band."""
        outputs = self._projector.run(None, 1990, HORIZON)
        return xr.Dataset(
            {o.name.lower(): (("fit", "year", "age"), outputs[o]) for o in Output},
            {"year": np.arange(1990, HORIZON + 1), "age": demography.BANDS},
        )

    def yearly(
        self, strategy: str, market: Market = "government", horizon: int = HORIZON
    ) -> xr.Dataset:
        """A strategy's burden, budget and gains by fit and year, before discounting."""
        ledger = self._ledger(strategy, market, horizon)
        years = np.arange(FIRST_YEAR, horizon + 1)
        return _labelled(ledger, "fit", "year").assign_coords(year=years)

    def outcomes(
        self,
        strategies: Sequence[str] = tuple(STRATEGIES),
        market: Market = "government",
        horizon: int = HORIZON,
    ) -> xr.Dataset:
        """Totals from 2024 to `horizon` and rates in its last year, by scenario and fit.

        The status quo comes first. US$ and DALYs are discounted, and counts of people are not.
        """
        names = list(dict.fromkeys([STATUS_QUO, *strategies]))
        totals = [self.totals(name, market, horizon) for name in names]
        stacked = {
            measure: np.stack([each[measure] for each in totals], axis=-2) for measure in totals[0]
        }
        data = _labelled(stacked, "scenario", "fit").assign_coords(scenario=names)
        base = data.sel(scenario=STATUS_QUO, drop=True)
        for count in ("cases", "deaths"):
            data[f"{count}_averted_pct"] = 100 * data[f"{count}_averted"] / base[count]
        for rate in ("incidence", "mortality"):
            data[f"{rate}_reduction_pct"] = 100 * (1 - data[rate] / base[rate])
        return data

    def totals(
        self, strategy: str, market: Market = "government", horizon: int = HORIZON
    ) -> Ledger:
        """One strategy's part of `outcomes` as plain arrays, which suit long sweeps."""
        ledger, discount = self._ledger(strategy, market, horizon), self.discount(horizon)
        people = ledger.pop("population")[:, -1]
        rates = {"incidence": "incident_cases", "mortality": "deaths"}
        return {
            name: x @ discount if costing._is_discounted(name) else x.sum(-1)
            for name, x in ledger.items()
        } | {rate: PER * ledger[count][:, -1] / people for rate, count in rates.items()}

    def highest_price(self, strategy: str, thresholds: ArrayLike) -> xr.DataArray:
        """US$ a dose at which the ICER meets each threshold, by perspective and fit.

        A negative answer means that no price will do.
        """
        costs, doses, dalys, _ = self._present_values(self._ledger(strategy, "government", HORIZON))
        limits = np.atleast_1d(thresholds)
        prices = [break_even_price(costs, dalys, doses, [self.parameters.price], x) for x in limits]
        labels = {"threshold": limits, "perspective": costing.PERSPECTIVES}
        return xr.DataArray(np.array(prices), labels, (*labels, "fit"), "price")

    def discount(self, horizon: int = HORIZON) -> NDArray:
        """What one unit in each year up to `horizon` is worth in 2024."""
        years = np.arange(FIRST_YEAR, horizon + 1)
        return discount_factors(years, self.parameters.discount_rate, FIRST_YEAR)

    def headline(self) -> pd.DataFrame:
        names = [f"{design}/{BASE_YEARS}y" for design in DESIGNS]
        found = self._of_strategies(
            names, ["cases_averted", "deaths_averted", "dalys_averted", "incremental_cost"]
        )
        averted = summarise(found[["cases_averted", "deaths_averted"]], "fit")
        return headline_rows(averted, summarise_value(found, "societal", "fit"))

    @property
    def settings(self) -> dict[str, str]:
        return self.places

    @property
    def threshold(self) -> float:
        return self.parameters.threshold_gdp

    def decision(self, setting: str, product: tuple[float, int] | None = None) -> Decision:
        """Without a `product`, each draw also takes efficacy and costs from their ranges.

        The supplement gives ranges but no distributions, so each is taken as triangular.
        """
        fits = self.calibrate(setting).parameters
        inputs, families = fits, None
        if product:
            other = self.replace(efficacy=product[0])
            arrays = other._by_design(product[1], fits, pd.DataFrame())
        else:
            drawn = self._draws_from_ranges(len(fits))
            families, each = paired(np.arange(len(fits)), len(drawn)), paired(fits, len(drawn))
            inputs, arrays = each.join(drawn), self._by_design(BASE_YEARS, each, drawn)
        names, prices = (
            list(map(design_name, DESIGNS)),
            np.full(len(DESIGNS), self.parameters.price),
        )
        costs, doses, dalys, cases = arrays
        return Decision(names, prices, costs, doses, dalys, cases, inputs, families, list(fits))

    def compile(self) -> None:
        middle = np.full((1, len(self.model.priors)), 0.5)
        Projector(self.model, self.model.values(middle)).run(None, FIRST_YEAR, FIRST_YEAR)

    def steps(self, needs: Collection[str]) -> Steps:
        studies = [self] if needs else []
        if "other_readings" in needs:
            studies += [self.other_reading(name) for name in REFITTING]
        jobs: list[Callable[[], object]] = [job for study in studies for job in study._searches()]
        return {"Calibrating": jobs} if jobs else {}

    def _of_strategies(self, scenarios: Sequence[str] | None, measures: list[str]) -> xr.Dataset:
        names = [scenarios] if isinstance(scenarios, str) else list(scenarios or STRATEGIES)
        return self.outcomes(names)[measures].sel(scenario=names).expand_dims(setting=[_CHINA])

    def _present_values(self, ledger: Ledger) -> tuple[NDArray, ...]:
        """Net cost by perspective, doses and DALYs averted; and cases averted, undiscounted."""
        discount, names = self.discount(), ("incremental_cost", "doses", "dalys_averted")
        return *(ledger[name] @ discount for name in names), ledger["cases_averted"].sum(-1)

    def _by_design(self, years: int, fits: pd.DataFrame, drawn: pd.DataFrame) -> NDArray:
        """Society's net cost, doses, DALYs and cases, as (measure, design, fit).

        Each fit takes its own row of `drawn`, in place of those parameters.
        """
        own = {name: column.to_numpy() for name, column in drawn.items()}
        ones = np.ones(len(fits))
        efficacy, sensitivity = (own.pop(name, ones) for name in _STRENGTH)
        unit = self.replace(**{name: 1 for name in _STRENGTH if name in drawn})
        found = []
        for design in (_design(f"{name}/{years}y", "government") for name in DESIGNS):
            projector = Projector((self._origin or self).model, fits.to_numpy())
            projector._strength = np.column_stack(
                [efficacy, sensitivity if design.tested else ones]
            )
            costs, *rest = self._present_values(unit._ledger_of(design, HORIZON, projector, own))
            found.append((costs[-1], *rest))
        return np.swapaxes(found, 0, 1)

    def _draws_from_ranges(self, fits: int) -> pd.DataFrame:
        """A Latin hypercube, with as many draws for each fit."""
        p, ranges = self.parameters, self.table("ranges")
        count = fits * -(-DECISION_DRAWS[p.size] // fits)
        quantiles, draws = latin_starts(count, len(ranges), self.rng("ranges")).T, {}
        for row, shares in zip(ranges.itertuples(), quantiles, strict=True):
            mode = getattr(p, row.name)
            low, high = min(row.low, mode), max(row.high, mode)
            if low < high and row.name not in ("price", "discount_rate"):  # chosen, not unknown
                draws[row.name] = scipy.stats.triang.ppf(
                    shares, (mode - low) / (high - low), low, high - low
                )
        return pd.DataFrame(draws, range(count))

    def _thinned(self, most: int) -> Self:
        """The same study on an even selection of its fits, for a figure that needs many runs."""
        fits, other = self.calibrate(), self.replace()
        chosen = slice(None, None, -(-len(fits.parameters) // most))
        other._origin, other._on_note = None, None
        other._fits = fitting.Fits(fits.parameters[chosen], fits.outputs[chosen], fits.searches)
        return other

    @property
    def starts_and_fits(self) -> tuple[int, int]:
        """How many searches there are, and how many of them are kept."""
        draws = self.parameters.draws
        return (10 * draws, draws) if draws else self.effort[self.parameters.size]

    def _searches(self) -> list[Callable[[], Optima]]:
        p, rng = self.parameters, self.rng("starts")
        starts = latin_starts(self.starts_and_fits[0], len(self.model.priors), rng)
        search = partial(fitting.search, self.model, self.targets)
        most = _EMULATED_BATCH if p.emulate_searches else _BATCH
        return [
            partial(search, some, ITERATIONS[p.size], p.drop_laggards, p.emulate_searches)
            for some in np.array_split(starts, -(-len(starts) // most))
        ]

    @cached_property
    def _fits(self) -> fitting.Fits:
        searches = Optima.joined(thread_map(lambda job: job(), self._searches()))
        return fitting.accept(self.model, self.targets, searches, self.starts_and_fits[1])

    @cached_property
    def _misfit(self) -> str:
        return fitting._misfit(self._fits, self.targets)

    @cached_property
    def _projector(self) -> Projector:
        values = self.calibrate().parameters.to_numpy()
        return self._origin._projector if self._origin else Projector(self.model, values)

    @cached_property
    def _years_left(self) -> NDArray:
        table = demography.years_left(self.table("life_expectancy"), self.death_rates)
        return table.loc[FIRST_YEAR:].to_numpy().copy()

    def _ledger(self, strategy: str, market: Market, horizon: int) -> Ledger:
        if not FIRST_YEAR <= horizon <= YEARS[-1]:
            raise InputError(f"horizon cannot be {horizon}. Allowed: {FIRST_YEAR} to {YEARS[-1]}.")
        design = Design() if strategy == STATUS_QUO else _design(strategy, market)
        return self._ledger_of(design, horizon, self._projector, {})

    def _ledger_of(
        self, design: Design, horizon: int, projector: Projector, drawn: Mapping[str, NDArray]
    ) -> Ledger:
        """Arrays by (fit, year). `drawn` has the prices that differ between fits."""
        p = self.parameters
        years_left = (self._origin or self)._years_left[: horizon - FIRST_YEAR + 1]
        before, after = (projector._tallied(each, p, years_left) for each in (Design(), design))
        prices = numbers(costing._Prices, p)._replace(**drawn)  # type: ignore[arg-type]
        found = costing._ledger(before, after, design, _SOCIETAL, prices)
        return {name: np.swapaxes(x, -1, -2).copy() for name, x in found._asdict().items()}


class _Refit(Vaccae):
    effort: ClassVar = Vaccae.effort | {"quick": (300, 30), "published": (2000, 200)}


def _labelled(arrays: Ledger, *dims: str) -> xr.Dataset:
    """An array with one axis more than `dims` starts with the perspective."""
    named = {name: (("perspective", *dims)[-x.ndim :], x) for name, x in arrays.items()}
    return xr.Dataset(named, {"perspective": costing.PERSPECTIVES})
