"""Whether Markov chains have converged."""

import pandas as pd

from tbcore.cache import cached
from tbcore.calibration.metropolis import Chains
from tbcore.calibration.problem import Array

MAX_R_HAT = 1.05
MIN_EFFECTIVE_SIZE = 100


@cached
def diagnose(chains: Chains) -> pd.DataFrame:
    """Each parameter's rank-normalised split `r_hat`, bulk `effective_size`, and `converged`."""
    from arviz_stats.base import array_stats  # slow to import

    axes = {"chain_axis": 0, "draw_axis": 1}
    r_hat, size = array_stats.rhat(chains.draws, **axes), array_stats.ess(chains.draws, **axes)
    converged = (r_hat <= MAX_R_HAT) & (size >= MIN_EFFECTIVE_SIZE)
    columns = {"r_hat": r_hat, "effective_size": size, "converged": converged}
    return pd.DataFrame(columns, index=chains.names)


def autocorrelation(chains: Chains, name: str) -> Array:
    """One parameter's autocorrelation by (chain, lag), with lags counted in kept draws."""
    from arviz_stats.base import array_stats

    return array_stats.autocorr(chains.draws[..., chains.names.index(name)], axis=-1)
