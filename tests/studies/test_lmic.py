import re
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from scipy.stats import qmc

from tbcore import cache
from tbcore.calibration.problem import Problem
from tbcore.errors import InputError
from tbcore.models.tb import reference
from tbcore.models.tb.measures import measures
from tbcore.models.tb.parameterisation import initial_shares
from tbcore.models.tb.structure import Flow
from tbcore.report import published
from tbcore.report.lmic import Report, fits, inputs, outcomes, places
from tbcore.studies.lmic import Lmic, countries, rollout, totals

WHO = Path(__file__).parents[3] / "shared/public/who_2020"
PREM = WHO.with_name("prem_2020")
SHARED = {
    "natural_cure": 0.175, "clearance": 0.03605, "fast_progression": 0.0903, "relapse": 0.03505,
    "reactivation": 0.0006325, "reinfection_protection": 0.725, "child_progression": 0.5,
    "child_reactivation": 0.5, "child_relapse": 0.5, "post_tb_base_mortality": 0.014509,
    "initial_infection": 0.8,
}  # fmt: skip
# Parameters, and the outputs of the authors' own program for them in 2019.
REFERENCE_RUNS = {
    "IND": (
        {
            "transmission": 0.00106, "treatment_initiation": 0.99, "child_treatment": 0.444,
            "symptom_onset": 1.34, "access_advantage": 0.29, "clinical_mortality": 0.111,
            "treatment_fatality": 0.112, "adult_mortality": 0.99, "extrapulmonary": 0.141,
            "treatment_success": 0.9589,
        },
        {
            "incidence_children": 82.5, "incidence_adults": 262.5, "incidence": 214.2,
            "notifications_children": 39.2, "notifications_adults": 192.7, "notifications": 151.5,
            "mortality": 32.7, "subclinical_share": 0.493, "access_ratio": 0.672,
        },
    ),
    "ZAF": (
        {
            "transmission": 0.00068, "treatment_initiation": 0.6, "child_treatment": 0.5,
            "symptom_onset": 1.3, "access_advantage": 0.3, "clinical_mortality": 0.089,
            "treatment_fatality": 0.11435, "adult_mortality": 0.5, "extrapulmonary": 0.06,
            "treatment_success": 0.9478, "hiv_infection": 75, "art_initiation": 1500,
            "hiv_progression": 7.54,
        },
        {
            "incidence_children": 190.7, "incidence_adults": 852.8, "incidence": 659.2,
            "notifications_children": 79.5, "notifications_adults": 578.8, "notifications": 432.8,
            "mortality": 64.5, "subclinical_share": 0.403, "access_ratio": 0.703,
            "hiv_prevalence": 12.7, "art_coverage": 67.3, "hiv_incidence": 300.2,
            "hiv_mortality": 30.5,
        },
    ),
}  # fmt: skip


@pytest.fixture(scope="module")
def study():
    return Lmic(size="smoke")


def reference_set(code):
    return pd.DataFrame([SHARED | REFERENCE_RUNS[code][0]])


@pytest.mark.parametrize("code", REFERENCE_RUNS)
def test_the_model_reproduces_the_authors_runs(study, code):
    expected = pd.Series(REFERENCE_RUNS[code][1])
    ratios = study.model(code).target_values(reference_set(code)).iloc[0][expected.index] / expected
    # The packaged contacts are not the authors', which moves the size of the epidemic. Its shape
    # and the HIV strata do not depend on them.
    shape = ratios.index.intersection(
        ["subclinical_share", "access_ratio", "hiv_prevalence", "art_coverage"]
    )
    np.testing.assert_allclose(ratios[shape], 1, atol=0.05)
    np.testing.assert_allclose(ratios.drop(shape) / ratios["incidence"], 1, atol=0.1)
    assert ratios["incidence"] == pytest.approx(1, abs=0.16)


@pytest.mark.skipif(not PREM.is_dir(), reason="Prem's matrices of 2020 are not here.")
@pytest.mark.parametrize("code", REFERENCE_RUNS)
def test_with_the_authors_contacts_the_size_of_their_runs_is_reproduced_too(code):
    model = Lmic(countries=code, contacts_file=PREM).model(code)
    ours = model.target_values(reference_set(code))["incidence"].item()
    assert ours == pytest.approx(REFERENCE_RUNS[code][1]["incidence"], rel=0.05)


def test_the_kernel_matches_the_printed_equations_with_hiv(study):
    model, one_set, years = study.model("ZAF"), reference_set("ZAF"), range(2025, 2041)
    vaccine = study.scenarios("ZAF", "adult")["adult/accelerated"].vaccine
    programme = vaccine.programme(model.setting.years)
    baseline = model.run(one_set, years)
    fast = baseline, baseline.vaccinate(programme)
    arguments = (
        model.history(one_set),
        initial_shares(model.infected_in_1900, [0.8])[0],
        model.setting,
    )
    slow = [
        reference.solve(
            *arguments, years=years, programme=p, hiv=model.hiv(one_set), tolerance=1e-6
        )
        for p in (None, programme)
    ]
    for ours, exact in zip(fast, slow, strict=True):
        for name in ("incidence", "mortality", "prevalence"):
            np.testing.assert_allclose(measures(ours)[name], measures(exact)[name], rtol=0.005)
        np.testing.assert_allclose(ours.population, exact.population, rtol=0.005)
    changes = [
        (a.flows - b.flows).sum((0, 1, 2, 3))[[Flow.CASES, Flow.COURSES]] for a, b in (fast, slow)
    ]
    np.testing.assert_allclose(*changes, rtol=0.005)


def test_states_stay_positive_and_finite_over_the_whole_prior(study):
    model = study.model("ZAF")
    points = qmc.LatinHypercube(len(model.priors), rng=0).random(128)
    points[:64] = points[:64].round()
    sets = Problem(model.priors, countries.targets("IND"), None).parameters(points)
    baseline = model.run(sets, range(2025, 2031))
    vaccine = study.scenarios("ZAF", "adult")["adult/accelerated"].vaccine.replace(
        campaign_coverage=1
    )
    run = baseline.vaccinate(vaccine.programme(model.setting.years))
    for values in (baseline.states, run.states, run.flows):
        assert np.isfinite(values).all()
        assert values.min() >= 0


def test_fits_hit_every_target_and_rise_in_incidence(study):
    found, targets = study.calibrate("South Africa"), countries.targets("ZAF")
    values = study.model("ZAF").target_values(found.parameters)[targets.index]
    assert found.fitted
    assert values.drop_duplicates().shape == (16, 13)
    assert (values.ge(targets["low"]) & values.le(targets["high"])).all(axis=None)
    assert values["incidence"].is_monotonic_increasing


def test_a_country_that_cannot_be_fitted_is_reported_and_not_dropped(monkeypatch):
    real = countries.targets

    def impossible(code):
        targets = real(code)
        if code == "PER":
            targets.loc["mortality"] = 900, 950, 1000  # far above its incidence
        return targets

    monkeypatch.setattr(countries, "targets", impossible)
    both = Lmic(size="smoke", countries="India, Peru")
    assert not both.calibrate("PER").fitted
    missed = fits.unfitted_table(both).data
    assert set(missed["Country"]) == {"Peru"}
    assert "Mortality" in set(missed["Target"])
    assert both.groups()["all"] == ["IND", "PER"]
    assert both.replace(unfitted="exclude").groups()["all"] == ["IND"]
    assert [note.setting for note in both.notes()] == ["PER"]
    assert both.notes()[0].endswith("The totals include it.")


@pytest.mark.parametrize(
    "route",
    [
        Lmic.notes, Lmic.calibrate, Lmic.trends, Lmic.economics, Lmic.headline,
        lambda study: study.impact(["infant/basecase"]), lambda study: study.decision("NPL"),
    ],
)  # fmt: skip
def test_every_route_to_a_result_says_that_its_country_was_not_fitted(route):
    nepal = Lmic(size="smoke", countries="Nepal", target_notifications=1000)
    assert not nepal._unfitted()
    route(nepal)
    (note,) = (note for note in nepal._notes.values() if note.kind == "not_fitted")
    assert note.setting == "NPL"
    assert note.startswith("Nepal was not fitted: 16 of 16 parameter sets miss; ")
    assert re.search(r"; notifications is about \d+, against [\d.]+ to [\d.]+", note)


def test_the_verbs_take_any_scenario_and_refuse_what_they_do_not_know(study):
    assert study.places == {"IND": "India", "ZAF": "South Africa"}
    assert list(study.calibrate()) == ["IND", "ZAF"]
    chosen = ["adult/accelerated"]
    costed = study.economics(chosen)["cases_averted"].mean("draw")
    averted = study.impact(chosen)["cases_averted"].sel(setting=study.countries).mean("fit")
    np.testing.assert_allclose(costed, averted, rtol=1e-3)
    with pytest.raises(InputError, match="'adult/basecase'"):
        study.impact(["infant/basecase", "adult/bascase"])
    with pytest.raises(InputError, match="cannot be costed"):
        study.economics(["adult/basecase/end_tb"])
    with pytest.raises(InputError, match="Name one country"):
        study.calibrate("India, Kenya")


def test_the_costings_key_covers_the_countrys_model(study, monkeypatch):
    costs, seen, real = study._costs("IND"), [], cache.source_fingerprint
    monkeypatch.setattr(cache, "source_fingerprint", lambda name: seen.append(name) or real(name))
    costs.evaluate("infant/basecase")
    assert "tbcore.studies.lmic.model" in seen


@pytest.mark.parametrize(
    "change",
    [
        {"adult_efficacy": 0.6}, {"adult_campaign_coverage_low": 0.4}, {"infant_duration": 5},
        {"delay": 2}, {"accelerated_year": 2027}, {"reinfection": "flow"},
        {"end_tb_scale_up_years": 1}, {"resistant_share": 0.1},
    ],
    ids=str,
)  # fmt: skip
def test_a_parameter_moves_just_the_cells_that_it_is_declared_to(change):
    def draws(**values):
        impact = Lmic(size="smoke", countries="India", **values).impact()
        return outcomes._with_contrasts(impact.sel(setting="all"))

    moved, india = (draws() != draws(**change)).any("fit"), Lmic(countries="India")
    for row in published.read("lmic").query("setting == 'all'").itertuples():
        declared = bool(india._affecting(row, change))
        assert moved[row.measure].sel(scenario=row.scenario) == declared, row


def test_only_the_end_tb_cells_rest_on_an_inferred_input(study):
    rows = published.read("lmic")
    inferred = [study.inferred(row) for row in rows.itertuples()]
    assert inferred == rows["scenario"].str.endswith("end_tb").tolist()


@pytest.mark.skipif(not PREM.is_dir(), reason="Prem's matrices of 2020 are not here.")
def test_the_authors_contacts_stay_comparable_with_the_paper_and_others_do_not():
    cell = SimpleNamespace(table="S10.1", setting="all", scenario="adult/basecase")
    authors = Lmic(contacts_file=PREM)
    assert authors.comparable(cell)
    assert authors.default().parameters == Lmic().parameters
    matrices = [own.contacts for own in authors._own.values()]
    assert not countries._are_prems_of_2020([matrices[1], *matrices[1:]])
    assert not countries._are_prems_of_2020([matrix.T for matrix in matrices])
    assert not Lmic(contacts_like="India").comparable(cell)


def test_a_totals_error_is_that_of_countries_fitted_apart():
    rng, count, codes = np.random.default_rng(0), 400, list("ABCDEFGHI")
    labels = {"family": ("fit", np.arange(count))}
    counts = {
        code: xr.Dataset({"cases": ("fit", np.sort(rng.normal(size=count)))}, labels)
        for code in codes
    }
    error = totals._errors(counts, {"all": codes}, lambda sums: sums)["cases"].item()
    # A normal's median has this error. Nine add up to three times it, although the spread is nine.
    assert error == pytest.approx(3 * np.sqrt(np.pi / 2 / count), rel=0.25)


def test_every_published_cell_has_a_result_with_an_error(study):
    cells = outcomes.cells(Report(study), study.impact())
    assert (cells["mc_error"] > 0).all()
    theirs = published.read("lmic").query("setting == 'all'")
    assert len(theirs.merge(cells, on=published.KEY)) == len(theirs) == 146
    rate = cells.query("setting == 'all' and scenario == 'no_vaccine/end_tb'")["estimate"].item()
    trend = study.trends()["incidence"].sel(setting="all", baseline="end_tb", year=2035)
    assert rate == pytest.approx(trend.median())


@pytest.mark.parametrize("years", [1, 6])
def test_the_end_tb_baseline_halves_incidence_by_2025_in_equal_steps(study, years):
    run = study.replace(end_tb_scale_up_years=years)
    both = run.trends()["incidence"].sel(setting=study.countries)
    incidence = both.sel(baseline="end_tb")
    np.testing.assert_allclose(incidence.sel(year=2025) / incidence.sel(year=2015), 0.5, rtol=0.005)
    # Cases are at first proportional to the multiplier, before fewer infections add to its effect.
    first_fall = (1 - incidence / both.sel(baseline="status_quo")).sel(setting="IND", year=2020)
    first_step = (1 - run.baselines("IND")["multiplier"]) / years
    assert (first_fall / first_step).median() == pytest.approx(1.1, abs=0.1)


def test_totals_add_countries_rank_by_rank(study):
    impact = study.impact(["adult/basecase"])
    cases = impact["cases_averted"]
    np.testing.assert_allclose(
        cases.sel(setting="all"), cases.sel(setting=["IND", "ZAF"]).sum("setting")
    )
    fall = impact["incidence_reduction_pct"].sel(setting=["all", "IND", "ZAF"]).values
    assert (np.abs(fall[0] - fall[1]) < np.abs(fall[2] - fall[1])).all()


def test_a_vaccine_after_the_horizon_or_without_efficacy_averts_nothing(study):
    for changes in ({"delay": 25}, {"adult_efficacy": 0}):
        assert (
            not study.replace(**changes).project("IND", ["adult/basecase"])["cases_averted"].any()
        )


def test_countries_are_found_by_any_common_name():
    names = "lao pdr; Swaziland, Eswatini, Cote d'Ivoire, TÜRKIYE, zaf"
    assert countries.resolve(names) == ["LAO", "SWZ", "CIV", "TUR", "ZAF"]
    for name, message in [("Indai", "mean India"), ("Haiti", "no 2020 contacts"), (" ", "empty")]:
        with pytest.raises(InputError, match=message):
            Lmic(countries=name)


def test_the_inputs_give_the_supplements_own_totals(study):
    assert places.counts(fitted_only=True)["All"].tolist() == [39, 17, 12, 16, 10, 11, 105]
    assert places.counts(fitted_only=True).loc["All"].tolist() == [24, 43, 38, 105]
    assert places.counts()["All"].tolist() == [45, 25, 16, 20, 11, 18, 135]
    assert (
        sorted(len(countries.targets(c)) for c in countries.resolve("all")) == [9] * 84 + [13] * 21
    )
    surveys = study.table("access_studies").replace({"weight": {0.2: 0.5}})
    assert inputs.pooled_ratio(surveys) == pytest.approx(0.674, abs=5e-4)


def test_the_published_groups_add_up():
    rows = published.read("lmic").query("measure == 'cases_averted'").astype({"value": float})
    values = rows.pivot(index="scenario", columns="setting", values="value")
    for groups in countries.GROUPS.values():
        np.testing.assert_allclose(values[groups].sum(axis=1), values["all"], rtol=0.05)


def test_scores_in_the_published_order_give_the_published_years():
    known = countries.directory()
    score = 1 + (known["year"] - 2028) / 5
    criteria = ["burden", "capacity", "early_adopter", "regulation", "market"]
    scores = known[["procurement"]].assign(**dict.fromkeys(criteria, score))
    assert rollout.introduction_years(scores).tolist() == known["year"].tolist()
    with pytest.raises(InputError, match="ALB needs a score from 1 to 5 for 'market'"):
        rollout.introduction_years(scores.drop(columns="market"))
    assert rollout.quintile_scores(pd.Series(range(10))).tolist() == [5, 5, 4, 4, 3, 3, 2, 2, 1, 1]


def test_a_country_outside_the_105_takes_its_regions_median_treatment():
    americas = countries.directory().query("outcome == 'fitted' and region == 'AMR'").index
    own = pd.DataFrame(map(countries.treatment, americas))
    assert own.index.tolist() == americas.tolist()
    assert countries.treatment("HTI").tolist() == own.median().tolist()


@pytest.mark.skipif(not WHO.is_dir(), reason="WHO's 2020 downloads are not here.")
def test_the_recorded_treatment_inputs_follow_from_whos_files():
    derived = Lmic(who_data=WHO)
    ours, whos = (
        pd.DataFrame([source.treatment(code) for code in derived.countries])
        for source in (countries, derived)
    )
    # The authors' extrapulmonary shares are of estimated incidence, and ours of notifications.
    names = ["treatment_success", "most_fatality", "resistant_share"]
    np.testing.assert_allclose(ours[names].clip(upper=[1, 0.5, 1]), whos[names], atol=6e-4)


@pytest.mark.skipif(not WHO.is_dir(), reason="WHO's 2020 downloads are not here.")
def test_the_transcribed_targets_match_whos_files(study):
    def read(pattern):
        table = pd.read_csv(next(WHO.glob(pattern)))
        return table[table["year"] == 2019].set_index("iso3")

    burden, notified = read("TB_burden_countries*"), read("TB_notifications*")
    by_age = read("TB_burden_age_sex*").query("sex == 'a' and risk_factor == 'all'")
    ours = study.table("targets").set_index(["name", "setting"])[["low", "value", "high"]]

    def check(name, expected, rtol=0.003, atol=0.051):
        # WHO gives Montenegro one child case with no range, and the supplement adds 20%.
        printed = ours.loc[name].drop(["MNE"] if name == "incidence_children" else [])
        np.testing.assert_allclose(printed, expected.loc[printed.index], rtol, atol, err_msg=name)

    def bounds(column):
        return burden[[f"{column}_lo", column, f"{column}_hi"]].set_axis(list("abc"), axis=1)

    check("mortality", bounds("e_mort_100k"), atol=0.081)  # Cuba's 0.38 is printed as 0.3
    check("hiv_incidence", bounds("e_inc_tbhiv_100k"))
    deaths = bounds("e_mort_tbhiv_100k")
    check("hiv_mortality", (2 * deaths).sub(deaths["b"], axis=0).clip(lower=0))

    # WHO's files lack the population by age, so take it from the adult notification rate.
    counts = {
        "": notified["c_newinc"],
        "_children": notified["newrel_f014"] + notified["newrel_m014"],
        "_adults": notified["newrel_f15plus"] + notified["newrel_m15plus"],
    }
    adults = counts["_adults"] / ours.loc["notifications_adults", "value"] * 1e5
    people = {"": burden["e_pop_num"], "_adults": adults, "_children": burden["e_pop_num"] - adults}
    for suffix, ages in {"": "all", "_adults": "15plus", "_children": "0-14"}.items():
        per_head, rtol = (
            1e5 / people[suffix],
            {"": 0.003, "_adults": 0.01, "_children": 0.05}[suffix],
        )
        cases = by_age.loc[by_age["age_group"] == ages, ["lo", "best", "hi"]]
        check(f"incidence{suffix}", cases.mul(per_head, axis=0), rtol, 0.06)
        rates = counts[suffix] * per_head
        check(
            f"notifications{suffix}",
            pd.DataFrame({x: x * rates for x in (0.8, 1, 1.2)}),
            rtol,
            0.06,
        )
