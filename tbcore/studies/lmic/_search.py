"""Find the best of hundreds of programmes by running only some of them.

Each further group that is vaccinated adds less health than it would alone, since the others have
already cut transmission. So a few runs put a ceiling on what any programme could gain, and a floor
under what it needs. The search runs whichever could still beat its best run, until none could.
"""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import combinations, product
from typing import Literal

import numpy as np

from tbcore.models.tb.structure import Array
from tbcore.models.tb.vaccines import Vaccine

Goal = Literal["best_value", "most_health"]
OLDEST = 99
_DOUBT, _NARROW_DOUBT = 0.02, 0.1
"""Room for the bounds' error. It is wider for a band that cohorts cross while the campaign runs."""


@dataclass(frozen=True)
class Design:
    """Who gets the adult vaccine, and how fast."""

    routine_age: int | None
    campaign: tuple[int, int] | None
    """The youngest and oldest ages in a campaign that is run once."""
    years: int
    """Over which the campaign is spread, and routine coverage climbs."""

    @property
    def key(self) -> str:
        """Its `scenario` in the results."""
        routine = "" if self.routine_age is None else f"routine_{self.routine_age}"
        campaign = "campaign_{}_{}".format(*self.campaign) if self.campaign else ""
        return "/".join(filter(None, ["adult", routine, campaign, f"{self.years}y"]))

    def parameters(self) -> dict[str, int]:
        """The study's parameters that make it the scenario `adult/basecase`."""
        values = {"scale_up_years": self.years}
        if self.routine_age is None:
            values["adult_routine_coverage"] = 0
        else:
            values["adult_routine_age"] = self.routine_age
        if self.campaign is None:
            return values | {"adult_campaign_coverage": 0}
        youngest, oldest = self.campaign
        return values | {"adult_campaign_min_age": youngest, "adult_campaign_max_age": oldest}

    def _of(self, vaccine: Vaccine) -> Vaccine:
        return vaccine.replace(
            **{name.removeprefix("adult_"): value for name, value in self.parameters().items()}
        )


@dataclass(frozen=True)
class Grid:
    """Every routine age or none, with every band between two edges or none, at every pace."""

    routine_ages: Sequence[int]
    edges: Sequence[int]
    """The ages at which a band can start. It ends just before a later one, or at the oldest age."""
    paces: Sequence[int]

    @cached_property
    def designs(self) -> list[Design]:
        bands = [(low, high - 1) for low, high in combinations([*self.edges, OLDEST + 1], 2)]
        every = product([None, *self.routine_ages], [None, *bands], self.paces)
        return [Design(*each) for each in every if each[:2] != (None, None)]


@dataclass(frozen=True)
class Aim:
    """What makes a programme the best. It judges outcomes, whose last axis `outcome` lays out."""

    goal: Goal
    threshold: float
    """US$ a DALY."""
    doses: float = np.inf
    spending: float = np.inf
    """The caps on any one year."""

    @property
    def capped(self) -> bool:
        return min(self.doses, self.spending) < np.inf

    def allows(self, outcomes: Array) -> np.ndarray:
        doses, spending = peaks(outcomes)
        return (doses <= self.doses) & (spending <= self.spending)

    def merit(self, outcomes: Array) -> Array:
        """Higher is better, and -inf is over a cap.

        A programme with net benefit is ranked by that. Those without come after, by cost per DALY.
        """
        merit = dalys = outcomes[..., 0]
        if self.goal == "best_value":
            benefit = self.threshold * dalys - (cost := outcomes[..., 1])
            merit = np.where(benefit > 0, benefit, -np.abs(cost) / np.maximum(dalys, 1e-9))
        return np.where(self.allows(outcomes), merit, -np.inf)


def outcome(dalys: float, cost: float, doses: Array, spending: Array) -> Array:
    """A programme's DALYs averted and net cost, and its doses and spending in each year."""
    return np.concatenate([[dalys, cost], doses, spending])


def peaks(outcomes: Array) -> tuple[Array, Array]:
    """The most doses, and the most spending, in any one year."""
    doses, spending = np.split(outcomes[..., 2:], 2, axis=-1)
    return doses.max(axis=-1), spending.max(axis=-1)


def search(grid: Grid, run: Callable[[Design], Array], aim: Aim) -> dict[Design, Array]:
    """The `outcome` of each programme that was run, the best first."""
    known: dict[Design, Array] = {}

    def ran(design: Design) -> Array:
        if design not in known:
            known[design] = run(design)
        return known[design]

    while True:
        hopes = np.array([_hope(design, grid, ran, known) for design in grid.designs])
        merits = {design: float(aim.merit(found)) for design, found in known.items()}
        promise = np.where([design in known for design in grid.designs], -np.inf, aim.merit(hopes))
        if promise.max() <= max(merits.values()):
            return {design: known[design] for design in sorted(known, key=lambda d: -merits[d])}
        ran(grid.designs[promise.argmax()])


def _hope(
    design: Design, grid: Grid, run: Callable[[Design], Array], known: Mapping[Design, Array]
) -> Array:
    """The best outcome that a programme could have."""
    routine, pace = design.routine_age, design.years
    if not design.campaign:
        return run(design)

    def band(youngest: int, oldest: int = OLDEST) -> Array:
        return run(Design(None, (youngest, oldest), pace))

    (youngest, oldest), first = design.campaign, grid.edges[0]
    hope = known.get(Design(None, design.campaign, pace))
    if hope is None:
        # A band is what those from its start have in common with those up to its end.
        hope = band(youngest) + band(first, oldest) - band(first)
    if routine is not None:
        hope = hope + (alone := run(Design(routine, None, pace)))
        if youngest <= routine + pace:  # nobody is dosed by both
            overlap = run(Design(routine, (youngest, OLDEST), pace)) - alone - band(youngest)
            hope[1:] += np.minimum(overlap[1:], 0)
    room = (_NARROW_DOUBT if oldest - youngest < pace else _DOUBT) * np.abs(hope)
    return hope + np.append(room[0], -room[1:])
