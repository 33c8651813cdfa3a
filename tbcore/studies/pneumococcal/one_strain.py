"""One serotype and no immunity, as two compartments and as agents."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from tbcore.models.pneumococcus.biology import Biology
from tbcore.models.pneumococcus.simulation import SEEDED_SHARE, Care, Model, Simulation
from tbcore.models.pneumococcus.structure import DAYS, QUINTILES, WEEKS, Rates, community

_PYRAMID = np.ones(100)


@dataclass(frozen=True)
class OneStrain:
    """A fifth of people carry it at first. Both methods give the per cent who carry, by year."""

    r0: float = 2.0
    """Contacts that a carrier makes before clearing it."""
    days: float = 300.0
    """The mean length of carriage."""
    years: int = 12

    def compartments(self) -> pd.Series:
        """The solution of dP/dt = βP(1 - P) - P/D, which is a logistic curve."""
        stays = np.arange(self.years + 1) * DAYS * WEEKS / self.days
        growth = self.r0 - 1
        exposure = np.expm1(growth * stays) / growth if growth else stays
        share = SEEDED_SHARE * np.exp(growth * stays) / (1 + self.r0 * SEEDED_SHARE * exposure)
        return self._by_year(share)

    def agents(
        self, people: int, at_home: float = 0.0, household: int = 5, seed: int = 1
    ) -> pd.Series:
        """One run of the agent-based model, with a share `at_home` of contacts in the household."""
        homes = np.arange(max(people // household, 2))
        layout = community(homes, np.full(len(homes), household), homes % QUINTILES, _PYRAMID)
        ages = np.random.default_rng(seed).uniform(0, len(_PYRAMID), household * len(homes))
        biology = Biology(1, 0, 0, 1, self.days, self.days, self.days, at_home, 0, 0)
        no_care = Care(np.zeros(QUINTILES), np.zeros(QUINTILES), 0, True)
        simulation = Simulation(Model(layout, ages, biology, no_care), (seed,))
        record = simulation.run(Rates(self.r0 / self.days, 0, 0), self.years)
        return self._by_year(np.append(SEEDED_SHARE, record.carriers.sum(1) / len(ages)))

    def _by_year(self, share: np.ndarray) -> pd.Series:
        return pd.Series(100 * share, pd.RangeIndex(self.years + 1, name="Year"))
