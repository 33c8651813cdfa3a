"""How a build's own processes start and end."""

import atexit
import gc
import os
import sys
import threading
from contextlib import suppress

import psutil

ONE_THREAD = {"OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1"}
LEAN_START = "import tbcore.book.processes; tbcore.book.processes.start_lean()"


def start_lean() -> None:
    """Make the imports that follow, and the exit, quicker. Only for a process that tbcore owns."""
    # At its default, the garbage collector takes a seventh of the time spent on imports.
    gc.set_threshold(200_000)
    atexit.register(gc.freeze)  # or its last collections take a second
    # JupyterLab installs this, and jsonschema then spends two seconds on a check that we never use.
    sys.modules.setdefault("rfc3987_syntax", None)  # type: ignore[arg-type]


def follow(parent: int) -> None:
    """End this process and its children as soon as the process `parent` ends.

    Otherwise the helpers of a killed build would write into the next one's files.
    """

    def wait() -> None:
        with suppress(psutil.NoSuchProcess):
            psutil.Process(parent).wait()
        for child in psutil.Process().children(recursive=True):
            with suppress(psutil.NoSuchProcess):
                child.kill()
        os._exit(1)

    start_lean()
    threading.Thread(target=wait, daemon=True).start()
