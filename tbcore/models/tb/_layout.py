"""How the kernel's arrays are laid out, and the small things that all its parts use."""

from collections import namedtuple
from dataclasses import fields
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from tbcore.models._compiled import inlined
from tbcore.models.lanes import Lanes, _first
from tbcore.models.tb.structure import AGES, Flow, Layer, NaturalHistory, State

N_AGES, N_STATES, N_RATES = len(AGES), len(State), len(fields(NaturalHistory))
NAIVE, FAST, SLOW, CLEARED, SUBCLINICAL, CLINICAL, TREATED, RECOVERED = (s.value for s in State)
CASES, TREATMENTS, DEATHS, POST_TB_DEATHS, YEARS_ILL, COURSES = (N_STATES + f.value for f in Flow)
UNVACCINATED, UNPROTECTED, PROTECTED = (layer.value for layer in list(Layer)[:3])
TINY = 1e-30  # keeps 0/0 out of empty states
_ALL_LAYERS = np.ones((1, N_AGES, len(Layer)), bool)

record: Any = namedtuple  # the field names are computed, which mypy cannot follow
Rates = record("Rates", [field.name for field in fields(NaturalHistory)])
Cell = record("Cell", [state.name.lower() for state in State])


class Calendar(NamedTuple):
    """Inputs by year, the same in every lane."""

    population: NDArray
    contacts: NDArray
    treatment_scale: NDArray
    steps: NDArray
    coverage: NDArray  # the share dosed each time: (year, first or repeat course, age)
    hiv: NDArray  # (year, infection or start of ART, age)
    report_row: NDArray  # where the year goes in the report, or -1
    occupied: NDArray = _ALL_LAYERS  # those that need solving: (year or one row, age, layer)
    treatment_mortality_scale: NDArray = np.ones(1, np.float32)  # by year, or one for all
    trend_row: NDArray = np.zeros(1, int)  # the row of `trends` by year, or one for all


class Design(NamedTuple):
    """Inputs that hold for the whole run, the same in every lane."""

    birth_shares: NDArray
    age_group: NDArray
    match_population: bool  # if false, reuse the scaling factors that are given
    takes: NDArray  # by state
    infection_risk: NDArray  # by layer, relative to the unvaccinated
    disease_risk: NDArray
    waning: float
    continuous: bool  # doses are given around every step, not on 1 January
    has_hiv: bool
    hiv_exits: tuple[float, float, float]  # stopping ART, death without it, death on it
    cuts_progression: bool = False  # after reinfection from R, efficacy acts on θ, not on the flow


class Step(NamedTuple):
    """What holds for every step of one year."""

    length: float
    treatment_scale: float
    row: int
    occupied: NDArray = _ALL_LAYERS[0]
    treatment_mortality_scale: float = 1.0


@inlined
def cell(states: Any) -> Any:
    return Cell(*_first(states, N_STATES))


@inlined
def total(x: Any) -> Lanes:
    return (x[0] + x[1]) + (x[2] + x[3]) + ((x[4] + x[5]) + (x[6] + x[7]))


@inlined
def empty(occupied: Any, age: int, layer: int) -> bool:
    return layer != UNVACCINATED and not occupied[age, layer]


@inlined
def below(occupied: Any, age: int, layer: int) -> int:
    """Where someone goes who drops out of a protected layer."""
    return layer - 1 if occupied[age, layer - 1] else UNVACCINATED
