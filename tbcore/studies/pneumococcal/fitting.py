"""Fit the contact rate, disease rate and case fatality to three targets (section S1-3)."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.optimize import isotonic_regression

from tbcore.cache import cached
from tbcore.errors import CalibrationError
from tbcore.models.pneumococcus.simulation import Model, Record, Simulation, State, expected_events
from tbcore.models.pneumococcus.structure import Event, Rates
from tbcore.parallel import thread_map

MEASURED_SHARE = 0.25
"""The last part of a burn-in, over which the rates are fixed and the indicators measured."""
GAIN = 0.25
"""The yearly change in log β for a relative error of one in carriage."""
_MISS = 0.075
"""The relative error in an indicator at which a fit is noted as having missed it."""
GROSS_MISS = 0.2
"""The relative error in carriage at which a fit is refused."""


class Indicators(NamedTuple):
    """Of under-fives: the share who carry, and cases and deaths per child-year."""

    carriage: float
    cases: float
    deaths: float


@dataclass(frozen=True)
class Fit:
    """Fitted rates, with the population that the burn-in left and what it showed at its end."""

    rates: Rates
    state: State
    reached: Indicators

    def __repr__(self) -> str:
        contact, disease, fatality = self.rates
        return (
            f"Fit(contact={contact:.3g} a day, disease={disease:.3g} a day, "
            f"fatality={fatality:.1%}, under-five carriage={self.reached.carriage:.1%})"
        )


@dataclass(frozen=True)
class Sweep:
    """The corners of a Latin hypercube, and its size."""

    low: Rates
    high: Rates
    samples: int
    repeats: int


def indicators(record: Record, rates: Rates, model: Model) -> Indicators:
    """The mean over a record's years, from expected cases and deaths."""
    exposure = record.events[..., Event.EXPOSURE, :, :] * model._weights(record.children)[:, None]
    events = expected_events(exposure, rates, model.care) / record.children.sum()
    cases, deaths = (events[..., event, :, :].sum() for event in (Event.CASE, Event.DEATH))
    return Indicators(record.child_carriage(), cases, deaths)


@cached
def steer(model: Model, targets: Indicators, years: int, seed: tuple[int, ...]) -> Fit:
    """Fit within one burn-in: nudge β each year towards the carriage target, then hold it."""
    simulation, limit = Simulation(model, seed), model.biology.runaway_contact_rate()
    measured = int(MEASURED_SHARE * years)
    rates, history = Rates(1 / model.biology.floor_days, 0, 0), []
    for _ in range(years - measured):
        record = simulation.year(rates)
        error = 1 - record.child_carriage() / targets.carriage
        contact = min(rates.contact * np.exp(GAIN * error), limit)
        rates = _matching_burden(contact, record, targets, model)
        history.append(rates)
    rates = Rates(*np.mean(history[len(history) // 2 :], axis=0))
    record = simulation.run(rates, measured)
    rates = _matching_burden(rates.contact, record, targets, model)
    return checked(
        Fit(rates, simulation.state._tidied(), indicators(record, rates, model)), targets
    )


def _matching_burden(contact: float, record: Record, targets: Indicators, model: Model) -> Rates:
    # Cases are proportional to η, and deaths to cases times fatality.
    _, cases, deaths = indicators(record, Rates(contact, 1, 1), model)
    if not cases:
        return Rates(contact, 0, 0)
    return Rates(contact, targets.cases / cases, targets.deaths / targets.cases * cases / deaths)


def burn_in(model: Model, rates: Rates, years: int, seed: tuple[int, ...]) -> Fit:
    """Run fixed rates from a population with no immunity."""
    simulation, measured = Simulation(model, seed), int(MEASURED_SHARE * years)
    simulation.run(rates, years - measured)
    record = simulation.run(rates, measured)
    return Fit(rates, simulation.state._tidied(), indicators(record, rates, model))


@cached
def sweep(model: Model, design: Sweep, years: int, seed: tuple[int, ...]) -> pd.DataFrame:
    """Each sample's rates, and its indicators as a mean over its burn-ins, in order of β."""
    from scipy.stats import qmc  # slow to import

    unit = qmc.LatinHypercube(3, rng=np.random.default_rng(seed)).random(design.samples)
    samples = design.low + unit * np.subtract(design.high, design.low)

    def mean_reached(sample: int) -> np.ndarray:
        rates, seeds = Rates(*samples[sample]), [(*seed, sample, r) for r in range(design.repeats)]
        return np.mean([burn_in(model, rates, years, each).reached for each in seeds], axis=0)

    reached = thread_map(mean_reached, range(design.samples))
    columns = [*Rates._fields, *Indicators._fields]
    return pd.DataFrame(np.hstack([samples, reached]), columns=columns).sort_values("contact")


def best_sample(samples: pd.DataFrame, targets: Indicators) -> pd.Series:
    """The sample with the least sum of squared relative errors."""
    errors = samples[list(Indicators._fields)] / targets - 1
    return samples.loc[(errors**2).sum(axis=1).idxmin()]


def between_samples(samples: pd.DataFrame, targets: Indicators) -> Rates | None:
    """The rates at which a sweep crosses the targets, or None if it does not reach them."""
    carriage = isotonic_regression(samples["carriage"]).x
    if not carriage[0] <= targets.carriage <= carriage[-1]:
        return None
    contact = float(np.interp(targets.carriage, carriage, samples["contact"]))
    cases, deaths = (
        np.interp(contact, samples["contact"], per_unit_rate)
        for per_unit_rate in (
            samples["cases"] / samples["disease"],
            samples["deaths"] / samples["disease"] / samples["fatality"],
        )
    )
    return Rates(contact, targets.cases / cases, targets.deaths / targets.cases * cases / deaths)


@cached
def fit_by_sweep(
    model: Model, targets: Indicators, design: Sweep, years: int, seed: tuple[int, ...]
) -> Fit:
    """Sweep, then burn in at the rates where the sweep crosses the targets."""
    rates = between_samples(sweep(model, design, years, seed), targets)
    if rates is None:
        raise CalibrationError(
            "The sweep's carriage does not span carriage_target. Widen sweep_contact_low and "
            "sweep_contact_high, or raise sweep_samples."
        )
    return checked(burn_in(model, rates, years, seed), targets)


def checked(fit: Fit, targets: Indicators) -> Fit:
    """The fit, unless it is far from the carriage target or needs an impossible fatality."""
    if abs(fit.reached.carriage / targets.carriage - 1) > GROSS_MISS:
        raise CalibrationError(
            f"Under-five carriage settled at {fit.reached.carriage:.0%}, not at the "
            f"carriage_target of {targets.carriage:.0%}. Try more households or burn_in_years. "
            "With weak immunity and competition there may be no steady level."
        )
    if fit.rates.fatality > 1:
        raise CalibrationError(
            f"The targets need {fit.rates.fatality:.0%} of untreated cases to die. Lower "
            "deaths_target or treatment_effect, or raise cases_target."
        )
    return fit
