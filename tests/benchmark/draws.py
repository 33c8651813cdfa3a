"""Wall time and peak memory of each study's headline results, at some draws and ten times as many.

Run `python tests/benchmark/draws.py`. Each run has a new process and an empty cache, with the
kernels compiled. Imports are not timed, but count towards the memory.
"""

import json
import os
import sys
import tempfile
from pathlib import Path
from time import perf_counter

from measuring import measured

CASES = {
    "delhi_gujarat": {"draws": 200},
    "lmic": {"draws": 96, "countries": "India, South Africa"},
    "vaccae": {"draws": 60},
    "private_sector": {"draws": 160},
    "pneumococcal": {"draws": 8},
}


def run(key, values, out):
    import tbcore

    study = tbcore.study(key, **json.loads(values))
    study.compile()
    start = perf_counter()
    study.headline()
    Path(out).write_text(str(perf_counter() - start))


def main():
    for key, values in CASES.items():
        found = []
        for draws in (values["draws"], 10 * values["draws"]):
            with tempfile.TemporaryDirectory() as folder:
                arguments = (
                    key,
                    json.dumps(values | {"draws": draws}),
                    (out := Path(folder, "time")),
                )
                settings = os.environ | {"TBCORE_CACHE": f"{folder}/cache"}
                _, gigabytes = measured([sys.executable, __file__, *arguments], env=settings)
                found.append(seconds := float(out.read_text()))
            print(f"{key}, {draws:,} draws: {seconds:.1f} s, {gigabytes:.2f} GB", flush=True)
        print(f"  {found[1] / found[0]:.1f} times as long")


if __name__ == "__main__":
    run(*sys.argv[1:]) if sys.argv[1:] else main()
