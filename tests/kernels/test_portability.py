"""The kernels on other CPUs."""

import os
import platform
import subprocess
import sys
from pathlib import Path

import cloudpickle
import llvmlite.binding as llvm
import numba
import numpy as np
import pytest
from llvmlite import ir

import simstudy
from simstudy.kernels import caching
from simstudy.kernels.simd import butterflies, lanes, sorting
from simstudy.kernels.statistics import bitsets, neighbours
from simstudy.kernels.surrogates import iaaft
from simstudy.kernels.surrogates.fast_iaaft import fast_refiner
from simstudy.kernels.surrogates.relaxation import schedule

PROGRAM = """
import numpy as np, simstudy
from simstudy.kernels.caching import cache_folder
x = np.load("x.npy")
for method in ("iaaft", "fast_iaaft"):
    np.save(f"{method}.npy", simstudy.make_surrogates(x, method, count=9, rng=1))
print(simstudy.evaluate(x, "correlation_sum", radius=1), cache_folder())
"""


@pytest.mark.skipif(platform.machine() not in ("x86_64", "AMD64"), reason="the baseline CPU here is x86-64's")
def test_a_cpu_without_avx_gets_the_same_surrogates_from_its_own_cache():
    x = simstudy.simulate("ar", 509, rng=1, measure="cube")
    np.save("x.npy", x)
    environment = os.environ | {"NUMBA_CPU_NAME": "generic"}
    printed = subprocess.run(
        [sys.executable, "-c", PROGRAM], env=environment, capture_output=True, text=True, check=True
    )
    value, folder = printed.stdout.strip().split(maxsplit=1)
    for method in ("iaaft", "fast_iaaft"):
        assert np.array_equal(np.load(f"{method}.npy"), simstudy.make_surrogates(x, method, count=9, rng=1))
    assert float(value) == simstudy.evaluate(x, "correlation_sum", radius=1)
    assert folder != str(caching.cache_folder())


def test_kernels_compile_to_arm_vector_code():
    llvm.initialize_all_targets()
    llvm.initialize_all_asmprinters()
    try:
        machine = llvm.Target.from_triple("aarch64-unknown-linux-gnu").create_target_machine(opt=0)
    except RuntimeError:
        pytest.skip("this LLVM has no ARM back end")
    x = np.random.default_rng(0).random((1, 16))
    iaaft.refine(x[0], x[:, :9], sorting.argsort_rows(x), 1)
    bitsets.close_pairs(x, 0.5, 2, 1)
    neighbours.neighbour_sums(x, x[0], 0.5)
    kernels = iaaft._refine, butterflies.transform, sorting._sort_lanes, bitsets._close_pairs, neighbours._search
    for kernel in kernels:
        signature = next(kinds for kinds in kernel.signatures if "float32" not in str(kinds))
        fresh = numba.njit(signature, _nrt=False, error_model="numpy")(kernel.py_func)  # a cached one has no IR
        module = llvm.parse_assembly(fresh.inspect_llvm(signature))
        module.triple = "aarch64-unknown-linux-gnu"
        assert ".2d" in machine.emit_assembly(module)


@pytest.mark.skipif(llvm.llvm_version_info < (17,), reason="this LLVM still wants typed pointers")
def test_lanes_need_no_typed_pointers(monkeypatch):
    for kind in (ir.VectorType, ir.IntType, ir.DoubleType):
        monkeypatch.setattr(kind, "as_pointer", lambda self: ir.PointerType())
    function = ir.Function(ir.Module(), ir.FunctionType(ir.VoidType(), [ir.PointerType(), lanes.INT64]), "twice")
    builder = ir.IRBuilder(function.append_basic_block())
    memory, row = lanes.Memory(builder, function.args[0], lanes.DOUBLE), lanes.Value(builder, function.args[1])
    total = lanes.Variable(memory[row])
    memory.prefetch(row)
    memory[row] = total.value + memory.scalar(0)
    memory.as_integers().put(0, row)
    builder.ret_void()
    llvm.parse_assembly(str(function.module)).verify()
    assert "load <8 x double>, ptr" in str(function)


@pytest.mark.parametrize("n", [64, 8200])
def test_a_prepared_method_works_in_another_process(n):
    """Transforms are called by their address, which holds in one process only."""
    x = np.random.default_rng(0).random((1, n))
    refine, noise = fast_refiner(x, x - x.mean(), schedule(n, 0.1)), x[None, :, ::-1].astype(np.float32)
    Path("refine").write_bytes(cloudpickle.dumps((refine, noise, refine(noise))))
    program = "import pickle; f, noise, out = pickle.load(open('refine', 'rb')); assert (f(noise) == out).all()"
    subprocess.run([sys.executable, "-c", program], check=True)
