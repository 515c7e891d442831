"""The Numba type behind `lanes`, and the plumbing that turns an operation on it into LLVM instructions."""

from collections.abc import Callable
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.core.registry import cpu_target
from numba.extending import lower_builtin, models, register_model, type_callable

AVX512 = "+avx512dq" in cpu_target.target_context.codegen().magic_tuple()[2]
_USUAL_ROUNDING = ir.IntType(32)(4)
# Two x86 registers or four of ARM's: enough independent work to hide latency, too little to run out of registers.
_BYTES = 128 if AVX512 else 64


class LanesType(types.Type):  # type: ignore[misc]
    def __init__(self, dtype: Any) -> None:
        self.dtype = dtype
        self.count = 8 * _BYTES // dtype.bitwidth
        self.floats = ir.VectorType(ir.FloatType() if dtype.bitwidth == 32 else ir.DoubleType(), self.count)
        self.integers = ir.VectorType(ir.IntType(dtype.bitwidth), self.count)
        self.suffix = f"v{self.count}f{dtype.bitwidth}"
        self.limits = np.finfo(dtype.name)
        super().__init__(f"Lanes({dtype})")

    def __reduce__(self) -> tuple[Any, ...]:
        return LanesType, (self.dtype,)


register_model(LanesType)(lambda manager, kind: models.PrimitiveModel(manager, kind, kind.floats))


class Emitter:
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

    def invoke(self, name: str, result: Any, *operands: Any, flags: tuple[str, ...] = ()) -> Any:
        prototype = ir.FunctionType(result, [operand.type for operand in operands])
        return self.call(cgutils.get_or_insert_function(self.module, prototype, name), operands, fastmath=flags)

    def fma(self, a: Any, b: Any, c: Any) -> Any:
        return self.invoke(f"llvm.fmuladd.{self.kind.suffix}", a.type, a, b, c)

    def maximum(self, a: Any, b: Any) -> Any:
        return self.select(self.fcmp_ordered(">", a, b), a, b)

    def largest(self, lanes: Any) -> Any:
        return self.invoke(
            f"llvm.vector.reduce.fmax.{self.kind.suffix}", lanes.type.element, lanes, flags=("nnan", "nsz")
        )

    def pick(self, first: Any, second: Any, start: int, count: int) -> Any:
        """`count` lanes from `start` of two vectors laid end to end."""
        return self.shuffle(first, second, list(range(start, start + count)))

    def shuffle(self, first: Any, second: Any, order: list[int]) -> Any:
        return self.shuffle_vector(first, second, ir.VectorType(ir.IntType(32), len(order))(order))

    def avx512(self, instruction: str, *operands: Any) -> Any:
        """An instruction that LLVM has no general name for, on one register after the other."""
        count, results = self.kind.count // 2, []
        name = f"llvm.x86.avx512.mask.{instruction}.{'ps' if count == 16 else 'pd'}.512"
        for start in (0, count):
            half = [self.pick(x, x, start, count) if x.type == self.kind.floats else x for x in operands]
            results.append(self.invoke(name, half[0].type, *half, half[0], ir.IntType(count)(-1), _USUAL_ROUNDING))
        return self.pick(results[0], results[1], 0, 2 * count)

    def address(self, array: Any, index: Any) -> Any:
        kind = self.arguments[0]
        indices = cgutils.unpack_tuple(self.builder, index) if kind.ndim > 1 else [index]
        view = self.context.make_array(kind)(self.context, self.builder, array)
        pointer = cgutils.get_item_pointer(self.context, self.builder, kind, view, indices)
        return self.bitcast(pointer, self.kind.floats.as_pointer())


def _lanes_of(arguments: Any) -> LanesType:
    return LanesType(next(kind.dtype for kind in arguments if isinstance(kind, LanesType | types.Array)))


def operation(result: Callable[[LanesType], Any], emit: Callable[..., Any], *arguments: Any, raw: int = 0) -> Any:
    """What Numba wants of an intrinsic. Numbers become lanes, but for those among the first `raw` arguments."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        e = Emitter(context, builder, signature)
        return emit(e, *values[:raw], *map(e.operand, values[raw:], signature.args[raw:]))

    return result(_lanes_of(arguments))(*arguments), generate


def define(symbol: Callable[..., Any], instruction: str) -> None:
    """Give lanes one of Python's binary operators."""

    def typer(a: Any, b: Any) -> Any:
        return next((kind for kind in (a, b) if isinstance(kind, LanesType)), None)

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        e = Emitter(context, builder, signature)
        return getattr(builder, instruction)(*map(e.operand, values, signature.args))

    type_callable(symbol)(lambda _: typer)
    for operands in ((LanesType, LanesType), (LanesType, types.Number), (types.Number, LanesType)):
        lower_builtin(symbol, *operands)(generate)
