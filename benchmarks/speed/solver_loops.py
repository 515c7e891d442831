"""Whether the solver's inner loops are vectorised, and how near they come to a plain streaming pass."""

import re
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

import numba
import numpy as np

from benchmarks.common import best_time, print_table
from benchmarks.speed.solver_setup import Rows, new_parser, price_series, rdp_rows
from benchmarks.speed.targets import Target
from solver.arrays import FloatArray
from solver.compiling.jit import compiled
from solver.svm.dual.smo import pair_steps
from solver.svm.dual.variables import allocate, gather, lay_out
from solver.svm.gram.choice import double_gram, single_gram
from solver.svm.gram.loops import subtract_computed
from solver.svm.gram.matrix import Gram
from solver.svm.kernels import Kernel
from solver.svm.simd.buffers import Reals, zeros
from solver.svm.simd.lanes import fma, load, store, width

_ROWS, _WORKING_SET, _STEPS, _REPEATS = 4096, 512, 20_000, 15
_REGISTERS = {"512-bit": r"%zmm", "256-bit": r"%ymm", "128-bit": r"p[sd]\s.*%xmm|\bv\d+\.(?:4s|2d)"}


@compiled
def stream(matrix: Reals, sums: Reals, passes: int) -> None:
    """The least that a pass can do: add one row of the matrix after another to `sums`."""
    for count in range(passes):
        row = count % len(matrix)
        for k in range(0, len(sums), width(sums)):
            store(sums, k, fma(load(matrix, (row, k)), 0.5, load(sums, k)))


def widest_registers(kernel: Any, dtype: np.dtype[Any]) -> str:
    """Of the multiply-adds in the machine code. Cached code cannot be inspected, so the kernel is compiled again."""
    signature = next(known for known in kernel.signatures if ("float32" in str(known)) == (dtype == np.float32))
    again = numba.njit([signature], error_model="numpy")(kernel.py_func)
    products = "\n".join(re.findall(r".*(?:fmadd|mulp|fmla).*", again.inspect_asm(signature)))
    return next((name for name, pattern in _REGISTERS.items() if re.search(pattern, products)), "none")


def nanoseconds(work: Callable[[], object], elements: int) -> float:
    return best_time(work, _REPEATS) / elements * 1e9


def take_steps(block: Reals, targets: Reals) -> None:
    """With no bounds and no tolerance, SMO takes every step that it is allowed."""
    count = len(block)
    variables = lay_out(np.zeros(count), np.full(count, 1e6), np.zeros(count), targets[:count])
    part = allocate(count, block.dtype)
    gather(variables, np.arange(count), 0.0, part)
    pair_steps(block, part, 1e-6, 0.0, _STEPS)


def measure(gram: Gram, rows: Rows) -> Iterator[list[str]]:
    chosen, targets, dtype = np.arange(_WORKING_SET), rows[1], gram.points.dtype
    block = gram.block(chosen)
    plain = nanoseconds(partial(stream, block, zeros(1, _WORKING_SET, dtype)[0], _STEPS), _STEPS * _WORKING_SET)
    sums = partial(gram.subtract_at, gram.all_rows, chosen, targets[chosen], np.zeros(_ROWS))
    loops = [
        ("Streaming pass", stream, plain),
        (
            "SMO step, for each of its two passes",
            pair_steps,
            nanoseconds(partial(take_steps, block, targets), 2 * _STEPS * _WORKING_SET),
        ),
        ("Gaussian kernel value, made and summed", subtract_computed, nanoseconds(sums, _ROWS * _WORKING_SET)),
    ]
    for name, kernel, time in loops:
        yield [name, str(dtype), widest_registers(kernel, dtype), f"{time:.3f} ns", f"{time / plain:.1f}"]


def run(series: list[FloatArray]) -> list[Target]:
    """It prints a table, and has no headline figure."""
    rows, kernel = rdp_rows(series, _ROWS), Kernel("rbf", 0.1)
    grams = filter(None, (single_gram(kernel, rows[0]), double_gram(kernel, rows[0])))
    header = ["Loop", "Precision", "Registers", "Time per element", "Streaming passes"]
    print_table(header, (line for gram in grams for line in measure(gram, rows)))
    return []


if __name__ == "__main__":
    run(price_series(new_parser(__doc__).parse_args()))
