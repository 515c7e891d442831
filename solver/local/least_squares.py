"""The compiled steps of a weighted polynomial fit around a query point.

A design is stored (terms, rows). Its terms are 1, then the offsets z = x − query, then z_j·z_k for k ≤ j.
"""

import math

import numpy as np

from solver.arrays import FloatArray, IntArray
from solver.compiling.jit import compiled, vectorised
from solver.local.window import Rule, weigh

# A term is taken to depend on the earlier ones when they leave less than this share of its sum of squares.
_SINGULAR = 1e-11
_RIDGE = 1e-8
# Rows of a design that are built at a time, so that they stay in the first-level cache.
_BLOCK = 512
_CROWDED = 0.4


def term_count(inputs: int, degree: int) -> int:
    return math.comb(inputs + degree, degree)


@vectorised
def gather(values: FloatArray, rows: IntArray, centre: float, out: FloatArray) -> None:
    """out[i] = values[rows[i]] − centre, for ascending `rows`."""
    if rows[-1] - rows[0] == len(rows) - 1:
        run = values[rows[0] :]
        for i in range(len(rows)):
            out[i] = run[i] - centre
    else:
        for i in range(len(rows)):
            out[i] = values[np.uint64(rows[i])] - centre


@vectorised
def fill_design(columns: FloatArray, rows: IntArray, query: FloatArray, degree: int, design: FloatArray) -> None:
    """Write the offsets and products of `rows` into `design`, whose first term must already hold ones."""
    for j in range(len(query) if degree > 0 else 0):
        gather(columns[j], rows, query[j], design[1 + j])
    term = 1 + len(query)
    for j in range(len(query) if degree > 1 else 0):
        for k in range(j + 1):
            first, second, product = design[1 + j], design[1 + k], design[term]
            for i in range(len(rows)):
                product[i] = first[i] * second[i]
            term += 1


@vectorised
def add_products(design: FloatArray, weights: FloatArray, gram: FloatArray) -> None:
    """Add XᵀWX over the first len(weights) rows to the lower triangle of `gram`, two terms by two to save loads."""
    last = len(design) - 1
    for j in range(0, last + 1, 2):
        for k in range(0, j + 1, 2):
            upper, lower, left, right = design[j], design[min(j + 1, last)], design[k], design[min(k + 1, last)]
            upper_left = upper_right = lower_left = lower_right = 0.0
            for i in range(len(weights)):
                upper_left += weights[i] * upper[i] * left[i]
                upper_right += weights[i] * upper[i] * right[i]
                lower_left += weights[i] * lower[i] * left[i]
                lower_right += weights[i] * lower[i] * right[i]
            gram[j, k] += upper_left
            if k < j:
                gram[j, k + 1] += upper_right
            if j < last:
                gram[j + 1, k] += lower_left
                gram[j + 1, k + 1] += lower_right


@compiled
def cholesky(gram: FloatArray, factor: FloatArray) -> bool:
    """Factor the first len(factor) terms of `gram`, from its lower triangle; False if not clearly positive definite."""
    for j in range(len(factor)):
        for k in range(j + 1):
            remainder = gram[j, k]
            for m in range(k):
                remainder -= factor[j, m] * factor[k, m]
            if k < j:
                factor[j, k] = remainder / factor[k, k]
            elif remainder > _SINGULAR * abs(gram[j, j]):
                factor[j, j] = math.sqrt(remainder)
            else:
                return False
    return True


@compiled
def ridged_cholesky(gram: FloatArray, factor: FloatArray) -> bool:
    """Factor `gram`, first adding a ridge to it if it is singular; True if so. The level is never penalised."""
    if cholesky(gram, factor):
        return False
    for j in range(1, len(factor)):
        gram[j, j] += _RIDGE * (gram[j, j] if gram[j, j] > 0 else gram[0, 0])
    cholesky(gram, factor)
    return True


@compiled
def substitute(factor: FloatArray, values: FloatArray) -> None:
    """Overwrite `values` with (LLᵀ)⁻¹·values."""
    for j in range(len(factor)):
        for k in range(j):
            values[j] -= factor[j, k] * values[k]
        values[j] /= factor[j, j]
    for j in range(len(factor) - 1, -1, -1):
        for k in range(j + 1, len(factor)):
            values[j] -= factor[k, j] * values[k]
        values[j] /= factor[j, j]


@compiled
def local_levels(
    columns: FloatArray, targets: FloatArray, queries: FloatArray, rule: Rule, degree: int, terms: int
) -> FloatArray:
    """The fitted value at each query (Lu, eq. 5.5)."""
    rows, weights = np.empty(len(targets), np.int64), np.empty(len(targets))
    # The targets ride along as a last term, so that one product gives XᵀWX and XᵀWy.
    design, factor, levels = np.ones((terms + 1, _BLOCK)), np.empty((terms, terms)), np.empty(len(queries))
    for q in range(len(queries)):
        count, _ = weigh(columns, queries[q], rule, rows, weights, _CROWDED)
        products = np.zeros((terms + 1, terms + 1))
        for start in range(0, count, _BLOCK):
            stop = min(start + _BLOCK, count)
            fill_design(columns, rows[start:stop], queries[q], degree, design)
            gather(targets, rows[start:stop], 0.0, design[terms])
            add_products(design, weights[start:stop], products)
        ridged_cholesky(products, factor)
        substitute(factor, products[terms])
        levels[q] = products[terms, 0]
    return levels
