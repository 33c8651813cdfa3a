"""The explorer: the agents run again for a new vaccine, and only the ledger for a new cost."""

from functools import partial
from typing import Any, NamedTuple

import numpy as np

from tbcore.models.pneumococcus.simulation import _blank_record, _stream
from tbcore.models.pneumococcus.structure import QUINTILES, Array, Rates
from tbcore.studies._live import Explorer, Input, Outcome, Place, Plane, Row, Series, Stage
from tbcore.studies.pneumococcal import _ledger, _stages, _uncertainty, outcomes
from tbcore.studies.pneumococcal.parameters import _BILLS
from tbcore.studies.pneumococcal.projection import QUINTILE_NAMES
from tbcore.studies.pneumococcal.study import SCENARIOS, SETS, Pneumococcal

_GROUPS = {
    "Coverage": ["dpt_coverage", "dpt_coverage_gap", "expanded_coverage"],
    "The vaccine": ["efficacy", "vaccine_first_rank", "vaccine_last_rank", "vaccine_age"],
    "Its cost": ["price", "delivery_cost", "doses"],
    "Discounting and threshold": ["discount_rate", "threshold"],
    "Families' bills": [*_BILLS, "meningitis_share", "other_share", "cost_spread"],
    "The value of insurance": ["risk_aversion", *(f"consumption_q{q}" for q in range(1, 6))],
}
_NAMES = {
    "dpt_coverage": "Routine coverage",
    "coverage_90": "Wider coverage",
    "coverage_90/incremental": "Wider against routine coverage",
}
_UNITS = "persons", "persons", "years", "US$", "US$", "US$"
_TITLES = {
    ("cases_averted_per_year", "all"): "Cases averted a year",
    ("deaths_averted_per_year", "all"): "Deaths averted a year",
    ("deaths_averted_per_year", "Q1"): "Deaths averted a year, poorest quintile",
    ("deaths_averted_per_year", "Q5"): "Deaths averted a year, richest quintile",
    ("out_of_pocket_averted_per_year", "all"): "Families' savings a year",
    ("insurance_value_per_year", "all"): "Value of insurance a year",
    ("vaccination_cost_per_year", "all"): "Government cost a year",
    ("icer", "all"): "Net cost of a year of life",
}
_TABLE = "2"


class _Valued(NamedTuple):
    """A scenario's last stage, and what that fills."""

    stage: Stage
    totals: Array
    national: Array


def explorer(study: Pneumococcal) -> Explorer:
    return Explorer(study, _GROUPS, study.places, _NAMES, SCENARIOS[1:], partial(_place, study))


def _place(study: Pneumococcal, _: str) -> Place:
    p, replicates = study.parameters, study._replicates
    original = _uncertainty.originals(len(SETS), replicates)
    shape = len(SETS), len(original)
    runs = np.add.outer(replicates * np.arange(len(SETS)), original).ravel().astype(np.int32)
    noise = outcomes._noise(shape, study.rng("costs")).reshape(len(runs), -1)
    spreads = p.cases_uncertainty, p.deaths_uncertainty
    cases, deaths = _uncertainty.multipliers(shape, *spreads, study.rng("burden"))
    doubts = np.array([cases, deaths, deaths, cases, cases, np.ones(shape)]).reshape(-1, len(runs))
    years, prices = np.arange(1.0, p.years + 1), _ledger.prices(Input, _BILLS)
    shared = runs, noise, study._life_expectancy, prices, years, study.under_fives, doubts
    yearly = np.zeros((len(doubts), len(runs), p.years, QUINTILES))

    valued, fits = {}, study.calibrate()
    for scenario in SCENARIOS:
        stages, counts = _runs(study, fits, scenario)
        totals = np.zeros((len(outcomes._MEASURES), QUINTILES, len(runs)))
        national = np.zeros((len(doubts), p.years, len(runs)))
        stage = Stage(_stages.value, (counts, *shared, yearly, totals, national), stages)
        valued[scenario] = _Valued(stage, totals, national)
    pairs = outcomes.COMPARISONS.items()
    return Place({name: _outcome(valued[new], valued[old], doubts) for name, (new, old) in pairs})


def _runs(
    study: Pneumococcal, fits: dict[int, Any], scenario: str
) -> tuple[list[Stage], _ledger.Counts]:
    """A stage for each set, with a chunk for each replicate, and the counts that they fill."""
    p, replicates, first = study.parameters, study._replicates, study.models[1]
    record = _blank_record(first.community, first._rules, p.years)
    counts = [np.zeros((len(SETS) * replicates, *values.shape)) for values in record[:3]]
    coverage: Any = {
        "dpt_coverage": (Input("dpt_coverage"), Input("dpt_coverage_gap")),
        "coverage_90": (Input("expanded_coverage"), 0.0),
    }
    offer = _stages.Offer(0.0, 0.0, 0.0, 1, 0, 0, False)
    if scenario in coverage:
        vaccine: Any = map(Input, _GROUPS["The vaccine"])
        offer = _stages.Offer(*coverage[scenario], *vaccine, p.equation_1 == "printed")  # type: ignore[call-arg]
    settings = offer, study.child_shares, p.counting == "events"
    scratch = record, np.zeros(2, np.int64), np.zeros(QUINTILES)
    label = f"Running the agents: {_NAMES.get(scenario, 'no vaccine').lower()}"

    stages = []
    for position, (number, fit) in enumerate(fits.items()):
        seed, state = study._run_seed(number, scenario), fit.state
        start = _stages.Start(
            state.week,
            state.hosts,
            state.strains,
            study.models[number]._rules,
            Rates(*map(float, fit.rates)),
            np.array([_stream((*seed, replicate)) for replicate in range(replicates)]),
            study._cares(number, replicates),
        )
        own = _ledger.Counts(*(np.split(values, len(SETS))[position] for values in counts))
        arguments = first.community, start, *settings, *scratch, own
        stages.append(Stage(_stages.simulate, arguments, chunks=replicates, label=label))
    return stages, _ledger.Counts(*counts)


def _outcome(new: _Valued, old: _Valued, doubts: Array) -> Outcome:
    measures, (_, count, draws) = outcomes._MEASURES, new.national.shape
    gains, budget = np.zeros((len(measures) + 1, QUINTILES + 1, draws)), np.zeros((count, draws))
    costs = tuple(each.national[_ledger.VACCINATION] for each in (new, old))
    arguments = (new.totals, old.totals), costs, doubts, gains, budget
    stage = Stage(_stages.compare, arguments, [old.stage, new.stage])
    net_costs, life_years = gains[-1], gains[measures.index("ylls_averted_per_100k")]

    rows = []
    for at, setting in [(-1, "all"), *enumerate(QUINTILE_NAMES)]:
        row = partial(
            Row, _TABLE, statistic="mean", columns={"setting": setting, "interval": "overall"}
        )
        for number, name in enumerate(measures):
            unit = _UNITS[number // 2] + (" per 100,000 under-fives" if "100k" in name else "")
            rows.append(row(name, unit, gains[number, at], title=_TITLES.get((name, setting), "")))
        title = _TITLES.get(("icer", setting), "")
        rows.append(
            row(
                "icer",
                "US$/YLL",
                net_costs[at],
                perspective="societal",
                per=life_years[at],
                title=title,
            )
        )
    years = range(1, count + 1)
    series = [
        Series(
            name, f"Under-five {name}", "persons", years, new.national[at], old.national[at], "mean"
        )
        for name, at in (("cases", _ledger.CASES), ("deaths", _ledger.DEATHS))
    ]
    series.append(Series("budget", "Government cost", "US$", years, budget, statistic="mean"))
    per = "per 100,000 under-fives"
    labels = f"Years of life saved {per}", "US$/YLL", "societal", f"US$ {per}"
    plane = Plane(net_costs[-1], life_years[-1], Input("threshold"), *labels)
    return Outcome([stage], rows, series, [plane])
