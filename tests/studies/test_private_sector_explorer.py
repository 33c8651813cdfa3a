import numpy as np
import pandas as pd
import pytest
from live import assert_rows_match, in_browser, random_values

from tbcore.studies._live import explorer_of
from tbcore.studies.private_sector import PrivateSector
from tbcore.studies.summaries import summarise

SCENARIOS = ["all", "fdc", "cbnaat_use+cbnaat_users", "activation/worse_50", "all/extrapulmonary"]
OTHER_READINGS = {
    "non_tb_visits": "follow_tb", "false_positive_fdcs": "fdc_users",
    "engagement_upkeep": "yearly", "cost_comparator": "current",
}  # fmt: skip


@pytest.mark.parametrize("readings", [{}, OTHER_READINGS], ids=["default", "other_readings"])
def test_chromium_gives_the_studys_own_results(readings):
    study = PrivateSector(size="smoke", **readings)
    explorer, rng = explorer_of(study), np.random.default_rng(18)
    cases = [(city, random_values(explorer, city, rng)) for city in study.cities * 2]
    cases.append(("Delhi", {}))
    for (city, values), result in zip(cases, in_browser(explorer, cases, SCENARIOS), strict=True):
        changed = study.replace(**values)
        added = changed.economics(SCENARIOS)[["incremental_cost", "incremental_cases_averted"]]
        rows = pd.concat(summarise(x, "sample") for x in (changed.impact(SCENARIOS), added))
        assert_rows_match(result["rows"], rows[rows["setting"] == city])

    spent = study.totals(["all"]).sel(setting="Delhi", scenario="all")
    yearly = {x["measure"]: x["with"]["estimate"] for x in result["series"][:3]}
    assert sum(yearly["cases"]) == pytest.approx(float(spent["cases"].median()), rel=0.02)
