"""Reduce draws to the tidy rows of the results format."""

from collections.abc import Sequence
from typing import Literal

import numpy as np
import pandas as pd
import xarray as xr

from tbcore.economics.icer import icer_interval
from tbcore.studies import _monte_carlo
from tbcore.studies._monte_carlo import FAMILY

Statistic = Literal["median", "mean"]


def summarise(draws: xr.Dataset, over: str, statistic: Statistic = "median") -> pd.DataFrame:
    """`measure`, `estimate`, its 95% interval and its `mc_error`, for each other coordinate.

    Correlated draws should share a label in the coordinate `family`, which may vary by setting.
    """
    tables = []
    for measure, values in draws.items():
        values, families = _apart(values, over)
        error = _errors(values, families, over, statistic)
        values = values.transpose(..., over)
        ordered = np.sort(values.data)
        lower, upper = np.quantile(ordered, [0.025, 0.975], axis=-1)
        estimate = np.median(ordered, axis=-1) if statistic == "median" else values.data.mean(-1)
        cells, labels = values.dims[:-1], values.isel({over: 0}, drop=True).coords
        ends = {"estimate": (cells, estimate), "lower": (cells, lower), "upper": (cells, upper)}
        summary = xr.Dataset(ends, labels).assign(mc_error=error)
        tables.append(summary.astype(float).to_dataframe().reset_index().assign(measure=measure))
    return pd.concat(tables, ignore_index=True)


def summarise_icers(
    costs: xr.DataArray, effects: xr.DataArray, by: Sequence[str], over: str = "draw"
) -> pd.DataFrame:
    """Rows for the measure `icer`. Where a ratio would mislead, a `_verdict` column says why."""
    costs, families = _apart(costs, over)
    arrays = xr.broadcast(costs, _apart(effects, over)[0], families)
    costs, effects, families = (x.transpose(*by, over) for x in arrays)
    rows = []
    for index in np.ndindex(costs.shape[:-1]):
        row = {name: costs[name].values[i] for name, i in zip(by, index, strict=True)}
        ratios = icer_interval(costs.values[index], effects.values[index])
        for column, ratio in zip(("estimate", "lower", "upper"), ratios, strict=True):
            row |= {column: ratio.value, f"{column}_verdict": ratio.verdict.value}
        error = _monte_carlo.error_of_ratio(*(x.values[index] for x in (costs, effects, families)))
        rows.append(row | {"measure": "icer", "mc_error": np.nan if ratios[0].verdict else error})
    return pd.DataFrame(rows)


def _errors(
    values: xr.DataArray, families: xr.DataArray, over: str, statistic: Statistic
) -> xr.DataArray:
    # One set of resamples serves every cell that has the same families.
    shared = [name for name in values.dims if name not in families.dims]
    return xr.apply_ufunc(
        lambda draws, labels: _monte_carlo.error_of(draws, statistic, labels),
        values, families, input_core_dims=[[*shared, over], [over]], output_core_dims=[shared],
        vectorize=True,
    )  # fmt: skip


def _apart(values: xr.DataArray, over: str) -> tuple[xr.DataArray, xr.DataArray]:
    """Draws without their families, and those families. By default each draw is its own."""
    if FAMILY not in values.coords:
        return values, xr.DataArray(np.arange(values.sizes[over]), dims=over)
    return values.drop_vars(FAMILY), values[FAMILY].drop_vars(FAMILY)


UNITS = {
    "cases_averted": "persons", "deaths_averted": "persons", "cases_averted_pct": "%",
    "dalys_averted": "DALYs", "incremental_cost": "US$", "icer": "US$/DALY",
    "deaths_averted_per_year": "persons", "out_of_pocket_averted_per_year": "US$",
    "vaccination_cost_per_year": "US$",
}  # fmt: skip


def summarise_value(economics: xr.Dataset, perspective: str, over: str = "draw") -> pd.DataFrame:
    """Mean DALYs averted and net cost, and their ratio, by setting and scenario."""
    chosen = economics[["dalys_averted", "incremental_cost"]].sel(perspective=[perspective])
    by = ["setting", "scenario", "perspective"]
    ratios = summarise_icers(chosen["incremental_cost"], chosen["dalys_averted"], by, over)
    return pd.concat([summarise(chosen, over, "mean"), ratios])


def headline_rows(*parts: pd.DataFrame) -> pd.DataFrame:
    """Summaries as one table. A measure that is not in `UNITS` may bring its own `unit`."""
    rows = pd.concat(parts, ignore_index=True)
    labels = ["setting", "scenario", "measure", "perspective"]
    ends = ["estimate", "lower", "upper"]
    verdicts = [f"{end}_verdict" for end in ends]
    units = rows.get("unit", pd.Series(index=rows.index, dtype=object))
    rows = rows.reindex(columns=[*labels, *ends, *verdicts, "mc_error"])
    words = rows[[*labels, *verdicts]].astype(object).fillna("")
    return rows.assign(**words, unit=rows["measure"].map(UNITS).fillna(units).fillna(""))
