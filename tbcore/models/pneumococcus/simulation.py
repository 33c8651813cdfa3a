"""Start a population, run it year by year, and record what happens."""

from copy import deepcopy
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray

from tbcore.models.pneumococcus.biology import NO_VACCINE, Biology, Programme
from tbcore.models.pneumococcus.structure import (
    CHILD_YEARS,
    DAYS,
    NEVER,
    QUINTILES,
    TYPE_BITS,
    WEEKS,
    Array,
    Community,
    Event,
    Hosts,
    Rates,
    Record,
    Rules,
    Strains,
    Stream,
    Vaccine,
)

STRAINS_PER_HOST = 4
"""Room in the list of strains. Only a runaway epidemic fills it, and `Record.full` says so."""
SEEDED_SHARE = 0.2
"""The share of people who carry a strain when a burn-in starts."""
COUNTED_CLEARANCES = 1000
"""Equation 4 is tabulated up to this many."""


@dataclass(frozen=True)
class Care:
    """Who falls ill, and what households then do."""

    seeks_care: Array
    """By quintile, as is `public_share`."""
    public_share: Array
    effect: float
    """The fall in fatality on seeking care."""
    per_strain: bool

    def fatality_ratio(self) -> Array:
        """Each quintile's case fatality, against that with no care."""
        return 1 - self.effect * self.seeks_care


@dataclass(frozen=True)
class Model:
    """Everything but the fitted rates and the vaccine."""

    community: Community
    ages: Array
    """In years, of the first occupant of each place."""
    biology: Biology
    care: Care
    child_shares: Array | None = None
    """Each quintile's share of under-fives in results, if not as simulated. It alters no run."""

    def _weights(self, children: NDArray) -> Array:
        """What a child of each quintile counts for, given a census by (..., quintile)."""
        if self.child_shares is None:
            return np.ones(QUINTILES)
        simulated = children.reshape(-1, QUINTILES).sum(axis=0)
        return _weight(self.child_shares, simulated, simulated.sum())

    @cached_property
    def _rules(self) -> Rules:
        biology, care = self.biology, self.care
        # Rounding an exponential up would lengthen carriage. This scale keeps equation 4's mean.
        persistence = -1 / np.log1p(-DAYS / biology.duration(np.arange(COUNTED_CLEARANCES)))
        return Rules(
            float(biology.specific_immunity),
            biology.exclusion(),
            persistence,
            float(biology.household_share),
            float(biology.patch_share),
            float(DAYS * biology.immigration),
            float(care.effect),
            care.per_strain,
            care.seeks_care,
            care.public_share,
        )


@dataclass
class State:
    """Everyone's history and strains at the start of a week."""

    week: int
    hosts: Hosts
    strains: Strains

    def _tidied(self) -> "State":
        """With the strains in order of host and the spare room clear, to compress better."""
        label, last_week, current = self.strains
        order = np.argsort(label[: current[0]], stable=True)
        spare = 0, len(label) - len(order)
        strains = Strains(np.pad(label[order], spare), np.pad(last_week[order], spare), current)
        return State(self.week, self.hosts, strains)


def stack(records: list[Record]) -> Record:
    """Records along a new first axis."""
    return Record(*map(np.array, zip(*records, strict=True)))


def first_state(model: Model, rng: Generator) -> State:
    """People with no immunity, some of whom carry one strain of a random serotype."""
    survival, count = model.community.survival, len(model.ages)
    age = np.minimum(model.ages * WEEKS, len(survival) - 1).astype(int)
    lifetime = np.searchsorted(-survival, -survival[age] * rng.random(count))
    zeros = np.zeros(count)
    columns = -1 - age, lifetime - 1 - age, zeros + NEVER, zeros, zeros
    hosts = Hosts(*np.array([*columns, zeros + model.biology.serotypes], np.int32))
    seeded = int(SEEDED_SHARE * count)
    label, last_week = np.zeros((2, STRAINS_PER_HOST * count), np.int32)
    host = rng.choice(count, seeded, replace=False)
    hosts.fittest[host] = rng.integers(model.biology.serotypes, size=seeded)
    label[:seeded] = host << TYPE_BITS | hosts.fittest[host]
    last_week[:seeded] = rng.geometric(DAYS / model.biology.floor_days, seeded) - 1
    strains = Strains(label, last_week, np.array([seeded], np.int32))
    return State(0, hosts, strains)


class Simulation:
    """One run, from a copy of `start` or else from a first state."""

    def __init__(
        self,
        model: Model,
        seed: tuple[int, ...],
        start: State | None = None,
        programme: Programme = NO_VACCINE,
    ) -> None:
        self.community, self._rules = model.community, model._rules
        self.state = deepcopy(start) if start else first_state(model, np.random.default_rng(seed))
        self._stream, self._vaccine = _stream(seed), _vaccine(programme)

    def year(self, rates: Rates) -> Record:
        """Advance by 52 weeks."""
        return Record(*(values[0] for values in self.run(rates, 1)))

    def run(self, rates: Rates, years: int) -> Record:
        """Advance by some years."""
        # Imported here, so that reading cached results does not load numba.
        from tbcore.models.pneumococcus.kernel import advance

        state, record = self.state, _blank_record(self.community, self._rules, years)
        world = self.community, state.hosts, state.strains, self._rules, self._vaccine
        advance(state.week, *world, Rates(*map(float, rates)), self._stream, record)
        state.week += years * WEEKS
        return record


def _stream(seed: tuple[int, ...]) -> Stream:
    key = np.random.SeedSequence(seed, spawn_key=(0,)).generate_state(1, np.uint64)
    return np.append(key.view(np.int64), 0)


def _vaccine(programme: Programme) -> Vaccine:
    coverage, targets = np.array(programme.coverage, float), programme.targets
    if targets.step != 1:
        raise ValueError("A vaccine's targets must be consecutive serotypes.")
    ranks, printed = (targets.start, targets.stop), programme.equation == "printed"
    return Vaccine(coverage, float(programme.efficacy), *ranks, programme.age_weeks, printed)


def _blank_record(community: Community, rules: Rules, years: int) -> Record:
    ages, types = len(community.survival) // WEEKS, len(rules.exclusion) - 1
    events = np.zeros((years, len(Event), QUINTILES, CHILD_YEARS))
    counts = [np.zeros((years, size)) for size in (QUINTILES, QUINTILES, ages, ages, types)]
    return Record(events, *counts, np.zeros(years, bool))  # type: ignore[call-arg]


def expected_events(exposure: Array, rates: Rates, care: Care) -> Array:
    """The mean of each `Event`, given weeks at risk by (..., quintile, age). Adds an axis at -3."""
    choices = care.seeks_care[:, None], care.public_share[:, None], care.effect
    return np.stack(_expected(exposure, rates, *choices), axis=-3)


# These two take arrays or numbers, and the explorer compiles them.
def _expected(exposure: Any, rates: Rates, seeks: Any, public: Any, effect: float) -> tuple:
    cases = DAYS * rates.disease * exposure
    deaths = cases * rates.fatality * (1 - effect * seeks)
    return exposure, cases, cases * seeks * public, cases * seeks * (1 - public), deaths


def _weight(share: Any, simulated: Any, total: float) -> Any:
    return share * total / np.maximum(simulated, 1.0)
