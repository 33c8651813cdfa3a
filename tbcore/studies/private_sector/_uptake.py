"""What a scenario does to a city's providers, in code that an explorer compiles as it stands."""

from typing import NamedTuple

import numpy as np
from numba.extending import register_jitable
from numpy.typing import NDArray

from tbcore.models.cascade.providers import _shares


class Market(NamedTuple):
    """The fields of a `City` that describe its providers."""

    identified: int
    engaged: int
    active: int
    active_time: float
    cbnaat_always: float
    cbnaat_never: float
    cbnaat_usage: float
    fdc_users: float
    support_providers: float
    cbnaat_refusers: float
    fdc_refusers: float


class Plan(NamedTuple):
    """A `Scenario`, with the parameters that say how far its provisions go."""

    activation: bool
    cbnaat_use: bool
    cbnaat_users: bool
    fdc: bool
    continuous: bool
    theoretical: bool
    shortfall: float
    extrapulmonary: float
    theoretical_engages_all: bool
    activation_target: float
    usage_target: float
    support_patients: float


class Covered(NamedTuple):
    """A `Coverage`, in numbers."""

    engaged_share: float
    active_share: float
    shares: NDArray
    practice: tuple[float, ...]
    engaged: float
    active: float
    new_cbnaat_users: float
    new_fdc_users: float
    usage_gained: float


@register_jitable
def cover(city: Market, plan: Plan) -> Covered:
    refuse = 0.0 if plan.theoretical else 1.0
    engaged, active = float(city.engaged), float(city.active)
    if plan.activation:
        if plan.theoretical and plan.theoretical_engages_all:
            engaged = float(city.identified)
        active += (engaged - active) * (1.0 if plan.theoretical else plan.activation_target)

    always, support = city.cbnaat_always, plan.support_patients * city.support_providers
    occasional = were_occasional = max(1 - always - city.cbnaat_never, 0.0)
    usage, fdc = city.cbnaat_usage, city.fdc_users
    before = _shares(always, occasional, usage, fdc, support)
    if plan.cbnaat_use:
        usage = max(usage, 1.0 if plan.theoretical else plan.usage_target)
    if plan.cbnaat_users:
        occasional += city.cbnaat_never * (1 - refuse * city.cbnaat_refusers)
    if plan.fdc:
        fdc = 1 - (1 - fdc) * refuse * city.fdc_refusers
    after = _shares(always, occasional, usage, fdc, support)

    kept, established = 1 - plan.shortfall, city.active / active
    newcomers = _shares(kept * always, kept * occasional, usage, kept * fdc, kept * support)
    shares = np.empty(len(after))
    for i in range(len(shares)):
        shares[i] = established * after[i] + (1 - established) * newcomers[i]
        if i < 4:  # the classes of diagnosis
            shares[i] += plan.extrapulmonary * (before[i] - shares[i])
    time = 1.0 if plan.continuous else city.active_time
    return Covered(
        engaged / city.identified,
        time * active / engaged,
        shares,
        (always, occasional, usage, fdc, support),
        engaged,
        active,
        active * (occasional - were_occasional),
        active * (fdc - city.fdc_users),
        active * occasional * (usage - city.cbnaat_usage),
    )
