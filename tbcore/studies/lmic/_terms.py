"""The terms that change with time in a fit to a country's history, and their priors."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.linalg import block_diag

from tbcore.inputs.tb_settings import LAST_YEAR
from tbcore.models.tb.structure import Array, Term, Trends

HALF_LIFE = 5.0
"""Years in which a term's yearly change is expected to halve."""
RUN_IN = 10
"""Every factor is 1 until this many years before the first that is fitted."""
COVID_YEARS = (2020, 2021, 2022)
COVID = {
    "covid_detection": (Term.DETECTION, 0.3),
    "covid_risk": (Term.PROGRESSION, 0.25),
    "covid_fatality": (Term.FATALITY, 0.15),
}
"""Each of those years has factors of its own, whose logarithms have these standard deviations."""
SECULAR = "risk"


@dataclass(frozen=True)
class YearlyTerms:
    """Factors on the model's rates, whose logarithms are straight between knots.

    A set of parameters has a column for each knot, such as `detection_2018`, and for each year of
    COVID-19, such as `covid_detection_2020`.
    """

    table: pd.DataFrame
    """By name: the kernel's `term`, the prior's `yearly_change`, and the knots' `spacing`."""
    first: int
    last: int
    half_life: float = HALF_LIFE
    """After the last year, the secular term's yearly change halves in this many years."""

    @property
    def columns(self) -> list[str]:
        return [f"{name}_{year}" for name, years in self._knots().items() for year in years]

    def prior_root(self) -> Array:
        """The matrix that turns standard normal draws into the logarithms of the `columns`."""
        knots, years = self._knots(), np.arange(self.first - RUN_IN + 1, self.last + 1)
        changes = 0.5 ** (np.abs(years[:, None] - years) / HALF_LIFE)
        blocks = []
        for name, size in self.table["yearly_change"].items():
            sums = (years <= np.array(knots[str(name)])[:, None]).astype(float)
            blocks.append(size * np.linalg.cholesky(sums @ changes @ sums.T))
        return block_diag(
            *blocks, *(size for name, (_, size) in COVID.items() for _ in knots[name])
        )

    def trends(self, sets: pd.DataFrame) -> Trends:
        """Each set's factors to 2050. A knot that `sets` lacks has the factor 1."""
        years = np.arange(self.first - RUN_IN, LAST_YEAR + 1)
        given = np.log(sets.reindex(columns=self.columns, fill_value=1).to_numpy(float))
        logs, start = np.zeros((len(sets), len(years), len(Term))), 0
        for name, knots in self._knots().items():
            term = COVID[name][0] if name in COVID else Term[self.table["term"][name]]
            logs[..., term] += given[:, start : start + len(knots)] @ self._weights(name, years)
            start += len(knots)
        return Trends(int(years[0]), np.exp(logs))

    def _knots(self) -> dict[str, list[int]]:
        knots = {
            str(name): list(range(self.last, self.first - RUN_IN // 2, -int(spacing)))[::-1]
            for name, spacing in self.table["spacing"].items()
        }
        return knots | {name: [year for year in COVID_YEARS if year <= self.last] for name in COVID}

    def _weights(self, name: str, years: np.ndarray) -> Array:
        """How much each knot's logarithm counts in each year, (knot, year)."""
        knots = self._knots()[name]
        if name in COVID:
            return np.equal.outer(knots, years).astype(float)
        units = np.eye(len(knots) + 1)[1:]
        weights = np.array([np.interp(years, [years[0], *knots], unit) for unit in units])
        if name == SECULAR and self.half_life > 0:
            ahead = np.maximum(years - self.last, 0)
            carried = np.cumsum(np.where(ahead, 0.5 ** (ahead / self.half_life), 0))
            weights[-2:] += np.outer([-1, 1], carried / (knots[-1] - knots[-2]))
        return weights
