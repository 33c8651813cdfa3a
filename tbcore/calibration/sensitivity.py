"""Which inputs drive an output."""

import numpy as np
import pandas as pd
import scipy  # which loads `stats`, a slow import, on first use
from numpy.typing import ArrayLike


def prcc(inputs: pd.DataFrame, output: ArrayLike) -> pd.Series:
    """Partial rank correlation coefficients, strongest first.

    Each is the correlation of an input's ranks with the output's, once both have been regressed on
    the other inputs. Constant inputs are left out, and a constant output correlates with nothing.
    """
    varied = inputs.loc[:, inputs.nunique() > 1]
    if len(varied) < varied.shape[1] + 3:
        raise ValueError(f"{varied.shape[1]} inputs need more than {len(varied)} samples.")
    if np.ptp(np.asarray(output)) == 0:
        return pd.Series(0.0, index=varied.columns)
    ranks = scipy.stats.rankdata(np.column_stack([varied, output]), axis=0)
    # The ridge keeps the inverse finite when the output follows one input exactly.
    precision = np.linalg.inv(np.corrcoef(ranks.T) + 1e-10 * np.eye(ranks.shape[1]))
    partial = -precision[-1, :-1] / np.sqrt(precision[-1, -1] * precision.diagonal()[:-1])
    return pd.Series(partial, index=varied.columns).sort_values(key=np.abs, ascending=False)
