"""The agents' kernel for one year, on a `Simulation`'s `community`, `state`, `rules` and `rng`."""

import numpy as np

from tbcore.models.pneumococcus.kernel import advance
from tbcore.models.pneumococcus.simulation import Simulation, _blank_record
from tbcore.models.pneumococcus.structure import (
    CHILD_YEARS,
    Array,
    Community,
    Hosts,
    Rates,
    Rules,
    Strains,
    Vaccine,
)


class _WithVaccine(Rules):
    vaccine: Vaccine


def _rules(simulation: Simulation) -> Rules:
    found = _WithVaccine(*simulation._rules)
    found.vaccine = simulation._vaccine
    return found


def _rng(simulation: Simulation) -> np.random.Generator:
    seed = simulation._stream.view(np.uint64)
    return vars(simulation).setdefault("rng", np.random.default_rng(seed))


rules, rng = property(_rules), property(_rng)


def advance_year(
    first_week: int,
    community: Community,
    hosts: Hosts,
    strains: Strains,
    rules: _WithVaccine,
    rates: Rates,
    events: Array,
    rng: np.random.Generator,
) -> None:
    """Run 52 weeks in place, adding under-fives' to `events`: (event, quintile, age)."""
    record, stream = _blank_record(community, rules, 1), np.array([rng.integers(2**63), 0])
    world = community, hosts, strains, Rules(*rules), rules.vaccine
    advance(first_week, *world, Rates(*map(float, rates)), stream, record)
    events[..., :CHILD_YEARS] += record.events[0]
