"""Each quintile's share of the children and of the vaccine, and what to tell a user of them."""

from pathlib import Path

import numpy as np
import pandas as pd

from tbcore._notes import note
from tbcore.models.pneumococcus.biology import _tilted
from tbcore.models.pneumococcus.structure import CHILD_YEARS, QUINTILES, Array
from tbcore.studies.pneumococcal.parameters import PneumococcalParameters

FEWEST_CHILDREN = 200
"""With fewer, a table cannot say how children are spread over the quintiles."""
FEWEST_PEOPLE = 100
"""In a quintile, below which its results are noted as imprecise."""


def shares(p: PneumococcalParameters, people: pd.DataFrame) -> Array:
    """Those of the under-fives in a table of people, or else the parameters'."""
    own = _table_decides(p, people)
    counts = _count(people, CHILD_YEARS) if own else p.by_quintile("child_share")
    return counts / counts.sum()


def routine_coverage(p: PneumococcalParameters, child_shares: Array) -> Array:
    """By quintile: evenly spaced, with `dpt_coverage` as the mean over children."""
    mean, gap = p.dpt_coverage, p.dpt_coverage_gap
    return np.array([_tilted(mean, gap, quintile, child_shares) for quintile in range(QUINTILES)])


def note_inputs(p: PneumococcalParameters, people: pd.DataFrame) -> None:
    """Note what was rescaled, borrowed or left unused."""
    if abs((total := p.by_quintile("child_share").sum()) - 1) > 0.005:
        note(
            f"child_share_q1 to child_share_q5 add up to {total:.3g}, and were scaled to 1.",
            "disagreement",
        )
    child_shares = shares(p, people)
    if abs((mean := child_shares @ routine_coverage(p, child_shares)) - p.dpt_coverage) > 0.001:
        note(
            f"dpt_coverage_gap takes a quintile's coverage to its limit, so {mean:.1%} of "
            f"children are covered, and not {p.dpt_coverage:.1%}.",
            "disagreement",
        )
    if p.household_file:
        _note_table(p, people, Path(p.household_file).name)


def _note_table(p: PneumococcalParameters, people: pd.DataFrame, name: str) -> None:
    note(
        f"The homes are those of {name}. The age pyramid and life table are India's in "
        f"{p.population_year}, and results are scaled to India's children.",
        "stand_in",
    )
    if "households" in p.changes():
        note(f"households is not used, since {name} gives the homes.")
    if not _table_decides(p, people):
        note(
            f"The quintiles' shares of children are child_share_q1 to child_share_q5, and not "
            f"those of {name}. A table's are used if those parameters are unchanged and it has "
            f"at least {FEWEST_CHILDREN} under-fives, some in each quintile.",
            "stand_in",
        )
    if (counts := _count(people)).min() < FEWEST_PEOPLE:
        note(
            f"Quintile {counts.argmin() + 1} has only {counts.min()} people in {name}, so its "
            "results rest on very few children.",
            "imprecise",
        )


def _table_decides(p: PneumococcalParameters, people: pd.DataFrame) -> bool:
    asked = p.changes().keys() & {f"child_share_q{q + 1}" for q in range(QUINTILES)}
    counts = _count(people, CHILD_YEARS)
    return bool(not asked and counts.all() and counts.sum() >= FEWEST_CHILDREN)


def _count(people: pd.DataFrame, below_age: float = np.inf) -> np.ndarray:
    return np.bincount(people["quintile"][people["age"] < below_age] - 1, minlength=QUINTILES)
