"""Jupyter kernels that are wiped and used again, since imports take longer than most chapters."""

import atexit
import os
import uuid
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from tbcore.book.processes import LEAN_START, ONE_THREAD

_PRELOAD = "import scipy.stats, xarray, tbcore.report.base, tbcore.report.charts"
_WIPE = """get_ipython().reset(new_session=True)
import gc, os
gc.collect()
os.chdir({folder!r})
for name in [name for name in os.environ if name.startswith("TBCORE_")]:
    del os.environ[name]
os.environ.update({settings!r})
get_ipython().reset(new_session=True)"""
_started: list[Any] = []
_idle: list[Any] = []


def warm_up() -> None:
    """Start a kernel now, so that it loads the library while this process does."""
    if not _idle:
        _idle.append(_start())


@contextmanager
def clean_kernel() -> Iterator[Any]:
    """A manager, for papermill's `km`, of a kernel with no names and this process's settings."""
    from jupyter_core.utils import run_sync

    try:
        kernel = _idle.pop()
    except IndexError:
        kernel = _start()
    try:
        run_sync(_wipe)(kernel)
        yield kernel
    except BaseException:
        _stop(kernel)
        raise
    finally:
        while kernel.clients:  # nbclient closes only those of a kernel that it started
            kernel.clients.pop().stop_channels()
    _idle.append(kernel)  # last, since another thread may take it at once


def stop_all() -> None:
    """End every kernel, even one that is part-way through a notebook."""
    _idle.clear()
    while _started:
        _stop(_started[-1])


atexit.register(stop_all)


async def _wipe(kernel: Any) -> None:
    settings = {name: value for name, value in os.environ.items() if name.startswith("TBCORE_")}
    client = kernel.client()
    client.start_channels(hb=False)  # a heartbeat that is stopped so soon can spin for ever
    await client.wait_for_ready()
    code = _WIPE.format(folder=str(Path.cwd()), settings=settings)
    await client.execute(code, silent=True, reply=True)
    kernel.clients.pop().stop_channels()


def _start() -> Any:
    from jupyter_client.manager import KernelManager

    class Manager(KernelManager):
        clients: list[Any]

        def client(self, **settings: Any) -> Any:
            client = super().client(**settings)
            # Clients with the same name would be sent each other's replies.
            client.session.session = uuid.uuid4().hex
            self.clients.append(client)
            return client

    kernel = Manager(client_class="jupyter_client.asynchronous.AsyncKernelClient")
    kernel.clients = []
    options = [
        "--IPKernelApp.log_level=CRITICAL",
        f"--IPKernelApp.exec_lines={LEAN_START}; {_PRELOAD}",
        "--HistoryManager.hist_file=:memory:",
    ]
    kernel.start_kernel(extra_arguments=options, env=os.environ | ONE_THREAD)
    _started.append(kernel)
    return kernel


def _stop(kernel: Any) -> None:
    if kernel in _started:
        _started.remove(kernel)
        kernel.shutdown_kernel(now=True)  # a polite exit spends a second on unloading modules
