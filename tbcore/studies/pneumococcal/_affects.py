"""Which cells each parameter can move by more than chance. One not named here can move all."""

from tbcore.studies._cells import NO_CELLS, Cells
from tbcore.studies.pneumococcal.parameters import _BILLS

_METHODS = {
    "fit_method", "sweep_samples", "sweep_repeats", "counting", "bootstrap_samples",
    "cases_uncertainty", "deaths_uncertainty", "threshold",
    *(f"sweep_{x}_{end}" for x in ("contact", "disease", "fatality") for end in ("low", "high")),
}  # fmt: skip
_VACCINE = {"efficacy", "vaccine_first_rank", "vaccine_last_rank", "equation_1", "disease_per"}
_CARE = {
    "meningitis_share", "other_share", "care_spread", *_BILLS,
    *(f"public_share_q{q}" for q in range(1, 6)),
}  # fmt: skip
_SAVINGS = "(out_of_pocket|insurance).*|icer"

AFFECTS = (
    (NO_CELLS, _METHODS),
    (Cells(scenario="coverage_90.*"), {"expanded_coverage"}),
    (Cells(scenario="dpt_coverage|.*/incremental"), {"dpt_coverage", "dpt_coverage_gap"}),
    (Cells(measure="(?!vaccination_cost).*"), _VACCINE),
    (Cells(measure="vaccination_cost.*|icer"), {"price", "delivery_cost", "doses"}),
    (Cells(measure=_SAVINGS), _CARE),
    (Cells(measure=f"cases.*|{_SAVINGS}"), {"cases_target"}),
    (Cells(measure=f"vaccination_cost.*|{_SAVINGS}"), {"cost_spread"}),
    (Cells(measure="insurance.*"), {"risk_aversion", *(f"consumption_q{q}" for q in range(1, 6))}),
    (Cells(measure="ylls.*|(?!cases|deaths).*_per_100k|icer"), {"discount_rate"}),
)
