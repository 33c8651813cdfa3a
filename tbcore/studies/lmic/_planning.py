"""Which ages, which year, at what price, and can it be afforded? The paper does not ask."""

from dataclasses import dataclass, replace
from functools import cache, partial
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from tbcore.cache import cached
from tbcore.economics.frontier import frontier
from tbcore.economics.information import break_even_price
from tbcore.models.tb.measures import measures
from tbcore.models.tb.structure import Array
from tbcore.models.tb.vaccines import Vaccine
from tbcore.studies._monte_carlo import FAMILY
from tbcore.studies._vaccine_projection import HORIZON
from tbcore.studies.lmic import _search
from tbcore.studies.lmic._costing import CountryCosts
from tbcore.studies.lmic._search import OLDEST, Aim, Design, Goal, Grid

ROUTINE_AGES, EDGES = (9, 15, 18), range(10, 70, 5)
BANDS = (15, 24), (15, 34), (15, 49), (25, 49), (25, 64), (50, OLDEST), (15, OLDEST)
"""The campaigns that are always compared, whatever the search finds."""
SCREENING_FITS, FINALISTS = 16, 3
BUDGET_YEARS = 10
SHIFTS = -2, 0, 1, 2, 5
"""The starts that are compared, in years after the planned one."""
HALF_LIVES = 0.0, 100.0
"""Of the secular trend, in years: it stops at once, or all but goes on."""
OVER_A_CAP = "over a cap"
_FIRST_SHOWN = 2010
_KEPT = ["dalys_averted", "incremental_cost", "doses_bought", "cases_averted", "deaths_averted"]


@dataclass(frozen=True)
class Plan:
    """One country's choice among programmes of the adult vaccine, each run on every fit.

    Money is in US$. DALYs, net costs and `doses_bought` are discounted, but not in the `budget`.
    """

    country: str
    name: str
    fitted: bool
    """If not, these are the nearest misses, and support no choice."""
    people: pd.Series
    """By year."""
    vaccine: Vaccine
    """The base case, of which each programme changes the ages and the pace."""
    price: float
    doses: int
    """In a course."""
    threshold: float
    goal: str
    """The parameter `programme`."""
    caps: tuple[float, float]
    """On doses and on spending in any one year. Each is infinite if there is none."""
    designs: dict[str, Design]
    """The programmes compared, by their keys."""
    draws: xr.Dataset
    """What each averts and costs, by `scenario`, `draw` and `perspective`."""
    needs: pd.DataFrame
    """Each one's mean `doses` and `spending` in its busiest year, and if it is `within_caps`."""
    given: Design
    """The one that the `adult_` parameters describe."""
    best_value: Design | None
    """The most net benefit within the caps or, if none has any, the least cost per DALY."""
    most_health: Design | None
    """The most DALYs averted within the caps. Both are None if nothing is within them."""
    chosen: Design
    """The one that `programme` asks for or, if nothing is within the caps, the nearest."""
    budget: xr.Dataset
    """The chosen one's first ten years, by `draw` and `year`."""
    starts: xr.Dataset
    """The chosen one by the year in which it would `start`."""
    products: xr.Dataset
    """The chosen one if the `product` has another `efficacy` or `duration`."""
    futures: xr.Dataset | None
    """The chosen one under another `half_life` of the secular trend, if a history was fitted."""
    incidence: xr.Dataset
    """Per 100,000, `with` the chosen one and `without`, by `fit` and `year`."""
    considered: int
    screened: dict[str, float]
    """The DALYs averted by each programme that the search ran, on a few of the fits."""

    def __repr__(self) -> str:
        return (
            f"<{self.country}: {self.chosen.key}, of {self.considered} programmes. See .chosen, "
            ".frontier(), .highest_price(), .budget and .cost_of_delay()>"
        )

    @property
    def capped(self) -> bool:
        """Whether doses or spending have a cap."""
        return min(self.caps) < np.inf

    @property
    def half_the_doses(self) -> float:
        """Half of what the chosen programme needs in its busiest year, to two figures."""
        return max(float(f"{self.needs['doses'][self.chosen.key] / 2:.2g}"), 1)

    def of(self, design: Design | None = None, perspective: str = "health_system") -> xr.Dataset:
        """The draws of the chosen programme, or of another that was compared."""
        key = (design or self.chosen).key
        return self.draws.sel(scenario=key, perspective=perspective, drop=True)

    def frontier(self) -> pd.DataFrame:
        """Each programme's means, its `status`, and its `icer` against the `comparator` below it.

        Only those within the caps compete. The costs are the health system's.
        """
        draws = self.draws.sel(perspective="health_system", drop=True)
        means = draws.mean("draw").to_dataframe()[_KEPT].join(self.needs)
        nothing = pd.DataFrame(0.0, ["no_vaccine"], means.columns).assign(within_caps=True)
        means = pd.concat([nothing, means]).sort_values("dalys_averted", kind="stable")
        allowed = means[means["within_caps"]]
        steps = frontier(allowed["incremental_cost"], allowed["dalys_averted"])
        steps["comparator"] = steps["comparator"].map(dict(enumerate(allowed.index)))
        steps["status"] = steps["status"].map(str)
        found = means.join(steps.set_axis(allowed.index)).fillna({"status": OVER_A_CAP})
        return found.rename_axis("scenario")

    def highest_price(self, draws: xr.Dataset | None = None) -> xr.DataArray:
        """US$ a dose at which the chosen programme breaks even in each draw, or others' `draws` do.

        Below 0, not even a free vaccine is worth delivering.
        """
        draws = self.of() if draws is None else draws
        names = "incremental_cost", "dalys_averted", "doses_bought"
        costs, dalys, doses = (draws[name].to_numpy()[None] for name in names)
        prices = break_even_price(costs, dalys, doses, [self.price], self.threshold)
        return draws["dalys_averted"].copy(data=prices[0]).rename("highest_price")

    def cost_of_delay(self, years: int = 1) -> xr.Dataset:
        """The cases and deaths to 2050 that a start 1, 2 or 5 years later would add, by draw."""
        health = self.starts[["cases_averted", "deaths_averted"]]
        now, later = (health.sel(start=self.vaccine.year + n, drop=True) for n in (0, years))
        return (now - later).rename(cases_averted="cases", deaths_averted="deaths")


def _outcome(costs: CountryCosts, design: Design) -> Array:
    vaccine = design._of(_base(costs))
    return _means(costs.appraise(vaccine), costs.budget(vaccine))


def _means(draws: xr.Dataset, budget: xr.Dataset) -> Array:
    paid = draws["incremental_cost"].sel(perspective="health_system")
    doses, spending = (
        budget[name].transpose("draw", "year").to_numpy().mean(axis=0)
        for name in ("doses_bought", "vaccination_cost")
    )
    return _search.outcome(
        draws["dalys_averted"].values.mean(), paid.values.mean(), doses, spending
    )


def _base(costs: CountryCosts) -> Vaccine:
    return costs.scenarios["adult/basecase"].vaccine


def _given(base: Vaccine) -> Design:
    return Design(
        base.routine_age if base.routine_coverage else None,
        (base.campaign_min_age, base.campaign_max_age) if base.campaign_coverage else None,
        base.scale_up_years,
    )


def _grid(base: Vaccine, capped: bool) -> Grid:
    """A slower campaign needs less in any one year, which helps only under a cap."""
    pace = base.scale_up_years
    return Grid(
        sorted({*ROUTINE_AGES, base.routine_age}) if base.routine_coverage else [],
        EDGES if base.campaign_coverage else [],
        sorted({pace, min(2 * pace, 25)}) if capped else [pace],
    )


def _on_few_fits(costs: CountryCosts) -> CountryCosts:
    """Fits are in order of incidence, so even steps through them stand for all."""
    fits, count = costs.fits, len(costs.fits.parameters)
    few = min(SCREENING_FITS, count)
    rows = ((np.arange(few) + 0.5) * count / few).astype(int)
    parameters = fits.parameters.iloc[rows].reset_index(drop=True)
    return replace(costs, fits=replace(fits, parameters=parameters, families=fits.families[rows]))


def usual_designs(costs: CountryCosts) -> list[Design]:
    """The programmes that every frontier has."""
    base = _base(costs)
    grid, pace = _grid(base, False), base.scale_up_years
    found = [_given(base), *(Design(age, None, pace) for age in grid.routine_ages)]
    found += [Design(None, band, pace) for band in BANDS if grid.edges]
    found += [Design(15, (15, 49), pace)] if grid.edges and grid.routine_ages else []
    return list(dict.fromkeys(found))


def rehearse(costs: CountryCosts) -> None:
    """Run the usual programmes into the cache, which another core can do during the search."""
    for design in usual_designs(costs):
        costs.yearly(design._of(_base(costs)))


@cached
def screen(costs: CountryCosts, aim: Aim) -> dict[Goal, dict[Design, Array]]:
    """For each goal, what the search ran on a few fits, the best first."""
    run = cache(partial(_outcome, _on_few_fits(costs)))
    grid = _grid(_base(costs), aim.capped)
    goals: list[Goal] = ["best_value", "most_health"]
    if not aim.capped and aim.goal == "best_value":
        goals.pop()
    return {goal: _search.search(grid, run, replace(aim, goal=goal)) for goal in goals}


@cached
def plan(costs: CountryCosts, aim: Aim, as_given: bool) -> dict[str, Any]:
    """The results in a `Plan`: search, and then confirm the finalists on every fit."""
    base, screened = _base(costs), screen(costs, aim)
    draws: dict[Design, xr.Dataset] = {}
    outcomes: dict[Design, Array] = {}

    def confirmed(design: Design) -> bool:
        if design not in draws:
            draws[design] = costs.appraise(vaccine := design._of(base))[_KEPT]
            outcomes[design] = _means(draws[design], costs.budget(vaccine))
        return bool(aim.allows(outcomes[design]))

    for design in usual_designs(costs):
        confirmed(design)
    for ranked in screened.values():
        finalists = filter(confirmed, (d for d, found in ranked.items() if aim.allows(found)))
        for _ in range(FINALISTS):
            next(finalists, None)

    def best(goal: Goal) -> Design | None:
        judge = replace(aim, goal=goal)
        allowed = [design for design in draws if confirmed(design)]
        return max(allowed, key=lambda design: float(judge.merit(outcomes[design])), default=None)

    def excess(found: Array) -> float:
        return float(max(np.divide(_search.peaks(found), (aim.doses, aim.spending))))

    ran = {design: found for ranked in screened.values() for design, found in ranked.items()}
    chosen = _given(base) if as_given else best(aim.goal)
    if chosen is None:
        # The search runs no narrow band when all are far over a cap.
        grid, few = _grid(base, True), _on_few_fits(costs)
        smallest = [Design(None, (age, age + 4), grid.paces[-1]) for age in grid.edges[-2:-1]]
        ran |= {design: _outcome(few, design) for design in smallest}
        confirmed(chosen := min(ran, key=lambda design: excess(ran[design])))

    keys = pd.Index([design.key for design in draws], name="scenario")
    needs = pd.DataFrame(map(_search.peaks, outcomes.values()), keys, ["doses", "spending"], float)
    vaccine = chosen._of(base)
    years = [base.year + shift for shift in SHIFTS if base.year + shift >= HORIZON[0]]
    starts = [vaccine.replace(year=year) for year in years]
    products = _products(vaccine)

    def joined(vaccines: list[Vaccine], labels: pd.Index) -> xr.Dataset:
        each = [costs.appraise(v)[_KEPT].sel(perspective="health_system") for v in vaccines]
        return _stacked(each, labels).drop_vars("perspective")

    return {
        "vaccine": base,
        "designs": dict(zip(keys, draws, strict=True)),
        "draws": _stacked(list(draws.values()), keys),
        "needs": needs.assign(within_caps=list(map(confirmed, draws))),
        "given": _given(base),
        "best_value": best("best_value"),
        "most_health": best("most_health"),
        "chosen": chosen,
        "budget": costs.budget(vaccine).sel(year=slice(base.year, base.year + BUDGET_YEARS - 1)),
        "starts": joined(starts, pd.Index(years, name="start")),
        "products": joined(products, pd.RangeIndex(len(products), name="product")).assign_coords(
            efficacy=("product", [each.efficacy for each in products]),
            duration=("product", [each.duration for each in products]),
        ),
        "futures": _futures(costs, vaccine),
        "incidence": _incidence(costs, vaccine),
        "considered": len(_grid(base, aim.capped).designs),
        "screened": {design.key: float(found[0]) for design, found in ran.items()},
    }


def _futures(costs: CountryCosts, vaccine: Vaccine) -> xr.Dataset | None:
    if not (terms := costs.model.terms):
        return None
    models = (replace(costs.model, terms=replace(terms, half_life=each)) for each in HALF_LIVES)
    each = [replace(costs, model=model).appraise(vaccine)[_KEPT] for model in models]
    joined = _stacked(each, pd.Index(HALF_LIVES, name="half_life"))
    return joined.sel(perspective="health_system", drop=True)


def _incidence(costs: CountryCosts, vaccine: Vaccine) -> xr.Dataset:
    years = range(_FIRST_SHOWN, HORIZON.stop)
    before = costs.model.run(costs.fits.parameters, years)
    runs = {
        "without": before,
        "with": before.vaccinate(vaccine.programme(costs.model.setting.years)),
    }
    found = {name: (("fit", "year"), measures(run)["incidence"]) for name, run in runs.items()}
    return xr.Dataset(found, {"year": list(years)})


def _products(vaccine: Vaccine) -> list[Vaccine]:
    """The vaccine, and then worse and better ones. No trial has yet settled which it is."""
    efficacies = [min(round(vaccine.efficacy * share, 3), 1) for share in (0.6, 1.4)]
    found = [vaccine, *(vaccine.replace(efficacy=each) for each in efficacies)]
    found += [vaccine.replace(duration=vaccine.duration * times) for times in (0.5, 2)]
    return list(dict.fromkeys(found))


def _stacked(parts: list[xr.Dataset], labels: pd.Index) -> xr.Dataset:
    joined = xr.concat([part.drop_vars(FAMILY) for part in parts], labels, data_vars="all")
    return joined.assign_coords({FAMILY: parts[0][FAMILY].variable})


@cached
def check(costs: CountryCosts, threshold: float, grid: Grid) -> pd.DataFrame:
    """The search beside running every programme, for each goal under several caps."""
    every = {design: _outcome(_on_few_fits(costs), design) for design in grid.designs}
    outcomes = np.array(list(every.values()))
    doses, spending = (peak.max() for peak in _search.peaks(outcomes))
    caps = [(np.inf, np.inf), (doses / 2, np.inf), (doses / 4, np.inf), (np.inf, spending / 3)]
    rows = []
    for goal in ("best_value", "most_health"):
        for cap in caps:
            aim = Aim(goal, threshold, *cap)
            ran = _search.search(grid, every.__getitem__, aim)
            found, best = next(iter(ran)), grid.designs[aim.merit(outcomes).argmax()]
            rows.append((goal, *cap, found, best, len(ran), len(every)))
    columns = ["goal", "doses", "spending", "search", "enumeration", "runs", "programmes"]
    return pd.DataFrame(rows, columns=columns)
