from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from tbcore import paths
from tbcore.errors import InputError
from tbcore.report.lmic import places
from tbcore.studies.base import Study
from tbcore.studies.lmic import Lmic, countries
from tbcore.studies.lmic.sources import Sources

PUBLIC = Path(__file__).parents[3] / "shared/public"
needs_downloads = pytest.mark.skipif(
    not PUBLIC.is_dir(), reason="The official downloads are not here."
)


def haiti(who_folder, **values):
    return Lmic(
        **{"size": "smoke", "who_data": who_folder, "target_year": 2024, "countries": "Haiti"}
        | values
    )


def input_notes(study):
    """`study.notes()` would fit each country first."""
    return Study.notes(study)


def noted(study, words):
    """The kind and setting of the one note that has some words."""
    (note,) = (note for note in input_notes(study) if words in note)
    return note.kind, note.setting


@pytest.fixture
def edited(who_tables, who_folder):
    """Haiti's study, after setting some columns in one of WHO's tables."""

    def study(table, **columns):
        who_tables[table] = who_tables[table].assign(**columns)
        who_tables[table].to_csv(who_folder / f"{table}.csv", index=False)
        return haiti(who_folder)

    return study


def cases_by_age(study, name):
    """The children's and the adults' targets, as numbers of cases among ten million people."""
    people = study.model("HTI").setting.population[2024 - 1900]
    shares = np.array([people[:15].sum(), people[15:].sum()]) / people.sum()
    return 100 * shares * study.targets("HTI")["value"][[f"{name}_children", f"{name}_adults"]]


def test_targets_and_treatment_follow_the_supplements_rules(who_folder):
    study = haiti(who_folder)
    targets, model = study.targets("HTI").T, study.model("HTI")
    assert targets["incidence"].tolist() == [150, 200, 250]
    assert targets["notifications"].tolist() == [120, 150, 180]
    assert targets["mortality"].tolist() == [9.5, 14.5, 21]
    people = model.setting.population[2024 - 1900]
    children = 1e7 * people[:15].sum() / people.sum()
    assert targets["incidence_children"]["value"] == pytest.approx(1e5 * 2200 / children, rel=1e-4)
    success, deaths = (800 / 840 + 900 / 940) / 2, 60 / 900 + 60 / 1000
    assert study.treatment("HTI").tolist() == pytest.approx([0.1, success, deaths, 0.021], abs=1e-4)


def test_a_country_that_the_paper_left_out_is_fitted_in_the_target_year_and_costed(who_folder):
    study = haiti(who_folder, adult_price=1)
    assert study.calibrate("Haiti").fitted
    incidence = study.trends()["incidence"].sel(setting="HTI", baseline="status_quo", year=2024)
    np.testing.assert_allclose(incidence, study.calibrate("HTI").outputs["incidence"], rtol=0.005)
    assert places.targets_table(study).data["Country"].tolist() == ["Haiti"]
    cheap, dear = (s.decision("HTI").costs for s in (study, study.replace(adult_price=3)))
    np.testing.assert_allclose(dear - cheap, [[2], [0]] * study.decision("HTI").doses, atol=1)
    assert study.default() is None


def test_missing_data_is_named_by_country_and_variable(who_folder):
    with pytest.raises(InputError, match=r"Namibia \(NAM\) lacks, for 2024: c_newinc in notif"):
        haiti(who_folder, countries="Haiti, Namibia")
    with pytest.raises(InputError, match=r"e_pop_num in burden\.csv, which has 2023 to 2024"):
        haiti(who_folder, target_year=2020)
    with pytest.raises(InputError, match=r"Somalia.*population_data.*contacts_like"):
        haiti(who_folder, countries="Somalia")
    study = haiti(who_folder, countries="Haiti, Namibia", missing_data="skip")
    assert study.countries == ["HTI"]
    assert noted(study, "Left out: Namibia")[0] == "left_out"


def test_a_stand_in_is_noted_and_a_users_value_comes_first(who_folder):
    (who_folder / "resistance.csv").unlink()
    study = haiti(who_folder, target_mortality=29, contacts_like="Jamaica")
    assert noted(study, "contacts are those of Jamaica") == ("stand_in", "HTI")
    assert noted(study, "so resistant_share is AMR's") == ("stand_in", "HTI")
    assert noted(study, "above e_pop_num") == ("disagreement", "HTI")
    assert len(input_notes(study)) == 3
    assert study.targets("HTI").loc["mortality"].tolist() == [19, 29, 42]
    peru = Lmic(
        countries="Peru, India", targets_file=paths.SOURCE / "book/templates/country_targets.csv"
    )
    assert peru.targets("PER").loc["mortality"].tolist() == [6, 9, 13]
    assert peru.targets("IND").equals(countries.targets("IND"))


def test_older_contacts_are_noted(who_folder):
    assert noted(haiti(who_folder), "Haiti: contacts are Prem's of 2017") == ("stand_in", "HTI")


@pytest.mark.parametrize(
    ("columns", "cases", "words"),
    [
        ({"c_newinc": 18_750}, [1875, 16_875], "0.80 of c_newinc"),
        ({"c_newinc": 12_000}, [1200, 10_800], "1.25 of c_newinc"),
        ({"newrel_m014": 300, "newrel_sexunk014": 500}, [1500, 13_500], None),
        ({"newrel_m014": None, "newrel_m04": 300, "newrel_m514": 500}, [1500, 13_500], None),
        ({"newrel_m014": None, "c_newinc": 14_200}, [700, 13_500], None),
    ],
)
def test_notifications_by_age_add_up_to_their_total(edited, columns, cases, words):
    study = edited("notifications", **columns)
    np.testing.assert_allclose(cases_by_age(study, "notifications"), cases, rtol=1e-4)
    found = [(str(words) in note, note.kind) for note in input_notes(study) if "by age" in note]
    assert found == ([(True, "disagreement")] if words else [])


@pytest.mark.parametrize(
    ("columns", "kind", "words"),
    [
        ({"newrel_m014": None, "newrel_f014": None}, "left_out", "lacks newrel_f014, newrel_m014"),
        ({"newrel_m014": 0, "newrel_m15plus": 0}, "disagreement", "0.45 of c_newinc"),
    ],
)
def test_a_split_that_is_missing_or_too_partial_is_left_out(edited, columns, kind, words):
    study = edited("notifications", **columns)
    notifications = study.targets("HTI").filter(like="notifications", axis=0)
    assert notifications.T.to_dict("list") == {"notifications": [120, 150, 180]}
    assert noted(study, words) == (kind, "HTI")


def test_another_year_takes_its_incidence_from_the_burden_table(edited):
    study = edited("burden", e_inc_100k=200, e_inc_100k_lo=140, e_inc_100k_hi=270)
    study = study.replace(target_year=2023)
    incidence = study.targets("HTI").filter(like="incidence", axis=0)
    assert incidence.T.to_dict("list") == {"incidence": [140, 200, 270]}
    assert noted(study, "incidence.csv, which has only 2024") == ("left_out", "HTI")


def test_files_from_two_reports_are_named_and_the_burden_table_wins(edited):
    edited("incidence", year=2023)
    study = edited("burden", e_inc_num=30_000, e_inc_num_lo=24_000, e_inc_num_hi=37_000)
    study = study.replace(target_year=2023)
    assert study.targets("HTI").loc["incidence"].tolist() == [240, 300, 370]
    np.testing.assert_allclose(cases_by_age(study, "incidence"), [3300, 26_700], rtol=0.02)
    assert noted(study, "burden.csv ends in 2024, but incidence.csv in 2023")[0] == "disagreement"
    assert noted(study, "20,000 cases in 2023 and burden.csv has 30,000") == ("disagreement", "HTI")


def test_a_negative_bound_is_0_and_is_noted_only_for_a_country_that_is_run(edited):
    study = edited("burden", e_mort_100k_lo=[9, 9, -1, -1])
    assert not any("as 0" in note for note in input_notes(study))
    study = edited("burden", e_mort_100k_lo=-0.02)
    assert study.targets("HTI").loc["mortality"].tolist() == [0, 14.5, 21]
    assert noted(study, "e_mort_100k_lo is -0.02 in burden.csv") == ("reading", "HTI")
    with pytest.raises(InputError, match=r"usable bounds for mortality in burden\.csv"):
        edited("burden", e_mort_100k_lo=-95)


def test_a_population_in_the_wrong_units_is_refused(edited, tmp_path):
    (people := tmp_path / "people.csv").write_text(
        "LocID,Time,AgeGrpStart,PopTotal\n524,2020,0,9000000\n524,2020,15,20000000\n"
    )
    with pytest.raises(InputError, match=r"UN's units.*29,000,000,000 people in 2020"):
        Lmic(countries="Nepal", population_data=people)
    with pytest.raises(InputError, match=r"e_pop_num in persons: burden\.csv has 10,000"):
        edited("burden", e_pop_num=10_000)


def test_the_resistant_share_of_all_cases_stands_in_for_that_of_new_ones(edited):
    study = edited("resistance", e_rr_pct_new=None)
    assert study.treatment("HTI")["resistant_share"] == 0.025
    assert noted(study, "not of new ones") == ("stand_in", "HTI")


def test_a_target_that_its_parts_by_age_cannot_reach_is_noted():
    study = Lmic(countries="Nepal", target_notifications=20)
    assert noted(study, "notifications by age add up to") == ("disagreement", "NPL")


def test_a_name_may_hold_a_comma():
    assert countries.resolve("Congo, Dem. Rep., Congo, Peru", True) == ["COD", "COG", "PER"]


@needs_downloads
def test_the_2020_files_give_the_supplements_own_inputs():
    codes = ["IND", "KEN", "PER", "CHN"]
    files = {"who_data": PUBLIC / "who_2020", "population_data": PUBLIC / "wpp2019"}
    study = Lmic(countries=",".join(codes), **files)
    for code in codes:
        printed = countries.targets(code).drop("hiv_mortality", errors="ignore")
        np.testing.assert_allclose(study.targets(code).loc[printed.index], printed, 0.005, 0.06)
    india = study.treatment("IND")[["treatment_success", "most_fatality"]]
    assert india.tolist() == pytest.approx([0.959, 0.135], abs=5e-4)


@needs_downloads
def test_the_2025_files_serve_any_country_with_the_data():
    study = haiti(PUBLIC / "who_2025", countries="Haiti, Turkey, Namibia, Japan")
    assert [len(study.targets(code)) for code in study.countries] == [9, 9, 13, 9]
    assert study.groups()["WPR"] == ["JPN"]


@needs_downloads
@pytest.mark.parametrize("year", [2019, 2024])
def test_whos_and_unaids_files_of_2025_give_what_pandas_reads_in_them(year):
    files = {"who_data": PUBLIC / "who_2025", "hiv_data": PUBLIC / "unaids_2025"}
    study = Lmic(countries="Nepal, Kenya, South Africa", target_year=year, **files)

    def rows(pattern, **options):
        return pd.read_csv(next(PUBLIC.glob(pattern)), low_memory=False, **options)

    burden, notified = (
        rows(f"who_2025/TB_{name}*").set_index(["year", "iso3"]).loc[year]
        for name in ("burden", "notifications")
    )
    art = rows("unaids_2025/*Treat*", header=None, skiprows=3).set_index([0, 1]).loc[year, 18]
    for code in study.countries:
        targets = study.targets(code)["value"]
        assert targets["mortality"] == burden["e_mort_100k"][code]
        assert targets["incidence"] == pytest.approx(burden["e_inc_100k"][code], rel=0.01)
        rate = 1e5 * notified["c_newinc"][code] / burden["e_pop_num"][code]
        assert targets["notifications"] == pytest.approx(rate, rel=1e-4)
        assert ("incidence_children" in targets) == (year == 2024)
        assert targets.get("art_coverage") == (None if code == "NPL" else float(art[code]))
    if year == 2024:
        assert noted(study, "0.83 of c_newinc") == ("disagreement", "ZAF")


@needs_downloads
@pytest.mark.parametrize(
    ("folder", "year", "refused"),
    [
        ("who_2020", 2019, set()),
        ("who_2025", 2019, set()),
        ("who_2025", 2024, {"MRT", "NIC", "TUN"}),
    ],
)
def test_only_countries_that_notified_nothing_are_refused(folder, year, refused):
    values = {"who_data": PUBLIC / folder, "target_year": year}
    sources = Sources(Lmic.declaration.checked(values))
    missing = {code: sources.inputs(code).missing for code in countries.resolve("all")}
    assert {code for code in missing if missing[code]} == refused
    assert all(missing[code][0].startswith("c_newinc") for code in refused)
