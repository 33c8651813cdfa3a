"""The strategies, by keys such as `psi/older_adult/20y`."""

import math
import re
from typing import Literal

from tbcore.errors import InputError, unknown
from tbcore.models.annual_tb.programmes import Programme
from tbcore.studies._numbers import numbers
from tbcore.studies.vaccae._tallies import Delivery, Design, plan
from tbcore.studies.vaccae.parameters import VaccaeParameters

Market = Literal["government", "private"]

STATUS_QUO = "status_quo"
VACCINES = {"psi": "PSI", "ppi": "P&PI"}
DURATIONS = ("10y", "20y", "lifelong")
DESIGNS = [f"{vaccine}/{who}" for who in ("older_adult", "all_age") for vaccine in VACCINES]
STRATEGIES = [f"{design}/{duration}" for duration in DURATIONS for design in DESIGNS]
BY_AGE = [
    f"psi/{who}/lifelong" for who in ("routine_15", "routine_30", "routine_45", "older_adult")
]
_KEY = re.compile(r"(psi|ppi)/(older_adult|all_age|routine_(\d\d?))/(?:([1-9]\d?)y|lifelong)")
_WHO = {"older_adult": "older adults", "all_age": "all ages"}


def design_name(strategy: str) -> str:
    """The vaccine and who gets it, such as "PSI, older adults"."""
    if strategy == STATUS_QUO:
        return "Status quo"
    vaccine, who, *_ = strategy.split("/")
    return f"{VACCINES[vaccine]}, {_WHO.get(who, who.replace('routine_', 'age '))}"


def programme(strategy: str, market: Market, p: VaccaeParameters) -> Programme:
    """What a strategy does. `routine_<age>` and `<years>y` take any whole number up to 99."""
    design = _design(strategy, market)
    found = plan(design, numbers(Delivery, p))
    sensitivity = found.test_sensitivity if design.tested else None
    return Programme(
        found.year, found.youngest, found.oldest, found.routine, found.coverage, found.efficacy,
        found.duration, sensitivity, p.waning,
    )  # fmt: skip


def _design(strategy: str, market: Market) -> Design:
    if not (parts := _KEY.fullmatch(strategy)):
        raise unknown("strategy", strategy, [*STRATEGIES, *BY_AGE])
    if market not in ("government", "private"):
        raise InputError(f"market cannot be {market!r}. Allowed: government, private.")
    vaccine, who, age, years = parts.groups()
    return Design(
        vaccinates=True,
        tested=vaccine == "psi",
        routine=who != "all_age",
        age=int(age or -1),
        duration=float(years or math.inf),
        private=market == "private",
    )
