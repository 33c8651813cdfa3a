from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from invented import RISING, YEARS, write_burden

from tbcore.errors import InputError
from tbcore.inputs.demography import country
from tbcore.models.tb.structure import Term
from tbcore.report.lmic import fits, history
from tbcore.studies.base import Study
from tbcore.studies.lmic import Lmic, _history, countries
from tbcore.studies.lmic.parameters import LmicParameters

PUBLIC = Path(__file__).parents[3] / "shared/public"


def peru(folder, **values):
    usual = {"countries": "Peru", "who_data": folder, "target_years": "2010-2024", "draws": 8}
    return Lmic(**usual | values)


def notes(study, kind):
    return [note for note in Study.notes(study) if note.kind == kind]


@pytest.fixture(scope="module")
def rising(tmp_path_factory):
    return peru(write_burden(tmp_path_factory.mktemp("who")), draws=16)


def test_the_fit_follows_a_rise_and_a_dip_that_the_papers_model_cannot(rising):
    found = rising.calibrate()
    assert found.fitted
    assert len(set(found.families)) == 16
    assert found.outputs["incidence"].is_monotonic_increasing
    rows = history.agreement(rising).set_index("measure")
    assert rows["inside"].tolist() == [15, 15, 15]
    assert rows.loc["incidence", "reported"] == pytest.approx(0.02)
    assert rows.loc["incidence", "model"] == pytest.approx(0.02, abs=0.007)
    assert found.parameters["covid_detection_2020"].median() < 0.9
    assert not notes(rising, "disagreement")


def test_fifteen_years_do_not_shrink_the_levels_error_as_independent_ones_would():
    rows = pd.DataFrame(
        {"measure": "incidence", "year": YEARS, "low": 80, "value": 100, "high": 125}
    )
    covariance, stated = _history.covariance(rows), np.log(1.25) / 1.96
    np.testing.assert_allclose(np.diag(covariance), stated**2 + 0.02**2)
    assert 0.85 * stated < np.linalg.inv(covariance).sum() ** -0.5 < stated


def test_projections_and_the_trend_table_come_from_the_same_runs(rising):
    figure = history.trend_figure(rising)
    rows = pd.DataFrame(figure.results).query("table == 'trend' and measure == 'incidence'")
    ours, who = (
        rows[rows["scenario"] == x].set_index("year")["estimate"] for x in ("model", "who")
    )
    np.testing.assert_allclose(who[YEARS], RISING)
    projected = rising.trends()["incidence"].sel(setting="PER")
    middle = projected.sel(baseline="status_quo", year=ours.index.to_numpy()).median("fit")
    np.testing.assert_allclose(middle, ours, rtol=0.01)
    end_tb = projected.sel(baseline="end_tb")
    np.testing.assert_allclose(end_tb.sel(year=2025) / end_tb.sel(year=2015), 0.5, rtol=0.01)
    assert (rising.project("PER", ["adult/basecase"])["cases_averted"] > 0).all()


def test_the_assumption_after_the_last_year_changes_only_later_years(rising):
    studies = [rising.replace(trend_half_life=years) for years in (0, 5, 100)]
    assert studies[0].calibrate().parameters.equals(rising.calibrate().parameters)
    level, usual, onward = (
        s.trend().query("scenario == 'model' and measure == 'incidence'").set_index("year").estimate
        for s in studies
    )
    assert level.loc[:2024].equals(onward.loc[:2024])
    assert level[2034] < usual[2034] < onward[2034]
    assert "stops there" in history.assumption(studies[0])


def test_the_terms_follow_their_closed_form():
    terms = countries._yearly_terms(range(2010, 2025), hiv=False, half_life=1)
    sets = pd.DataFrame({"risk_2024": [4.0], "detection_2024": 2.0, "covid_detection_2020": 0.5})
    trends = terms.trends(sets)
    factors = pd.DataFrame(trends.factors[0], range(trends.first_year, 2051))
    risk = [1, 2, 4, 4 * 2**0.5, 4 * 2**0.75, 8]
    assert factors[Term.PROGRESSION][[*range(2022, 2027), 2050]].tolist() == pytest.approx(risk)
    assert factors[Term.DETECTION][[2019, 2020, 2021, 2050]].tolist() == pytest.approx(
        [1, 0.5, 1, 2]
    )
    root = pd.DataFrame(terms.prior_root(), terms.columns)
    two_years = 0.03 * np.sqrt(2 + 2 * 0.5 ** (1 / 5))
    assert np.linalg.norm(root.loc["risk_2024"] - root.loc["risk_2022"]) == pytest.approx(two_years)


def test_no_factor_moves_hiv_too_fast_to_solve():
    terms = countries._yearly_terms(range(2000, 2025), hiv=True)
    model = replace(countries.country_model("ZAF"), terms=terms)
    points = np.full((1, len(model.priors) + len(terms.columns)), 4.0)
    points[:, : len(model.priors)] = 0
    run = model.run(_history.from_normal(model, points), [2030])
    assert run.states.min() >= 0


def test_a_simulated_epidemic_is_found_again_from_its_noisy_estimates():
    rows = Lmic(size="smoke").recovery().query("measure == 'incidence' and target")
    values = np.log(rows.pivot(index="year", columns="scenario", values="estimate"))
    error = values["model"] - values["truth"]
    assert abs(error.mean()) < 3 * np.log(1.3) / 1.96
    assert 0 < error.std() < 0.08


def test_series_that_contradict_each_other_are_not_fitted(tmp_path):
    study = peru(write_burden(tmp_path, e_mort_100k=3 * RISING))
    assert not study.calibrate().fitted
    (note,) = notes(study, "not_fitted")
    assert "misfit to all the series" in note
    assert "misfit" in fits.unfitted_table(study).data["Check"].tolist()


def test_a_one_year_fit_is_compared_with_the_series(tmp_path):
    write_burden(tmp_path)
    key = {"iso3": "PER", "year": [2024]}
    pd.DataFrame(key | {"c_newinc": 34_000}).to_csv(tmp_path / "notified.csv", index=False)
    outcomes = {"newrel_succ": 850, "newrel_fail": 20, "newrel_died": 50, "newrel_lost": 50}
    pd.DataFrame(key | outcomes).to_csv(tmp_path / "outcomes.csv", index=False)
    study = peru(tmp_path, target_years=2024)
    assert not study.fits_history
    assert set(study.trend().query("target")["year"]) == {2024}
    (note,) = notes(study, "disagreement")
    assert "where WHO's changes by +2.0%" in note
    assert note.endswith("set target_years=2010-2024.")

    faulty = (tmp_path / "burden.csv").read_text().replace(",2012,", ",2012,x")
    (tmp_path / "burden.csv").write_text(faulty)
    assert any("row 4" in note for note in notes(peru(tmp_path, target_years=2024), "left_out"))
    with pytest.raises(InputError, match="row 4"):
        peru(tmp_path)


def test_without_who_data_there_is_nothing_to_draw():
    study = Lmic(countries="India")
    assert study.trend().empty
    assert history.trend_figure(study) is None
    assert "has not been checked" in history.how_well(study)


def test_a_missing_year_is_noted_and_a_missing_series_is_refused(tmp_path):
    notified = np.where(YEARS < 2024, 75, np.nan)
    study = peru(write_burden(tmp_path, c_newinc_100k=notified))
    assert any(
        "notifications has no usable value above 0 for 2024" in n for n in Study.notes(study)
    )
    with pytest.raises(InputError, match=r"Peru \(PER\) lacks, for 2010-2024: c_newinc"):
        peru(write_burden(tmp_path, c_newinc_100k=np.nan))
    assert "notifications" in peru(
        tmp_path, target_notifications=75, target_notifications_low=60, target_notifications_high=90
    ).targets("PER").index  # fmt: skip


def test_a_population_unlike_whos_is_noted(tmp_path):
    people = country("PER").population.loc[2024].sum()
    assert not notes(peru(write_burden(tmp_path, e_pop_num=round(people / 1.04))), "disagreement")
    (note,) = notes(peru(write_burden(tmp_path, e_pop_num=round(people / 1.12))), "disagreement")
    assert "is 12% above e_pop_num" in note


@pytest.mark.parametrize(
    "given",
    [
        "2010-2024", "2010–2024", " 2010 - 2024 ", "2010 to 2024", "2010:2024", "2010-24",
        "2010,2024", "[2010, 2024]", [2010, 2024], ["2010", "2024"], ["2010-2024"],
        range(2010, 2025), YEARS,
    ],
)  # fmt: skip
def test_years_may_be_written_in_many_ways(given, tmp_path):
    p = LmicParameters.checked({"target_years": given, "who_data": tmp_path})
    assert (p.target_years, p.last_target_year) == ("2010-2024", 2024)


@pytest.mark.parametrize(
    ("values", "words"),
    [
        ({"target_years": "recent"}, "Allowed: a span such as 2010-2024"),
        ({"target_years": "2024-2010"}, "earlier year first"),
        ({"target_years": [2010, 2015, 2024]}, "no gap"),
        ({"target_years": "2023-2024"}, "at least 3 years"),
        ({"target_years": "1990-2024"}, "start in 2000"),
        ({"target_years": "2010-2026"}, "burden.csv has 2010 to 2024"),
        ({"target_year": 2022}, "target_years ends in 2024"),
        ({"who_data": ""}, "needs who_data"),
        ({"sampler": "history_matching"}, "fits one year"),
        ({"target_incidence": 150}, "target_years fits its whole series"),
        ({"target_years": "", "trend_half_life": 2}, "needs target_years"),
    ],
)
def test_conflicts_are_refused(values, words, tmp_path):
    with pytest.raises(InputError, match=words):
        peru(write_burden(tmp_path), **values)


@pytest.mark.skipif(not PUBLIC.is_dir(), reason="The official downloads are not here.")
def test_the_series_are_what_pandas_reads_in_the_2025_files():
    folders = {"who_data": PUBLIC / "who_2025", "hiv_data": PUBLIC / "unaids_2025"}
    study = Lmic(
        countries="Kenya, Mauritania, Nicaragua, Tunisia", target_years="2010-2024", **folders
    )
    burden = pd.read_csv(next(folders["who_data"].glob("TB_burden*"))).set_index(["iso3", "year"])
    given = study._own["KEN"].observed.set_index(["measure", "year"])
    for measure, column in {
        "incidence": "e_inc_100k",
        "hiv_mortality": "e_mort_tbhiv_100k",
    }.items():
        assert (
            given.loc[measure, "high"].tolist() == burden.loc["KEN", f"{column}_hi"][YEARS].tolist()
        )
    assert given.loc["art_coverage", "value"].index.tolist() == YEARS.tolist()
    assert study._own["MRT"].observed.query("measure == 'notifications'")["year"].max() == 2023
