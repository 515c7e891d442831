"""Explicit SIMD for Numba: `Lanes` is a run of floats that is loaded, computed on and stored as one value.

Left to itself LLVM vectorises no arg-max and no exponential, and leaves half of a 512-bit unit idle. These operations
are plain LLVM vector instructions, which it maps to AVX-512, AVX2, SSE or NEON alike. They exist in compiled code only.
Lanes are float32 or float64, as the array that they came from; a number beside them stands for itself in each lane.
"""

import math
import operator
from collections.abc import Callable
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.core.registry import cpu_target
from numba.extending import intrinsic, lower_builtin, models, register_model, type_callable

Lanes = Any

# Two x86 registers or four of ARM's: enough independent work to hide latency, too little to run out of registers.
_BYTES = 128 if "+avx512f" in cpu_target.target_context.codegen().magic_tuple()[2] else 64
MAX_TAGGED = 4096
"""The longest array whose positions fit in a tag."""

# Numba's decorator, with what its callers get back.
_intrinsic: Callable[[object], Callable[..., Any]] = intrinsic
_gives_int: Callable[[object], Callable[..., int]] = intrinsic
_gives_float: Callable[[object], Callable[..., float]] = intrinsic


class _LanesType(types.Type):  # type: ignore[misc]
    def __init__(self, dtype: Any) -> None:
        self.dtype = dtype
        self.count = 8 * _BYTES // dtype.bitwidth
        self.floats = ir.VectorType(ir.FloatType() if dtype.bitwidth == 32 else ir.DoubleType(), self.count)
        self.integers = ir.VectorType(ir.IntType(dtype.bitwidth), self.count)
        self.limits = np.finfo(dtype.name)
        super().__init__(f"Lanes({dtype})")

    def __reduce__(self) -> tuple[Any, ...]:
        return _LanesType, (self.dtype,)


register_model(_LanesType)(lambda manager, kind: models.PrimitiveModel(manager, kind, kind.floats))


class _Emitter:
    """LLVM's instruction builder, with shorthands for one type of lanes."""

    def __init__(self, context: Any, builder: Any, signature: Any) -> None:
        self.context, self.builder, self.arguments = context, builder, signature.args
        self.kind = _lanes_of(signature.args)

    def __getattr__(self, instruction: str) -> Any:
        return getattr(self.builder, instruction)

    def splat(self, scalar: Any) -> Any:
        blank = ir.VectorType(scalar.type, self.kind.count)(ir.Undefined)
        first = self.insert_element(blank, scalar, ir.IntType(32)(0))
        return self.shuffle_vector(first, blank, ir.VectorType(ir.IntType(32), self.kind.count)(None))

    def operand(self, value: Any, kind: Any) -> Any:
        if isinstance(kind, types.Number):
            return self.splat(self.context.cast(self.builder, value, kind, self.kind.dtype))
        return value

    def number(self, value: float) -> Any:
        return self.splat(self.kind.floats.element(float(value)))

    def integer(self, value: int) -> Any:
        return self.splat(self.kind.integers.element(value))

    def bits(self, lanes: Any) -> Any:
        return self.bitcast(lanes, self.kind.integers)

    def floats(self, bits: Any) -> Any:
        return self.bitcast(bits, self.kind.floats)

    def llvm(self, name: str, result: Any, *operands: Any, flags: tuple[str, ...] = ()) -> Any:
        prototype = ir.FunctionType(result, [operand.type for operand in operands])
        name = f"llvm.{name}.v{self.kind.count}f{self.kind.dtype.bitwidth}"
        return self.call(cgutils.get_or_insert_function(self.module, prototype, name), operands, fastmath=flags)

    def fma(self, a: Any, b: Any, c: Any) -> Any:
        return self.llvm("fmuladd", a.type, a, b, c)

    def maximum(self, a: Any, b: Any) -> Any:
        return self.select(self.fcmp_ordered(">", a, b), a, b)

    def largest(self, lanes: Any) -> Any:
        return self.llvm("vector.reduce.fmax", lanes.type.element, lanes, flags=("nnan", "nsz"))

    def address(self, array: Any, index: Any) -> Any:
        kind = self.arguments[0]
        indices = cgutils.unpack_tuple(self.builder, index) if kind.ndim > 1 else [index]
        view = self.context.make_array(kind)(self.context, self.builder, array)
        pointer = cgutils.get_item_pointer(self.context, self.builder, kind, view, indices)
        return self.bitcast(pointer, self.kind.floats.as_pointer())


def _lanes_of(arguments: Any) -> _LanesType:
    return _LanesType(next(kind.dtype for kind in arguments if isinstance(kind, _LanesType | types.Array)))


def _operation(result: Callable[[_LanesType], Any], emit: Callable[..., Any], *arguments: Any, raw: int = 0) -> Any:
    """What Numba wants of an intrinsic. Numbers become lanes, but for those among the first `raw` arguments."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        e = _Emitter(context, builder, signature)
        return emit(e, *values[:raw], *map(e.operand, values[raw:], signature.args[raw:]))

    return result(_lanes_of(arguments))(*arguments), generate


def _same(kind: _LanesType) -> Any:
    return kind


def _scalar(kind: _LanesType) -> Any:
    return kind.dtype


@_gives_int
def width(_: Any, array: Any) -> Any:
    """How many of the array's items make one value."""
    return _operation(lambda _: types.int64, lambda e, _: ir.IntType(64)(e.kind.count), array)


@_intrinsic
def spread(_: Any, like: Any, number: Any) -> Any:
    """`number` in every lane, in the precision of the array `like`."""
    return _operation(_same, lambda e, _, lanes: lanes, like, number)


@_intrinsic
def load(_: Any, array: Any, index: Any) -> Any:
    """The items of a C-ordered array from `index` on, unchecked."""
    return _operation(_same, lambda e, *place: e.load(e.address(*place), align=4), array, index, raw=2)


@_intrinsic
def store(_: Any, array: Any, index: Any, lanes: Any) -> Any:
    def emit(e: _Emitter, array: Any, index: Any, lanes: Any) -> None:
        e.store(lanes, e.address(array, index), align=4)

    return _operation(lambda _: types.none, emit, array, index, lanes, raw=2)


@_intrinsic
def fma(_: Any, a: Any, b: Any, c: Any) -> Any:
    """a·b + c."""
    return _operation(_same, _Emitter.fma, a, b, c)


@_intrinsic
def maximum(_: Any, a: Any, b: Any) -> Any:
    """The larger in each lane; `b` where either is NaN."""
    return _operation(_same, _Emitter.maximum, a, b)


@_gives_float
def largest(_: Any, lanes: Any) -> Any:
    return _operation(_scalar, _Emitter.largest, lanes)


@_gives_float
def total(_: Any, lanes: Any) -> Any:
    """The sum of the lanes, always in the same order."""

    def emit(e: _Emitter, lanes: Any) -> Any:
        while (half := lanes.type.count // 2) > 0:
            picks = ir.VectorType(ir.IntType(32), half)
            lanes = e.fadd(*(e.shuffle_vector(lanes, lanes, picks(list(range(k, k + half)))) for k in (0, half)))
        return e.extract_element(lanes, ir.IntType(32)(0))

    return _operation(_scalar, emit, lanes)


@_intrinsic
def tagged(_: Any, start: Any, lanes: Any) -> Any:
    """The lanes with their last bits replaced by the index that they came from, so that a maximum is an arg-max too."""

    def emit(e: _Emitter, start: Any, lanes: Any) -> Any:
        tag = e.splat(e.trunc(start, e.kind.integers.element))
        return e.floats(e.or_(e.and_(e.bits(lanes), e.integer(-MAX_TAGGED)), tag))

    return _operation(_same, emit, start, lanes, raw=1)


@_gives_int
def position(_: Any, lanes: Any) -> Any:
    """The index of the largest of tagged lanes."""

    def emit(e: _Emitter, lanes: Any) -> Any:
        # A tag would turn minus infinity into NaN.
        finite = e.maximum(lanes, e.number(-(2.0 ** (e.kind.limits.maxexp - 1))))
        best = e.largest(e.floats(e.or_(e.bits(finite), e.kind.integers(list(range(e.kind.count))))))
        word = e.kind.integers.element
        return e.zext(e.and_(e.bitcast(best, word), word(MAX_TAGGED - 1)), ir.IntType(64))

    return _operation(lambda _: types.int64, emit, lanes)


@_intrinsic
def rough_inverse_root(_: Any, lanes: Any) -> Any:
    """1/√x within 9% for x ≥ 0, and finite at 0: halving a float's bits halves its logarithm."""

    def emit(e: _Emitter, lanes: Any) -> Any:
        one = (e.kind.limits.maxexp - 1) << e.kind.limits.nmant
        return e.floats(e.sub(e.integer(one + one // 2), e.lshr(e.bits(lanes), e.integer(1))))

    return _operation(_same, emit, lanes)


@_intrinsic
def exp2(_: Any, lanes: Any) -> Any:
    """2^x for x ≤ 0, to rounding. It levels off 2^17 times below rounding, well clear of the slow subnormal numbers."""

    def emit(e: _Emitter, lanes: Any) -> Any:
        limits = e.kind.limits
        x = e.maximum(e.number(-limits.nmant - 17), lanes)
        # Adding this rounds to a whole number and leaves that number in the last bits.
        rounder = e.number(1.5 * 2.0**limits.nmant)
        whole = e.fadd(x, rounder)
        fraction = e.fsub(x, e.fsub(whole, rounder))
        power, *coefficients = map(e.number, _exp2_series(5 if limits.bits == 32 else 10))
        for coefficient in coefficients:
            power = e.fma(power, fraction, coefficient)
        return e.floats(e.add(e.bits(power), e.shl(e.bits(whole), e.integer(limits.nmant))))

    return _operation(_same, emit, lanes)


def _exp2_series(degree: int) -> list[float]:
    """A polynomial for 2^x on [−½, ½], highest power first, that is exactly 1 at 0."""
    nodes = np.cos(np.pi * (np.arange(64) + 0.5) / 64) / 2
    return [*np.linalg.lstsq(np.vander(nodes, degree + 1)[:, :-1], np.expm1(nodes * math.log(2)))[0], 1.0]


def _define(symbol: Callable[..., Any], instruction: str) -> None:
    def typer(a: Any, b: Any) -> Any:
        return next((kind for kind in (a, b) if isinstance(kind, _LanesType)), None)

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        e = _Emitter(context, builder, signature)
        return getattr(builder, instruction)(*map(e.operand, values, signature.args))

    type_callable(symbol)(lambda _: typer)
    for operands in ((_LanesType, _LanesType), (_LanesType, types.Number), (types.Number, _LanesType)):
        lower_builtin(symbol, *operands)(generate)


_define(operator.add, "fadd")
_define(operator.sub, "fsub")
_define(operator.mul, "fmul")
