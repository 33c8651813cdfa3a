"""Runs and seconds for 1,000 fits, and how the model stages scale with cores.

Run `python tests/benchmark/scaling.py` on an idle machine with at least two cores.
"""

import os
import tempfile
from functools import partial
from pathlib import Path
from time import perf_counter

from tbcore.book.schedule import _with_threads
from tbcore.book.workers import local_pool
from tbcore.studies.lmic import Lmic

COUNTRIES = "Peru, Colombia, India, China, Nepal, Brazil, Nigeria, Pakistan"


def cold(cache):
    """Forget every stage's results, but not the populations."""
    for entry in cache.glob("studies.*/*"):
        entry.unlink()


def seconds(work):
    start = perf_counter()
    work()
    return perf_counter() - start


def stages(cache, cores):
    """Wall seconds to fit and project eight countries, in workers that have already started."""
    os.environ["TBCORE_CORES"] = str(cores)
    study = Lmic(countries=COUNTRIES)
    jobs = [partial(study.project, code) for code in study.countries]
    with local_pool() as pool:
        for _ in range(2):  # the first pass has each worker load all that it needs
            cold(cache)
            time = seconds(lambda: list(pool.map(_with_threads, [1] * 8, jobs)))
        return time


def main(cache):
    os.environ["TBCORE_CORES"] = "2"
    warm = Lmic(countries=COUNTRIES)
    warm.compile()
    for code in warm.countries:
        warm.model(code)
    for country in ("India", "Colombia"):
        for sampler in ("guided", "history_matching"):
            study = Lmic(countries=country, sampler=sampler, draws=1000)
            time = seconds(partial(study.calibrate, country))
            fits = study.calibrate(country)
            assert fits.fitted
            print(f"1,000 fits, {country}, {sampler}: {fits.runs:,} runs, {time:.1f} s")
    one, two = (stages(cache, cores) for cores in (1, 2))
    print(f"Eight countries: {one:.1f} s on one core, {two:.1f} s on two, {one / two:.2f} times")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        os.environ["TBCORE_CACHE"] = folder
        main(Path(folder))
