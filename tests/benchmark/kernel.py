"""One core's time for India, 1900-2020, in tbcore, JAX and SciPy. Run `make benchmark`.

The work is 256 of India's fits. The error is the largest, over those and over 2020's cases,
treatments and deaths, against `reference.solve` at a tolerance of 1e-7. `jax_matched` is the
fastest of `SCHEDULES`, in either layout and any of `BATCHES`, that is within 0.5%.
"""

import os

# Before the numerical libraries load, since they size their thread pools then.
os.environ |= dict.fromkeys(["TBCORE_CORES", "OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS"], "1")
os.environ["XLA_FLAGS"] = f"--xla_cpu_multi_thread_eigen=false {os.environ.get('XLA_FLAGS', '')}"
if hasattr(os, "sched_setaffinity"):
    os.sched_setaffinity(0, {max(os.sched_getaffinity(0))})

from functools import partial
from itertools import product
from pathlib import Path
from statistics import median
from time import process_time

import numpy as np
import pandas as pd
from jax_model import compile_model

from tbcore.cache import cached
from tbcore.models.tb import reference
from tbcore.models.tb.simulation import simulate
from tbcore.models.tb.structure import Flow
from tbcore.studies.lmic import Lmic, countries, fitting

SETS, YEAR, ROUNDS, WITHIN = 256, 2020, 21, 0.005
CHECKED = 8
"""The fits of a run with HIV or a vaccine that SciPy solves too."""
BATCHES = (4, 16, 64)
SCHEDULES = {
    "RK4, 4 steps a year": [(1900, "rk4", 4)],
    "RK4, 1": [(1900, "rk4", 1)],
    "Heun, 2": [(1900, "heun", 2)],
    "Heun, 1": [(1900, "heun", 1)],
    "Midpoint, 2": [(1900, "midpoint", 2)],
    "Euler, 2": [(1900, "euler", 2)],
    "Euler, 3, and Heun from 2010": [(1900, "euler", 3), (2010, "heun", 2)],
    **{
        f"Heun, 2, but Euler {start}-{stop}": [
            (1900, "heun", 2), (start, "euler", 2), (stop, "heun", 2)
        ]
        for start, stop in [(1930, 2010), (1940, 2000), (1945, 1985), (1950, 1970)]
    },
}  # fmt: skip
FLOWS = [Flow.CASES, Flow.TREATMENTS, Flow.DEATHS]
OUT = Path("_build/benchmark.csv")


def timed(work):
    """The result, and CPU milliseconds a simulation."""
    start = process_time()
    found = work()
    return found, 1000 * (process_time() - start) / len(found)


def error(found, exact):
    return np.nan_to_num(np.abs(found[: len(exact)] / exact - 1), nan=np.inf).max(1)


def flows(run):
    return run.flows.sum((1, 2, 3))[:, FLOWS]


def with_tbcore(model, sets):
    inputs = model._inputs(sets)
    return lambda: flows(simulate(**inputs, years=[YEAR]))


def with_scipy(model, sets, tolerance, years=(YEAR,), programme=None):
    found = []
    for i in range(len(sets)):
        inputs = model._inputs(sets[i : i + 1])
        inputs["initial_shares"] = inputs["initial_shares"][0]
        run = reference.solve(**inputs, years=years, programme=programme, tolerance=tolerance)
        found.append(flows(run)[0])
    return np.array(found)


def with_jax(model, sets, phases, mapped=False, batch=16):
    run, inputs = compile_model(model.setting, YEAR, phases, mapped), model._inputs(sets)
    rates = inputs["history"].stack(len(sets), len(model.setting.strata)).astype("f4")
    shares, starts = inputs["initial_shares"].astype("f4"), range(0, len(sets), batch)
    return lambda: np.concatenate(
        [run(rates[i : i + batch], shares[i : i + batch]) for i in starts]
    )


def fastest_jax(model, sets, names):
    ways = {
        way: with_jax(model, sets, SCHEDULES[way[0]], *way[1:])
        for way in product(names, (False, True), BATCHES)
    }
    best = min(ways, key=lambda way: min(timed(ways[way])[1] for _ in range(3)))
    print("The fastest of {} is {}, mapped={}, in batches of {}.".format(len(ways), *best))
    return ways[best]


@cached
def exact_flows(model, sets, years=(YEAR,), programme=None):
    """Slow, and so kept for as long as the fits and the code stay the same."""
    return with_scipy(model, sets, 1e-7, years, programme)


def fits_of(study, code):
    model = study.model(code)
    return model, fitting.fit(model, countries.targets(code), "guided", SETS, (1,)).parameters


def survey(model, sets, exact):
    """Each method's largest error on the fits, and how it fares over the whole prior."""
    low, high = model.priors[["low", "high"]].to_numpy().T
    drawn = np.random.default_rng(0).uniform(low, high, (SETS, len(low)))
    prior = pd.DataFrame(drawn, columns=model.priors.index)
    fine = with_jax(model, prior, [(1900, "rk4", 32)])()
    endemic, rows = fine[:, 0] > 1000, {}
    methods = {name: partial(with_jax, phases=phases) for name, phases in SCHEDULES.items()}
    for name, method in ({"tbcore": with_tbcore} | methods).items():
        found = method(model, prior)()
        rows[name] = {
            "error on fits, %": 100 * error(method(model, sets)(), exact).max(),
            "prior: finite and not negative": (np.isfinite(found) & (found >= 0)).all(1).sum(),
            "prior: endemic and within 5%": (error(found[endemic], fine[endemic]) < 0.05).sum(),
        }
    print(f"Of {SETS} draws from the prior, {endemic.sum()} have over 1,000 cases in {YEAR}.")
    print((table := pd.DataFrame(rows).T).round(3).to_string())
    return table["error on fits, %"].drop("tbcore") / 100


def other_work(study):
    """South Africa from 1900 with HIV, and India's adult vaccine from 2025 to 2050."""
    model, sets = fits_of(study, "ZAF")
    yield "tbcore_hiv", with_tbcore(model, sets), exact_flows(model, sets[:: SETS // CHECKED])

    (model, sets), years = fits_of(study, "IND"), range(2025, 2051)
    vaccine = study.scenarios("IND", "adult")["adult/accelerated"].vaccine
    baseline, programme = model.run(sets, years), vaccine.programme(model.setting.years)
    exact = exact_flows(model, sets[:: SETS // CHECKED], years, programme)
    yield "tbcore_vaccine", lambda: flows(baseline.vaccinate(programme)), exact


def main():
    model, sets = fits_of(study := Lmic(), "IND")
    exact = exact_flows(model, sets)
    errors = survey(model, sets, exact)
    accurate, *others = SCHEDULES
    matched = [name for name in others if errors[name] <= WITHIN]
    works = {
        "tbcore": (with_tbcore(model, sets), exact),
        "jax_matched": (fastest_jax(model, sets, matched), exact),
        "jax": (fastest_jax(model, sets, [accurate]), exact),
    }
    works |= {name: (work, known) for name, work, known in other_work(study)}
    # They take turns, so that a busy spell on a shared machine slows all.
    times = [{name: timed(work)[1] for name, (work, _) in works.items()} for _ in range(ROUNDS)]
    rows = [
        (name, median(x[name] for x in times), error(work()[:: SETS // len(known)], known).max())
        for name, (work, known) in works.items()
    ]
    found, ms = timed(lambda: with_scipy(model, sets, 1e-3))  # solve_ivp's own tolerance
    rows.insert(3, ("scipy", ms, error(found, exact).max()))
    columns = ["implementation", "ms_per_simulation", "max_relative_error"]
    OUT.parent.mkdir(exist_ok=True)
    (table := pd.DataFrame(rows, columns=columns)).to_csv(OUT, index=False, float_format="%.4g")
    print(table.assign(times_tbcore=table[columns[1]] / rows[0][1]).to_string(index=False))


if __name__ == "__main__":
    main()
