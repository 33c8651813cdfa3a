from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from invented import write_gdp

from tbcore.errors import InputError
from tbcore.inputs._world_bank import read_world_bank
from tbcore.report.lmic import Report, costs
from tbcore.studies.lmic import Lmic, _prices

WORLD_BANK = Path(__file__).parents[3] / "shared/public/world_bank"
ADULT = ["adult/basecase"]
GDP = {"KEN": [1900, 2000, 2100, 2200, 2400, None], "IND": [1900, 2200, 2300, None, None, None]}


def notes(study, kind):
    return [note for note in study._notes.values() if note.kind == kind]


@pytest.fixture(scope="module")
def pair():
    return Lmic(size="smoke")


def test_the_rule_on_gdp_is_the_regression_that_the_figures_came_with():
    rule = _prices.rule()
    stated = {
        "ds_diagnostic": (40.4, 0.43, 0.35), "rr_treatment": (2790, 0.35, 0.33),
        "art_year": (314, 0.40, 0.01), "infant_delivery": (2.39, 0.40, 0.57),
    }  # fmt: skip
    for name, (level, *rest) in stated.items():
        assert rule.loc[name, "at_reference"] == pytest.approx(level, rel=0.01)
        assert rule.loc[name].tolist()[1:] == pytest.approx(rest, abs=0.011)


def test_every_country_has_its_own_prices_and_threshold():
    prices = Lmic().prices()
    assert len(prices) == 105
    assert prices.drop(columns="income").gt(0).all(axis=None)
    assert prices.loc["AFG", ["gdp_per_capita", "cost_ds_treatment"]].tolist() == [517, 50]
    np.testing.assert_allclose(prices["threshold"], prices["gdp_per_capita"] / 2)


def test_values_that_a_user_sets_win(tmp_path):
    own = {"cost_delivery": 9, "threshold": 123, "gdp_data": write_gdp(tmp_path / "gdp.csv", GDP)}
    prices = Lmic(countries="Kenya,India", **own).prices()
    assert (
        prices[["cost_delivery", "cost_infant_delivery", "threshold"]]
        .eq([9, 9, 123])
        .all(axis=None)
    )
    assert (
        Lmic(countries="Kenya", **own, gdp_per_capita=5000).prices().gdp_per_capita.item() == 5000
    )


def test_the_world_banks_gdp_sets_the_price_year_and_moves_costs(tmp_path):
    study = Lmic(countries="Kenya,India", gdp_data=write_gdp(tmp_path / "x.csv", GDP))
    new, old = study.prices(), Lmic(countries="Kenya,India").prices()
    assert new[["price_year", "gdp_per_capita"]].to_numpy().tolist() == [[2024, 2400], [2022, 2300]]
    growth = 2400 / old.loc["KEN", "gdp_per_capita"]
    assert new["cost_art_year"]["KEN"] == pytest.approx(
        old["cost_art_year"]["KEN"] * growth**0.4, rel=0.005
    )
    assert any("no GDP for 2024" in note for note in notes(study, "stand_in"))
    assert "2022–2024" in costs.price_basis(study)
    assert study.replace(price_year=2021).prices()["gdp_per_capita"].tolist() == [2000, 2200]


@pytest.mark.parametrize(
    "indicator",
    [
        ("GDP per capita, PPP (current international $)", "NY.GDP.PCAP.PP.CD"),
        ("GDP per capita (constant 2015 US$)", "NY.GDP.PCAP.KD"),
        ("GDP (current US$)", "NY.GDP.MKTP.CD"),
    ],
)
def test_another_kind_of_gdp_is_refused(tmp_path, indicator):
    with pytest.raises(InputError, match=r"NY\.GDP\.PCAP\.CD"):
        read_world_bank(write_gdp(tmp_path / "gdp.csv", GDP, indicator), ["KEN"])


def test_two_downloads_that_disagree_are_refused(tmp_path):
    write_gdp(tmp_path / "old.csv", GDP)
    write_gdp(tmp_path / "new.csv", {"KEN": [1900, 2000, 2100, 2200, 2500, None]})
    with pytest.raises(InputError, match="in 2024 differs"):
        read_world_bank(tmp_path, ["KEN"])


@pytest.mark.skipif(not WORLD_BANK.exists(), reason="needs the World Bank's downloads")
def test_the_world_banks_own_downloads_are_read():
    bank = read_world_bank(WORLD_BANK, ["KEN", "NAM", "UKR"])
    assert bank.last_year == 2024
    assert bank.income == {"KEN": "LMIC", "NAM": "LMIC", "UKR": "UMIC"}
    assert bank.gdp["KEN"][2020] == pytest.approx(_prices.packaged_gdp("KEN"), rel=0.1)


def test_the_costs_are_those_of_a_plain_sum(pair):
    """South Africa's, with each rate of discount different, from the yearly changes alone."""
    study = pair.replace(countries="ZAF", discount_rate=0.05, health_discount_rate=0)
    country = study._costs("ZAF")
    yearly = country.yearly(country.scenarios[ADULT[0]].vaccine).isel(fit=0)
    unit, life = country.unit_values.iloc[0], country.life_table
    found = study.economics(ADULT).isel(setting=0, scenario=0, draw=0)
    discount = 1.05 ** (2025 - yearly["year"])

    art = float((discount * yearly["extra_years_on_art"]).sum() * unit["art_year"])
    assert art > 0
    assert found["art_cost"].values == pytest.approx([art, art], rel=1e-5)

    others = yearly["extra_people"] * life.death_rates + yearly["extra_hiv_deaths"]
    saved = float(((yearly["tb_related_deaths_averted"] - others) * life.years_left).sum())
    ill = yearly["years_ill_averted_untreated_hiv"], yearly["years_ill_averted_on_art"]
    disability = (
        0.331 * (yearly["years_ill_averted"] - sum(ill))
        + 0.412 * sum(ill)
        - 0.292 * (ill[0] + yearly["extra_years_untreated_hiv"])
        - 0.078 * (ill[1] + yearly["extra_years_on_art"])
    )
    assert found["dalys_averted"] == pytest.approx(saved + float(disability.sum()), rel=1e-5)
    assert found["productivity_cost"].sel(perspective="health_system") == 0
    assert found["productivity_cost"].sel(perspective="societal") < 0


def test_a_cost_that_is_high_in_one_country_is_high_in_all(pair):
    india, south_africa = (pair._costs(code).unit_values["delivery"] for code in pair.countries)
    assert np.corrcoef(india, south_africa)[0, 1] > 0.99
    assert india.mean() == pytest.approx(pair.prices().loc["IND", "cost_delivery"], rel=0.02)


def test_the_results_have_every_countrys_value_in_both_perspectives(pair):
    economics = pair.economics()
    verdicts = costs.verdicts(pair, economics)
    rows = pd.DataFrame(costs.countries_table(pair, economics, verdicts).results)
    rows = rows.query("scenario == 'adult/basecase'").set_index(
        ["setting", "measure", "perspective"]
    )
    assert len(rows) == 2 * 5
    for code in pair.countries:
        values = rows.loc[code, "estimate"]
        ratio = values["incremental_cost", "health_system"] / values["dalys_averted", ""]
        assert values["icer", "health_system"] == pytest.approx(ratio)
    assert "not compared" in costs.companion_table(pair, verdicts).body["text/html"]


def test_each_country_is_judged_at_its_own_threshold(pair):
    tools, limits = Report(pair).appraisal(), pair.prices()["threshold"]
    assert limits["ZAF"] > 2 * limits["IND"]
    assert f"US${limits['ZAF']:,.0f} in South Africa" in tools.summary()
    at_indias = Report(pair).appraisal(threshold=limits["IND"]).prices_table().data
    differs = tools.prices_table().data != at_indias
    assert differs["Price to be cost-effective"].tolist() == [False, False, True, True]
