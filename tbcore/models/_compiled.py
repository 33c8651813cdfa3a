"""Compile a kernel once, and again whenever any code that it uses has changed."""

from collections.abc import Callable
from typing import Any

from numba import njit

from tbcore import _sources

# Nothing allocates, so reference counting (_nrt) is off; helpers need no Python entry point.
OPTIONS = {"error_model": "numpy", "_nrt": False}
inlined = njit(forceinline=True, no_cpython_wrapper=True, no_cfunc_wrapper=True, **OPTIONS)


def entry_point(**options: Any) -> Callable[[Callable[..., Any]], Any]:
    """`njit` with a cache on disk that covers every module which the function's own imports."""

    def compile_cached(function: Callable[..., Any]) -> Any:
        # numba watches only the function's own file, but it names the cache after the function.
        function.__qualname__ += f"_{_sources.digest(function.__module__)[:16]}"
        return njit(cache=True, **options)(function)

    return compile_cached
