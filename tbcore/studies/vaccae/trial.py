"""Rates and efficacy in the phase III trial (Table S2)."""

import numpy as np
import pandas as pd
from scipy.special import ndtri

_Z = ndtri(0.975)


def trial_results(trial: pd.DataFrame) -> pd.DataFrame:
    """Rates per 100 person-years and efficacy in per cent, with log-scale Wald 95% intervals."""
    arms = ("vaccine", "placebo")
    rates = {arm: 100 * trial[f"{arm}_cases"] / trial[f"{arm}_years"] for arm in arms}
    variances = {arm: 1 / trial[f"{arm}_cases"] for arm in arms}

    def interval(value: pd.Series, variance: pd.Series, sign: int = 1) -> pd.DataFrame:
        factor = np.exp(sign * _Z * np.sqrt(variance))
        return pd.DataFrame({"estimate": value, "lower": value / factor, "upper": value * factor})

    results = {f"{arm}_rate": interval(rates[arm], variances[arm]) for arm in arms}
    ratio = interval(rates["vaccine"] / rates["placebo"], sum(variances.values()), sign=-1)
    results["efficacy_pct"] = 100 * (1 - ratio)
    tidy = pd.concat(results, names=["measure"]).reset_index(level=0)
    return tidy.assign(scenario="trial/" + trial["name"], mc_error=0.0).reset_index(drop=True)
