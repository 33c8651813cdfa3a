"""Find the best of hundreds of programmes by running only some of them.

A few runs give each age's share of the outcome, and adding those up estimates every programme.
The search runs whichever estimate could beat the best run so far, and corrects the estimates near
it, until none could. It then runs the winner's neighbours. So the winner is always a run.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import combinations, product
from typing import Literal

import numpy as np

from tbcore.models.tb.structure import Array
from tbcore.models.tb.vaccines import Vaccine

Goal = Literal["best_value", "most_health"]
OLDEST = 99
_DOUBT = 0.02
"""An estimate is given the benefit of this much doubt, in its health, its cost and its needs."""
_ROUTINE_APART, _PACE_APART = 2, 6
"""How far apart another routine age or pace puts two programmes, in steps of a band's end."""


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

    def parts(self, design: Design) -> list[tuple[int, Design]]:
        """Programmes to add (1) and take away (-1) for a first estimate of one."""
        found = []
        if design.routine_age is not None:
            found.append((1, Design(design.routine_age, None, design.years)))
        if design.campaign:
            youngest, oldest = design.campaign
            found.append((1, Design(None, (youngest, OLDEST), design.years)))
            if oldest < OLDEST:
                found.append((-1, Design(None, (oldest + 1, OLDEST), design.years)))
        return found

    def differences(self) -> Array:
        """For each two designs: the steps between their bands' ends, and if the rest differs."""
        ends = [*self.edges, OLDEST + 1]
        places = np.array(
            [
                (
                    # No campaign is far from any.
                    ends.index(each.campaign[0]) if each.campaign else -len(ends),
                    ends.index(each.campaign[1] + 1) if each.campaign else -len(ends),
                    -1 if each.routine_age is None else each.routine_age,
                    each.years,
                )
                for each in self.designs
            ]
        )
        steps = np.abs(places[:, None] - places)
        return np.concatenate([steps[..., :2], steps[..., 2:] > 0], axis=-1)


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

    def allows(self, outcomes: Array) -> Array:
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
    designs, differences = grid.designs, grid.differences()
    parts = [grid.parts(design) for design in designs]
    basis = {part: run(part) for part in dict.fromkeys(p for each in parts for _, p in each)}
    guesses = np.array([sum(sign * basis[part] for sign, part in each) for each in parts])
    known = {designs.index(design): found for design, found in basis.items()}
    distances = differences @ [1, 1, _ROUTINE_APART, _PACE_APART]
    # Next to each other: the same but for the routine age, the pace or a step at either end.
    adjacent = (differences.max(axis=-1) <= 1) & (differences.sum(axis=-1) <= 2)
    adjacent &= (differences[..., 2:].sum(axis=-1) == 0) | (differences.sum(axis=-1) == 1)

    while True:
        done, results = np.array(list(known)), np.array(list(known.values()))
        merits = aim.merit(results)
        errors = results - guesses[done]
        estimates = guesses + errors[distances[:, done].argmin(axis=1)]
        hopes = estimates - _DOUBT * np.abs(estimates)
        hopes[:, 0] = estimates[:, 0] * (1 + _DOUBT)
        promise = aim.merit(hopes)
        waiting = ~np.isin(np.arange(len(designs)), done)
        if (hopeful := waiting & (promise > merits.max())).any():
            following = np.where(hopeful, promise, -np.inf).argmax()
        elif (
            np.isfinite(merits.max()) and (near := waiting & adjacent[done[merits.argmax()]]).any()
        ):
            following = near.argmax()
        else:
            return {designs[done[i]]: results[i] for i in np.argsort(-merits, stable=True)}
        known[int(following)] = run(designs[following])
