"""Threads that always take the most urgent job next, which no pool of the standard library does."""

import threading
from collections.abc import Callable
from concurrent.futures import Future, ThreadPoolExecutor
from functools import partial
from heapq import heappop, heappush
from itertools import count


class RankedPool:
    """Runs `size` jobs at a time: those of the lowest rank first, and equals in turn."""

    def __init__(self, size: int) -> None:
        self._threads = ThreadPoolExecutor(size)
        self._waiting: list[tuple[int, int, Future, Callable[[], object]]] = []
        self._turns, self._lock = count(), threading.Lock()
        self.unfinished = 0
        """The jobs that are running or waiting."""

    def submit(self, rank: int, job: Callable[[], object]) -> Future:
        future: Future = Future()
        with self._lock:
            heappush(self._waiting, (rank, next(self._turns), future, job))
            self._threads.submit(self._run_next)
            self.unfinished += 1
        return future

    def close(self) -> None:
        """Drop the jobs that have not started, so that nothing waits for them."""
        with self._lock:
            self._threads.shutdown(wait=False, cancel_futures=True)
            while self._waiting:
                future = self._waiting.pop()[2]
                future.cancel()
                future.set_running_or_notify_cancel()

    def _run_next(self) -> None:
        with self._lock:
            if not self._waiting:
                return
            _, _, future, job = heappop(self._waiting)
        try:
            settle = partial(future.set_result, job())
        except BaseException as error:
            settle = partial(future.set_exception, error)
        with self._lock:
            self.unfinished -= 1
        settle()
