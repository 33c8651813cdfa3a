"""The wall time and peak memory of a command. `python measuring.py make book` prints them."""

import subprocess
import sys
import time
from contextlib import suppress

import psutil


def measured(command, **options):
    """Seconds, and the most GB that all its processes held at once, shared pages counted once."""
    start, peak = time.perf_counter(), 0
    with psutil.Popen(command, **{"stdout": subprocess.DEVNULL} | options) as process:
        while process.poll() is None:
            with suppress(psutil.Error):
                family = [process, *process.children(recursive=True)]
                peak = max(peak, sum(each.memory_full_info().pss for each in family))
            with suppress(psutil.TimeoutExpired):
                process.wait(2)  # reading memory slows what is read
    if process.returncode:
        raise SystemExit(f"{command} failed.")
    return time.perf_counter() - start, peak / 1e9


if __name__ == "__main__":
    print("{:.0f} s, {:.2f} GB".format(*measured(sys.argv[1:], stdout=None)))
