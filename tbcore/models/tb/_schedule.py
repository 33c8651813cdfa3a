"""How many steps the TB kernel takes in each year."""

from collections.abc import Collection

import numpy as np
from numpy.typing import NDArray

FINE_FROM = 2010
"""An epidemic forgets the error of early years, so only later ones need the shorter step."""


def steps(span: range, reported: Collection[int], most: int) -> NDArray[np.intp]:
    """`most` from `FINE_FROM`, and half as many before."""
    # A reported year needs a step that ends at mid-year.
    fine = [year >= FINE_FROM or year in reported for year in span]
    return np.where(fine, most, most // 2).astype(np.intp)
