import numpy as np
import pandas as pd
import pytest

from tbcore.errors import InputError
from tbcore.report import published
from tbcore.report.vaccae import Report, agreement, budget, choices, fit, health, trial, value
from tbcore.studies.vaccae import Vaccae, demography, detection, fitting

BASE = "psi/older_adult/20y"


@pytest.fixture(scope="module")
def china():
    return Vaccae(size="smoke")


def test_the_trial_is_recomputed_to_the_printed_digits(china):
    cells = trial.cells(Report(china))
    assert cells["published"].notna().sum() == 15
    assert trial.largest_gap(cells, "rate") <= 0.00051
    assert trial.largest_gap(cells, "efficacy_pct") <= 0.051


def test_the_repair_changes_only_the_corrupt_block_and_removes_its_jump(china):
    scanned = demography.by_band(china.table("death_rates"))
    changed = ~np.isclose(china.death_rates.loc[scanned.index], scanned)
    assert np.array_equal(
        changed, np.outer(scanned.index.isin(range(1959, 1990)), scanned.columns < 50)
    )
    steps = [
        np.log(rates.loc[1990] / rates.loc[1989]).abs().max()
        for rates in (china.death_rates, scanned)
    ]
    assert steps[0] < 0.1 < 2 < steps[1]


def test_the_death_rates_imply_the_printed_life_expectancy(china):
    table = china.table("life_expectancy")
    implied = demography.years_left(table[:0], china.death_rates).loc[2024:2050, :90]
    np.testing.assert_allclose(implied, demography.by_band(table).loc[:, :90], atol=0.25)


def test_the_logistic_passes_through_the_smoothed_column(china):
    care = china.table("detection")
    curve = detection.detection_rate(care, "smoothed")
    np.testing.assert_allclose(curve[care["year"]], care["smoothed"], atol=0.6)
    assert curve[1900] == curve[1990] < curve[2050] < curve[2100] < 100


def test_the_calibration_and_the_charts_measure_the_same_things(china):
    trends, outputs = china.trends(), china.calibrate().outputs
    for target in china.targets.itertuples():
        charted = fit.measure(trends, target.measure, target.youngest, target.oldest)
        unit = 1e6 if target.measure == "population" else 1
        np.testing.assert_allclose(
            unit * charted.sel(year=target.year), outputs[target.Index], 1e-4
        )


def test_the_fits_are_in_the_priors_and_far_better_than_chance(china):
    fits, (low, high) = china.calibrate(), china.model.priors.T
    assert ((fits.parameters >= low) & (fits.parameters <= high + 1e-12)).all(axis=None)
    random = china.model.values(np.random.default_rng(0).random((64, len(low))))
    chance, ours = (
        np.abs(np.asarray(x) / china.targets["value"].to_numpy() - 1).mean(axis=1)
        for x in (fitting.TargetOutputs(china.model, china.targets)(random), fits.outputs)
    )
    assert ours.max() < min(0.2, chance.min() / 2)


@pytest.mark.parametrize(
    ("strategy", "market", "course", "test"),
    [
        ("ppi/older_adult/10y", "government", 241.68, 0),
        ("ppi/all_age/10y", "government", 243.23, 0),
        ("psi/older_adult/10y", "government", 241.68, 0.9 * 3.08),
        ("psi/all_age/10y", "private", 372, 0.2 * 3.08),
    ],
)
def test_budgets_follow_from_the_unit_costs(china, strategy, market, course, test):
    year = china.yearly(strategy, market)
    assert (year["vaccinated"].sel(year=2034) > 0).all()
    expected = course * year["vaccinated"] + test * year["screened"]
    np.testing.assert_allclose(year["vaccination_cost"], expected)


def test_the_meaning_of_a_case_changes_costs_and_not_health(china):
    years, new = (china.replace(cases=x).yearly(BASE) for x in ("person_years", "incident"))
    for reading in (years, new):
        np.testing.assert_allclose(reading["cost"][0], 1224.6 * reading["cases"])
    assert new["cases"].equals(years["incident_cases"])
    assert (years["cases"] > 1.5 * new["cases"]).all()
    assert new["dalys"].equals(years["dalys"])


def test_money_and_dalys_are_discounted_and_people_are_not(china):
    yearly, totals = china.yearly(BASE, horizon=2100), china.totals(BASE, horizon=2100)
    for name, rate in {"incremental_cost": 1.03, "dalys_averted": 1.03, "deaths": 1}.items():
        expected = (yearly[name] / rate ** (yearly["year"] - 2024)).sum("year")
        np.testing.assert_allclose(totals[name], expected)


def test_at_the_break_even_price_half_the_fits_are_cost_effective(china):
    price = float(china.highest_price(BASE, 9000).sel(perspective="societal").median())
    totals = china.replace(price=price).totals(BASE)
    assert (totals["incremental_cost"][1] < 9000 * totals["dalys_averted"]).mean() == 0.5


def test_a_useless_vaccine_is_dominated_and_not_compared(china):
    cells = value.cells(Report(china.replace(efficacy=0)))
    assert set(cells.query("measure == 'icer'")["estimate_verdict"]) == {"dominated"}
    assert (cells.query("measure == 'cases_averted'")["estimate"] == 0).all()
    assert cells["published"].isna().all()


def test_a_new_price_keeps_the_fits_and_the_published_health_results(china):
    cheaper = china.replace(price=5)
    assert cheaper.calibrate() is china.calibrate()
    compared = value.cells(Report(cheaper)).dropna(subset="published")
    assert {"deaths_averted", "dalys_averted"} <= set(compared["measure"])
    priced = compared[compared["measure"].str.contains("cost|icer")]
    assert set(priced["table"]) == {"S19", "S20"}  # the private market has a price of its own


@pytest.fixture(scope="module")
def values(china):
    return value.cells(Report(china))


@pytest.mark.parametrize(
    "change",
    [
        {"price": 9, "overhead_on": "vaccine", "coverage": 0.5},
        {"private_price": 9, "transport": 900},
        {"disability_weight": 0.1, "discount_life_years": True, "threshold_gdp": 500},
        {"threshold_lower": 500, "range_price_low": 1},
    ],
)
def test_a_cell_that_is_still_compared_has_not_moved(china, values, change):
    key = ["table", "scenario", "measure", "perspective"]
    before = values.set_index(key)["estimate"]
    after = value.cells(Report(china.replace(**change))).set_index(key).loc[before.index]
    moved = ~np.isclose(after["estimate"], before, equal_nan=True)
    assert moved.any()
    assert after["published"].notna().any()
    assert after["published"][moved].isna().all()


@pytest.mark.parametrize("name", ["waning", "contact_source"])
def test_the_inferred_readings_hardly_move_the_head_counts(china, name):
    for strategy, count in [(BASE, "screened"), ("ppi/all_age/10y", "vaccinated")]:
        one, other = (s.totals(strategy)[count] for s in (china, china.other_reading(name)))
        assert np.median(other) == pytest.approx(np.median(one), rel=0.01)


def test_the_verbs_give_the_totals(china):
    assert china.calibrate("china") is china.calibrate()
    assert "best 4 of 16" in repr(china.calibrate())
    for found, name in [(china.impact(), "cases_averted"), (china.economics(BASE), "cost_averted")]:
        chosen = found[name].sel(setting="China", scenario=BASE)
        np.testing.assert_array_equal(chosen, china.totals(BASE)[name])


def test_each_draw_of_the_decision_is_a_run_with_its_own_inputs(china):
    decision, draw = china.decision("China"), 6
    drawn = decision.inputs.drop(columns=decision.fitted).iloc[draw]
    totals = china.replace(**drawn).totals(BASE)
    assert decision.families[draw] == 2
    assert decision.costs[0, draw] == pytest.approx(totals["incremental_cost"][1, 2], rel=1e-4)
    assert decision.dalys[0, draw] == pytest.approx(totals["dalys_averted"][2], rel=1e-4)


def test_the_survey_of_infection_draws_the_fits_to_it(china):
    surveyed = china.other_reading("infection_target")
    assert len(surveyed.targets) == len(china.targets) + 3
    without, fitted = (
        float(fit.measure(s.trends(), "latent", 60, 69).sel(year=2013).median())
        for s in (china, surveyed)
    )
    assert abs(fitted - 30.8) < abs(without - 30.8) / 2
    (note,) = Vaccae(target_latent_2013_60_69=20_000).notes()
    assert "unless infection_target" in note


@pytest.mark.parametrize(
    ("factor", "which", "reason"),
    [
        (1.1, ".", ""),
        (1.25, "ence|mort", "on average"),
        (2, "incidence_2010", "incidence_2010_all"),
    ],
)
def test_fits_fail_if_they_are_outside_on_average_or_far_off(china, factor, which, reason):
    wanted = china.targets["value"]
    outputs = wanted.mask(wanted.index.str.contains(which), factor * wanted).to_frame().T
    found = fitting._misfit(fitting.Fits(None, outputs, None), china.targets)
    assert reason in found
    assert bool(found) == bool(reason)


def test_a_target_out_of_reach_gets_a_note_and_no_verdict():
    study = Vaccae(size="smoke", target_mortality_2010_all=300).replace(price=1)
    text = choices.verdicts(study, study.outcomes())
    assert ("not_fitted", "China") in [(n.kind, n.setting) for n in study.notes()]
    assert "no strategy is named" in text


def test_every_published_cell_is_regenerated_once(china):
    report = Report(china)
    cells = pd.concat([module.cells(report) for module in (health, value, budget)])
    assert not cells.duplicated(["table", "scenario", "measure", "perspective", "year"]).any()
    printed = published.read("vaccae").query("table not in ['S2', 'S3']")
    assert cells.groupby("table")["published"].count().loc[lambda n: n > 0].to_dict() == (
        printed["table"].value_counts().to_dict()
    )
    assert (cells["mc_error"].notna() == cells["estimate"].notna()).all()
    assert cells[cells["narrow"]]["agrees"].mean() > 0.95


def test_a_narrow_interval_is_judged_by_distance_and_a_wide_one_by_its_ends(china):
    row = {"table": "S25", "setting": "China", "scenario": "psi/older_adult/10y", "year": "2024"}
    ours = [("screened", 225e6), ("screened", 230e6), ("vaccinated", 70e6), ("vaccinated", 31e6)]
    cells = pd.DataFrame(ours, columns=["measure", "estimate"]).assign(perspective="", **row)
    compared = Report(china).compare(cells)
    assert compared["agrees"].tolist() == [True, False, True, False]
    assert len(agreement.misses(compared).data) == 2


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda s: s.yearly("psi/older_adults/20y"), "'psi/older_adult/20y'"),
        (lambda s: s.yearly(BASE, "public"), "government, private"),
        (lambda s: s.outcomes(horizon=2101), "2024 to 2100"),
        (lambda s: s.replace(campaign_min_age=80), "campaign_max_age, which is 74"),
        (lambda s: fitting.TargetOutputs(s.model, s.targets.assign(value=0)), "above 0"),
    ],
)
def test_bad_input_says_what_is_allowed(china, call, message):
    with pytest.raises(InputError, match=message):
        call(china)
