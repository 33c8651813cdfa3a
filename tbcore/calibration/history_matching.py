"""History matching: waves of model runs, each ruling out more of the parameter space."""

from dataclasses import dataclass, field

import numpy as np
import scipy  # which loads `stats`, a slow import, on first use

from tbcore.calibration.emulator import CUTOFF, Emulator, Validation, train, validate
from tbcore.calibration.problem import Array, Problem, miss
from tbcore.calibration.walk import Walk

RUNS_PER_WAVE = 1536
HELD_OUT = 384
MOST_WAVES = 12
ENOUGH_FITS = 0.25
"""Waves stop once this share of a wave's runs hits every target."""
STALLED = 0.7
"""They also stop when two in a row leave more than this share of the space before them."""
MOST_CANDIDATES = 200_000
"""The largest Latin hypercube that is screened for new points."""


@dataclass(frozen=True)
class Wave:
    """One round of runs, and the emulator trained on them."""

    points: Array
    outputs: Array
    emulator: Emulator
    validation: Validation
    space_left: float
    """The share of the prior's volume that this wave and the earlier ones leave."""


@dataclass
class Region:
    """The points that no wave has ruled out."""

    points: Array
    """A cloud spread evenly over the region."""
    waves: list[Wave] = field(default_factory=list)
    _families: np.ndarray = field(init=False)
    """One label for the points that are walked from copies of the same one."""

    def __post_init__(self) -> None:
        self._families = np.arange(len(self.points))

    def implausibility(self, points: Array) -> Array:
        """The highest over the waves, stopping for each point at the first that rules it out."""
        highest = np.zeros(len(points))
        for wave in reversed(self.waves):
            alive = highest <= CUTOFF
            highest[alive] = np.maximum(highest[alive], wave.emulator.implausibility(points[alive]))
        return highest

    def add(
        self, outputs: Array, emulator: Emulator, validation: Validation, rng: np.random.Generator
    ) -> bool:
        """Record a wave run at `points` and move them into what it leaves. False if nothing."""

        def distance(points: Array) -> Array:
            allowed = self.implausibility(points) <= CUTOFF
            return np.where(allowed, emulator.implausibility(points), np.inf)

        walk = Walk(self.points, distance(self.points), distance, rng)
        tolerance, share = walk.tighten(CUTOFF, len(self.points))
        before = self.waves[-1].space_left if self.waves else 1.0
        space_left = before * share if tolerance <= CUTOFF else 0.0
        self.waves.append(Wave(self.points, outputs, emulator, validation, space_left))
        self.points, self._families = walk.points, walk._parents
        return space_left > 0

    def propose(self, rng: np.random.Generator) -> Array:
        """New points, each screened against every wave. Screening costs no model run.

        They come from a Latin hypercube while enough of one survives, and after that from chains
        that walk the cloud through the region.
        """
        count, dimensions = self.points.shape
        needed = int(1.2 * count / self.waves[-1].space_left)
        survivors = np.empty((0, dimensions))
        if needed <= MOST_CANDIDATES:
            candidates = scipy.stats.qmc.LatinHypercube(dimensions, rng=rng).random(needed)
            survivors = candidates[self.implausibility(candidates) <= CUTOFF]
        if len(survivors) < count:
            walk = Walk(self.points.copy(), np.zeros(count), self.implausibility, rng)
            walk.mix(CUTOFF, memory=0.02, most_sweeps=200)
            survivors = walk.points
        else:
            self._families = self._families.max() + 1 + np.arange(count)
        self.points = survivors[:count]
        return self.points


def history_match(problem: Problem, rng: np.random.Generator) -> Region:
    """Run waves until fits are common, the waves stop ruling space out, or none is left."""
    region = Region(
        scipy.stats.qmc.LatinHypercube(problem.dimensions, rng=rng).random(RUNS_PER_WAVE)
    )
    for _ in range(MOST_WAVES):
        points = region.propose(rng) if region.waves else region.points
        outputs = problem.run(points)
        emulator = train(points[HELD_OUT:], outputs[HELD_OUT:], problem.starts_at_zero)
        emulator, validation = validate(emulator, points[:HELD_OUT], outputs[:HELD_OUT])
        if not region.add(outputs, emulator, validation, rng):
            break
        left = [1.0, 1.0, *(wave.space_left for wave in region.waves)]
        if (~miss(outputs).any(1)).mean() >= ENOUGH_FITS or left[-1] > STALLED * left[-3]:
            break
    return region
