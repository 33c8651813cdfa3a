"""The arrays that hold a population, its strains and its rates. Time is in weeks."""

from enum import IntEnum
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]
Integers = NDArray[np.int32]
Stream = NDArray[np.int64]
"""Of random numbers: the key of a sequence, and how many have been drawn from it."""

WEEKS = 52
DAYS = 7
QUINTILES = 5
CHILD_YEARS = 5
"""Disease is counted below this age."""
PARENT_YEARS = (18, 50)
"""A child is born into a household with someone from the first of these ages up to the second."""
NEVER = 2**30
TYPE_BITS = 5


class Event(IntEnum):
    """What is counted for under-fives."""

    EXPOSURE = 0  # weeks at risk of disease
    CASE = 1
    PUBLIC_CARE = 2
    PRIVATE_CARE = 3
    DEATH = 4


class Community(NamedTuple):
    """What never changes. Each person has a place, and places run in order of patch and home."""

    home: Integers
    """The household of each place."""
    spans: Integers
    """(household, 3, 2): the first place and one past the last, of its home, patch and country."""
    quintile: Integers
    """Of each household, 0 being the poorest."""
    survival: Array
    """The share of newborns still present at each week of age."""


class Hosts(NamedTuple):
    """One entry for the person in each place. Times are weeks of the run."""

    born: Integers
    leaves: Integers
    protected_from: Integers
    cleared_types: Integers
    """A bit for each serotype: τ of equation 2."""
    cleared_count: Integers
    """Σθ of equation 4."""
    fittest: Integers
    """The fittest serotype carried, or Z for none."""

    @property
    def place(self) -> NDArray:
        """Each host's place, which is its own number."""
        return np.arange(len(self.born))

    @property
    def occupant(self) -> NDArray:
        """The host in each place, which is the same number."""
        return self.place


class Strains(NamedTuple):
    """One entry for each colonisation, of which the first `current[0]` are in use."""

    label: Integers
    """The host's number, followed by `TYPE_BITS` for the serotype."""
    last_week: Integers
    current: Integers

    @property
    def host(self) -> NDArray:
        return self.label >> TYPE_BITS

    @property
    def serotype(self) -> NDArray:
        return self.label % 2**TYPE_BITS


class Rules(NamedTuple):
    """The equations as look-up tables, and the households' choices."""

    specific_immunity: float
    exclusion: Array
    persistence: Array
    """The scale of the exponential that, rounded up, gives weeks of carriage: (cleared, type)."""
    household_share: float
    patch_share: float
    immigration: float
    """Per host, serotype and week."""
    care_effect: float
    """The fall in fatality on seeking care."""
    per_strain: bool
    """Whether each strain adds to the risk of disease, or only the first."""
    seeks_care: Array
    """By quintile, as is `public_share`."""
    public_share: Array


class Vaccine(NamedTuple):
    """A `Programme`, in numbers. It covers the serotypes from `first` up to `end`."""

    coverage: Array
    efficacy: float
    first: int
    end: int
    age_weeks: int
    printed: bool


class Rates(NamedTuple):
    """The three fitted values."""

    contact: float
    """β, per strain and day."""
    disease: float
    """η, per day at risk."""
    fatality: float
    """The share of cases who die without care."""


class Record(NamedTuple):
    """One year, or years along a first axis. Only `events` and `vaccinated` are not a census."""

    events: Array
    """(`Event`, quintile, age under five)."""
    vaccinated: NDArray
    """Infants, by quintile."""
    children: NDArray
    """Under-fives, by quintile."""
    people: NDArray
    """By single age, as is `carriers`."""
    carriers: NDArray
    child_strains: NDArray
    """By serotype."""
    full: NDArray
    """Whether the list of strains is so long that new ones may have been refused."""

    def child_carriage(self) -> float:
        """The share of under-fives who carry any strain."""
        return self.carriers[..., :CHILD_YEARS].sum() / self.people[..., :CHILD_YEARS].sum()


def community(patch: NDArray, size: NDArray, quintile: NDArray, pyramid: Array) -> Community:
    """Lay out households that are sorted by patch.

    `pyramid` is people by single age, never rising. People leave at the rates that hold its shape.
    """
    edges = np.append(0, np.cumsum(size))
    first, last = (np.searchsorted(patch, patch, side) for side in ("left", "right"))
    spans = np.broadcast_arrays(edges[:-1], edges[1:], edges[first], edges[last], 0, edges[-1])
    return Community(
        np.repeat(np.arange(len(size), dtype=np.int32), size),
        np.column_stack(spans).reshape(-1, 3, 2).astype(np.int32),
        quintile.astype(np.int32),
        np.interp(
            np.arange(len(pyramid) * WEEKS) / WEEKS,
            np.arange(len(pyramid)) + 0.5,
            pyramid / pyramid[0],
        ),
    )
