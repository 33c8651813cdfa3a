"""An explorer as data for `engine.js`: its compiled module, and an image of each place's memory."""

import base64
import json
import zlib
from bisect import bisect_right
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from tbcore.book._wasm import Export, compiled
from tbcore.economics.icer import Verdict
from tbcore.studies._live import ENDS, Explorer, Input, Stage, filled, summarised

_STACK_TOP = 4 << 20
"""The module's constants lie upwards from 0, its stack downwards from here, and arrays above."""
_ALIGNMENT = 64


def program(explorer: Explorer) -> dict[str, Any]:
    """What all of an explorer's places share."""
    setting = next(iter(explorer.places))
    exports = {}
    for scenario, outcome in explorer.place(setting).outcomes.items():
        for stage in summarised(setting, scenario, outcome)[0]:
            source, example = stage.function.py_func, (0, *stage.arguments)
            example = filled(example, lambda x: _of_same_type(_typed(explorer, x)))
            exports[_name(explorer, stage)] = Export(source.__module__, source.__name__, example)
    return {
        "module": _compressed(compiled(exports)),
        "common": [_compressed(_by_byte(array)) for array in explorer.common],
        "choices": {name: found for name in explorer.offered if (found := explorer.choices(name))},
        "shown": list(explorer.shown),
        "ends": ENDS,
        "verdicts": [verdict.value for verdict in Verdict],
    }


def packed(explorer: Explorer, setting: str) -> dict[str, Any]:
    """One place, with its `defaults`, what `selects` it, and the `inputs` of each scenario."""
    place = explorer.place(setting)
    parts = {key: summarised(setting, key, outcome) for key, outcome in place.outcomes.items()}
    stages = list(dict.fromkeys(stage for needed, _ in parts.values() for stage in needed))
    numbers = {stage: number for number, stage in enumerate(stages)}
    forms = [form for _, form in parts.values()]
    used = _leaves([[stage.arguments for stage in stages], forms])
    memory = _Memory([x for x in used if isinstance(x, np.ndarray)])

    words, calls = list[int](), list[dict[str, Any]]()
    for stage in stages:
        frame, inputs = memory.end + 8 * len(words), []
        for x in _leaves((0, stage.arguments)):
            if isinstance(x, Input) and x.name in explorer.offered:
                is_float = isinstance(_typed(explorer, x), float)
                inputs.append((x.name, memory.end + 8 * len(words), is_float))
            words += memory.words(_typed(explorer, x))
        calls.append({
            "name": _name(explorer, stage), "frame": frame, "inputs": inputs, "label": stage.label,
            "after": [numbers[before] for before in stage.after], "chunks": stage.chunks,
        })  # fmt: skip

    common = {array.tobytes(): number for number, array in enumerate(explorer.common)}
    blocks, contents = [], []
    for address, values in [*memory.blocks(), (memory.end, np.array(words, np.uint64))]:
        source = common.get(values.tobytes())
        blocks.append((address, values.nbytes, values.itemsize, source))
        if source is None:
            contents.append(_by_byte(values))
    plan = {
        "stack": _STACK_TOP, "heap": memory.end + 8 * len(words), "blocks": blocks, "stages": calls,
        "scenarios": {
            key: {"stages": [numbers[stage] for stage in needed], "form": form}
            for key, (needed, form) in parts.items()
        },
    }  # fmt: skip
    reads = {
        key: {name for stage in needed for name, *_ in calls[numbers[stage]]["inputs"]}
        for key, (needed, _) in parts.items()
    }
    return {
        "setting": setting,
        "defaults": explorer.defaults(place),
        "selects": dict(place.selects),
        "inputs": {key: [n for n in explorer.offered if n in reads[key]] for key in parts},
        "plan": _compressed(json.dumps(plan, default=memory.reference).encode()),
        "contents": _compressed(*contents),
    }


class _Memory:
    """Addresses for some arrays, which overlap in the browser just as they do here."""

    def __init__(self, arrays: Sequence[NDArray]) -> None:
        self._starts = {id(array): array.ctypes.data for array in arrays}
        self._groups: list[list[NDArray]] = []
        self._spans: list[list[int]] = []
        for array in sorted(arrays, key=lambda x: self._starts[id(x)]):
            if not array.flags.c_contiguous or array.dtype.kind not in "biuf":
                raise TypeError("An explorer's arrays must be C-contiguous, and hold numbers.")
            start = self._starts[id(array)]
            if not self._spans or start >= self._spans[-1][1]:
                self._spans.append([start, start])
                self._groups.append([])
            self._spans[-1][1] = max(self._spans[-1][1], start + array.nbytes)
            self._groups[-1].append(array)

        # In order of first use, so that the same work is always packed into the same bytes.
        self._addresses: dict[int, int] = {}
        self.end = _STACK_TOP
        for array in arrays:
            if (group := self._group(array)) not in self._addresses:
                self._addresses[group] = self.end
                start, stop = self._spans[group]
                self.end += -(-(stop - start) // _ALIGNMENT) * _ALIGNMENT

    def _group(self, array: NDArray) -> int:
        return bisect_right(self._spans, self._starts[id(array)], key=lambda span: span[0]) - 1

    def address(self, array: NDArray) -> int:
        group = self._group(array)
        return self._addresses[group] + self._starts[id(array)] - self._spans[group][0]

    def words(self, x: Any) -> list[int]:
        """An argument as numba passes it. An array has no owner, so it is never freed."""
        if isinstance(x, np.ndarray):
            strides = [x.itemsize]
            for length in x.shape[:0:-1]:
                strides.insert(0, length * strides[0])
            return [0, 0, x.size, x.itemsize, self.address(x), *x.shape, *strides[: x.ndim]]
        return [int.from_bytes(np.asarray(x).tobytes(), "little")]

    def reference(self, x: Any) -> Any:
        """Where the script finds an array of results: its address, and its length if it has one."""
        if not isinstance(x, np.ndarray):
            return x.item()
        if x.dtype != float or x.ndim > 1:
            raise TypeError("An explorer's draws must be float64, with one dimension.")
        return {"$": [self.address(x), *x.shape]}

    def blocks(self) -> Iterator[tuple[int, NDArray]]:
        """Each array that is not all zeros nor within another, with its address."""
        for group in self._addresses:
            covered = 0
            for array in sorted(self._groups[group], key=lambda x: (self.address(x), -x.nbytes)):
                if (stop := self.address(array) + array.nbytes) > covered:
                    covered = stop
                    if array.ravel().view(np.uint8).max(initial=0):
                        yield self.address(array), array


def _leaves(x: Any) -> Iterator[Any]:
    if isinstance(x, tuple | list | dict):
        for each in x.values() if isinstance(x, dict) else x:
            yield from _leaves(each)
    else:
        yield x


def _typed(explorer: Explorer, x: Any) -> Any:
    """An argument, with a number in place of an `Input`: its value, unless a reader gives that."""
    if not isinstance(x, Input):
        return x
    if x.name not in explorer.offered:
        return explorer.number(x.name, getattr(explorer.study.parameters, x.name))
    return explorer.number(x.name, next(iter(explorer.choices(x.name)), 0))


def _of_same_type(x: Any) -> Any:
    return np.zeros((0,) * x.ndim, x.dtype) if isinstance(x, np.ndarray) else type(x)(0)


def _name(explorer: Explorer, stage: Stage) -> str:
    """Differs with the arguments' types, so that no place can call code made for other types."""
    source, arrays = stage.function.py_func, _leaves(stage.arguments)
    types = [(x.dtype.str, x.ndim) for x in (np.asarray(_typed(explorer, x)) for x in arrays)]
    return f"{source.__name__}_{zlib.crc32(repr((source.__module__, types)).encode()):x}"


def _by_byte(array: NDArray) -> bytes:
    """Every number's first byte, then every second, and so on, which compresses better."""
    return array.ravel().view(np.uint8).reshape(-1, array.itemsize).T.tobytes()


def _compressed(*parts: bytes) -> str:
    return base64.b64encode(zlib.compress(b"".join(parts))).decode()
