"""Wall time and peak memory of `tbcore country`, with the kernels compiled and no result cached.

python tests/benchmark/country.py DOWNLOADS [COUNTRY ...]
"""

import os
import sys
import tempfile
from pathlib import Path

from measuring import measured

MOST_SECONDS, MOST_GB = 120, 2


def main():
    data, *names = sys.argv[1:]
    tbcore, failed = Path(sys.executable).with_name("tbcore"), False
    with tempfile.TemporaryDirectory() as scratch:
        os.environ["TBCORE_CACHE"] = f"{scratch}/cache"
        # Another country's case compiles the kernels, for this processor and for the browser.
        measured([tbcore, "country", "Nepal", "--size", "smoke", "--out", f"{scratch}/first"])
        for name in names or ["Kenya", "Brazil", "South Africa", "Indonesia", "Haiti", "Ukraine"]:
            command = [tbcore, "country", name, "--data", data, "--out", f"{scratch}/{name}"]
            seconds, gigabytes = measured(command)
            failed |= seconds > MOST_SECONDS or gigabytes > MOST_GB
            print(f"{name}: {seconds:.0f} s, {gigabytes:.2f} GB", flush=True)
    sys.exit(failed)


if __name__ == "__main__":
    main()
