"""Add countries up by rank (section 8.2), and turn counts into rates."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from tbcore.models.tb.measures import PER

BATCH = 15
"""Countries whose counts are held at once. All 105 would take over a gigabyte at full size."""


def with_groups(
    countries: Sequence[str],
    groups: Mapping[str, Sequence[str]],
    counts: Callable[[str], xr.Dataset],
    outcomes: Callable[[xr.Dataset], xr.Dataset],
) -> xr.Dataset:
    """The `outcomes` of each group's summed `counts`, and then of each country's, by `setting`.

    Fits are in order of incidence, so ranks match.
    """
    names, each = pd.Index(list(groups), name="setting", dtype=object), []
    sums: Any = 0
    for start in range(0, len(countries), BATCH):
        codes = pd.Index(countries[start : start + BATCH], name="country", dtype=object)
        batch = xr.concat([counts(code) for code in codes], codes).astype(float)
        members = np.array([codes.isin(group) for group in groups.values()], float)
        weights = xr.DataArray(members, [names, codes])
        sums = sums + batch.map(lambda x, w=weights: xr.dot(w, x, dim="country"))
        each.append(outcomes(batch.rename(country="setting")))
    return xr.concat([outcomes(sums), *each], "setting")


def rates(counts: xr.Dataset) -> xr.Dataset:
    """People, and incidence and mortality per 100,000."""
    found = PER * counts[["cases", "deaths"]] / counts["people"]
    return found.rename(cases="incidence", deaths="mortality").assign(people=counts["people"])


def impact(counts: xr.Dataset) -> xr.Dataset:
    """Totals averted, falls in 2050 and incidence in 2035."""

    def before_and_after(event: str) -> tuple[xr.DataArray, xr.DataArray]:
        before, people = counts[f"baseline_{event}"], counts["baseline_people"]
        return before / people, (before - counts[event]) / (people - counts["people"])

    def fall(event: str) -> xr.DataArray:
        before, after = before_and_after(event)
        return 100 * (1 - after / before).sel(year=2050, drop=True)

    return counts[[name for name in counts if str(name).endswith("_averted")]].assign(
        incidence_reduction_pct=fall("cases"),
        mortality_reduction_pct=fall("deaths"),
        incidence_2035=PER * before_and_after("cases")[1].sel(year=2035, drop=True),
    )
