"""Explicit SIMD for Numba: `Lanes` is a run of floats that is loaded, computed on and stored as one value.

Left to itself LLVM vectorises no arg-max and no exponential, and leaves half of a 512-bit unit idle. These operations
are LLVM vector instructions, which it maps to AVX-512, AVX2, SSE or NEON alike. They exist in compiled code only.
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
from numba.extending import intrinsic

from solver.svm.simd.emitter import AVX512, Emitter, LanesType, define, operation

Lanes = Any

_ROUND_DOWN = ir.IntType(32)(9)
MAX_TAGGED = 4096
"""The longest array whose positions fit in a tag."""

# Numba's decorator, with what its callers get back.
_intrinsic: Callable[[object], Callable[..., Any]] = intrinsic
_gives_int: Callable[[object], Callable[..., int]] = intrinsic
_gives_float: Callable[[object], Callable[..., float]] = intrinsic


def _same(kind: LanesType) -> Any:
    return kind


def _scalar(kind: LanesType) -> Any:
    return kind.dtype


@_gives_int
def width(_: Any, array: Any) -> Any:
    """How many of the array's items make one value."""
    return operation(lambda _: types.int64, lambda e, _: ir.IntType(64)(e.kind.count), array)


@_intrinsic
def keep_rolled(_: Any) -> Any:
    """Keep LLVM from unrolling or vectorising this loop, which only slows a short one and lengthens the compile."""

    def generate(context: Any, builder: Any, *_: Any) -> Any:
        builder.asm(ir.FunctionType(ir.VoidType(), []), "", "", [], side_effect=True)
        return context.get_dummy_value()

    return types.none(), generate


@_intrinsic
def broadcast(_: Any, like: Any, number: Any) -> Any:
    """`number` in every lane, in the precision of the array `like`."""
    return operation(_same, lambda e, _, lanes: lanes, like, number)


@_intrinsic
def load(_: Any, array: Any, index: Any) -> Any:
    """The items of a C-ordered array from `index` on, unchecked."""
    return operation(_same, lambda e, *place: e.load(e.address(*place), align=4), array, index, raw=2)


@_intrinsic
def store(_: Any, array: Any, index: Any, lanes: Any) -> Any:
    def emit(e: Emitter, array: Any, index: Any, lanes: Any) -> None:
        e.store(lanes, e.address(array, index), align=4)

    return operation(lambda _: types.none, emit, array, index, lanes, raw=2)


@_intrinsic
def prefetch(_: Any, array: Any, index: Any) -> Any:
    """Start to fetch the cache lines of the value at `index`, which is about to be written."""

    def emit(e: Emitter, array: Any, index: Any) -> None:
        first, word = e.bitcast(e.address(array, index), cgutils.voidptr_t), ir.IntType(32)
        for offset in range(0, e.kind.count * e.kind.limits.bits // 8, 64):
            e.invoke(
                "llvm.prefetch.p0", ir.VoidType(), cgutils.gep(e.builder, first, offset), word(1), word(3), word(1)
            )

    return operation(lambda _: types.none, emit, array, index, raw=2)


@_intrinsic
def broadcast_four(_: Any, array: Any, index: Any) -> Any:
    """Each of the four items from `index` on in every lane of a value of its own, unchecked."""

    def emit(e: Emitter, array: Any, index: Any) -> Any:
        first = e.bitcast(e.address(array, index), e.kind.floats.element.as_pointer())
        return cgutils.pack_array(e.builder, [e.splat(e.load(cgutils.gep(e.builder, first, k))) for k in range(4)])

    return operation(lambda kind: types.UniTuple(kind, 4), emit, array, index, raw=2)


@_intrinsic
def load_four(_: Any, array: Any, index: Any) -> Any:
    """Four values that lie end to end from `index` on, unchecked."""

    def emit(e: Emitter, array: Any, index: Any) -> Any:
        first = e.address(array, index)
        return cgutils.pack_array(e.builder, [e.load(cgutils.gep(e.builder, first, k), align=4) for k in range(4)])

    return operation(lambda kind: types.UniTuple(kind, 4), emit, array, index, raw=2)


@_intrinsic
def store_four(_: Any, array: Any, index: Any, a: Any, b: Any, c: Any, d: Any) -> Any:
    def emit(e: Emitter, array: Any, index: Any, *four: Any) -> None:
        first = e.address(array, index)
        for k, lanes in enumerate(four):
            e.store(lanes, cgutils.gep(e.builder, first, k), align=4)

    return operation(lambda _: types.none, emit, array, index, a, b, c, d, raw=2)


@_intrinsic
def store_transposed(_: Any, matrix: Any, index: Any, a: Any, b: Any, c: Any, d: Any) -> Any:
    """Write the lanes as four neighbouring columns of a C-ordered matrix, down from `index`, unchecked."""

    def emit(e: Emitter, matrix: Any, index: Any, a: Any, b: Any, c: Any, d: Any) -> None:
        count, row, column = e.kind.count, e.extract_value(index, 0), e.extract_value(index, 1)
        left, right = e.pick(a, b, 0, 2 * count), e.pick(c, d, 0, 2 * count)
        rows = e.shuffle(left, right, [lane + count * part for lane in range(count) for part in range(4)])
        for lane in range(count):
            four = e.pick(rows, rows, 4 * lane, 4)
            place = e.address(matrix, cgutils.pack_array(e.builder, [e.add(row, row.type(lane)), column]))
            e.store(four, e.bitcast(place, four.type.as_pointer()), align=4)

    return operation(lambda _: types.none, emit, matrix, index, a, b, c, d, raw=2)


@_intrinsic
def fma(_: Any, a: Any, b: Any, c: Any) -> Any:
    """a·b + c."""
    return operation(_same, Emitter.fma, a, b, c)


@_intrinsic
def maximum(_: Any, a: Any, b: Any) -> Any:
    """The larger in each lane; `b` where either is NaN."""
    return operation(_same, Emitter.maximum, a, b)


@_gives_float
def largest(_: Any, lanes: Any) -> Any:
    return operation(_scalar, Emitter.largest, lanes)


@_gives_float
def total(_: Any, lanes: Any) -> Any:
    """The sum of the lanes, always in the same order."""

    def emit(e: Emitter, lanes: Any) -> Any:
        while (half := lanes.type.count // 2) > 0:
            lanes = e.fadd(e.pick(lanes, lanes, 0, half), e.pick(lanes, lanes, half, half))
        return e.extract_element(lanes, ir.IntType(32)(0))

    return operation(_scalar, emit, lanes)


@_intrinsic
def tagged(_: Any, start: Any, lanes: Any) -> Any:
    """The lanes with their last bits replaced by the index that they came from, so that a maximum is an arg-max too."""

    def emit(e: Emitter, start: Any, lanes: Any) -> Any:
        tag = e.splat(e.trunc(start, e.kind.integers.element))
        return e.floats(e.or_(e.and_(e.bits(lanes), e.integer(-MAX_TAGGED)), tag))

    return operation(_same, emit, start, lanes, raw=1)


@_gives_int
def position(_: Any, lanes: Any) -> Any:
    """The index of the largest of tagged lanes."""

    def emit(e: Emitter, lanes: Any) -> Any:
        # A tag would turn minus infinity into NaN.
        finite = e.maximum(lanes, e.number(-(2.0 ** (e.kind.limits.maxexp - 1))))
        best = e.largest(e.floats(e.or_(e.bits(finite), e.kind.integers(list(range(e.kind.count))))))
        word = e.kind.integers.element
        return e.zext(e.and_(e.bitcast(best, word), word(MAX_TAGGED - 1)), ir.IntType(64))

    return operation(lambda _: types.int64, emit, lanes)


@_intrinsic
def rough_inverse_root(_: Any, lanes: Any) -> Any:
    """1/√x within 9% for x ≥ 0, and finite at 0: halving a float's bits halves its logarithm."""

    def emit(e: Emitter, lanes: Any) -> Any:
        one = (e.kind.limits.maxexp - 1) << e.kind.limits.nmant
        return e.floats(e.sub(e.integer(one + one // 2), e.lshr(e.bits(lanes), e.integer(1))))

    return operation(_same, emit, lanes)


@_intrinsic
def exp2(_: Any, lanes: Any) -> Any:
    """2^x for x ≤ 0, to rounding. It levels off 2^17 times below rounding, well clear of the slow subnormal numbers."""

    def emit(e: Emitter, lanes: Any) -> Any:
        x = e.maximum(e.number(-e.kind.limits.nmant - 17), lanes)
        if AVX512:
            # One instruction for x − ⌊x⌋ and one for multiplying by 2^⌊x⌋ save a sixth of a kernel value's cost.
            return e.avx512("scalef", _exp2_near(e, e.avx512("reduce", x, _ROUND_DOWN), 0.5), x)
        # Adding this rounds to a whole number and leaves that number in the last bits.
        rounder = e.number(1.5 * 2.0**e.kind.limits.nmant)
        whole = e.fadd(x, rounder)
        power = _exp2_near(e, e.fsub(x, e.fsub(whole, rounder)), 0.0)
        return e.floats(e.add(e.bits(power), e.shl(e.bits(whole), e.integer(e.kind.limits.nmant))))

    return operation(_same, emit, lanes)


def _exp2_near(e: Emitter, x: Any, centre: float) -> Any:
    """2^x within ½ of `centre`, by a polynomial that is exactly 1 at 0."""
    nodes = centre + np.cos(np.pi * (np.arange(64) + 0.5) / 64) / 2
    powers = np.vander(nodes, 6 if e.kind.limits.bits == 32 else 11)[:, :-1]
    power, *coefficients = map(e.number, [*np.linalg.lstsq(powers, np.expm1(nodes * math.log(2)))[0], 1])
    for coefficient in coefficients:
        power = e.fma(power, x, coefficient)
    return power


define(operator.add, "fadd")
define(operator.sub, "fsub")
define(operator.mul, "fmul")
