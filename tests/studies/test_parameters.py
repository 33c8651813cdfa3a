"""Every prior, target, cost and scenario value is a parameter that reaches the model."""

from itertools import product

import numpy as np
import pandas as pd
import pytest
from pydantic import Field

from tbcore import cache, paths
from tbcore.errors import InputError
from tbcore.inputs.tables import read_table
from tbcore.models.tb.structure import State
from tbcore.parameters import Parameters
from tbcore.report.delhi_gujarat import Report, health, value
from tbcore.studies import _vaccine_projection as projection
from tbcore.studies import study_class, study_keys
from tbcore.studies.delhi_gujarat import DelhiGujarat
from tbcore.studies.delhi_gujarat.cohort import cohort
from tbcore.studies.lmic import Lmic
from tbcore.studies.pneumococcal.one_strain import OneStrain
from tbcore.studies.vaccae import Vaccae

TEMPLATES = paths.SOURCE / "book/templates"
TABLES = {
    "delhi_gujarat": ["priors", "constants", "targets", "costs", "economics"],
    "lmic": ["priors", "constants"],
    "vaccae": ["priors", "constants", "targets", "ranges"],
}


@pytest.mark.parametrize("key", study_keys())
def test_each_parameter_has_a_type_a_range_and_a_source(key):
    declared = study_class(key).declaration.declared().set_index("name")
    assert declared[["type", "allowed", "description"]].all(axis=None)
    assert (
        declared["source"].drop(["size", "seed", "draws", "household_file"], errors="ignore").all()
    )
    assert not study_class(key)(**declared["default"]).parameters.changes()


@pytest.mark.parametrize("key", TABLES)
def test_every_number_in_the_input_tables_can_be_set(key):
    declared = study_class(key).declaration.declared()
    numbers = declared[declared["default"].map(type).eq(float)].set_index("name")["default"]
    needing_files = numbers.index.str.startswith(("state_", "trend_"))
    study = study_class(key)(**0.999 * numbers[~needing_files])
    for name in TABLES[key]:
        before = read_table(key, name).filter(["low", "value", "high"])
        np.testing.assert_allclose(study.table(name)[list(before)], 0.999 * before, rtol=1e-5)


def test_set_values_reach_each_model():
    states = DelhiGujarat(
        gujarat_treatment_initiation_high=3, stabilisation=0.4, m72_older_ages_routine_age=20
    )
    assert [states.model(s).priors["high"]["treatment_initiation"] for s in states.states] == [1, 3]
    assert states.model("Delhi").constants["stabilisation"] == 0.4
    assert [states.scenarios[f"m72/{s}"].routine_age for s in ("older_ages", "basecase")] == [
        20,
        15,
    ]
    peru = Lmic(
        countries="Peru",
        relapse_high=0.1,
        extrapulmonary=0.3,
        target_mortality_high=50,
        introduction_year=2027,
    )
    assert peru.model("PER").priors["high"]["relapse"] == 0.1
    assert peru.model("PER").constants["extrapulmonary"] == 0.3
    assert peru.targets("PER")["high"]["mortality"] == 50
    assert peru.scenarios("PER", "adult")["adult/basecase"].vaccine.year == 2027
    china = Vaccae().replace(transmission_high=6, contacts_file=TEMPLATES / "contacts.csv")
    assert (china.model.priors[0, 1], china.model.setting.contacts[0, 0]) == (6, 3.9)
    assert china._origin is None


def test_an_interval_moves_with_a_lone_value():
    study = DelhiGujarat(size="smoke", cost_delivery=10, cost_supplies=0.2, cost_supplies_high=0.3)
    costs = study.table("costs").set_index("name")[["low", "value", "high"]].T
    assert (costs["delivery"].tolist(), costs["supplies"].tolist()) == (
        [4, 10, 20],
        [0.06, 0.2, 0.3],
    )
    assert study.unit_values("Delhi")["delivery"].mean() == pytest.approx(10, rel=0.02)


@pytest.mark.parametrize(
    ("kind", "values", "message"),
    [
        (DelhiGujarat, {"relapse_low": 0.5}, "relapse_low ≤ relapse_high does not hold"),
        (DelhiGujarat, {"m72_all_adults_campaign_max_age": 5}, "m72_all_adults_campaign_min_age"),
        (DelhiGujarat, {"state_extrapulmonary": 0.1}, "give state_name too"),
        (DelhiGujarat, {"state_name": "<b>"}, "letters, digits and spaces"),
        (DelhiGujarat, {"draws": 20_001}, "8 to 20000"),
        (Lmic, {"draws": 5000}, "limit of 250,000"),
        (Lmic, {"target_incidence": 90}, "for one country"),
        (Lmic, {"target_year": 2024}, "needs who_data"),
        (Lmic, {"countries": "Peru", "target_incidence_low": 900}, "must hold"),
        (Vaccae, {"initial_latent": 0.99}, "more than 1"),
    ],
)
def test_values_that_contradict_each_other_are_refused(kind, values, message):
    with pytest.raises(InputError, match=message):
        kind(**values)


def test_a_new_price_runs_no_model_and_a_new_efficacy_only_projects(states):
    def record(call):
        stages.append(call.name)
        module = __import__(call.module, fromlist=["_"])
        return getattr(module, call.name).__wrapped__(**call.arguments)

    stages, base = [], states.headline()
    with cache.computed_by(record):
        dearer = states.replace(m72_price=7.7, cost_ds_treatment=100).headline()
        assert stages == []
        states.replace(m72_efficacy=0.4321).headline()
    assert stages == ["project"] * 2
    assert (dearer["estimate"] > base["estimate"])[base["measure"] == "incremental_cost"].all()


def test_a_published_value_goes_only_where_a_change_reaches(states):
    def compared(**changes):
        return "".join(
            str(int(states.replace(**changes).comparable(c))) for c in cells.itertuples()
        )

    keys = product(["S9.1", "S10.1"], states.states, ["m72/basecase", "m72/older_ages"])
    cells = pd.DataFrame(keys, columns=["table", "setting", "scenario"])
    assert compared(cost_delivery=3) == "11110000"
    assert compared(delhi_target_prevalence_2021=800) == "00110011"
    assert compared(m72_older_ages_routine_age=16) == "10101010"
    assert compared(transmission_high=0.005) == "00000000"
    assert compared(draws=50, threshold_gdp=1) == "11111111"


def test_a_third_state_is_fitted_to_its_tables_and_leaves_the_others_alone(states):
    files = {f"state_{name}": TEMPLATES / f"state_{name}.csv" for name in ("targets", "population")}
    study = states.replace(state_name="Example State", **files)
    targets, outputs = study.targets("Example State"), study.calibrate("Example State").outputs
    assert len(targets) == 4
    assert (outputs.ge(targets["low"]) & outputs.le(targets["high"])).all(axis=None)
    assert study.population("Example State").loc[2011].sum() == pytest.approx(30e6)
    assert study.calibrate("Delhi").parameters.equals(states.calibrate("Delhi").parameters)
    report = Report(study)
    cells = health.cells(report, study.impact()).groupby("setting")["published"].count()
    assert cells["Example State"] == 0 < cells["Delhi"]
    assert len(value.own_tables(report, value.cells(report, study.economics())).tables) == 6


def test_the_sliders_grid_gives_what_a_rerun_at_that_price_gives(states):
    grid = states.product_grid().set_index(["setting", "option", "efficacy", "duration"])
    point = grid.loc["Gujarat", "M72/AS01E", 0.7, 15]
    rerun = states.replace(m72_price=4, m72_efficacy=0.7, m72_duration=15).economics(
        ["m72/basecase"]
    )
    means = rerun.sel(setting="Gujarat", perspective="health_system").mean()
    assert point["free"] + 4 * point["doses"] == pytest.approx(float(means["incremental_cost"]))
    assert point["dalys"] == pytest.approx(float(means["dalys_averted"]))


def test_projecting_in_batches_changes_nothing(states, monkeypatch):
    vaccine = states.scenarios["m72/basecase"]
    monkeypatch.setattr(projection, "BATCH", 5)
    batched = projection.project.__wrapped__(
        states.model("Delhi"), states.calibrate("Delhi").parameters, vaccine
    )
    monkeypatch.undo()
    assert batched.equals(states.project("Delhi", vaccine).drop_vars("family"))


def test_the_workshops_cohort_and_strain_match_closed_forms(states):
    model = states.model("Delhi")
    found = cohort(model, State.FAST, 40, fast_progression=0.1, reactivation=0, relapse=0)
    assert found["cases"][40] == pytest.approx(100 * 0.1 / 0.6)
    assert found["fast"][2] == pytest.approx(100 * np.exp(-1.2))
    strain = OneStrain(r0=2)
    assert strain.compartments()[12] == pytest.approx(50, abs=0.01)
    np.testing.assert_allclose(strain.agents(20_000), strain.compartments(), atol=2.5)


def test_a_default_from_a_factory_is_not_a_change():
    class Own(Parameters):
        ages: list[int] = Field(default_factory=lambda: [9])

    assert Own().changes() == {}
    assert Own(ages=[15]).changes() == {"ages": [15]}
