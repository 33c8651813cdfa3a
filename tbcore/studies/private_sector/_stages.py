"""The explorer's stages, which hand arrays from the kernel to the bill and on to the page."""

from typing import Any, NamedTuple

import numpy as np
from numba import njit
from numpy.typing import NDArray

from tbcore.economics import discounting
from tbcore.models._compiled import entry_point
from tbcore.models.cascade import kernel
from tbcore.models.cascade.providers import _routes
from tbcore.models.cascade.structure import BLOCK, FIRST_LINE, ILL, STATES, Rates
from tbcore.models.lanes import WIDTH, _first
from tbcore.studies.private_sector import _billing
from tbcore.studies.private_sector._uptake import Market, Plan, cover

COUNTS = "cases", "deaths", "resistant_cases", "resistant_deaths", "cost"
COST = COUNTS.index("cost")
_TARGET = kernel.N_RATES + 10
"""Where the intervention's routes start among the kernel's inputs."""
_MORTALITY = Rates._fields.index("tb_mortality")
_PRICES, _UNCERTAIN = len(_billing.Prices._fields), len(_billing.Uncertain._fields)
_factor = njit(discounting._factor)


class Fits(NamedTuple):
    """A city's samples on 1 January of the year before the intervention."""

    inputs: NDArray
    """The kernel's, by batch."""
    heterogeneity: NDArray
    uncertain: NDArray
    """By sample and `Uncertain`."""
    calendar: NDArray
    scratch: NDArray


class Accounts(NamedTuple):
    """What prices a run."""

    population: float
    spent: tuple[Any, ...]
    """US$ a year on each of `ITEMS`."""
    shares: NDArray
    """What a dollar on each item adds to each of the `Prices`."""
    terms: _billing.Terms
    discount_rate: float


@entry_point(error_model="numpy")
def project(_: int, fits: Fits, city: Market, plan: Plan, reports: NDArray) -> None:
    after, last = cover(city, plan), len(fits.heterogeneity) - 1
    for batch in range(len(reports)):
        for lane in range(WIDTH):
            alpha = fits.heterogeneity[min(batch * WIDTH + lane, last)]
            routes = _routes(after.engaged_share, after.active_share, after.shares, alpha)
            for i in range(len(routes)):
                fits.inputs[batch, _TARGET + i, lane] = routes[i]
        reports[batch].fill(0)
        kernel.advance(fits.inputs[batch], fits.calendar, fits.scratch, reports[batch])


@entry_point(error_model="numpy")
def count(
    _: int, fits: Fits, city: Market, today: Plan, plan: Plan, x: Accounts, reports: NDArray,
    yearly: NDArray, totals: NDArray,
) -> None:  # fmt: skip
    """Fill `yearly`, (`COUNTS`, year, sample), and its `totals`, in which costs are discounted."""
    before, after, prices = cover(city, today), cover(city, plan), np.zeros(_PRICES)
    for i in range(_PRICES):
        for item in range(len(x.spent)):
            prices[i] += x.spent[item] * x.shares[item, i]
    price, run = _billing.Prices(*_first(prices, _PRICES)), np.empty(reports.shape[1:3])
    totals.fill(0)
    for sample in range(totals.shape[1]):
        batch, lane = divmod(sample, WIDTH)
        for year, column in np.ndindex(run.shape):
            run[year, column] = reports[batch, year, column, lane]
        scale = x.population / _sum(run[0], 0, STATES)
        v = _billing.Uncertain(*_first(fits.uncertain[sample], _UNCERTAIN))
        dying = scale * fits.inputs[batch, _MORTALITY, lane]
        for year in range(yearly.shape[1]):
            report = run[1 + year]
            bill = _billing.in_year(year, run[0], report, scale, v, before, after, price, x.terms)
            resistant = scale * report[kernel.CASES + 1]
            lost = dying * _sum(report, BLOCK + ILL, BLOCK + FIRST_LINE)
            cases, deaths = scale * report[kernel.CASES], dying * _sum(report, ILL, FIRST_LINE)
            found = cases + resistant, deaths + lost, resistant, lost, _sum(bill, 0, len(bill) - 1)
            for i in range(len(found)):
                yearly[i, year, sample] = found[i]
                weight = _factor(year, x.discount_rate, 0) if i == COST else 1.0
                totals[i, sample] += weight * found[i]


@njit(error_model="numpy")
def _sum(values: Any, first: int, stop: int) -> float:
    total = 0.0
    for i in range(first, stop):
        total += values[i]
    return total


@entry_point(error_model="numpy")
def compare(_: int, new: NDArray, old: NDArray, gains: NDArray) -> None:
    """From (`COUNTS`, sample) to what is averted, in units and in per cent. Cost is added."""
    for i, sample in np.ndindex(new.shape):
        averted = old[i, sample] - new[i, sample]
        gains[0, i, sample] = -averted if i == COST else averted
        gains[1, i, sample] = 100 * averted / old[i, sample]
