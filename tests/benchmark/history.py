"""How well `target_years` fits and predicts WHO's series, and whether its intervals are honest.

    python tests/benchmark/history.py WHO_FOLDER UNAIDS_FOLDER [--draws 24] [--countries all]

The parts are `fit` (2010-2024), `predict` (five years on from 2014 and from 2019) and `recover`
(simulated epidemics, which need no files). Choose some with `--parts`.
"""

import argparse
import logging
import time

import numpy as np
import pandas as pd

import tbcore
from tbcore.studies.lmic import _history, _recovery, _trend

FIRST, LAST, AHEAD = 2010, 2024, 5
Z = 1.96


def fitted_to(last, options):
    study = tbcore.study("lmic", target_years=f"{FIRST}-{last}", missing_data="skip", **options)
    rows, start = [], time.process_time()
    for code in study.countries:
        rows.append(study.trend(code))
    seconds = time.process_time() - start
    passed = [code for code in study.countries if study.calibrate(code).fitted]
    print(f"\n{FIRST}-{last}: {len(passed)} of {len(study.countries)} fit, in {seconds:.0f} CPU s")
    inside = (
        _trend.paired(pd.concat(rows)).query("target").groupby(["setting", "measure"])["inside"]
    )
    strict = inside.mean().groupby("setting").min()[passed] >= _history.LEAST_INSIDE
    print(f"{strict.sum()} of those pass with no allowance for a series' scatter")
    for note in study.notes():
        if note.kind == "not_fitted" or note.startswith("Left out"):
            print(" ", note.removesuffix(" The totals include it."))
    return pd.concat(rows)


def slopes(pairs, last):
    by_country = pairs[pairs["year"] <= last].groupby("setting")
    return pd.DataFrame(
        {c: _trend.yearly_change(rows["year"], rows[c]) for c in ("model", "estimate")}
        for _, rows in by_country
    )


def in_sample(options):
    pairs = _trend.paired(fitted_to(LAST, options)).query("target")
    summary = {
        measure: {
            "country-years": len(rows),
            "median inside, %": 100 * rows["inside"].mean(),
            "typical error, %": typical(rows["model"], rows["estimate"]),
            **{f"trends to {y}, r": slopes(rows, y).corr().iloc[0, 1] for y in (2019, LAST)},
        }
        for measure, rows in pairs.groupby("measure", sort=False)
    }
    print(pd.DataFrame(summary).T.round(2).to_string())


def typical(predicted, reported):
    return 100 * np.expm1(np.abs(np.log(predicted / reported)).median())


def simple_rules(known, year):
    """Each rule moves the last estimate, and WHO's interval with it, so that all are alike."""
    last = known.iloc[-1]
    slope, intercept = np.polyfit(known["year"], np.log(known["estimate"]), 1)
    straight = np.polyval(np.polyfit(known["year"], known["estimate"], 1), year)
    values = {
        "hold the level": last["estimate"],
        # A line that has run below zero is given a tenth of the last estimate.
        "straight line": max(straight, last["estimate"] / 10),
        "straight line in logs": np.exp(intercept + slope * year),
    }
    ends = last[["estimate", "lower", "upper"]].astype(float) / last["estimate"]
    return {rule: value * ends for rule, value in values.items()}


def out_of_sample(last, options):
    trend, year, rows = fitted_to(last, options), last + AHEAD, []
    for (_, measure), own in trend.query("measure in ['incidence', 'mortality']").groupby(
        ["setting", "measure"]
    ):
        ours, who = (own[own["scenario"] == each].set_index("year") for each in ("model", "who"))
        if not {last, year} <= set(who.index):
            continue
        rules = {"model": ours.loc[year]} | simple_rules(who.loc[:last].reset_index(), year)
        truth = who.loc[year]
        rows += [
            {
                "measure": measure,
                "rule": rule,
                "error": np.log(x["estimate"] / truth["estimate"]),
                "in WHO's": truth["lower"] <= x["estimate"] <= truth["upper"],
                "holds WHO's": x["lower"] <= truth["estimate"] <= x["upper"],
                "width": x["upper"] / max(x["lower"], x["upper"] / 1000),
            }
            for rule, x in rules.items()
        ]
    groups = pd.DataFrame(rows).groupby(["measure", "rule"], sort=False)
    summary = {
        "countries": groups.size(),
        "median error, %": 100 * np.expm1(groups["error"].agg(lambda x: x.abs().median())),
        "mean error, %": 100 * np.expm1(groups["error"].agg(lambda x: x.abs().mean())),
        "bias, %": 100 * np.expm1(groups["error"].mean()),
        "inside WHO's interval": groups["in WHO's"].sum(),
        "interval holds WHO's value": groups["holds WHO's"].sum(),
        "upper / lower": groups["width"].median(),
    }
    print(f"Predicting {year}:\n{pd.DataFrame(summary).round(2).to_string()}")


def recover(epidemics, draws):
    """A right posterior puts the truth within 1.96 of its standard deviations 95% of the time."""
    model, years, scores = _recovery.model(), range(FIRST, 2051), []
    for seed in range(epidemics):
        truth, observed = _recovery.simulated(model, np.random.default_rng((seed, 1)))
        fits = _recovery.fit(model, observed, draws, (seed,))
        true, ours = (
            np.log(_trend.yearly(model, sets, years).sel(year=[FIRST, LAST, 2035, 2050]))
            for sets in (truth, fits.parameters)
        )
        z = (true.isel(fit=0) - ours.mean("fit")) / ours.std("fit", ddof=1)
        scores.append(z.to_dataframe().stack())
    z = pd.DataFrame(scores)
    summary = {"inside, %": 100 * (z.abs() < Z).mean(), "mean z": z.mean(), "sd of z": z.std()}
    print(f"\n{epidemics} simulated epidemics:\n{pd.DataFrame(summary).round(2).to_string()}")
    print(f"Over all: {100 * (z.abs() < Z).to_numpy().mean():.1f}% inside")


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("who_data", nargs="?")
    parser.add_argument("hiv_data", nargs="?", default="")
    parser.add_argument("--countries", default="all")
    parser.add_argument("--draws", type=int, default=24)
    parser.add_argument("--epidemics", type=int, default=60)
    parser.add_argument("--parts", nargs="+", default=["fit", "predict", "recover"])
    options = vars(parser.parse_args())
    parts, epidemics = options.pop("parts"), options.pop("epidemics")
    if not options["who_data"] and parts != ["recover"]:
        parser.error("fit and predict need WHO's folder")
    logging.getLogger("tbcore").setLevel(logging.ERROR)
    if "fit" in parts:
        in_sample(options)
    if "predict" in parts:
        for last in (LAST - 2 * AHEAD, LAST - AHEAD):
            out_of_sample(last, options)
    if "recover" in parts:
        recover(epidemics, options["draws"])


if __name__ == "__main__":
    main()
