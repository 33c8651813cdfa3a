"""Compile numba functions to one WebAssembly module, with llvmlite alone.

The module is an object file, which loads without a linker. Each export takes the address of a
frame, which holds the function's flattened arguments in eight bytes each.
"""

import os
import pickle
import re
import subprocess
import sys
import tempfile
from collections.abc import Mapping
from importlib import import_module
from pathlib import Path
from typing import Any, NamedTuple

from llvmlite import binding as llvm
from llvmlite import ir
from numba import typeof
from numba.core.codegen import JITCodeLibrary
from numba.core.compiler_lock import global_compiler_lock
from numba.core.cpu import CPUContext
from numba.core.dispatcher import Dispatcher
from numba.core.registry import cpu_target
from numba.core.runtime import rtsys

from tbcore import cache
from tbcore.book.processes import start_lean
from tbcore.errors import TbcoreError

_TRIPLE = "wasm32-unknown-unknown"
_FEATURES = "+simd128,+bulk-memory,+sign-ext,+nontrapping-fptoint,+mutable-globals"
# numba must leave its code unoptimised, or it would build in this machine's 8-byte pointers.
_PORTABLE = {"NUMBA_CPU_NAME": "generic", "NUMBA_CPU_FEATURES": "", "NUMBA_OPT": "0"}
_NOT_PORTABLE = re.compile(r"llvm\.(x86|aarch64)|_?Py|numba|NRT_(?!MemInfo_(alloc_aligned|call_d))")
# WebAssembly has no 128-bit product, which numba asks for when it checks an array's size.
_WIDE_PRODUCT = """
define i128 @__multi3(i128 %x, i128 %y) {
  %xs = bitcast i128 %x to <2 x i64>
  %ys = bitcast i128 %y to <2 x i64>
  %x0 = extractelement <2 x i64> %xs, i32 0
  %x1 = extractelement <2 x i64> %xs, i32 1
  %y0 = extractelement <2 x i64> %ys, i32 0
  %y1 = extractelement <2 x i64> %ys, i32 1
  %a = and i64 %x0, 4294967295
  %b = lshr i64 %x0, 32
  %c = and i64 %y0, 4294967295
  %d = lshr i64 %y0, 32
  %ac = mul i64 %a, %c
  %bc = mul i64 %b, %c
  %ad = mul i64 %a, %d
  %bd = mul i64 %b, %d
  %ac.carry = lshr i64 %ac, 32
  %first = add i64 %bc, %ac.carry
  %first.low = and i64 %first, 4294967295
  %first.carry = lshr i64 %first, 32
  %second = add i64 %ad, %first.low
  %second.carry = lshr i64 %second, 32
  %x0y1 = mul i64 %x0, %y1
  %x1y0 = mul i64 %x1, %y0
  %carries = add i64 %first.carry, %second.carry
  %crossed = add i64 %x0y1, %x1y0
  %upper = add i64 %bd, %carries
  %high = add i64 %upper, %crossed
  %low = mul i64 %x0, %y0
  %half = insertelement <2 x i64> poison, i64 %low, i32 0
  %both = insertelement <2 x i64> %half, i64 %high, i32 1
  %product = bitcast <2 x i64> %both to i128
  ret i128 %product
}
"""


class Export(NamedTuple):
    """A numba function, with arguments of the types to compile it for."""

    module: str
    function: str
    arguments: tuple[Any, ...]


def compiled(exports: Mapping[str, Export]) -> bytes:
    """A module with these functions, which is kept until any code beneath them changes."""
    modules = sorted({export.module for export in exports.values()})
    return _compile(dict(sorted(exports.items())), [*map(cache.source_fingerprint, modules)])


@cache.cached
def _compile(exports: Mapping[str, Export], sources: list[str]) -> bytes:
    # In another process, since numba chooses its processor once.
    settings = _PORTABLE | {"PYTHONPATH": os.pathsep.join(sys.path)}
    with tempfile.TemporaryDirectory() as folder:
        target = Path(folder, "module.wasm")
        done = subprocess.run(
            [sys.executable, "-P", "-m", __name__, target],
            input=pickle.dumps(exports), env=os.environ | settings, capture_output=True,
        )  # fmt: skip
        if done.returncode:
            said = done.stderr.decode(errors="replace")[-3000:]
            raise TbcoreError(f"The explorer could not be compiled:\n{said}")
        return target.read_bytes()


def _stop_at_llvm() -> None:
    """Spare numba its wrappers, machine code and cache, which take most of its time."""
    rtsys.initialize(cpu_target.target_context)
    for owner, methods in {
        JITCodeLibrary: ["_optimize_functions", "_optimize_final_module", "_finalize_specific"],
        CPUContext: ["create_cpython_wrapper", "create_cfunc_wrapper", "get_executable"],
        Dispatcher: ["enable_caching"],
    }.items():
        for method in methods:
            # `get_executable` must return a built-in function that equals no other.
            setattr(owner, method, lambda *_, **__: object().__sizeof__)


def _emit(exports: Mapping[str, Export]) -> bytes:
    llvm.initialize_all_targets()
    llvm.initialize_all_asmprinters()
    machine = llvm.Target.from_triple(_TRIPLE).create_target_machine(features=_FEATURES, opt=2)

    def retargeted(module: Any) -> Any:
        module.triple, module.data_layout = _TRIPLE, str(machine.target_data)
        return module

    linked = retargeted(llvm.parse_assembly(""))
    for name, export in exports.items():
        for part in _with_entry(name, export):
            linked.link_in(retargeted(part))
    for symbol in (*linked.functions, *linked.global_variables):
        if not symbol.is_declaration and symbol.name not in exports:
            symbol.linkage = "internal"
    options = llvm.create_pipeline_tuning_options(speed_level=2)
    options.loop_vectorization = options.loop_unrolling = False  # slow to compile, for little gain
    builder = llvm.create_pass_builder(machine, options)
    builder.getModulePassManager().run(linked, builder)

    needed = [x.name for x in (*linked.functions, *linked.global_variables) if x.is_declaration]
    if refused := [name for name in needed if _NOT_PORTABLE.match(name)]:
        raise SystemExit(f"A browser does not have {', '.join(refused)}.")
    linked.link_in(retargeted(llvm.parse_assembly(_WIDE_PRODUCT)))
    return machine.emit_object(linked)


def _with_entry(name: str, export: Export) -> tuple[Any, Any]:
    """A function that unpacks a frame and returns 0 if all went well, and the code it calls."""
    dispatcher = getattr(import_module(export.module), export.function)
    types = tuple(map(typeof, export.arguments))
    dispatcher.compile(types)
    result = dispatcher.overloads[types]

    module, word = ir.Module(), ir.IntType(64)
    signature = result.target_context.call_conv.get_function_type(result.fndesc.restype, types)
    inner = ir.Function(module, signature, result.fndesc.llvm_func_name)
    entry = ir.Function(module, ir.FunctionType(signature.return_type, [word.as_pointer()]), name)
    builder = ir.IRBuilder(entry.append_basic_block())
    returned = [builder.alloca(kind.pointee) for kind in signature.args[:2]]
    slots = (builder.gep(entry.args[0], [word(i)]) for i in range(len(signature.args) - 2))
    given = [
        builder.load(builder.bitcast(slot, kind.as_pointer()))
        for slot, kind in zip(slots, signature.args[2:], strict=True)
    ]
    builder.ret(builder.call(inner, [*returned, *given]))
    # llvmlite's builder knows no such attribute.
    text = re.sub(r"(?m)^(define .*)$", rf'\1 "wasm-export-name"="{name}"', str(module))
    # Unlike `inspect_llvm`, this lets several exports share a function.
    with global_compiler_lock:
        code = result.library._get_module_for_linking()
    return llvm.parse_assembly(text), llvm.parse_bitcode(code.as_bitcode())


if __name__ == "__main__":
    start_lean()
    _stop_at_llvm()
    Path(sys.argv[1]).write_bytes(_emit(pickle.load(sys.stdin.buffer)))
