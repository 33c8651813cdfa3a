"""The explorer of the two vaccines' base cases."""

from functools import partial

from tbcore.models.tb.simulation import _planned
from tbcore.studies._live import Explorer, Input, Place
from tbcore.studies._vaccine_costing import unit_array
from tbcore.studies._vaccine_live import Projection, UnitValue, Valuation, introduction, named
from tbcore.studies._vaccine_projection import AGE_BANDS, HORIZON
from tbcore.studies.delhi_gujarat.parameters import COSTS, VACCINE_FIELDS, VACCINES
from tbcore.studies.delhi_gujarat.study import BASE_CASES, STATES, DelhiGujarat

_TABLES_A_VACCINE = 3


def explorer(study: DelhiGujarat) -> Explorer:
    groups = {
        name: [f"{key}_{field}" for field in (*VACCINE_FIELDS, "price", "doses")]
        for key, name in VACCINES.items()
    }
    groups["Discounting and threshold"] = ["discount_rate", "discount_year", "threshold_upper"]
    groups["Unit costs"] = ["wastage", "introduction_cost", *_scalable(study).values()]
    offered = [name for names in groups.values() for name in names]
    scenarios = dict(zip(BASE_CASES, VACCINES.values(), strict=True))
    return Explorer(
        study, groups, study.places, scenarios, BASE_CASES, partial(_place, study, offered)
    )


def _scalable(study: DelhiGujarat) -> dict[str, str]:
    """The parameter of each unit cost whose draws move in proportion to it."""
    p = study.parameters
    names = {name: f"{COSTS.prefix}{name}" for name in COSTS.table["name"]}
    return {
        name: own
        for name, own in names.items()
        if getattr(p, own) and study._changes.isdisjoint({f"{own}_low", f"{own}_high"})
    }


def _place(study: DelhiGujarat, offered: list[str], state: str) -> Place:
    p, fits = study.parameters, study.calibrate(state).parameters
    projection = Projection(_planned(*study.model(state).inputs(fits), HORIZON, AGE_BANDS))
    draws, life = study._valuations[state]
    scalable = _scalable(study)
    means = {name: UnitValue(Input(scalable[name]) if name in scalable else 1.0) for name in draws}
    spread = unit_array(draws / [getattr(p, scalable.get(name, ""), 1) for name in draws])

    outcomes = {}
    for position, (scenario, key) in enumerate(zip(BASE_CASES, VACCINES, strict=True)):
        # A user's own state borrows Delhi's numbers for its tables.
        before = STATES.index(state) * len(VACCINES) if state in STATES else 0
        first, own = 1 + _TABLES_A_VACCINE * (before + position), f" ({state})"
        value, costs = (f"S10.{n}{'' if state in STATES else own}" for n in (first, first + 1))
        outcomes[scenario] = projection.outcome(
            introduction(p.vaccine(key), named(key, offered)),
            Valuation(key, means, spread, life, Input("threshold_upper")),
            {"impact": "S9.1", "value": value, "costs": costs},
        )
    return Place(outcomes)
