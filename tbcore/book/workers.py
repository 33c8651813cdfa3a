"""Where a build's jobs run: in local processes, or for the model stages on a Dask cluster."""

import os
import threading
import warnings
from collections.abc import Iterator
from concurrent.futures import Executor, ThreadPoolExecutor
from contextlib import contextmanager
from importlib import import_module
from typing import Any

from joblib.externals.loky import ProcessPoolExecutor

from tbcore import cache
from tbcore.book.processes import ONE_THREAD, follow
from tbcore.errors import BuildError, InputError
from tbcore.parallel import cores

CALLS_IN_FLIGHT = 256
CONNECTION_SECONDS = 15
IDLE_SECONDS = 20
"""A worker with nothing to do for this long ends, which leaves its memory to the notebooks."""
_one_at_a_time = threading.Lock()


@contextmanager
def local_pool() -> Iterator[Executor]:
    """A process for each core. They end with this one, even if it is killed."""
    # loky warns when an idle worker ends just as work arrives, but starts another itself.
    warnings.filterwarnings("ignore", "A worker stopped while some jobs")
    pool = ProcessPoolExecutor(
        cores(), timeout=IDLE_SECONDS, env=ONE_THREAD, initializer=follow, initargs=[os.getpid()]
    )
    try:
        yield pool
    finally:
        pool.shutdown(kill_workers=True)


@contextmanager
def cluster(address: str) -> Iterator[Executor]:
    """Threads whose cached stages run on a cluster, and are then cached here.

    A stage's arguments hold all its data, so the workers need none of our files.
    """
    try:
        from distributed import Client, KilledWorker
    except ImportError:
        raise InputError(
            "--scheduler needs Dask. Install this project's 'cluster' extra."
        ) from None
    try:
        client = Client(address, timeout=CONNECTION_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(f"No Dask scheduler answers at {address}: {error}") from None

    def compute(call: cache.Call) -> Any:
        source = cache.source_fingerprint(call.module)
        try:
            return client.submit(_make, call, source, key=f"{call.name}-{call.key}").result()
        except KilledWorker as error:
            raise BuildError(f"Workers keep dying, perhaps for want of memory: {error}") from None

    threads = ThreadPoolExecutor(CALLS_IN_FLIGHT)
    with cache.computed_by(compute):
        try:
            yield threads
        finally:
            threads.shutdown(wait=False, cancel_futures=True)
            client.close()
            threads.shutdown()


def _make(call: cache.Call, source: str) -> Any:
    if cache.source_fingerprint(call.module) != source:
        raise BuildError(
            "A worker has other versions of tbcore or its numerical packages. Install the same "
            "requirements.txt there."
        )
    # A stage sets limits on the whole process's linear algebra, so two must not overlap.
    with _one_at_a_time:
        return getattr(import_module(call.module), call.name)(**call.arguments)
