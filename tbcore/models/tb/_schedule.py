"""How many steps the TB kernel takes in each year."""

from collections.abc import Collection

import numpy as np
from numpy.typing import NDArray


def steps(span: range, first_year: int, reported: Collection[int], most: int) -> NDArray[np.intp]:
    """Fewest once the start has settled, and before treatment is common."""

    def in_year(year: int) -> int:
        # A reported year needs a step that ends at mid-year.
        if year >= 2005 or year in reported:
            return most
        quiet = first_year + 15 <= year < 1980
        return max(most // (4 if quiet else 2), 1)

    return np.array([in_year(year) for year in span], int)
