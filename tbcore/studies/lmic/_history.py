"""Fit a country to its yearly series, which goes beyond the paper."""

from dataclasses import dataclass, field

import numpy as np
import pandas as pd
from scipy.linalg import solve_triangular
from scipy.special import chdtri, ndtr

from tbcore.cache import cached
from tbcore.calibration._randomised import randomised_draws
from tbcore.models.tb.structure import Array
from tbcore.studies.lmic._terms import COVID_YEARS
from tbcore.studies.lmic.fitting import CountryFits
from tbcore.studies.lmic.model import CountryModel

LEVEL_SHARE = 0.7
"""Of the error variance in a series' surest year, the share that all its years have in common."""
PERSISTENCE = 0.9
"""The correlation of the rest from one year to the next."""
KINSHIP = 0.5
"""The correlation between the errors of series that are derived from the same evidence."""
LEAST_SCATTER = 0.02
CHANCE = 0.001
"""A fit fails if a right model would leave so large a misfit less often than this."""
LEAST_INSIDE, LEAST_SETTLED = 0.8, 0.8
_Z = 1.96


@dataclass(frozen=True, repr=False)
class HistoryFits(CountryFits):
    """Independent posterior draws. `outputs` and `misses` are for the last year's targets."""

    checks: pd.DataFrame = field(default_factory=pd.DataFrame)
    """By check: its `value`, the `limit` on that, and whether it `passed`."""

    def __repr__(self) -> str:
        count, parameters = self.parameters.shape
        return (
            f"<{count:,} sets of {parameters} parameters from {self.runs:,} runs, which pass "
            f"{self.checks['passed'].sum()} of {len(self.checks)} checks: see .parameters and "
            ".checks>"
        )

    @property
    def fitted(self) -> bool:
        """Whether every check is passed."""
        return bool(self.checks["passed"].all())

    def _shortfall(self, targets: pd.DataFrame) -> str:
        said = {
            "misfit": "its misfit to all the series is {1:.0f}, against a limit of {2:.0f}",
            "settled": "only {1:.0%} of its searches settled",
        }
        other = "the median of {0} follows its series in {1:.0%} of the years fitted"
        failed = self.checks.loc[~self.checks["passed"], ["value", "limit"]]
        return "; ".join(said.get(row[0], other).format(*row) for row in failed.itertuples())


def errors(observed: pd.DataFrame) -> pd.DataFrame:
    """The standard deviations of each row's logarithm: `stated` by its interval, and `scatter`."""
    low, value, high = observed[["low", "value", "high"]].to_numpy(float).T
    sides = np.log([value / np.maximum(low, value / 1000), high / value])
    # The nearer bound, unless rounding has put it on the value.
    stated = np.where(sides.min(0) > 0, sides.min(0), sides.max(0)) / _Z
    scatter = {name: _scatter(rows) for name, rows in observed.groupby("measure")}
    return pd.DataFrame({"stated": stated, "scatter": observed["measure"].map(scatter)})


def _scatter(rows: pd.DataFrame) -> float:
    """A series' noise from year to year, from its second differences outside COVID-19."""
    logs = np.log(rows.set_index("year")["value"].drop(list(COVID_YEARS), errors="ignore"))
    bends = logs.reindex(range(rows["year"].min(), rows["year"].max() + 1)).diff().diff().dropna()
    return max(np.sqrt((bends**2).mean() / 6), LEAST_SCATTER) if len(bends) else LEAST_SCATTER


def within_scatter(observed: pd.DataFrame, values: Array) -> pd.Series:
    """Whether each value is in its row's interval, widened by the series' scatter.

    An interval from death certificates can be narrower than the series' own jumps, and than WHO's
    rounding, so that no smooth curve stays inside it.
    """
    value = observed["value"]
    # A lone target has no scatter to allow for.
    scatter = errors(observed)["scatter"].where(observed["source"] != "target", 0)
    bound = observed["high"].where(values > value, observed["low"].clip(lower=value / 1000))
    return np.abs(np.log(values / value)) <= np.hypot(np.log(bound / value), _Z * scatter)


def covariance(observed: pd.DataFrame) -> Array:
    """Between the errors in the logarithms of the rows."""
    stated, scatter = errors(observed).to_numpy().T
    measure, year = observed["measure"].to_numpy(str), observed["year"].to_numpy()
    estimated = np.array(["incidence" in name or "mortality" in name for name in measure])
    notified = np.char.startswith(measure, "notifications")
    kin = np.outer(estimated, estimated) | np.outer(notified, notified)
    between = np.where(measure[:, None] == measure, 1, KINSHIP * kin)
    # Were the level's error to vary with the interval, a change of shape would move the level.
    level = np.sqrt(LEVEL_SHARE) * pd.Series(stated).groupby(measure).transform("min").to_numpy()
    rest = np.sqrt(stated**2 - level**2)
    drift = np.outer(rest, rest) * PERSISTENCE ** np.abs(year[:, None] - year)
    return between * (np.outer(level, level) + drift) + np.diag(scatter**2)


def from_normal(model: CountryModel, points: Array) -> pd.DataFrame:
    """Parameter sets from points whose prior is standard normal."""
    assert model.terms
    low, high = model.priors[["low", "high"]].to_numpy(float).T
    constant = low + ndtr(points[:, : len(low)]) * (high - low)
    logs = np.clip(points[:, len(low) :] @ model.terms.prior_root().T, -7, 7)
    names = [*model.priors.index, *model.terms.columns]
    return pd.DataFrame(np.hstack([constant, np.exp(logs)]), columns=names)


def predicted(model: CountryModel, sets: pd.DataFrame, observed: pd.DataFrame) -> Array:
    """Each set's value for each row of `observed`."""
    years, columns = np.unique(observed["year"], return_inverse=True)
    values = model._yearly(sets, years.tolist())
    pairs = zip(observed["measure"], columns, strict=True)
    return np.column_stack([values[name][:, column] for name, column in pairs])


@cached
def fit(
    model: CountryModel,
    observed: pd.DataFrame,
    targets: pd.DataFrame,
    count: int,
    seed: tuple[int, ...],
) -> HistoryFits:
    """`count` draws given the rows `observed`: `measure`, `year`, `low`, `value` and `high`."""
    assert model.terms
    whiten = solve_triangular(
        np.linalg.cholesky(covariance(observed)), np.eye(len(observed)), lower=True
    )

    def residuals(points: Array) -> Array:
        values = np.nan_to_num(predicted(model, from_normal(model, points), observed))
        return np.log(np.clip(values, 1e-12, 1e12) / observed["value"].to_numpy()) @ whiten.T

    size = len(model.priors) + len(model.terms.columns)
    draws = randomised_draws(residuals, len(model.priors), size, count, np.random.default_rng(seed))
    sets = from_normal(model, draws.points)
    outputs = model.target_values(sets)
    order = outputs["incidence"].argsort(kind="stable")
    sets, outputs = (x.iloc[order].reset_index(drop=True) for x in (sets, outputs[targets.index]))
    misses = (outputs / outputs.clip(targets["low"], targets["high"], axis=1) - 1).fillna(0)

    middle = np.median(predicted(model, sets, observed), axis=0)
    inside = within_scatter(observed, middle)
    checks = {
        name: (share, LEAST_INSIDE, share >= LEAST_INSIDE)
        for name, share in inside.groupby(observed["measure"], sort=False).mean().items()
    }
    most, settled = chdtri(len(observed), CHANCE), draws.settled.mean()
    checks["misfit"] = draws.least_squares, most, draws.least_squares <= most
    checks["settled"] = settled, LEAST_SETTLED, settled >= LEAST_SETTLED
    table = pd.DataFrame.from_dict(checks, "index", columns=["value", "limit", "passed"])
    return HistoryFits(sets, outputs, misses, draws.runs, np.arange(count), table)
