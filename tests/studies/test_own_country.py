from pathlib import Path

import numpy as np
import pytest

from tbcore import paths
from tbcore.errors import InputError
from tbcore.report.lmic import Report, places
from tbcore.studies.lmic import Lmic, countries

PUBLIC = Path(__file__).parents[3] / "shared/public"
needs_downloads = pytest.mark.skipif(
    not PUBLIC.is_dir(), reason="The official downloads are not here."
)


def haiti(who_folder, **values):
    return Lmic(
        **{"size": "smoke", "who_data": who_folder, "target_year": 2024, "countries": "Haiti"}
        | values
    )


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
    assert study.treatment("HTI").tolist() == pytest.approx([0.1, success, deaths, 0.025], abs=1e-4)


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
    with pytest.raises(InputError, match=r"Namibia \(NAM\) lacks, for 2024: newrel_f014.*c_newinc"):
        haiti(who_folder, countries="Haiti, Namibia")
    with pytest.raises(InputError, match="incidence by age, which has only 2024"):
        haiti(who_folder, target_year=2023)
    with pytest.raises(InputError, match=r"Somalia.*population_data.*contacts_like"):
        haiti(who_folder, countries="Somalia")
    study = haiti(who_folder, countries="Haiti, Namibia", missing_data="skip")
    assert study.countries == ["HTI"]
    assert "Left out: Namibia" in Report(study)._header()


def test_a_stand_in_is_noted_and_a_users_value_comes_first(who_folder):
    (who_folder / "resistance.csv").unlink()
    study = haiti(who_folder, target_mortality=29, contacts_like="Jamaica")
    assert study.notes() == ["Haiti: WHO's files lack e_inc_rr_num, so resistant_share is AMR's."]
    assert study.targets("HTI").loc["mortality"].tolist() == [19, 29, 42]
    peru = Lmic(
        countries="Peru, India", targets_file=paths.SOURCE / "book/templates/country_targets.csv"
    )
    assert peru.targets("PER").loc["mortality"].tolist() == [6, 9, 13]
    assert peru.targets("IND").equals(countries.targets("IND"))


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
