"""Simulate an epidemic and noisy estimates of it, to check that a history fit finds it again."""

from dataclasses import replace

import numpy as np
import pandas as pd

from tbcore.cache import cached
from tbcore.studies.lmic import _history, _trend, countries
from tbcore.studies.lmic.model import CountryModel

YEARS = range(2010, 2025)
_WIDTHS = {"incidence": 1.3, "notifications": 1.2, "mortality": 1.25}
"""Each series' high bound over its value, and its value over its low bound."""
_LAST_YEAR_WIDTHS = {"subclinical_share": 1.35, "access_ratio": 1.15}
_PLAUSIBLE = {"incidence": (30, 600), "notifications": (15, 500), "mortality": (2, 100)}
_AT_ONCE = 256


def model() -> CountryModel:
    """India's people and contacts, with the yearly terms."""
    terms = countries._yearly_terms(YEARS, hiv=False)
    return replace(countries.country_model("IND"), target_year=YEARS[-1], terms=terms)


def simulated(model: CountryModel, rng: np.random.Generator) -> tuple[pd.DataFrame, pd.DataFrame]:
    """One parameter set from the prior, and estimates with the errors that the fit assumes.

    It is the first whose estimates are plausible. Choosing by those alone keeps the check fair.
    """
    assert model.terms
    cells = [(name, year, width) for name, width in _WIDTHS.items() for year in YEARS]
    cells += [(name, YEARS[-1], width) for name, width in _LAST_YEAR_WIDTHS.items()]
    layout = pd.DataFrame(cells, columns=["measure", "year", "high"])
    layout = layout.assign(source="simulated", value=1.0, low=1 / layout["high"])
    root = np.linalg.cholesky(_history.covariance(layout))
    columns = pd.MultiIndex.from_frame(layout[["measure", "year"]])
    while True:
        points = rng.standard_normal((_AT_ONCE, len(model.priors) + len(model.terms.columns)))
        sets = _history.from_normal(model, points)
        noise = rng.standard_normal((_AT_ONCE, len(layout))) @ root.T
        values = _history.predicted(model, sets, layout) * np.exp(noise)
        for row in np.flatnonzero(_plausible(pd.DataFrame(values, columns=columns))):
            ends = layout[["low", "value", "high"]].mul(values[row], axis=0)
            return sets.iloc[[row]], layout.assign(**ends)


@cached
def _simulated(model: CountryModel, seed: tuple[int, ...]) -> tuple[pd.DataFrame, pd.DataFrame]:
    return simulated(model, np.random.default_rng(seed))


def _plausible(estimates: pd.DataFrame) -> pd.Series:
    """Whether each row looks like a country: a usual level and trend, and a dip in 2020."""
    incidence, notified = estimates["incidence"], estimates["notifications"]
    found = (incidence[YEARS[-1]] / incidence[YEARS[0]]).between(0.4, 1.2)
    found &= notified[2020] < notified[2019]
    found &= notified[[2021, 2022]].max(axis=1) < 1.2 * notified[2019]
    for name, (least, most) in _PLAUSIBLE.items():
        found &= estimates[name][YEARS[-1]].between(least, most)
    return found


def fit(
    model: CountryModel, observed: pd.DataFrame, count: int, seed: tuple[int, ...]
) -> _history.HistoryFits:
    """The fit to some simulated estimates."""
    targets = observed[observed["year"] == YEARS[-1]].set_index("measure")
    return _history.fit(model, observed, targets[["low", "value", "high"]], count, seed)


def rows(count: int, seed: tuple[int, ...]) -> pd.DataFrame:
    """The truth, its simulated estimates and the fit to them, as rows of a trend."""
    invented = model()
    truth, observed = _simulated(invented, (*seed, 1))
    series = observed[observed["measure"].isin(list(_WIDTHS))]
    found = _trend.rows("", invented, fit(invented, observed, count, seed), series, YEARS)
    ours = found[found["scenario"] == "model"]
    true = _history.predicted(invented, truth, ours)[0]
    exact = ours.assign(scenario="truth", estimate=true, lower=true, upper=true, mc_error=0.0)
    return pd.concat([found, exact], ignore_index=True)
