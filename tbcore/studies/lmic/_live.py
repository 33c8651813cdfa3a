"""The explorer of either vaccine in any of the study's countries."""

from functools import partial

from tbcore.models.tb.simulation import _planned
from tbcore.models.tb.structure import Array
from tbcore.studies._live import Explorer, Input, Place
from tbcore.studies._vaccine_costing import unit_array
from tbcore.studies._vaccine_live import Projection, UnitValue, Valuation, introduction, named
from tbcore.studies._vaccine_projection import AGE_BANDS, HORIZON
from tbcore.studies.lmic._cost_parameters import COSTS, WEIGHTS
from tbcore.studies.lmic._prices import INFANTS, for_vaccine
from tbcore.studies.lmic.scenarios import VACCINES
from tbcore.studies.lmic.study import BASE_CASES, Lmic

_PRODUCT = "efficacy", "duration", "prevents", "works_in", "price", "doses", "routine_coverage"
_AGES = "routine_age", "campaign_coverage", "campaign_min_age", "campaign_max_age"
_SCENARIOS = {
    "adult/basecase": VACCINES["adult"],
    "adult/routine_only": f"{VACCINES['adult']}, with no campaign",
    "adult/accelerated": f"{VACCINES['adult']}, accelerated",
    "infant/basecase": VACCINES["infant"],
    "infant/accelerated": f"{VACCINES['infant']}, accelerated",
}
_TABLES = {"impact": "countries", "value": "value", "costs": "value"}


def explorer(study: Lmic) -> Explorer:
    groups = {
        VACCINES["adult"]: [f"adult_{field}" for field in (*_PRODUCT, *_AGES)],
        VACCINES["infant"]: [f"infant_{field}" for field in _PRODUCT],
        "Timing": ["introduction_year", "scale_up_years", "accelerated_year"],
        "Discounting and threshold": [
            "threshold", "discount_rate", "health_discount_rate", "discount_year",
        ],
        "Unit costs": ["wastage", "introduction_cost", *_scalable(study).values()],
        "Disability weights": WEIGHTS,
    }  # fmt: skip
    offered = [name for names in groups.values() for name in names]
    first = study.checked_countries[0]
    places = dict(sorted(study.places.items(), key=lambda place: (place[0] != first, place[1])))
    place, common = partial(_place, study, offered), [_draws(study, first, k) for k in VACCINES]
    return Explorer(study, groups, places, _SCENARIOS, BASE_CASES[:1], place, common)


def _draws(study: Lmic, code: str, vaccine: str) -> Array:
    """Each unit cost's multiples of its mean, which most countries share."""
    spread = study._spread(code).reindex(columns=study._means(code).index, fill_value=1.0)
    return unit_array(for_vaccine(spread, vaccine))


def _scalable(study: Lmic) -> dict[str, str]:
    """The parameter of each unit cost whose draws move in proportion to it."""

    def moves(name: str) -> bool:
        given = COSTS.given(study.parameters, name)
        return given.keys() <= {"value"} and given.get("value") != 0

    names = [name for name in COSTS.table["name"] if moves(name) and moves(INFANTS.get(name, name))]
    return {name: f"{COSTS.prefix}{name}" for name in names}


def _place(study: Lmic, offered: list[str], code: str) -> Place:
    p, fits = study.parameters, study.calibrate(code).parameters
    model, means, scalable = study.model(code), study._means(code), _scalable(study)
    projection = Projection(_planned(**model._inputs(fits), years=HORIZON, age_groups=AGE_BANDS))
    inputs = scalable | {name: name for name in WEIGHTS}

    def valuation(key: str) -> Valuation:
        values = {n: UnitValue(Input(inputs[n]) if n in inputs else x) for n, x in means.items()}
        for own, usual in INFANTS.items() if key == "infant" else ():
            # A cost that is set for adults serves for infants too, unless they have their own.
            shared = Input(inputs[usual]) if own in inputs else means[usual]
            values[usual] = UnitValue(values[own].own, shared, means[usual], means[own])
        rates = Input("threshold"), Input("health_discount_rate")
        return Valuation(key, values, _draws(study, code, key), study._life_table(code), *rates)

    valuations, outcomes = {key: valuation(key) for key in VACCINES}, {}
    for name, scenario in study._chosen(code, list(_SCENARIOS)).items():
        key, _, delivery = name.partition("/")
        fields, delay = named(key, offered) | {"year": "accelerated_year"}, 0
        if delivery != "accelerated":
            fields |= {"year": "introduction_year", "scale_up_years": "scale_up_years"}
            delay = p.delay
        if delivery == "routine_only":
            del fields["campaign_coverage"]
        given = introduction(scenario.vaccine, fields, delay)
        outcomes[name] = projection.outcome(given, valuations[key], _TABLES)

    defaults = {own: float(means[name]) for name, own in scalable.items() if name not in INFANTS}
    defaults["threshold"] = study._threshold_in(code)
    defaults["introduction_year"] = int(study.directory["year"][code])
    return Place(outcomes, defaults, {"countries": code})
