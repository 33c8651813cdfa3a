"""What becomes of a cohort of adults under a state's natural history."""

import numpy as np
import pandas as pd

from tbcore.models.tb.cohort import follow
from tbcore.models.tb.structure import Flow, State
from tbcore.studies.delhi_gujarat.model import StateModel


def cohort(model: StateModel, start: State, years: int, **values: float) -> pd.DataFrame:
    """Per cent of the cohort in each state, and the cases, treatments and deaths so far per 100.

    Rates are at the middle of their priors, but for the `values` given.
    """
    times = np.arange(4 * years + 1) / 4
    states, flows = follow(model.inputs(model.mid_prior(**values))[0], start, times)
    names = [each.name.lower() for each in (*State, *Flow)]
    counts = 100 * np.hstack([states, flows])
    return pd.DataFrame(counts, pd.Index(times, name="Years"), names[: counts.shape[1]])
