"""CPU time and peak memory of the agent-based model, up to ten times the paper's households.

Run `python tests/benchmark/pneumococcal.py`.
"""

import tracemalloc
from time import process_time
from timeit import repeat

import numpy as np

from tbcore.models.pneumococcus.simulation import Simulation
from tbcore.models.pneumococcus.structure import Rates
from tbcore.studies.pneumococcal import Pneumococcal

RATES = Rates(contact=0.054, disease=2e-5, fatality=0.31)  # near the fit of set 2
HOUSEHOLDS = (4_300, 8_600, 21_500, 43_000)
SETTLING_YEARS, ROUNDS, YEARS_A_ROUND = 30, 12, 4


def settled(households):
    """A run that is past its first epidemic, and its peak megabytes."""
    model = Pneumococcal(households=households).models[2]
    Simulation(model, (0,)).year(RATES)  # compiles
    tracemalloc.start()
    simulation = Simulation(model, (1,))
    simulation.run(RATES, SETTLING_YEARS)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return simulation, peak / 1e6


def seconds_a_year(simulation):
    return repeat(
        lambda: simulation.year(RATES), timer=process_time, repeat=YEARS_A_ROUND, number=1
    )


if __name__ == "__main__":
    runs = [settled(households) for households in HOUSEHOLDS]
    # The sizes take turns, so that a busy spell on a shared machine slows them all.
    times = np.median([[seconds_a_year(run) for run, _ in runs] for _ in range(ROUNDS)], (0, 2))
    print("households   people  ms/year  ns/person-year     MB  bytes/person")
    for households, (run, megabytes), seconds in zip(HOUSEHOLDS, runs, times, strict=True):
        people = len(run.state.hosts.born)
        print(
            f"{households:10,} {people:8,} {1e3 * seconds:8.1f} {1e9 * seconds / people:15.0f} "
            f"{megabytes:6.1f} {1e6 * megabytes / people:13.0f}"
        )
