"""From runs to health and money, and their bootstrap samples (section S1-4)."""

from functools import partial

import numpy as np
import xarray as xr

from tbcore.models.pneumococcus.structure import Array
from tbcore.studies.pneumococcal import _ledger
from tbcore.studies.pneumococcal._uncertainty import RUN, with_all
from tbcore.studies.pneumococcal.parameters import _BILLS, PneumococcalParameters

COMPARISONS = {
    "dpt_coverage": ("dpt_coverage", "no_vaccine"),
    "coverage_90": ("coverage_90", "no_vaccine"),
    "coverage_90/incremental": ("coverage_90", "dpt_coverage"),
}
"""Each comparison's scenario and comparator."""
GAINS = {
    "cases": "cases_averted",
    "deaths": "deaths_averted",
    "life_years_lost": "ylls_averted",
    "out_of_pocket": "out_of_pocket_averted",
    "risk_premium": "insurance_value",
}
_MEASURES = [
    f"{GAINS.get(name, name)}_per_{basis}"
    for name in _ledger.OUTCOMES
    for basis in ("100k", "year")
]


def triangular(spread: float | Array, shape: tuple[int, ...], rng: np.random.Generator) -> Array:
    """Multipliers with mode 1, from `1 - spread` to `1 + spread`."""
    return 1 + spread * rng.triangular(-1, 0, 1, shape)


def burden(
    runs: xr.Dataset, life_expectancy: Array, p: PneumococcalParameters, rng: np.random.Generator
) -> xr.Dataset:
    """Each year's burden and spending by quintile, divided by the run's standing under-fives.

    `life_expectancy` is at each age under five. The scenarios of a replicate share its costs.
    """
    return _burden(runs, np.arange(runs.sizes["replicate"]), life_expectancy, p, rng)


def _burden(
    runs: xr.Dataset,
    replicates: np.ndarray,
    life_expectancy: Array,
    p: PneumococcalParameters,
    rng: np.random.Generator,
) -> xr.Dataset:
    """The same for the replicates at some positions. Any that recurs draws its costs again."""
    runs = runs[[p.counting, "vaccinated", "children"]]
    runs = runs.transpose(..., *RUN, "year", "event", "setting", "child_age")
    form = runs["children"].isel(replicate=replicates)
    counts = (np.require(x.values, float, ["C", "W"]) for x in runs.data_vars.values())
    flat = _ledger.Counts(*(x.reshape(-1, *x.shape[form.ndim - 2 :]) for x in counts))
    every = np.arange(len(flat.children), dtype=np.int32).reshape(-1, runs.sizes["replicate"])
    which = every[:, replicates].ravel()
    noise = _noise((runs.sizes["set"], len(replicates)), rng)
    noise = np.resize(noise, (len(which), noise.shape[-1]))
    yearly = np.empty((len(_ledger.OUTCOMES), len(which), *form.shape[-2:]))
    prices = _ledger.prices(partial(getattr, p), _BILLS)
    _ledger.burden(flat, which, noise, np.array(life_expectancy, float), prices, yearly)
    by_name = zip(_ledger.OUTCOMES, yearly.reshape(-1, *form.shape), strict=True)
    return xr.Dataset({name: (form.dims, values) for name, values in by_name}, form.coords)


def _noise(shape: tuple[int, int], rng: np.random.Generator) -> Array:
    """Triangular draws from -1 to 1, for each bill and then for a course of vaccine."""
    return np.dstack([rng.triangular(-1, 0, 1, (*shape, count)) for count in (len(_BILLS), 1)])


def impact(yearly: xr.Dataset, rate: float, under_fives: float) -> xr.Dataset:
    """What each comparison changes in each replicate, by quintile and for `all`.

    Measures ending `_per_100k` are totals, with money and life years discounted to the first year.
    Those ending `_per_year` are undiscounted yearly means for `under_fives` children.
    """
    return _differences(with_all(_totals(yearly, rate, under_fives)))


def _totals(yearly: xr.Dataset, rate: float, under_fives: float) -> xr.Dataset:
    """Each scenario's own outcomes, named and signed so that new less old gives each measure."""
    values = yearly[list(_ledger.OUTCOMES)].to_dataarray().transpose(..., "year", "setting")
    form = values.isel(variable=0, year=0, drop=True).transpose("setting", ...)
    flat = np.require(values.values, float, ["C", "W"]).reshape(len(values), -1, *values.shape[-2:])
    totals = np.empty((len(_MEASURES), len(form), flat.shape[1]))
    _ledger.total(
        flat, yearly["year"].values.astype(float), float(rate), float(under_fives), totals
    )
    by_name = zip(_MEASURES, totals.reshape(-1, *form.shape), strict=True)
    found = xr.Dataset({name: (form.dims, each) for name, each in by_name}, form.coords)
    return found.transpose(..., "setting")


def _differences(totals: xr.Dataset) -> xr.Dataset:
    """Every comparison whose two scenarios are present."""
    present = set(totals["scenario"].values)
    changes = {
        name: totals.sel(scenario=new, drop=True) - totals.sel(scenario=old, drop=True)
        for name, (new, old) in COMPARISONS.items()
        if {new, old} <= present
    }
    return xr.concat(list(changes.values()), "scenario").assign_coords(scenario=list(changes))


def bootstrap(impacts: xr.Dataset, samples: int, rng: np.random.Generator) -> xr.Dataset:
    """Means over the runs, by `draw`, resampling the replicates within each parameter set."""
    sets, count = impacts.sizes["set"], impacts.sizes["replicate"]
    picks = rng.multinomial(count, np.full(count, 1 / count), (samples, sets))
    weights = xr.DataArray(picks / (sets * count), dims=("draw", "set", "replicate"))
    return impacts.map(lambda x: xr.dot(x, weights, dim=["set", "replicate"], optimize=True))
