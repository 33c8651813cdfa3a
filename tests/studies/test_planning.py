import numpy as np
import pytest

from tbcore.report.lmic import advice, planning
from tbcore.studies.lmic import Lmic, _search
from tbcore.studies.lmic._search import Aim, Design, Grid

ADULT = ["adult/basecase"]


@pytest.fixture(scope="module")
def india():
    return Lmic(countries="India", size="smoke")


def net_benefit(study):
    draws = study.economics(ADULT).sel(perspective="health_system")
    return float((study.threshold * draws["dalys_averted"] - draws["incremental_cost"]).mean())


@pytest.mark.parametrize("seed", range(30))
def test_the_search_finds_what_enumeration_does_on_invented_countries(seed):
    rng, ages = np.random.default_rng(seed), np.arange(100)
    people = np.exp(-ages / rng.uniform(20, 80))
    risk = np.exp(-(((ages - rng.uniform(20, 55)) / rng.uniform(10, 30)) ** 2))

    def run(design):
        first, last = design.campaign or (1, 0)
        band, years = (ages >= first) & (ages <= last), np.arange(20)
        doses, gain = (
            people[band].sum() / design.years * (years < design.years),
            (people * risk)[band].sum(),
        )
        if design.routine_age:
            doses = doses + people[design.routine_age]
            gain += 10 * (people * risk)[design.routine_age + 5]
        gain = 30 * (1 - np.exp(-gain / 30)) * 0.99**design.years  # each dose adds less
        return _search.outcome(gain, doses.sum() - 0.1 * gain, doses, 2 * doses)

    grid = Grid((9, 15), range(10, 70, 5), (5, 10))
    every = np.array(list(map(run, grid.designs)))
    cap = rng.choice([np.inf, np.quantile(_search.peaks(every)[0], rng.uniform(0.2, 0.8))])
    aim = Aim(rng.choice(["best_value", "most_health"]), rng.uniform(1, 5), cap)
    ran = _search.search(grid, run, aim)
    assert aim.merit(next(iter(ran.values()))) == pytest.approx(aim.merit(every).max(), rel=1e-9)
    assert len(ran) < len(every) / 4


def test_the_search_finds_what_enumeration_does_on_the_model(india):
    checked = india.check_search()
    assert checked["search"].tolist() == checked["enumeration"].tolist()
    assert checked["search"].nunique() > 2
    assert (checked["runs"] < checked["programmes"]).all()


def test_the_chosen_programme_is_what_its_parameters_give(india):
    plan = india.plan()
    direct = india.replace(**plan.chosen.parameters()).economics(ADULT)
    np.testing.assert_allclose(plan.of()["dalys_averted"], direct["dalys_averted"][0, 0])
    assert plan.frontier().loc[plan.chosen.key, "status"] == "on the frontier"
    assert net_benefit(india.replace(**plan.chosen.parameters())) >= net_benefit(india)


def test_the_highest_price_leaves_no_net_benefit(india):
    plan = india.plan()
    price = planning._ceiling(plan, plan.of())
    chosen = india.replace(**plan.chosen.parameters())
    assert abs(net_benefit(chosen.replace(adult_price=float(price)))) < 1e-6 * net_benefit(chosen)


def test_a_years_delay_costs_what_a_later_run_loses(india):
    plan = india.plan()
    now, later = (
        india.replace(**plan.chosen.parameters(), delay=delay).project("IND", ADULT)[
            "deaths_averted"
        ]
        for delay in (0, 1)
    )
    lost = float(plan.cost_of_delay()["deaths"].mean())
    assert lost == pytest.approx(float((now - later).mean()), rel=0.01)
    assert lost > 0


def test_the_budget_is_ten_years_of_doses_at_their_price(india):
    plan = india.plan(adult_campaign_min_age=20, adult_campaign_max_age=29, programme="given")
    assert plan.chosen == Design(9, (20, 29), 5)
    budget = plan.budget.mean("draw")
    assert budget["year"].values.tolist() == list(plan.vaccine.year + np.arange(10))
    np.testing.assert_allclose(budget["vaccine_cost"], 2.5 * budget["doses_bought"])
    nine_year_olds = india.model("IND").setting.population[plan.vaccine.year + 9 - 1900, 9]
    assert budget["doses_bought"][-1] == pytest.approx(0.8 * 2 * 1.05 * nine_year_olds, rel=0.02)


@pytest.mark.parametrize(
    ("cap", "need"), [("yearly_doses", "doses"), ("yearly_budget", "spending")]
)
def test_a_cap_holds_in_every_year_and_costs_health(india, cap, need):
    free = india.plan()
    limit = free.needs.loc[free.chosen.key, need] / 3
    capped = india.plan(**{cap: limit})
    column = {"doses": "doses_bought", "spending": "vaccination_cost"}[need]
    assert limit / 2 < capped.budget[column].mean("draw").max() <= limit
    assert capped.of()["dalys_averted"].mean() < free.of()["dalys_averted"].mean()


def test_a_cap_that_nothing_meets_is_said_so(india):
    plan = india.plan(yearly_doses=10)
    assert plan.best_value is None
    assert "No programme that we tried stays within 10 doses a year" in advice.answer(plan)


def test_a_price_that_nothing_justifies_is_said_so(india):
    assert "is not good value" in advice.answer(india.plan(adult_price=500))
