"""People who have the symptoms of TB but not the disease (equations 15 to 17)."""

import numpy as np
from numpy.typing import NDArray

from tbcore.models.cascade.structure import CBNAAT, Diagnosis

Array = NDArray[np.float64]


def assessments(with_tb: Array, ratio: float, follow_tb: bool) -> Array:
    """Their diagnostic attempts by (set, year, class), given those of people with TB.

    They choose providers as people with TB do. There are `ratio` of them to each, either in every
    year or, if not `follow_tb`, in the first, after which their number stays constant.
    """
    totals = with_tb.sum(-1, keepdims=True)
    return ratio * with_tb * (1 if follow_tb else totals[:, :1] / totals)


def false_positives(
    assessed: Array, initiation: Array, public: Array, cbnaat: Array, clinical: Array
) -> Array:
    """Needless treatments started, given ω and each method's specificity, by set."""
    specificity = np.repeat(clinical[:, None], len(Diagnosis), axis=1)
    specificity[:, Diagnosis.PUBLIC], specificity[:, CBNAAT] = public, cbnaat[:, None]
    return assessed * (initiation[:, None] * (1 - specificity))[:, None]
