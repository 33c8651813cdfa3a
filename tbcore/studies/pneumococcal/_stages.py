"""The explorer's stages, which hand arrays from the kernel to the ledger and on to the page."""

from typing import NamedTuple

import numpy as np

from tbcore.models._compiled import entry_point
from tbcore.models.pneumococcus import biology, simulation
from tbcore.models.pneumococcus._random import step
from tbcore.models.pneumococcus.kernel import advance
from tbcore.models.pneumococcus.structure import (
    CHILD_YEARS,
    QUINTILES,
    Array,
    Community,
    Hosts,
    Integers,
    Rates,
    Record,
    Rules,
    Strains,
    Stream,
    Vaccine,
)
from tbcore.studies.pneumococcal import _ledger
from tbcore.studies.pneumococcal._ledger import Counts, Prices

_expected, _weight = step(simulation._expected), step(simulation._weight)
_tilted = step(biology._tilted)


class Offer(NamedTuple):
    """A programme, as the study's parameters give it."""

    coverage: float
    gap: float
    efficacy: float
    first_rank: int
    last_rank: int
    age_weeks: int
    printed: bool


class Start(NamedTuple):
    """A fit, and the random numbers and care of each replicate from it."""

    week: int
    hosts: Hosts
    strains: Strains
    rules: Rules
    rates: Rates
    streams: Stream
    cares: Array
    """By replicate, then seeking care or going public, then quintile."""


@entry_point(error_model="numpy")
def simulate(
    replicate: int,
    community: Community,
    start: Start,
    offer: Offer,
    child_shares: Array,
    drawn: bool,
    record: Record,
    stream: Stream,
    coverage: Array,
    counts: Counts,
) -> None:
    """One run, as `projection.project` makes it. `record`, `stream` and `coverage` are scratch."""
    week, old, (label, last_week, current), usual, rates, streams, cares = start
    hosts = Hosts(
        old[0].copy(), old[1].copy(), old[2].copy(), old[3].copy(), old[4].copy(), old[5].copy()
    )
    strains = Strains(label.copy(), last_week.copy(), current.copy())
    seeks, public = cares[replicate, 0], cares[replicate, 1]
    rules = Rules(*usual[:-2], seeks, public)
    stream[0], stream[1] = streams[replicate, 0], 0
    for q in range(QUINTILES):
        coverage[q] = _tilted(offer.coverage, offer.gap, q, child_shares)
    vaccine = Vaccine(coverage, offer.efficacy, offer.first_rank - 1, *offer[4:])
    record.events.fill(0)
    for census in record[1:-1]:
        census.fill(0)
    advance(week, community, hosts, strains, rules, vaccine, rates, stream, record)
    _weigh(replicate, record, rates, rules, child_shares, drawn, counts)


@step
def _weigh(
    run: int, record: Record, rates: Rates, rules: Rules, shares: Array, drawn: bool, counts: Counts
) -> None:
    years, everyone = len(record.full), 0.0
    for children in record.children.flat:
        everyone += children
    for q in range(QUINTILES):
        simulated = 0.0
        for year in range(years):
            simulated += record.children[year, q]
        weight = _weight(shares[q], simulated, everyone)
        care = rules.seeks_care[q], rules.public_share[q], rules.care_effect
        for year in range(years):
            counts.vaccinated[run, year, q] = weight * record.vaccinated[year, q]
            counts.children[run, year, q] = weight * record.children[year, q]
            for age in range(CHILD_YEARS):
                means = _expected(record.events[year, 0, q, age], rates, *care)
                for event in range(len(means)):
                    count = record.events[year, event, q, age] if drawn else means[event]
                    counts.events[run, year, event, q, age] = weight * count


@entry_point(error_model="numpy", _nrt=False)
def value(
    _: int,
    counts: Counts,
    runs: Integers,
    noise: Array,
    life_expectancy: Array,
    prices: Prices,
    years: Array,
    under_fives: float,
    doubts: Array,
    yearly: Array,
    totals: Array,
    national: Array,
) -> None:
    """A scenario's `totals`, and India's outcomes by year and draw. `yearly` is scratch.

    `doubts` are each draw's multipliers of the burden, by outcome.
    """
    _ledger.burden(counts, runs, noise, life_expectancy, prices, yearly)
    _ledger.total(yearly, years, prices.discount_rate, under_fives, totals)
    for outcome, year, draw in np.ndindex(national.shape):
        each = 0.0
        for q in range(QUINTILES):
            each += yearly[outcome, draw, year, q]
        national[outcome, year, draw] = under_fives * doubts[outcome, draw] * each


@entry_point(error_model="numpy", _nrt=False)
def compare(
    _: int,
    totals: tuple[Array, Array],
    costs: tuple[Array, Array],
    doubts: Array,
    gains: Array,
    budget: Array,
) -> None:
    """New less old, with a last setting for all quintiles and a last measure for the net cost."""
    new, old = totals
    for draw in range(gains.shape[-1]):
        for measure in range(len(new)):
            gains[measure, -1, draw] = 0
            for q in range(QUINTILES):
                gain = (new[measure, q, draw] - old[measure, q, draw]) * doubts[measure // 2, draw]
                gains[measure, q, draw] = gain
                gains[measure, -1, draw] += gain
        for q in range(QUINTILES + 1):
            saved = gains[2 * _ledger.OUT_OF_POCKET, q, draw]
            gains[-1, q, draw] = gains[2 * _ledger.VACCINATION, q, draw] - saved
        for year in range(len(budget)):
            budget[year, draw] = costs[0][year, draw] - costs[1][year, draw]
