"""The four service provisions, and what each asks of a city's providers (Figure S3)."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from itertools import combinations
from typing import Any

from tbcore.models.cascade.providers import Practice, Providers
from tbcore.studies.private_sector._uptake import Market, Plan, cover
from tbcore.studies.private_sector.city import City
from tbcore.studies.private_sector.parameters import Choices

PROVISIONS = {
    "activation": "More active providers",
    "cbnaat_use": "More CB-NAAT use",
    "cbnaat_users": "More CB-NAAT users",
    "fdc": "More FDC users",
}


@dataclass(frozen=True)
class Scenario:
    """Provisions scaled up to their feasible maximum, with any variation."""

    provisions: frozenset[str] = frozenset()
    continuous: bool = True
    """Active providers come to take part all the time."""
    theoretical: bool = False
    """No provider refuses."""
    shortfall: float = 0
    """How much less newly active providers use CB-NAAT, FDCs and support."""
    extrapulmonary: float = 0
    """The share of patients whom added CB-NAAT cannot reach."""


def key(provisions: frozenset[str] | set[str]) -> str:
    """The name of a combination in the results, such as `activation+fdc` or `all`."""
    chosen = [name for name in PROVISIONS if name in provisions]
    return "all" if len(chosen) == len(PROVISIONS) else "+".join(chosen)


COMBINATIONS = {
    key(set(chosen)): frozenset(chosen)
    for count in range(1, len(PROVISIONS) + 1)
    for chosen in combinations(PROVISIONS, count)
}


def named(p: Choices) -> dict[str, Scenario]:
    """The two comparators, every combination, and the variants."""
    feasible = {name: Scenario(provisions) for name, provisions in COMBINATIONS.items()}
    return {
        "baseline": Scenario(continuous=False),
        "continuous": Scenario(),
        **feasible,
        **{
            f"{n}/theoretical": replace(feasible[n], theoretical=True) for n in (*PROVISIONS, "all")
        },
        "activation/worse_25": replace(feasible["activation"], shortfall=p.worse_mild),
        "activation/worse_50": replace(feasible["activation"], shortfall=p.worse_severe),
        "all/extrapulmonary": replace(feasible["all"], extrapulmonary=p.extrapulmonary_share),
    }


@dataclass(frozen=True)
class Coverage:
    """A city once a scenario is at full scale. Counts are of providers."""

    providers: Providers
    practice: Practice
    """What established active providers do."""
    engaged: float
    active: float
    new_cbnaat_users: float
    new_fdc_users: float
    usage_gained: float
    """The rise in the share of patients tested, summed over the occasional users."""


def coverage(city: City, scenario: Scenario, p: Choices) -> Coverage:
    """Apply a scenario to a city."""
    found = cover(
        _market(lambda name: getattr(city, name)), _plan(scenario, lambda n: getattr(p, n))
    )
    providers = Providers(found.engaged_share, found.active_share, found.shares)
    return Coverage(providers, Practice(*found.practice), *found[-5:])


def _market(value: Callable[[str], Any]) -> Market:
    """From a function that gives a city's field by name."""
    return Market(*map(value, Market._fields))


def _plan(scenario: Scenario, value: Callable[[str], Any]) -> Plan:
    """From a function that gives a parameter by name."""
    terms = "theoretical_engages_all", "activation_target", "usage_target", "support_patients"
    chosen: Any = (name in scenario.provisions for name in PROVISIONS)
    variation = scenario.continuous, scenario.theoretical
    shares = float(scenario.shortfall), float(scenario.extrapulmonary)
    return Plan._make([*chosen, *variation, *shares, *map(value, terms)])
