"""What each of the 105-country study's parameters can change."""

from tbcore.studies._cells import NO_CELLS, Cells
from tbcore.studies.lmic._cost_parameters import COSTING
from tbcore.studies.lmic.parameters import _TARGET_FIELDS, TREATMENT
from tbcore.studies.lmic.scenarios import VACCINES

OWN_DATA = {
    "who_data", "hiv_data", "population_data", "targets_file", "contacts_file", "contacts_like",
    "hiv", "target_year", "target_years", "introduction_year", *TREATMENT, *_TARGET_FIELDS,
}  # fmt: skip
"""These replace some of a country's own inputs."""


def _coverages(level: str) -> list[str]:
    kinds = "adult_routine", "adult_campaign", "infant_routine"
    return [f"{kind}_coverage{level}" for kind in kinds]


def _of(vaccine: str) -> list[str]:
    coverages = [f"routine_coverage{level}" for level in ("_low", "", "_high")]
    product = "efficacy", "duration", "prevents", "works_in"
    return [f"{vaccine}_{name}" for name in (*product, *coverages)]


_CAMPAIGN = [
    f"adult_campaign_{n}"
    for n in ("min_age", "max_age", "coverage_low", "coverage", "coverage_high")
]
AFFECTS = (
    # Which countries are counted is checked apart, and both samplers have one target.
    (NO_CELLS, [*COSTING, "countries", "missing_data", "unfitted", "sampler"]),
    (NO_CELLS, ["yearly_doses", "yearly_budget", "programme"]),
    (Cells(), ["trend_half_life"]),
    (Cells(table="S10.5"), ["resistant_share"]),
    *((Cells(scenario=f"{key}/.*"), _of(key)) for key in VACCINES),
    # Nobody whom the paper's infant vaccine protects has had disease, so none is reinfected.
    (Cells(scenario="adult/.*"), ["adult_routine_age", "reinfection"]),
    (Cells(scenario="adult/(basecase|accelerated).*"), _CAMPAIGN),
    (Cells(scenario="(adult|infant)/.*"), ["delivery"]),
    (Cells(scenario=".*accelerated.*"), ["accelerated_year"]),
    (
        Cells(scenario=".*(basecase|routine_only).*"),
        ["delay", "introduction_year", "scale_up_years"],
    ),
    (Cells(scenario=".*/coverage_low"), _coverages("_low")),
    (Cells(scenario=".*/coverage_high"), _coverages("_high")),
    (Cells(scenario="(?!.*/coverage_).*"), _coverages("")),
    (Cells(scenario="(?!.*/lifelong).*"), ["adult_duration", "infant_duration"]),
    (Cells(scenario="(?!.*/efficacy_75).*"), ["adult_efficacy"]),
    (Cells(scenario=".*/efficacy_75"), ["adult_higher_efficacy"]),
    (Cells(scenario=".*/end_tb"), ["end_tb_reduction", "end_tb_scale_up_years"]),
)
AFTER_FITTING = {name for _, names in AFFECTS for name in names} - {"sampler"}
"""These leave every country's fits as they are."""
