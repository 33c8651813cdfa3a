"""How near the TB kernel comes to one core's limit for single-precision arithmetic.

Run `python tests/benchmark/arithmetic.py`. A second process compiles the kernel with a counter on
every vector operation, so the count is of those written, before the compiler removes any. The limit
is the rate of independent multiply-adds, as two operations each.
"""

import os
import subprocess
import sys
import tempfile
from functools import partial
from time import process_time
from timeit import repeat

os.environ |= dict.fromkeys(["TBCORE_CORES", "OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS"], "1")

import numpy as np
from llvmlite import binding, ir
from numba import njit
from processors import SETS, draw

from tbcore.models import lanes
from tbcore.models.tb.simulation import simulate
from tbcore.studies.lmic import Lmic

KINDS = "fadd", "fsub", "fmul", "fdiv"
TURNS, CHAINS = 1_000_000, 6
WIDE = "+avx512f" in os.environ.get("NUMBA_CPU_FEATURES", binding.get_host_cpu_features().flatten())


def india():
    model = Lmic(countries="India").model("IND")
    return partial(simulate, **model._inputs(draw(model.priors)), years=[2020])


def count():
    """Print the operations of each kind in one simulation."""
    totals, word = np.zeros(len(KINDS), np.int64), ir.IntType(64)

    def counting(usual, address):
        def build(builder, left, *others, **options):
            if isinstance(left.type, ir.VectorType):
                total = builder.inttoptr(word(address), word.as_pointer())
                builder.store(builder.add(builder.load(total), word(lanes.WIDTH)), total)
            return usual(builder, left, *others, **options)

        return build

    for number, kind in enumerate(KINDS):
        usual = getattr(ir.IRBuilder, kind)
        setattr(ir.IRBuilder, kind, counting(usual, totals[number:].ctypes.data))
    india()()
    print(*totals // SETS)


@njit
def multiply_adds(memory):
    x = lanes.as_lanes(memory)
    a, b, c, d, e, f, k = x[0], x[1], x[2], x[3], x[4], x[5], x[6]
    g, h, i, j = x[7], x[8], x[9], x[10]
    for _ in range(TURNS):
        a, b, c, d, e, f = a * k + k, b * k + k, c * k + k, d * k + k, e * k + k, f * k + k
        if WIDE:  # AVX2 has no registers for more, and AVX-512 needs more to fill its pipeline
            g, h, i, j = g * k + k, h * k + k, i * k + k, j * k + k
    x[0] = a + b + c + d + e + f + g + h + i + j


def main():
    with tempfile.TemporaryDirectory() as folder:  # so that the counting kernel is not kept
        settings = os.environ | {"NUMBA_CACHE_DIR": folder}
        said = subprocess.check_output([sys.executable, __file__, "count"], env=settings)
    counts = dict(zip(KINDS, map(int, said.split()), strict=True))
    works = india(), partial(multiply_adds, lanes.zeros(11))
    kernel, loop = (min(repeat(work, timer=process_time, number=1, repeat=30)) for work in works)
    rate = sum(counts.values()) * SETS / kernel
    limit = 2 * (CHAINS + 4 * WIDE) * lanes.WIDTH * TURNS / loop
    print(f"Operations in a simulation: {counts}, in {1000 * kernel / SETS:.3f} ms")
    print(f"{rate / 1e9:.0f} GFLOP/s, which is {rate / limit:.0%} of the limit, {limit / 1e9:.0f}")


if __name__ == "__main__":
    count() if sys.argv[1:] == ["count"] else main()
