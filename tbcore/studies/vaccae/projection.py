"""Run the fits forward, with or without a vaccine."""

from functools import cached_property, lru_cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

from tbcore.models import lanes
from tbcore.models.annual_tb.programmes import NO_VACCINE, Programme
from tbcore.models.annual_tb.simulation import Simulator, _scratch
from tbcore.models.annual_tb.structure import AGES, YEARS, Output, State
from tbcore.studies._numbers import numbers
from tbcore.studies.vaccae import _tallies
from tbcore.studies.vaccae._tallies import TALLIES, Delivery, Design, Discounting, Fits, Tally
from tbcore.studies.vaccae.demography import BANDS
from tbcore.studies.vaccae.model import ChinaModel
from tbcore.studies.vaccae.parameters import FIRST_YEAR, VaccaeParameters

_AT_ONCE = 16  # fits, so that their outputs are reordered within the processor's cache
_ANY_DELIVERY = numbers(Delivery, VaccaeParameters())  # so that every status quo is the same run


class Projector:
    """Projects one set of fits. They share their years before any vaccine, and recent runs."""

    def __init__(self, model: ChinaModel, values: NDArray) -> None:
        self._model, self._rates = model, model.rates(values)
        self._strength = np.ones((len(values), 2))
        self._tally = lru_cache(maxsize=20)(self._count)

    def run(self, programme: Programme | None, first: int, last: int) -> NDArray:
        """People by (output, fit, year, age band), for the years `first` to `last`."""
        simulate = Simulator(self._model.setting, np.arange(first, last + 1), BANDS)
        schedule = programme.schedule() if programme else NO_VACCINE
        scale = self._fits.census / self._fits.people[:, None, None]
        scaled = np.empty((len(Output), len(self._rates), last - first + 1, len(BANDS)))
        for start in range(0, len(self._rates), _AT_ONCE):
            some = slice(start, start + _AT_ONCE)
            scaled[:, some] = np.moveaxis(simulate(self._rates[some], schedule), -1, 0)
            scaled[:, some] *= scale[some]
        return scaled

    @property
    def _chunks(self) -> int:
        return -(-len(self._rates) // (_tallies.BATCHES * lanes.WIDTH))

    def _history(self) -> tuple[Fits, tuple[Any, ...]]:
        """The fits, and the arguments of the `project` that will fill in their state and size."""
        model, rates, count = self._model, lanes.pack(self._rates), len(self._rates)
        years = np.union1d([model.census_year], [FIRST_YEAR - 1])
        saved = lanes.zeros(len(rates), len(AGES) + 1, len(State))
        unscaled = Fits(rates, saved, lanes.pack(self._strength), np.ones(count), 1.0)
        found = np.zeros((TALLIES, len(years), count))
        arguments = (
            unscaled, Simulator(model.setting, years, BANDS)._inputs, 0, Design(), _ANY_DELIVERY,
            Discounting(0.0, False), BANDS, np.zeros((len(years), len(BANDS))), _work(len(years)),
            found,
        )  # fmt: skip
        return unscaled._replace(people=Tally(*found).population[0], census=model.census), arguments

    def _future(self, fits: Fits, years_left: NDArray) -> Any:
        """A function that gives the arguments of `project`, for the years of `years_left`."""
        years = FIRST_YEAR + np.arange(len(years_left))
        x, work = Simulator(self._model.setting, years, BANDS)._inputs, _work(len(years))

        def arguments(design: Design, delivery: Delivery, p: Discounting) -> tuple[Any, ...]:
            return (
                fits, x, int(FIRST_YEAR - YEARS[0]), design,
                delivery if design.vaccinates else _ANY_DELIVERY, p, BANDS, years_left, work,
                np.zeros((TALLIES, len(years), len(self._rates))),
            )  # fmt: skip

        return arguments

    @cached_property
    def _fits(self) -> Fits:
        fits, arguments = self._history()
        self._project(arguments)
        return fits

    def _tallied(self, design: Design, p: VaccaeParameters, years_left: NDArray) -> Tally:
        """Head counts by (year, fit) from 2024, given life expectancy by year and band."""
        delivery = numbers(Delivery, p) if design.vaccinates else _ANY_DELIVERY
        return self._tally(design, delivery, numbers(Discounting, p), years_left.tobytes())

    def _count(self, design: Design, delivery: Delivery, p: Discounting, life: bytes) -> Tally:
        years_left = np.frombuffer(life).reshape(-1, len(BANDS)).copy()
        found = self._project(self._future(self._fits, years_left)(design, delivery, p))
        found.flags.writeable = False
        return Tally(*found)

    def _project(self, arguments: tuple[Any, ...]) -> NDArray:
        for chunk in range(self._chunks):
            _tallies.project.py_func(chunk, *arguments)
        return arguments[-1]


def _work(years: int) -> tuple[Any, ...]:
    reports = lanes.zeros(_tallies.BATCHES, years, len(BANDS), len(Output))
    return _scratch(), reports, lanes.zeros(TALLIES)
