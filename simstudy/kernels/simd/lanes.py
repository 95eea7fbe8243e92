"""Eight series at a time: the layout that the fast kernels share, and the means to write for it.

Surrogates are independent and of one length, so each SIMD lane holds one. A buffer has shape
(rows, 8): row t is sample t of eight series. An FFT or a sorting network then runs the scalar
algorithm on whole rows, with no shuffles, and no lane ever sees another's values.

Numba has no vector type. A function under `@lane_operation` runs once, at compile time, on
stand-ins that emit LLVM vector instructions, so its Python loops unroll. LLVM maps these to
AVX-512, AVX2, SSE or NEON.
"""

import ctypes
import inspect
from collections.abc import Callable, Iterator
from typing import Any, cast

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

from simstudy.kernels.jit import Array, inner

LANES = 8
CACHED_ROWS = 512  # fill the fastest cache, so passes over a longer buffer go depth first, in pieces of this size
DOUBLE, SINGLE, INT32, INT64 = ir.DoubleType(), ir.FloatType(), ir.IntType(32), ir.IntType(64)


def lane_buffer(rows: int, dtype: Any = np.float64) -> Array:
    """Zeros of shape (rows, LANES), aligned so that no row straddles a cache line."""
    raw = np.zeros(rows * LANES * np.dtype(dtype).itemsize + 64, np.uint8)
    address = ctypes.addressof(ctypes.c_char.from_buffer(raw.data))  # `raw.ctypes` takes several times as long
    return np.ndarray((rows, LANES), dtype, raw, -address % 64)


@inner
def fill_lanes(batch: Array, first: int, work: Array) -> None:
    """Copy eight series into the lanes. Past the end of the batch, its last series repeats."""
    for t in range(batch.shape[1]):
        for lane in range(LANES):
            work[t, lane] = batch[np.uint64(min(first + lane, len(batch) - 1)), t]


def _arithmetic(on_floats: str, on_integers: str) -> Callable[["Value", Any], "Value"]:
    def apply(self: "Value", other: Any) -> "Value":
        left, right = self.paired(other)
        if self.is_float:
            # Only some CPUs fuse a product with a sum. In single precision that would be enough to change ranks.
            flags = ("contract",) if self.element == DOUBLE else ()
            return self.new(getattr(self.builder, on_floats)(left, right, flags=flags))
        return self.new(getattr(self.builder, on_integers)(left, right))

    return apply


class Value:
    """A scalar or a vector at compile time. Scalars broadcast; integers compare as unsigned."""

    def __init__(self, builder: Any, raw: Any) -> None:
        self.builder, self.raw = builder, raw
        self.is_vector = isinstance(raw.type, ir.VectorType)
        self.element = raw.type.element if self.is_vector else raw.type
        self.is_float = not isinstance(self.element, ir.IntType)

    def new(self, raw: Any) -> "Value":
        return Value(self.builder, raw)

    def constant(self, number: Any) -> "Value":
        """A Python number, or a list with one per lane, with this value's element type."""
        kind = ir.VectorType(self.element, LANES) if isinstance(number, list) else self.element
        return self.new(ir.Constant(kind, number))

    def broadcast(self) -> "Value":
        if self.is_vector:
            return self
        empty = ir.Constant(ir.VectorType(self.element, LANES), None)
        return self.new(self.builder.insert_element(empty, self.raw, INT32(0))).permuted([0] * LANES)

    def permuted(self, lanes: list[int]) -> "Value":
        """The chosen lanes; a lane past the last reads as zero."""
        choice = ir.Constant(ir.VectorType(INT32, LANES), lanes)
        return self.new(self.builder.shuffle_vector(self.raw, ir.Constant(self.raw.type, None), choice))

    def paired(self, other: Any) -> tuple[Any, Any]:
        """The two operands of an instruction, in one shape. A double meets a single in single precision."""
        other = other if isinstance(other, Value) else self.constant(other)
        if self.element == SINGLE:
            other = other.as_single()
        if self.is_vector or other.is_vector:
            return self.broadcast().raw, other.broadcast().raw
        return self.raw, other.raw

    __add__ = __radd__ = _arithmetic("fadd", "add")
    __mul__ = __rmul__ = _arithmetic("fmul", "mul")
    __sub__ = _arithmetic("fsub", "sub")
    __truediv__ = _arithmetic("fdiv", "")
    __and__ = _arithmetic("", "and_")
    __or__ = _arithmetic("", "or_")
    __xor__ = _arithmetic("", "xor")
    __lshift__ = _arithmetic("", "shl")
    __rshift__ = _arithmetic("", "lshr")

    def __neg__(self) -> "Value":
        return self.new(self.builder.fneg(self.raw) if self.is_float else self.builder.neg(self.raw))

    def __lt__(self, other: Any) -> "Value":
        compare = self.builder.fcmp_ordered if self.is_float else self.builder.icmp_unsigned
        return self.new(compare("<", *self.paired(other)))

    def choose(self, if_true: "Value", if_false: Any) -> "Value":
        return self.new(self.builder.select(self.raw, *if_true.broadcast().paired(if_false)))

    def converted(self, instruction: str, element: Any) -> "Value":
        kind = ir.VectorType(element, LANES) if self.is_vector else element
        return self.new(getattr(self.builder, instruction)(self.raw, kind))

    def as_single(self) -> "Value":
        return self.converted("fptrunc", SINGLE) if self.element == DOUBLE else self

    def call(self, name: str, *others: Any) -> "Value":
        """An element-wise LLVM intrinsic, such as sqrt, fabs, umin or ctpop."""
        arguments = [self.raw, *(self.paired(other)[1] for other in others)]
        signature = ir.FunctionType(self.raw.type, [self.raw.type] * len(arguments))
        full_name = f"llvm.{name}.v{LANES}{self.element.intrinsic_name}"
        function = cgutils.get_or_insert_function(self.builder.module, signature, full_name)
        return self.new(self.builder.call(function, arguments))

    def as_bits(self) -> "Value":
        """A comparison's outcome as an integer with one bit per lane."""
        return self.new(self.builder.zext(self.builder.bitcast(self.raw, ir.IntType(LANES)), INT64))

    def total(self) -> "Value":
        lanes = [self.new(self.builder.extract_element(self.raw, INT32(lane))) for lane in range(LANES)]
        return sum(lanes[1:], lanes[0])


class Memory:
    """A contiguous array at compile time. Indexing reads or writes one row of lanes.

    Each instruction names its type, since LLVM's pointers have none. The casts serve llvmlite 0.44, where they do.
    """

    def __init__(self, builder: Any, data: Any, element: Any) -> None:
        self.builder, self.data, self.element = builder, data, element

    def _address(self, index: Any, kind: Any) -> Any:
        offset = index.raw if isinstance(index, Value) else INT64(index)
        address = self.builder.gep(self.data, [offset], inbounds=True, source_etype=self.element)
        return self.builder.bitcast(address, kind.as_pointer())

    def _load(self, index: Any, kind: Any, align: int | None = None) -> Value:
        return Value(self.builder, self.builder.load(self._address(index, kind), align=align, typ=kind))

    def as_integers(self) -> "Memory":
        """The bits of an array of floats."""
        element = INT32 if self.element == SINGLE else INT64
        return Memory(self.builder, self.builder.bitcast(self.data, element.as_pointer()), element)

    def scalar(self, index: Any) -> Value:
        return self._load(index, self.element)

    def put(self, index: Any, scalar: Value) -> None:
        self.builder.store(scalar.raw, self._address(index, self.element))

    def window(self, index: Any) -> Value:
        """The eight elements from a flat index on."""
        return self._load(index, ir.VectorType(self.element, LANES), align=4)

    def prefetch(self, index: Value) -> None:
        """Start to bring the element at a flat index into the second-level cache."""
        address = self._address(index, ir.IntType(8))
        signature = ir.FunctionType(ir.VoidType(), [address.type, INT32, INT32, INT32])
        function = cgutils.get_or_insert_function(self.builder.module, signature, "llvm.prefetch.p0")
        self.builder.call(function, [address, INT32(0), INT32(2), INT32(1)])

    def __getitem__(self, row: Any) -> Value:
        return self.window(row * LANES)

    def __setitem__(self, row: Any, value: Value) -> None:
        raw = value.broadcast().raw
        self.builder.store(raw, self._address(row * LANES, raw.type), align=4)


class Variable:
    """A value that a `loop` carries from one pass to the next."""

    def __init__(self, initial: Value) -> None:
        self._builder = initial.builder
        self._slot = cgutils.alloca_once_value(initial.builder, initial.raw)

    @property
    def value(self) -> Value:
        return Value(self._builder, self._builder.load(self._slot))

    @value.setter
    def value(self, value: Value) -> None:
        self._builder.store(value.raw, self._slot)


def loop(start: Any, stop: Value, step: Any = 1) -> Iterator[Value]:
    """Like `range`, but the loop runs in the compiled code."""
    with cgutils.for_range_slice(stop.builder, stop.paired(start)[1], stop.raw, stop.paired(step)[1]) as pair:
        yield stop.new(pair[0])


def _align_frame(builder: Any) -> None:
    """Have the function that holds this code align its stack, wherever it is inlined.

    LLVM otherwise spills vectors across cache lines, and in some runs across pages, which can double an FFT's time.
    """
    with builder.goto_entry_block():
        slot = builder.alloca(INT64)
        slot.align = 64
        builder.asm(ir.FunctionType(ir.VoidType(), [slot.type]), "", "r", [slot], side_effect=True)  # keeps the slot


def lane_operation(body: Callable[..., Value | None]) -> Callable[..., Any]:
    """Make `body` callable from kernels. It takes arrays and scalars, and returns an integer or None."""
    signature = inspect.signature(body)
    result = types.void if signature.return_annotation is None else types.int64

    def generate(context: Any, builder: Any, call: Any, raws: Any) -> Any:
        arguments: list[Memory | Value] = []
        for kind, raw in zip(call.args, raws, strict=True):
            if isinstance(kind, types.Array):
                data = context.make_array(kind)(context, builder, raw).data
                arguments.append(Memory(builder, data, context.get_data_type(kind.dtype)))
            else:
                arguments.append(Value(builder, raw))
        _align_frame(builder)
        returned = body(*arguments)
        return context.get_dummy_value() if returned is None else returned.raw

    def typer(_context: Any, *kinds: Any) -> Any:
        return result(*(types.int64 if isinstance(kind, types.Integer) else kind for kind in kinds)), generate

    names = ["_context", *signature.parameters]
    positional = [inspect.Parameter(name, inspect.Parameter.POSITIONAL_OR_KEYWORD) for name in names]
    cast(Any, typer).__signature__ = inspect.Signature(positional)
    return cast(Callable[..., Any], intrinsic(typer))
