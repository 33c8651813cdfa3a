"""Follow adults from one state, with no reinfection and no death from other causes."""

from dataclasses import fields
from types import SimpleNamespace

import numpy as np
from scipy.linalg import expm

from tbcore.models.tb.reference import equations
from tbcore.models.tb.structure import Array, NaturalHistory, State


def follow(history: NaturalHistory, start: State, years: Array) -> tuple[Array, Array]:
    """The share in each `State`, and each `Flow` so far but courses, after each of `years`.

    `history` has one parameter set and one stratum. Treatment is at full scale.
    """
    adult = history.stack(1, 1)[0, 0, -1]
    p = SimpleNamespace(**{f.name: rate for f, rate in zip(fields(history), adult, strict=True)})
    p.infection_risk, p.disease_risk = 0, 1
    # Without infection the equations are linear, so one person in each state gives their matrix.
    people = np.eye(len(State))[:, None, None, :]
    change = np.vstack(equations(people, p, np.zeros((len(State),) * 2), p.treatment_initiation))
    matrix = np.pad(change[:, 0, 0], ((0, 0), (0, len(change) - len(State))))
    course = np.array([expm(matrix * year)[:, start] for year in years])
    return course[:, : len(State)], course[:, len(State) :]
