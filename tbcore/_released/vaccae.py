"""Released names of the Vaccae study and the economics, on top of what replaced them."""

import numpy as np
from numpy.typing import NDArray

from tbcore.economics.discounting import discounted_life_years
from tbcore.models.annual_tb.programmes import Programme
from tbcore.studies._numbers import numbers
from tbcore.studies.vaccae import Vaccae, costing
from tbcore.studies.vaccae._tallies import TALLIES, Design, Tally, add_year
from tbcore.studies.vaccae.demography import BANDS
from tbcore.studies.vaccae.parameters import VaccaeParameters
from tbcore.studies.vaccae.strategies import Market

DEGREE = 3
"""Of the spline behind the partial value of information."""


def break_even_price(study: Vaccae, strategy: str, thresholds: NDArray) -> NDArray:
    """The median price of a dose at which the ICER meets a threshold, (threshold, perspective)."""
    return study.highest_price(strategy, thresholds).median("fit", skipna=False).to_numpy()


def burden(outputs: NDArray, years_left: NDArray, p: VaccaeParameters) -> dict[str, NDArray]:
    """What TB does and costs, by fit and year, from `Projector.run`."""
    t = _tally(outputs, discounted_life_years(years_left, p.discount_rate * p.discount_life_years))
    societal = np.arange(2)[:, None, None]
    cases, dalys, cost = costing._burden(t, societal, numbers(costing._Prices, p))
    counts = {"population": t.population, "cases": cases, "incident_cases": t.incident}
    return counts | {"deaths": t.deaths, "dalys": dalys, "cost": cost}


def budget(
    outputs: NDArray, programme: Programme | None, market: Market, p: VaccaeParameters
) -> dict[str, NDArray]:
    """Who a programme reaches, and what it costs in US$."""
    design, prices = Design(private=market == "private"), numbers(costing._Prices, p)
    if programme:
        tested, share = programme.test_sensitivity is not None, programme.coverage
        design = design._replace(tested=tested, routine=programme.routine)
        prices = prices._replace(coverage=share, private_coverage=share)
    t = _tally(outputs, np.zeros(outputs.shape[2:]))
    names = "screened", "doses", "vaccine_cost", "vaccination_cost"
    found = dict(zip(names, costing._budget(t, design, prices), strict=True))
    return found | {"vaccinated": t.vaccinated}


def _tally(outputs: NDArray, life_years: NDArray) -> Tally:
    sums = np.zeros((TALLIES, *outputs.shape[1:3]))
    add_year(sums, np.moveaxis(outputs, -1, 0), BANDS, life_years.T)
    return Tally(*sums)
