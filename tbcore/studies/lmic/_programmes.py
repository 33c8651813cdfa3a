"""A country's choice among programmes, as methods of the study."""

from collections.abc import Collection
from functools import partial

import numpy as np
import pandas as pd

from tbcore.studies.base import Steps
from tbcore.studies.lmic import _planning
from tbcore.studies.lmic._economics import Costed
from tbcore.studies.lmic._planning import Plan
from tbcore.studies.lmic._search import Aim, Grid

SMALL_GRID = Grid(routine_ages=(9, 15), edges=(10, 20, 30, 45, 60), paces=(5,))
"""Few enough programmes to run them all."""


class Planned(Costed):
    """The part of `Lmic` that chooses among what `Costed` can cost."""

    def plan(self, country: str | None = None, **changes: object) -> Plan:
        """The best programme of the adult vaccine in one country, after any `changes`.

        With no country named, it is the first of `checked_countries`.
        """
        if changes:
            return self._diagnostic(**changes).plan(country)
        p, code = self.parameters, self._code(country or self.checked_countries[0])
        costs, aim = self._costs(code), self._aim(code)
        return Plan(
            country=code,
            name=self.name(code),
            fitted=costs.fits.fitted,
            people=pd.Series(costs.model.setting.population.sum(1), costs.model.setting.years),
            price=p.adult_price,
            doses=p.adult_doses,
            threshold=aim.threshold,
            goal=p.programme,
            caps=(aim.doses, aim.spending),
            **_planning.plan(costs, aim, p.programme == "given"),
        )

    def check_search(self, country: str | None = None) -> pd.DataFrame:
        """The search beside a run of every programme, on a small set and under several caps."""
        code = self._code(country or self.checked_countries[0])
        return _planning.check(self._costs(code), self._threshold_in(code), SMALL_GRID)

    def _aim(self, code: str) -> Aim:
        p = self.parameters
        goal = "best_value" if p.programme == "given" else p.programme
        caps = p.yearly_doses or np.inf, p.yearly_budget or np.inf
        return Aim(goal, self._threshold_in(code), *caps)

    def _planning_steps(self, needs: Collection[str]) -> Steps:
        if "plan" not in needs:
            return {}
        code = self.checked_countries[0]
        steps: Steps = {
            "Searching for a programme": [partial(self._screen, code), partial(self._usual, code)],
            "Confirming it": [partial(self.plan, code)],
        }
        if "search" in needs:
            steps["Checking the search"] = [partial(self.check_search, code), self._under_a_cap]
        return steps

    def _screen(self, code: str) -> None:
        _planning.screen(self._costs(code), self._aim(code))

    def _usual(self, code: str) -> None:
        _planning.rehearse(self._costs(code))

    def _under_a_cap(self) -> None:
        self.plan(yearly_doses=self.plan().half_the_doses)
