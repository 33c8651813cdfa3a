"""Equations 1 to 4 of the supplement. Serotypes are indexed by fitness, the fittest first."""

from dataclasses import dataclass
from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike, NDArray

Array = NDArray[np.float64]
Equation = Literal["corrected", "printed"]


def specific_protection(efficacy: ArrayLike, natural: ArrayLike, equation: Equation) -> Array:
    """The fall in susceptibility in equation 1, from the vaccine's p and the host's σ·τ."""
    return _protection(np.asarray(efficacy), natural, equation == "printed")


def _protection(efficacy: Any, natural: Any, printed: bool) -> Any:
    """For arrays or numbers. The kernel compiles it."""
    natural = np.minimum(1.0, natural)
    return np.minimum(1 - efficacy, natural) if printed else np.maximum(efficacy, natural)


@dataclass(frozen=True)
class Biology:
    """How strains spread, compete and are cleared."""

    serotypes: int
    """Z."""
    specific_immunity: float
    """σ: the fall in susceptibility to a serotype once it has been cleared."""
    nonspecific_immunity: float
    """ε: how fast carriage shortens, per strain cleared."""
    competition: float
    """μ_max: the fall in susceptibility while carrying the fittest serotype."""
    longest_days: float
    """γ of the fittest serotype."""
    shortest_days: float
    """γ of the least fit."""
    floor_days: float
    """k: the mean duration after many clearances."""
    household_share: float
    """ρ_h: the share of contacts within the household."""
    patch_share: float
    """ρ_p: the share with the rest of the patch."""
    immigration: float
    """Exposures from outside the population, per host, serotype and day."""

    def exclusion(self) -> Array:
        """ω of equation 3, by the fittest serotype carried. The last entry is for none."""
        return np.append(np.linspace(self.competition, 0, self.serotypes), 0)

    def duration(self, cleared: ArrayLike) -> Array:
        """ν of equation 4 in days, by strains cleared so far (rows) and serotype."""
        intrinsic = np.linspace(self.longest_days, self.shortest_days, self.serotypes)
        remaining = np.exp(-self.nonspecific_immunity * np.asarray(cleared))
        return self.floor_days + np.multiply.outer(remaining, intrinsic - self.floor_days)

    def runaway_contact_rate(self) -> float:
        """The daily β above which strains multiply without limit, even among immune carriers."""
        return 1 / (self.floor_days * (1 - self.specific_immunity) * (1 - self.competition))


@dataclass(frozen=True)
class Programme:
    """Routine infant vaccination, with lifelong protection and no catch-up."""

    coverage: tuple[float, ...]
    """The share of households that vaccinate, by wealth quintile."""
    efficacy: float
    """p."""
    targets: range
    """The serotypes in the vaccine."""
    age_weeks: int
    equation: Equation = "corrected"


def _tilted(mean: float, gap: float, quintile: int, child_shares: Array) -> float:
    """A quintile's coverage, if it rises evenly by `gap` and has that `mean` over children."""
    steps, middle = len(child_shares) - 1, 0.0
    for other in range(steps + 1):  # a plain loop, which the explorer compiles
        middle += other * child_shares[other]
    return min(max(mean + gap * (quintile - middle) / steps, 0.0), 1.0)


NO_VACCINE = Programme((0.0,) * 5, 0.0, range(0), 0)


def susceptibility(biology: Biology, programme: Programme) -> Array:
    """The second bracket of equation 1, by (serotype, vaccinated, has cleared that serotype)."""
    targeted = np.isin(np.arange(biology.serotypes), programme.targets)
    efficacy = np.outer(targeted, [0, programme.efficacy])[:, :, None]
    return 1 - specific_protection(efficacy, [0, biology.specific_immunity], programme.equation)
