"""How kernels are compiled."""

from collections.abc import Callable
from typing import Any, TypeAlias, TypeVar, cast

import numba
import numpy as np
from llvmlite.binding import Linkage, parse_assembly
from numba.core import cgutils
from numba.core.codegen import JITCodeLibrary
from numba.core.compiler import Compiler
from numba.extending import intrinsic
from numpy.typing import NDArray

from simstudy.kernels.caching import keep_on_disk

Array: TypeAlias = NDArray[Any]
Function = TypeVar("Function", bound=Callable[..., Any])

# Kernels never allocate, so they need no reference counting; their callers own all buffers.
_OPTIONS = {"nogil": True, "error_model": "numpy", "_nrt": False, "no_cfunc_wrapper": True}


class _LinkedOnly(JITCodeLibrary):  # type: ignore[misc]
    """Code that runs only as a part of the kernels that call it.

    Numba would optimise it and make machine code of it, and do both again in each caller, and in the caller's caller.
    """

    _final_module: Any

    def _optimize_final_module(self) -> None:
        self._shared_module = self._final_module  # what callers link in
        for function in self._shared_module.functions:
            if not function.is_declaration and function.linkage == Linkage.external:
                function.linkage = Linkage.linkonce_odr
        # Numba looks up only the variables that point to each function's environment.
        needed = [str(name) for name in self._shared_module.global_variables if "NumbaEnv" in name.name]
        self._final_module = parse_assembly("\n".join(needed))


class _InnerCompiler(Compiler):  # type: ignore[misc]
    def __init__(self, typing_context: Any, context: Any, _library: Any, *others: Any) -> None:
        super().__init__(typing_context, context, _LinkedOnly(context.codegen(), "inner"), *others)


def _cached(function: Function, **options: Any) -> Function:
    dispatcher = numba.njit(**_OPTIONS, **options)(function)
    if not numba.config.DISABLE_JIT:
        keep_on_disk(dispatcher)
    return cast(Function, dispatcher)


def kernel(function: Function) -> Function:
    """Compile a function that Python calls, on first use, and once for each set of types."""
    return _cached(function)


def summing_kernel(function: Function) -> Function:
    """A `kernel` whose sums may be reordered, which lets the compiler vectorise them."""
    return _cached(function, fastmath={"reassoc", "contract"})


def inner(function: Function, **options: Any) -> Function:
    """Compile a function that only kernels call."""
    compiled = numba.njit(no_cpython_wrapper=True, pipeline_class=_InnerCompiler, **_OPTIONS, **options)(function)
    return cast(Function, compiled)


def inline(function: Function) -> Function:
    """An `inner` function for hot loops, pasted into its callers."""
    return inner(function, forceinline=True)


def address_of(compiled: Any, *arguments: Any) -> int:
    """Where a kernel's machine code is, for arguments like these."""
    kinds = tuple(numba.typeof(argument) for argument in arguments)
    compiled.compile(kinds)
    code = compiled.overloads[kinds]
    return int(code.library.get_pointer_to_function(code.fndesc.llvm_func_name))


@intrinsic  # type: ignore[untyped-decorator]
def call_at(_context: Any, address: Any, arguments: Any) -> Any:
    """Call the kernel at an address, which returns nothing. A call by name would compile it again in each caller."""
    kinds, void = [numba.types.unliteral(kind) for kind in arguments], numba.types.void

    def generate(context: Any, builder: Any, _call: Any, raws: Any) -> Any:
        function = builder.inttoptr(raws[0], context.call_conv.get_function_type(void, kinds).as_pointer())
        context.call_conv.call_function(builder, function, void, kinds, cgutils.unpack_tuple(builder, raws[1]))
        return context.get_dummy_value()

    return void(address, arguments), generate


def doubles(values: Any) -> Array:
    """The array type that most kernels take: contiguous, writeable float64."""
    array = np.asarray(values, np.float64, order="C")
    return array if array.flags.writeable else array.copy()


def indices(values: Array) -> Array:
    array = np.asarray(values, np.int32, order="C")
    return array if array.flags.writeable else array.copy()
