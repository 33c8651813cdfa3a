"""A helper process must not outlive a killed build, or it would write into the next one's files."""

import os
import threading
from contextlib import suppress

import psutil


def follow(parent: int) -> None:
    """End this process and its children as soon as the process `parent` ends."""

    def wait() -> None:
        with suppress(psutil.NoSuchProcess):
            psutil.Process(parent).wait()
        for child in psutil.Process().children(recursive=True):
            with suppress(psutil.NoSuchProcess):
                child.kill()
        os._exit(1)

    threading.Thread(target=wait, daemon=True).start()
