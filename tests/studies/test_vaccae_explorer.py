import numpy as np
import pandas as pd
import pytest
from live import assert_rows_match, in_browser

from tbcore.studies._live import explorer_of
from tbcore.studies.vaccae import Vaccae
from tbcore.studies.vaccae.parameters import CALIBRATED
from tbcore.studies.vaccae.results import summary


@pytest.fixture(scope="module")
def explorer():
    return explorer_of(Vaccae(size="smoke"))


def random_values(explorer, rng):
    values = {}
    for name in explorer.offered:
        default = getattr(explorer.study.parameters, name)
        if choices := explorer.choices(name):
            values[name] = choices[rng.integers(len(choices))]
        elif isinstance(default, bool):
            values[name] = bool(rng.integers(2))
        elif isinstance(default, int):
            values[name] = default + int(rng.integers(15))
        else:
            values[name] = default * rng.uniform(0.2, 1.1)
    return values


def test_nothing_on_offer_needs_new_fits(explorer):
    assert not CALIBRATED & set(explorer.offered)


def test_the_browser_gives_the_studys_rows_and_years(explorer):
    rng, keys = np.random.default_rng(3), list(explorer.scenarios)
    cases = [{}, {"efficacy": 0}, *(random_values(explorer, rng) for _ in range(3))]
    found = in_browser(explorer, [("China", values) for values in cases], keys)
    for values, result in zip(cases, found, strict=True):
        study = explorer.study.replace(**values)
        bought = [key.removesuffix("/private") for key in keys if key.endswith("/private")]
        private = summary(study.outcomes(bought, "private"))
        expected = pd.concat(
            [
                summary(study.outcomes([key for key in keys if not key.endswith("/private")])),
                private.assign(scenario=private["scenario"] + "/private"),
            ]
        )
        measures = {row["measure"] for row in result["rows"]}
        expected = expected[expected["scenario"].isin(keys) & expected["measure"].isin(measures)]
        assert len(expected) == len(result["rows"])
        assert_rows_match(result["rows"], expected)

        yearly, without = (study.yearly(key).median("fit") for key in (keys[0], "status_quo"))
        cases, deaths, budget = result["series"][:3]
        for series, name in [(cases, "incident_cases"), (deaths, "deaths")]:
            np.testing.assert_allclose(series["with"]["estimate"], yearly[name], 1e-3)
            np.testing.assert_allclose(series["without"]["estimate"], without[name], 1e-3)
        np.testing.assert_allclose(budget["with"]["estimate"], yearly["vaccination_cost"], 1e-3)
