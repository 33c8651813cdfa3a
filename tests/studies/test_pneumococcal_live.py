import numpy as np
import pytest
from live import assert_rows_match, engine_page, in_browser

from tbcore.studies._live import explorer_of
from tbcore.studies.pneumococcal import Pneumococcal
from tbcore.studies.pneumococcal.outcomes import COMPARISONS

SMALL = {"size": "smoke", "burn_in_years": 120, "years": 8}


def random_values(seed, explorer):
    """A new value of every parameter on offer."""
    rng, p = np.random.default_rng(seed), explorer.study.parameters
    values = {name: getattr(p, name) * rng.uniform(0.8, 1.1) for name in explorer.offered}
    return values | {
        "dpt_coverage_gap": rng.uniform(-0.3, 0.3),
        "vaccine_first_rank": int(rng.integers(1, 4)),
        "vaccine_last_rank": int(rng.integers(4, 16)),
        "vaccine_age": int(rng.integers(1, 100)),
        "doses": int(rng.integers(1, 5)),
        "risk_aversion": [values["risk_aversion"], 1.0, 0.5][seed % 3],
        "discount_rate": [values["discount_rate"], 0.0][seed % 2],
    }


@pytest.mark.parametrize(
    ("build", "seeds"),
    [
        ({}, range(3)),
        ({"counting": "events", "disease_per": "carrier", "equation_1": "printed"}, [3]),
    ],
    ids=["default", "other_readings"],
)
def test_chromium_gives_the_studys_own_results(build, seeds):
    study = Pneumococcal(**SMALL, **build)
    explorer = explorer_of(study)
    cases = [("all", {}), *(("all", random_values(seed, explorer)) for seed in seeds)]
    results = in_browser(explorer, cases, list(COMPARISONS))
    for (_, values), result in zip(cases, results, strict=True):
        variant = study.replace(**values)
        expected = variant.summary()
        # Far inside 0.1%, which only the same path of every epidemic can give.
        assert_rows_match(result["rows"], expected, within=1e-6)

        means = expected.query("setting == 'all'").set_index(["scenario", "measure"])["estimate"]
        for series in result["series"]:
            name, found = series["measure"], np.mean(series["with"]["estimate"])
            if series["without"]:
                name, found = f"{name}_averted", np.mean(series["without"]["estimate"]) - found
            name = name.replace("budget", "vaccination_cost")
            assert found == pytest.approx(means[series["scenario"], f"{name}_per_year"])
        draws = variant.economics("dpt_coverage").sel(setting="all")
        worth = variant.parameters.threshold * draws["ylls_averted_per_100k"]
        assert result["planes"][0]["money"] == "US$ per 100,000 under-fives"
        assert result["planes"][0]["chance"] == pytest.approx(
            float((worth > draws["net_cost_per_100k"]).mean())
        )


def test_only_the_runs_that_a_change_affects_are_made_again():
    script = """async (values) => {
        let runs = 0;
        await engine.run(places.all, values, {onProgress: () => runs++});
        return runs;
    }"""
    changes = [{}, {"price": 9, "other_public_cost": 9}, {"expanded_coverage": 1}, {"efficacy": 1}]
    with engine_page(explorer_of(Pneumococcal(**SMALL)), ["all"]) as page:
        assert [page.evaluate(script, values) for values in changes] == [36, 0, 12, 24]
