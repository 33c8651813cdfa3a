"""What describes a city: its people, its private providers and its programme's accounts."""

from functools import partial
from typing import Any

from pydantic import BaseModel, ConfigDict

from tbcore.parameters import check_order, parameter

ITEMS = {
    "officer": "Field officers",
    "hub": "Hub agents",
    "sct": "Sample transport (SCT) agents",
    "coordinator": "Treatment coordinators",
    "cme": "Medical education (CME)",
    "promotion": "Promotional material",
    "sputum": "Sputum sample logistics",
    "cbnaat": "CB-NAAT tests",
}
SOLE_USE = {
    "sct": "diagnostic_logistics",
    "coordinator": "treatment_logistics",
    "sputum": "diagnostic_logistics",
    "cbnaat": "diagnostic_logistics",
}
"""Items that serve one category, and so need no split."""

# The values and their sources are in `cities.csv`.
_field = partial(parameter, ..., source="")
_providers = partial(_field, unit="providers", ge=1, le=1_000_000)
_share = partial(_field, unit="fraction", ge=0, le=1)
_index = partial(_field, gt=0, le=1)
_count = partial(_field, unit="a year", gt=0, le=10**9)


def _cost(item: str) -> Any:
    return _field(f"Spent on: {ITEMS[item]}", "US$ a year", ge=0, le=10**10)


def _split(item: str, purpose: str) -> Any:
    return _share(f"{ITEMS[item]}: share spent on {purpose}")


class City(BaseModel):
    """Each field is a study parameter, after the prefix `ahmedabad_`, `delhi_` or `city_`."""

    model_config = ConfigDict(frozen=True)

    population: float = _field("People served", "persons", ge=1000, le=2 * 10**9)
    identified: int = _providers("Private providers")
    engaged: int = _providers("Providers engaged")
    active: int = _providers("Engaged providers who notify cases")
    active_time: float = _share("Share of the time that an active provider takes part")
    heterogeneity_low: float = _index("Heterogeneity index α: bottom of the prior")
    heterogeneity_high: float = _index("Heterogeneity index α: top of the prior")
    cbnaat_always: float = _share("Active providers who always use CB-NAAT")
    cbnaat_never: float = _share("Active providers who never use CB-NAAT")
    cbnaat_usage: float = _share("Patients tested by the occasional users")
    fdc_users: float = _share("Active providers who use government FDCs")
    support_providers: float = _share("Active providers who agree to adherence support")
    cbnaat_refusers: float = _share("Non-users of CB-NAAT who cannot be persuaded")
    fdc_refusers: float = _share("Non-users of FDCs who cannot be persuaded")

    officer_cost: float = _cost("officer")
    hub_cost: float = _cost("hub")
    sct_cost: float = _cost("sct")
    coordinator_cost: float = _cost("coordinator")
    cme_cost: float = _cost("cme")
    promotion_cost: float = _cost("promotion")
    sputum_cost: float = _cost("sputum")
    cbnaat_cost: float = _cost("cbnaat")

    officer_activation: float = _split("officer", "activation")
    officer_retention: float = _split("officer", "retention")
    officer_diagnostic_engagement: float = _split("officer", "diagnostic engagement")
    officer_treatment_engagement: float = _split("officer", "treatment engagement")
    hub_retention: float = _split("hub", "retention")
    hub_diagnostic_logistics: float = _split("hub", "diagnostic logistics")
    hub_treatment_logistics: float = _split("hub", "treatment logistics")
    cme_retention: float = _split("cme", "retention")
    cme_diagnostic_engagement: float = _split("cme", "diagnostic engagement")
    cme_treatment_engagement: float = _split("cme", "treatment engagement")
    promotion_retention: float = _split("promotion", "retention")
    promotion_diagnostic_engagement: float = _split("promotion", "diagnostic engagement")
    promotion_treatment_engagement: float = _split("promotion", "treatment engagement")

    onboarding_calls: float = _count("Visits to inactive providers")
    cbnaat_calls: float = _count("Visits to promote CB-NAAT")
    fdc_calls: float = _count("Visits to promote FDCs")
    cme_attendees: float = _count("Providers at medical education")
    tests: float = _count("CB-NAAT tests")
    treatment_months: float = _count("Patient-months of support")
    fdc_starts: float = _count("FDC courses started")

    def split(self, item: str) -> dict[str, float]:
        """An item's cost as shares by category (Table S15)."""
        if item in SOLE_USE:
            return {SOLE_USE[item]: 1.0}
        own = {n.removeprefix(f"{item}_"): v for n, v in self if n.startswith(f"{item}_")}
        return {name: share for name, share in own.items() if name not in ("cost", "attendees")}

    def check(self, prefix: str) -> None:
        """Raise `ValueError` if values contradict each other, naming them with `prefix`."""
        for smaller, larger in [
            ("engaged", "identified"),
            ("active", "engaged"),
            ("heterogeneity_low", "heterogeneity_high"),
        ]:
            check_order(dict(self), smaller, larger, prefix)
        if self.cbnaat_always + self.cbnaat_never > 1 + 1e-9:
            raise ValueError(f"{prefix}cbnaat_always and {prefix}cbnaat_never add up to over 1.")
        for item in ITEMS:
            if abs((total := sum(self.split(item).values())) - 1) > 0.011:  # allows for rounding
                names = ", ".join(f"{prefix}{item}_{category}" for category in self.split(item))
                raise ValueError(f"{names} must add up to 1, not {total:g}.")


_FIELDS = list(City.model_fields)
ACCOUNTS = _FIELDS[_FIELDS.index("officer_cost") :]
"""The fields that only set unit costs."""
