"""Run fits of the TB model forward, with and without a vaccine, for `_vaccine_costing`."""

from collections.abc import Sequence
from typing import Protocol

import numpy as np
import pandas as pd
import xarray as xr

from tbcore.cache import cached, fingerprint
from tbcore.models.tb.simulation import Baseline
from tbcore.models.tb.structure import Setting
from tbcore.models.tb.vaccines import Vaccine
from tbcore.studies._costing_kernel import Change, ChangeByAge
from tbcore.studies._vaccine_changes import Changes, Health, compare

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
    reports = baseline._report, baseline._vaccinated(vaccine.programme(model.setting.years))
    design, found = baseline._plan.design, no_changes(len(fits))
    for batch, (before, after) in enumerate(zip(*reports, strict=True)):
        compare(batch, before, after, design.has_hiv, design.hiv_exits, found)

    variables = {}
    for kind, values in zip((Health, Change, ChangeByAge), found, strict=True):
        for column in kind:
            name, dimensions = column.name.lower(), ("fit", "year", "age")[: values.ndim - 1]
            is_of_hiv = "hiv" in name or name.endswith("on_art")
            if name not in ("cases", "deaths") and (design.has_hiv or not is_of_hiv):
                precision = float if name == "courses" else np.float32
                variables[name] = dimensions, values[..., column].astype(precision)
    return xr.Dataset(variables, {"year": list(HORIZON), "age": AGE_BANDS})


def no_changes(fits: int) -> Changes:
    """Zeros for `compare` to overwrite."""
    shapes = [len(Health)], [len(Change)], [len(AGE_BANDS), len(ChangeByAge)]
    return Changes(*(np.zeros((fits, len(HORIZON), *shape)) for shape in shapes))


_last_baseline: dict[str, Baseline] = {}


def _baseline(model: Runnable, fits: pd.DataFrame) -> Baseline:
    """The run that a state's scenarios branch from. Only the latest is kept, to spare memory."""
    key = fingerprint((model, fits))
    if (baseline := _last_baseline.get(key)) is None:
        _last_baseline.clear()
        baseline = _last_baseline[key] = model.run(fits, HORIZON, AGE_BANDS)
    return baseline
