"""Jupyter kernels that are wiped and used again, since imports take longer than most chapters."""

import ast
import atexit
import json
import os
import sys
import uuid
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from queue import Empty
from typing import Any

from tbcore.book.processes import LEAN_START, ONE_THREAD
from tbcore.errors import BuildError
from tbcore.parallel import cores

_PRELOAD = (
    "import gc, numba, xarray, tbcore.report.base, tbcore.report.charts, tbcore.book._inside; "
    "gc.freeze()"
)
_FORGET = "get_ipython().reset(new_session=True)"
_DESCRIPTORS_EACH, _DESCRIPTORS_SPARE = 32, 64
_started: list[Any] = []
_idle: list[Any] = []


def warm_up() -> None:
    """Start a kernel now, so that it loads the library while this process does."""
    if not _idle:
        _idle.append(_start())


@contextmanager
def clean_kernel() -> Iterator[Any]:
    """A manager, for papermill's `km`, of a kernel with no names and this process's settings."""
    with _watched_kernel("tbcore", reuse=False) as kernel:
        yield kernel


@contextmanager
def _watched_kernel(package: str, reuse: bool) -> Iterator[Any]:
    """As `clean_kernel`. Afterwards its `seen` has what the notebook used, or None if unknown.

    With `reuse` it serves the next notebook, unless this one is found to have altered it.
    """
    kernel = None
    try:
        while not kernel:
            try:
                kernel, new = _idle.pop(), False
            except IndexError:
                kernel, new = _start(), True
            settings = str(Path.cwd()), os.environ | ONE_THREAD, kernel.variables
            fresh = _ask(kernel, _FORGET, f"begin{settings!r}")
            if not fresh and not new:  # it holds code that has since been edited
                _stop(kernel)
                kernel = None
        yield kernel
        _close_clients(kernel)
        seen, untouched = _ask(kernel, "", f"finish({package!r})")
        kernel.seen = seen if fresh else None
    except BaseException:
        if kernel:
            _close_clients(kernel)
            _stop(kernel)
        raise
    if reuse and untouched:
        _idle.append(kernel)  # last, since another thread may take it at once
    else:
        _stop(kernel)


def _most_at_once() -> int:
    """A kernel for each core, or as many as the limit on open files allows: 256 on macOS."""
    if sys.platform == "win32":
        return cores()
    import resource

    wanted = _DESCRIPTORS_SPARE + cores() * _DESCRIPTORS_EACH
    soft, hard = resource.getrlimit(resource.RLIMIT_NOFILE)
    if soft == resource.RLIM_INFINITY or soft >= wanted:
        return cores()
    with suppress(OSError, ValueError):
        raised = wanted if hard == resource.RLIM_INFINITY else min(wanted, hard)
        resource.setrlimit(resource.RLIMIT_NOFILE, (raised, hard))
        soft = raised
    return max(1, (soft - _DESCRIPTORS_SPARE) // _DESCRIPTORS_EACH)


def stop_all() -> None:
    """End every kernel, even one that is part-way through a notebook."""
    _idle.clear()
    while _started:
        _stop(_started[-1])


atexit.register(stop_all)


def _ask(kernel: Any, code: str, call: str) -> Any:
    """Run some code in a kernel, and then get the answer of a function of `_inside`."""
    from jupyter_core.utils import run_sync

    async def ask() -> Any:
        client = kernel.client()
        client.start_channels(hb=False)  # a heartbeat that is stopped so soon can spin for ever
        question = {"answer": f"__import__('sys').modules['tbcore.book._inside'].{call}"}
        client.execute(code, silent=True, user_expressions=question)
        while kernel.is_alive():
            with suppress(Empty):
                return (await client.get_shell_msg(timeout=1))["content"]
        raise BuildError("A Jupyter kernel died, perhaps for want of memory.")

    try:
        reply = run_sync(ask)()
    finally:
        _close_clients(kernel)
    answer = reply.get("user_expressions", {}).get("answer", reply)
    if answer["status"] != "ok":
        raise BuildError(f"A Jupyter kernel failed: {answer['ename']}: {answer['evalue']}")
    return json.loads(ast.literal_eval(answer["data"]["text/plain"]))


def _close_clients(kernel: Any) -> None:
    while kernel.clients:  # nbclient closes only those of a kernel that it started
        kernel.clients.pop().stop_channels()


def _start() -> Any:
    from jupyter_client.manager import KernelManager

    class Manager(KernelManager):
        clients: list[Any]
        variables: list[str]

        def client(self, **settings: Any) -> Any:
            client = super().client(**settings)
            # Clients with the same name would be sent each other's replies.
            client.session.session = uuid.uuid4().hex
            self.clients.append(client)
            return client

    kernel = Manager(client_class="jupyter_client.asynchronous.AsyncKernelClient")
    kernel.clients, kernel.variables = [], list(os.environ)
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
