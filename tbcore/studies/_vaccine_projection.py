"""Run fits of the TB model forward, with and without a vaccine, for `_vaccine_costing`."""

from collections.abc import Sequence
from typing import Protocol

import numpy as np
import pandas as pd
import xarray as xr

from tbcore.cache import cached, fingerprint
from tbcore.models.tb.measures import measures
from tbcore.models.tb.simulation import Baseline, Run
from tbcore.models.tb.structure import Flow, HivStatus, Setting
from tbcore.models.tb.vaccines import Vaccine

HORIZON = range(2025, 2051)
AGE_BANDS = [*range(0, 80, 5), 80, 90]
BATCH = 256
"""Fits that are projected at once. With HIV, a thousand would take a gigabyte."""


class Runnable(Protocol):
    """A state's or a country's model."""

    @property
    def setting(self) -> Setting: ...
    def run(
        self, sets: pd.DataFrame, years: Sequence[int], age_groups: Sequence[int]
    ) -> Baseline: ...


@cached
def project(model: Runnable, fits: pd.DataFrame, vaccine: Vaccine) -> xr.Dataset:
    """What a vaccine changes against the same fit without it, by fit and year.

    Counts are people, `years_ill_averted` is person-years, and reductions are per cent.
    """
    batches = (fits[start : start + BATCH] for start in range(0, len(fits), BATCH))
    return xr.concat([_project(model, batch, vaccine) for batch in batches], "fit")


def _project(model: Runnable, fits: pd.DataFrame, vaccine: Vaccine) -> xr.Dataset:
    baseline = _baseline(model, fits)
    run = baseline.vaccinate(vaccine.programme(model.setting.years))
    averted = (baseline.flows - run.flows).sum(2)

    def labelled(change: np.ndarray) -> xr.Variable:
        dimensions = ("fit", "year", "age")[: change.ndim]
        return xr.Variable(dimensions, change.astype(np.float32))

    before, after = measures(baseline), measures(run)
    changes = {
        "cases_averted": averted[..., Flow.CASES].sum(-1),
        "deaths_averted": averted[..., Flow.DEATHS].sum(-1),
        "treatments_averted": averted[..., Flow.TREATMENTS].sum(-1),
        "years_ill_averted": averted[..., Flow.YEARS_ILL].sum(-1),
        "incidence_reduction_pct": 100 * (1 - after["incidence"] / before["incidence"]),
        "mortality_reduction_pct": 100 * (1 - after["mortality"] / before["mortality"]),
        "tb_related_deaths_averted": averted[..., Flow.DEATHS] + averted[..., Flow.POST_TB_DEATHS],
        "extra_people": (run.population - baseline.population).sum(2),
    }
    changes |= _hiv_changes(baseline, run)
    return xr.Dataset(
        {name: labelled(change) for name, change in changes.items()}
        | {"courses": xr.Variable(("fit", "year"), run.flows[..., Flow.COURSES].sum((2, 3)))},
        coords={"year": list(HORIZON), "age": AGE_BANDS},
    )


def _hiv_changes(baseline: Baseline, run: Run) -> dict[str, np.ndarray]:
    """What changes for people with HIV, if the model has any."""
    if not (hiv := baseline._plan.hiv):
        return {}
    extra = run.population - baseline.population
    ill = baseline.flows[..., Flow.YEARS_ILL] - run.flows[..., Flow.YEARS_ILL]
    untreated, on_art = (
        np.s_[:, :, status :: len(HivStatus)] for status in (HivStatus.UNTREATED, HivStatus.ON_ART)
    )
    deaths = hiv.untreated_mortality * extra[untreated] + hiv.art_mortality * extra[on_art]
    return {
        "years_ill_averted_untreated_hiv": ill[untreated].sum((2, 3)),
        "years_ill_averted_on_art": ill[on_art].sum((2, 3)),
        "extra_years_untreated_hiv": extra[untreated].sum((2, 3)),
        "extra_years_on_art": extra[on_art].sum((2, 3)),
        "extra_hiv_deaths": deaths.sum(2),
    }


_last_baseline: dict[str, Baseline] = {}


def _baseline(model: Runnable, fits: pd.DataFrame) -> Baseline:
    """The run that a state's scenarios branch from. Only the latest is kept, to spare memory."""
    key = fingerprint((model, fits))
    if (baseline := _last_baseline.get(key)) is None:
        _last_baseline.clear()
        baseline = _last_baseline[key] = model.run(fits, HORIZON, AGE_BANDS)
    return baseline
