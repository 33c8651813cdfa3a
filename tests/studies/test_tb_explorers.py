"""The TB explorers in Chromium, against the methods that the chapters call."""

import numpy as np
import pandas as pd
import pytest
from live import assert_rows_match, in_browser, random_values

from tbcore.report.delhi_gujarat.value import LAYOUT
from tbcore.studies._live import explorer_of
from tbcore.studies._vaccine_stages import IMPACT
from tbcore.studies.lmic import Lmic
from tbcore.studies.summaries import summarise, summarise_value

ROUNDING = 1e-6
"""Of a count without the vaccine: about eight units in the last place of single precision."""


def ordinary_rows(study, setting, scenarios):
    impact = study.impact(scenarios).sel(setting=[setting])[list(IMPACT)]
    economics = study.economics(scenarios).sel(setting=[setting])
    spent = economics[["vaccination_cost"]].sel(perspective=["health_system"])
    parts = [summarise_value(economics, payer) for payer in ("health_system", "societal")]
    return pd.concat([summarise(impact, "fit"), summarise(spent, "draw", "mean"), *parts])


def check(study, cases, scenarios):
    explorer = explorer_of(study)
    results = in_browser(explorer, cases, scenarios)
    for (setting, values), result in zip(cases, results, strict=True):
        changed = study.replace(**explorer.place(setting).selects, **values)
        print(setting, values)
        for _, rows in ordinary_rows(changed, setting, scenarios).groupby("scenario"):
            # A browser has no fused multiply-add, and that rounding shows in a tiny difference.
            effect = rows.query("measure == 'mortality_reduction_pct'")["lower"].item() / 100
            within = np.clip(ROUNDING / max(effect, 1e-30), 1e-3, 0.1)
            net = rows["measure"] == "incremental_cost"
            assert_rows_match(result["rows"], rows[~net], within)
            # So it does in a net cost near zero, which is judged by the size of its interval.
            size = rows.loc[net, ["lower", "upper"]].abs().max(axis=1).min()
            assert_rows_match(result["rows"], rows[net], within, floor=within * size)
    return results


def random_cases(study, settings, count):
    explorer, rng = explorer_of(study), np.random.default_rng(18)
    return [
        (setting, random_values(explorer, setting, rng) if number else {})
        for setting in settings
        for number in range(count)
    ]


def test_the_states_rows_are_pythons(states):
    results = check(
        states, random_cases(states, states.states, 4), ["m72/basecase", "bcg/basecase"]
    )
    for row in (*results[0]["rows"], *results[-1]["rows"]):
        if row["table"] != "S9.1":
            state, vaccine, columns, _ = LAYOUT[row["table"]]
            assert (state, f"{vaccine}/basecase") == (row["setting"], row["scenario"])
            assert (row["measure"], row["perspective"], row["unit"]) in [
                (column.measure, column.perspective, column.unit) for column in columns
            ]

    cases, _, budget, _ = results[0]["series"][:4]
    trend = states.trends().sel(setting="Delhi", ages="all", year=2050)["incidence"].median()
    people = states.population("Delhi").loc[2050].sum()
    assert cases["without"]["estimate"][-1] == pytest.approx(float(trend) * people / 1e5, rel=0.01)
    assert cases["with"]["estimate"][:5] == cases["without"]["estimate"][:5]
    assert cases["with"]["upper"][-1] < cases["without"]["upper"][-1]
    present_value = np.dot(budget["with"]["estimate"], 1.03 ** (2023 - np.array(budget["years"])))
    spent = states.economics("m72/basecase")["vaccination_cost"]
    expected = float(spent.sel(setting="Delhi")[0, :, 0].mean())
    assert present_value == pytest.approx(expected, rel=1e-5)


def test_the_countries_rows_are_pythons():
    study = Lmic(size="smoke")
    check(study, random_cases(study, study.countries, 4), list(explorer_of(study).scenarios))


def test_a_tiny_effect_is_pythons_too():
    # The cases averted are the difference of two nearly equal counts in single precision.
    late = {"introduction_year": 2049, "infant_efficacy": 0.05, "adult_efficacy": 0.002}
    never = {"introduction_year": 2050, "adult_routine_coverage": 0, "infant_efficacy": 0}
    study = Lmic(size="smoke")
    cases = [(code, values) for code in study.countries for values in (late, never)]
    check(study, cases, ["adult/basecase", "infant/basecase"])
