"""Run many parameter sets through the kernel."""

from collections.abc import Mapping

import numpy as np
from numpy.typing import ArrayLike, NDArray

from tbcore.models import lanes
from tbcore.models.annual_tb import kernel
from tbcore.models.annual_tb.programmes import NO_VACCINE
from tbcore.models.annual_tb.structure import (
    AGES,
    CONTACT_BANDS,
    RATE_BANDS,
    STEPS,
    YEARS,
    Output,
    Rate,
    Schedule,
    Setting,
    State,
)


def natural_history(values: Mapping[str, ArrayLike]) -> NDArray[np.float32]:
    """Rates by (set, band, rate), from the named parameters and constants of Table S3."""
    v = {name: np.asarray(value) for name, value in values.items()}

    def stepped(name: str) -> NDArray:
        """Ages 55-64 are like younger adults."""
        return np.array([v[f"{name}_{age}"] for age in ("child", "adult", "adult", "old")])

    def blended(name: str, child: str = "child", adult: str = "adult") -> NDArray:
        """Ages 55-64 are midway between their neighbours."""
        first, second, last = (v[f"{name}_{age}"] for age in (child, adult, "old"))
        return np.array([first, second, (second + last) / 2, last])

    death, detection = 1 + stepped("death_scale"), blended("detection_scale", "young", "young")
    by_band = {
        Rate.TRANSMISSION: v["transmission"] * v["infectivity"],
        Rate.PROGRESSION: stepped("progression"),
        Rate.REINFECTION: v["reinfection"],
        Rate.REACTIVATION: blended("reactivation"),
        Rate.RELAPSE: blended("relapse"),
        Rate.INFECTIOUS_SHARE: stepped("infectious"),
        Rate.CONVERSION: v["conversion"],
        Rate.RECOVERY: blended("recovery", "young", "young"),
        Rate.INFECTIOUS_DEATH: death * v["infectious_death"],
        Rate.NONINFECTIOUS_DEATH: death * v["noninfectious_death"],
        # A positive scale closes that share of the gap to 100%; a negative one cuts detection.
        Rate.DETECTION_FLOOR: np.maximum(detection, 0),
        Rate.DETECTION_SLOPE: 1 - np.abs(detection),
        Rate.NONINFECTIOUS_DETECTION: v["noninfectious_detection"],
    }
    rates = np.empty((len(Rate), *death.shape), np.float32)
    for rate, value in by_band.items():
        rates[rate] = value
    return rates.T


class Simulator:
    """Reports on `years`, in age groups that start at `groups`."""

    def __init__(self, setting: Setting, years: ArrayLike, groups: ArrayLike) -> None:
        positions, groups = np.asarray(years) - YEARS[0], np.asarray(groups)
        if positions.min() < 0 or positions.max() >= len(YEARS) or groups[0] != 0:
            raise ValueError(f"Years must be {YEARS[0]} to {YEARS[-1]}, and groups start at age 0.")
        row = np.full(positions.max() + 1, -1)
        row[positions] = np.arange(len(positions))
        series = (
            setting.initial,
            setting.birth_rate,
            np.exp(-setting.death_rate / STEPS),
            setting.contacts,
            setting.detection,
            setting.success,
        )
        indices = (
            np.append(CONTACT_BANDS, len(AGES)).astype(np.uint64),
            np.digitize(CONTACT_BANDS, RATE_BANDS) - 1,
            np.digitize(AGES, groups) - 1,
        )
        singles = (np.array(each, np.float32, order="C") for each in series)
        self._inputs = kernel.Inputs._make((*singles, *indices, row))
        self._shape = len(positions), len(groups), len(Output)

    def __call__(self, rates: NDArray, schedule: Schedule = NO_VACCINE) -> NDArray[np.float32]:
        """Outputs by (set, year, group, output), for rates from `natural_history`."""
        packed = lanes.pack(rates)
        reports = lanes.zeros(len(packed), *self._shape)
        strengths, unsaved = (
            np.ones((len(packed), 2, lanes.WIDTH), np.float32),
            lanes.zeros(0, 0, 0),
        )
        kernel.run(packed, reports, _scratch(), self._inputs, schedule, strengths, unsaved, 0)
        return lanes.unpack(reports, len(rates))


def _scratch() -> tuple[NDArray[np.float32], ...]:
    return (
        lanes.zeros(len(AGES), len(State)),
        lanes.zeros(len(AGES), kernel.WELL),
        lanes.zeros(2, len(CONTACT_BANDS)),
    )
