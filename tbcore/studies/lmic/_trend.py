"""A fit's yearly series beside WHO's, and whether they agree."""

import numpy as np
import pandas as pd
import xarray as xr

from tbcore.cache import cached
from tbcore.inputs._files.numbers import figure
from tbcore.studies.lmic._history import LEAST_INSIDE
from tbcore.studies.lmic._series import MEASURES
from tbcore.studies.lmic.fitting import CountryFits
from tbcore.studies.lmic.model import CountryModel
from tbcore.studies.summaries import summarise

NO_ROWS = pd.DataFrame(
    columns=[
        "setting", "scenario", "measure", "year", "estimate", "lower", "upper", "mc_error", "unit",
        "target",
    ]
)  # fmt: skip
AHEAD = 10
"""Years for which the model's series run on after WHO's."""
SAME_SLOPE = 0.02
"""Yearly changes that are closer than this agree."""
_FEWEST_YEARS = 5
"""For a slope."""


@cached
def yearly(model: CountryModel, sets: pd.DataFrame, years: range) -> xr.Dataset:
    """Each set's value for each series that the model has, by fit and year."""
    values = model._yearly(sets, years)
    found = {name: (("fit", "year"), values[name]) for name in MEASURES if name in values}
    return xr.Dataset(found, {"year": list(years)})


def rows(
    code: str, model: CountryModel, fits: CountryFits, series: pd.DataFrame, fitted: range
) -> pd.DataFrame:
    """One country's medians and 95% intervals, and the `series` that they are compared with."""
    known = [*series["year"], *fitted]
    years = range(min(known), min(max(known) + AHEAD + 1, model.setting.years.stop))
    ours = summarise(fits._labelled(yearly(model, fits.parameters, years)), "fit")
    names = {"source": "scenario", "value": "estimate", "low": "lower", "high": "upper"}
    both = pd.concat([ours.assign(scenario="model"), series.rename(columns=names)])
    return both.assign(
        setting=code,
        unit=np.where(both["measure"].isin(["hiv_prevalence", "art_coverage"]), "%", "per 100,000"),
        target=both["year"].isin(fitted),
    )[NO_ROWS.columns].reset_index(drop=True)


def paired(trend: pd.DataFrame) -> pd.DataFrame:
    """The rows of WHO and UNAIDS, with the `model`'s median and whether that is `inside`."""
    key, ours = ["setting", "measure", "year"], trend["scenario"] == "model"
    medians = trend.loc[ours, [*key, "estimate"]].rename(columns={"estimate": "model"})
    pairs = trend[~ours].merge(medians, on=key)
    return pairs.assign(inside=pairs["model"].between(pairs["lower"], pairs["upper"]))


def yearly_change(years: pd.Series, values: pd.Series) -> float:
    """The slope of a straight line through the logarithms, as a fraction a year."""
    if len(years) < 2:
        return np.nan
    return float(np.expm1(np.polyfit(years, np.log(np.maximum(values, 1e-12)), 1)[0]))


def disagreement(trend: pd.DataFrame) -> str:
    """How one country's fit departs from WHO's series in years that it was not given."""
    pairs, fitted = paired(trend), trend.loc[trend["target"], "year"]
    # A history is judged by its own checks, and here only on the years that follow it.
    later = pairs[pairs["year"] > fitted.max()] if fitted.nunique() > 1 else pairs
    found = {n: _departure(later[later["measure"] == n]) for n in ("incidence", "mortality")}
    if not any(found.values()):
        return ""
    said = ". Its ".join(f"{name} {words}" for name, words in found.items() if words)
    return (
        f"from {later['year'].min()} to {later['year'].max()}, the model's {said}. To fit those "
        f"years, set target_years={pairs['year'].min()}-{pairs['year'].max()}."
    )


def loosely_followed(trend: pd.DataFrame) -> str:
    """The series that a history's median often leaves, or leaves in its last fitted year."""
    found = []
    for name, pairs in paired(trend).query("target").groupby("measure", sort=False):
        inside, last = pairs["inside"], pairs.iloc[-1]
        if not last["inside"] and name in ("incidence", "mortality"):
            found.append(
                f"{name} in {last['year']} ({figure(last['model'], 3)} per 100,000 against "
                f"{figure(last['estimate'], 3)})"
            )
        if inside.mean() < LEAST_INSIDE:
            found.append(f"{name} in {(~inside).sum()} of {len(pairs)} years")
    return f"the model's median is outside the interval for {'; '.join(found)}." if found else ""


def _departure(pairs: pd.DataFrame) -> str:
    if pairs["target"].all():
        return ""
    parts, inside = [], pairs["inside"]
    ours, theirs = (yearly_change(pairs["year"], pairs[x]) for x in ("model", "estimate"))
    if len(pairs) >= _FEWEST_YEARS and abs(ours - theirs) > SAME_SLOPE:
        parts.append(f"changes by {ours:+.1%} a year where WHO's changes by {theirs:+.1%}")
    if inside.mean() < LEAST_INSIDE or not inside.iloc[-1]:
        last = pairs[~inside].iloc[-1]
        parts.append(
            f"is outside WHO's interval in {(~inside).sum()} of {len(pairs)} years (in "
            f"{last['year']}, {figure(last['model'], 3)} per 100,000 against "
            f"{figure(last['estimate'], 3)})"
        )
    return ", and ".join(parts)
