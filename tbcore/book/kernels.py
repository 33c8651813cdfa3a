"""One Jupyter kernel for each process, wiped between notebooks.

Starting a kernel and importing the library takes longer than most chapters do.
"""

import atexit
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from typing import Any

RARE_COLLECTION = "import gc; gc.set_threshold(200_000)"
"""At its default, the garbage collector takes a seventh of the time spent on imports."""
_WIPE = "get_ipython().reset(new_session=True); __import__('gc').collect()"


@contextmanager
def clean_kernel() -> Iterator[Any]:
    """A manager, for papermill's `km`, of a kernel in which no name is defined."""
    from jupyter_core.utils import run_sync

    kernel = _kernel()
    try:
        yield kernel
        run_sync(_wipe)(kernel)
    except BaseException:
        kernel.shutdown_kernel(now=True)  # papermill starts another for the next notebook
        _kernel.cache_clear()
        raise
    finally:
        while kernel.clients:  # nbclient closes only those of a kernel that it started
            kernel.clients.pop().stop_channels()


async def _wipe(kernel: Any) -> None:
    await kernel.clients[-1].execute(_WIPE, silent=True, reply=True)


@cache
def _kernel() -> Any:
    from jupyter_client.manager import KernelManager

    class Manager(KernelManager):
        clients: list[Any]

        def client(self, **settings: Any) -> Any:
            self.clients.append(super().client(**settings))
            return self.clients[-1]

    kernel = Manager(client_class="jupyter_client.asynchronous.AsyncKernelClient")
    kernel.clients = []
    options = ["--IPKernelApp.log_level=CRITICAL", f"--IPKernelApp.exec_lines={RARE_COLLECTION}"]
    kernel.start_kernel(extra_arguments=[*options, "--HistoryManager.hist_file=:memory:"])
    # A polite exit spends a second on unloading modules.
    atexit.register(lambda: kernel.has_kernel and kernel.shutdown_kernel(now=True))
    return kernel
