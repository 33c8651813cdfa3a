"""Three kinds of doubt: about India, about an experiment of the paper's size, and about a mean."""

from collections.abc import Sequence
from typing import TypeVar

import numpy as np
import pandas as pd
import xarray as xr
from scipy.special import ndtri

from tbcore.studies.summaries import summarise, summarise_icers

T = TypeVar("T", xr.Dataset, xr.DataArray)

PAPER_RUNS = 600
"""Of each scenario, over the six sets."""
POOL = 6000
"""How many runs with drawn events stand for all those that the paper's experiment could make."""
BEHIND = {
    "cases_averted": ["case"],
    "deaths_averted": ["death"],
    "ylls_averted": ["death"],
    "out_of_pocket_averted": ["public_care", "private_care"],
    "insurance_value": ["public_care", "private_care"],
}
"""The events that each measure adds up."""
RUN = ("set", "replicate")


def originals(sets: int, replicates: int) -> np.ndarray:
    """Each replicate an even number of times, so that each copy can draw its costs and burden."""
    return np.repeat(np.arange(replicates), 2 * -(-PAPER_RUNS // (2 * replicates * sets)))


def repeated(runs: xr.Dataset) -> xr.Dataset:
    """Those copies of some runs, with the `family` of each."""
    original = originals(*(runs.sizes[name] for name in RUN))
    return runs.isel(replicate=original).assign_coords(family=("replicate", original))


def multipliers(
    shape: tuple[int, ...], cases: float, deaths: float, rng: np.random.Generator
) -> np.ndarray:
    """Normal draws of the two targets, each by set and copy, as shares of their values.

    `cases` and `deaths` are the half-widths of 95% ranges, as such shares.
    """
    spreads = np.reshape([cases, deaths], (2, 1, 1, 1)) / ndtri(0.975)
    errors = spreads * rng.standard_normal((2, shape[0], shape[1] // 2, 1))
    # Opposite errors in each pair of copies leave the mean as it was.
    return 1 + (errors.clip(-1, 1) * [1, -1]).reshape(2, *shape)


def with_burden(
    gains: xr.Dataset, cases: float, deaths: float, rng: np.random.Generator
) -> xr.Dataset:
    """Scale `repeated` runs by those `multipliers`, and lay them along `draw`."""
    drawn = multipliers(tuple(gains.sizes[name] for name in RUN), cases, deaths, rng)
    of_cases, of_deaths = (xr.DataArray(each, dims=RUN) for each in drawn)
    scaled = gains.assign(
        {
            name: values * (of_deaths if events == ["death"] else of_cases)
            for name, values in gains.items()
            if (events := _events(name))
        }
    )
    return scaled.stack(draw=RUN, create_index=False).drop_vars("replicate", errors="ignore")


def medians(
    totals: xr.Dataset, events: xr.DataArray, samples: int, rng: np.random.Generator
) -> xr.Dataset:
    """Bootstrap samples, by `draw`, of each scenario's median over the paper's 600 runs.

    `totals` are the expected outcomes of `repeated` runs, by quintile, and `events` the expected
    counts behind them. Each resampled run draws its counts afresh, and the six sets are pooled.
    """
    picks = {
        name: xr.DataArray(rng.integers(totals.sizes[name], size=POOL), dims="run") for name in RUN
    }
    totals = totals.isel(picks).reset_coords(drop=True)
    events = events.isel(picks).reset_coords(drop=True)
    found = {}
    for name, values in totals.items():
        if behind := _events(name):
            mean = events.sel(event=behind).sum("event")
            # Spreading each count over ±0.5 stops the median from sticking at a whole number.
            drawn = rng.poisson(mean) + rng.uniform(-0.5, 0.5, mean.shape)
            values = values * mean.copy(data=drawn) / mean.where(mean > 0, np.inf)
        values = with_all(values).transpose(..., "run")
        # The median of n resampled values is the pool's quantile at the median of n uniform draws.
        ranks = POOL * rng.beta(PAPER_RUNS / 2, PAPER_RUNS / 2, (*values.shape[:-1], samples))
        picked = np.take_along_axis(np.sort(values), ranks.astype(int), axis=-1)
        found[name] = xr.DataArray(picked, values.coords, (*values.dims[:-1], "draw"))
    return xr.Dataset(found)


def with_all(quintiles: T) -> T:
    """Add the setting `all`, which is the sum of the quintiles."""
    return xr.concat([quintiles, quintiles.sum("setting").expand_dims(setting=["all"])], "setting")


def standard_error(draws: xr.DataArray) -> xr.DataArray:
    """The Monte Carlo error of a mean over `draw`. The six sets are fixed, so they add none."""
    sets, count = (len(np.unique(draws[name])) for name in ("set", "family"))
    draws = draws.transpose(..., "draw")
    runs = draws.values.reshape(*draws.shape[:-1], sets, count, -1).mean(axis=-1)
    variance = runs.var(axis=-1, ddof=1).mean(axis=-1) / (sets * count)
    return draws.isel(draw=0, drop=True).copy(data=np.sqrt(variance))


def net_cost(draws: xr.Dataset) -> xr.DataArray:
    """The government's cost less what families save: discounted US$ per 100,000 under-fives."""
    return draws["vaccination_cost_per_100k"] - draws["out_of_pocket_averted_per_100k"]


def rows(draws: xr.Dataset, errors: xr.Dataset) -> pd.DataFrame:
    """The mean and 95% interval of each measure and of the `icer`, with the given `mc_error`."""
    labels = ["setting", "scenario"]
    # As one family, the draws are spared a bootstrap of errors that would be replaced.
    draws = draws.drop_vars("set", errors="ignore")
    draws = draws.assign_coords(family=("draw", np.zeros(draws.sizes["draw"])))
    ratios = summarise_icers(net_cost(draws), draws["ylls_averted_per_100k"], labels)
    stacked = draws.to_dataarray("name").to_dataset(name="")  # far quicker than one at a time
    means = summarise(stacked, "draw", "mean").drop(columns="measure")
    means = means.rename(columns={"name": "measure"})
    found = pd.concat([means.assign(perspective=""), ratios.assign(perspective="societal")])
    error = errors.to_dataarray("measure").to_series().rename("mc_error").reset_index()
    found = found.drop(columns="mc_error").merge(error, on=[*labels, "measure"], validate="1:1")
    return found.assign(mc_error=found["mc_error"].where(found["estimate"].notna()))


def errors(draws: xr.Dataset, misfits: xr.DataArray) -> xr.Dataset:
    """The standard error of each measure's mean, and of the `icer` by the delta method.

    A set's runs share one fit, so its error is added. `misfits` measures that: the relative gap
    between each set's deaths in fresh runs and the target.
    """
    means, cost, years = draws.mean("draw"), net_cost(draws), draws["ylls_averted_per_100k"]
    gain = years.mean("draw").where(lambda x: x != 0)
    linear = (cost - cost.mean("draw") / gain * years) / gain
    between_runs = standard_error(draws.assign(icer=linear).to_dataarray("measure"))
    # What moves in proportion to the fitted rate of disease. The government's cost does not.
    scaling = means.assign({name: 0 * means[name] for name in means if not _events(name)})
    scaling["icer"] = means["vaccination_cost_per_100k"] / gain
    of_fits = scaling.to_dataarray("measure") ** 2 * float((misfits**2).mean()) / misfits.size
    return np.sqrt(between_runs**2 + of_fits).to_dataset("measure")  # type: ignore[attr-defined]


def _events(measure: object) -> Sequence[str]:
    return BEHIND.get(str(measure).partition("_per_")[0], [])
