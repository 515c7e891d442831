"""Sums of Gaussians by a power series: the fast Gauss transform, with one centre.

With K(u, v) = g(u)·g(v)·2^(u·v), where g(u) = 2^(−|u|²/2), and a polynomial Σ c_k·t^k in place of 2^t,

    Σ_j w_j·K(u, v_j) = g(u)·Σ_α c_|α|·(|α|! / α!)·M_α·u^α,   with the moments   M_α = Σ_j w_j·g(v_j)·v_j^α.

So m weights reach l rows in (m + l)·terms multiplications, not m·l kernel values. The polynomial is as exact as a
float32 kernel value for rows with |u|² up to its `reach`. Each monomial u^α is a *head*, in the first half of the
features, times a *tail* in the others: two short tables stand for all the terms.
"""

import math
from collections import Counter
from functools import cache
from itertools import combinations_with_replacement
from typing import NamedTuple

import numpy as np

from solver.arrays import FloatArray, IntArray
from solver.compiling.jit import compiled, inlined
from solver.svm.gram.loops import fill_columns, subtract_at
from solver.svm.simd.buffers import Reals, empty, item, zeros
from solver.svm.simd.lanes import broadcast, exp2, fma, keep_rolled, load, load_four, store, store_four, total, width

_ENTRY_ERROR = 2.0**-23

_Monomial = tuple[int, ...]  # the features that are multiplied, in order


class Series(NamedTuple):
    """How to build and use a table whose rows are: g, the features, 1 and the other tails, and the heads times g."""

    products: IntArray  # for each row after the 1, the two earlier rows whose product it is; shape (rows, 2)
    lengths: IntArray  # for each head, how many tails, from the first, keep the term within the degree
    coefficients: FloatArray  # c_|α|·|α|! / α!, head by head


@cache
def polynomial(degree: int) -> tuple[float, FloatArray]:
    """The reach, and the c_k for which Σ c_k·t^k errs by less than a float32 rounding of K for |t| ≤ reach."""
    nodes = np.cos(np.pi * np.arange(64) / 63)
    powers = np.vander(nodes, degree + 1, increasing=True)
    # Start above what Chebyshev's bound, 2·(reach·ln 2 / 2)^(degree + 1) / (degree + 1)!, allows.
    reach = 3 / math.log(2) * (_ENTRY_ERROR * math.factorial(degree + 1) / 2) ** (1 / (degree + 1))
    while True:
        # g(u)·g(v) is at most 2^−|t|, and the rounding of a computed entry grows with |t|.
        scales = 2 ** -np.abs(reach * nodes) / (1 + np.abs(reach * nodes))
        design, wanted = powers * scales[:, None], 2 ** (reach * nodes) * scales
        fit = np.linalg.lstsq(design, wanted)[0]
        if np.abs(design @ fit - wanted).max() < _ENTRY_ERROR:
            return reach, fit / reach ** np.arange(degree + 1)
        reach *= 0.97


def cost_by_row(features: int, degree: int) -> float:
    """What the series costs for each weight and each sum, in kernel values."""
    table = sum(math.comb(half + degree, degree) for half in (features // 2, features - features // 2))
    return math.comb(features + degree, degree) / 11 + table / 5 + 3


@cache
def series_for(features: int, degree: int) -> Series:
    heads = _monomials(range(1, features // 2 + 1), degree)
    tails = _monomials(range(features // 2 + 1, features + 1), degree)
    one, first_head = features + 1, features + 1 + len(tails)
    products = [*_products(tails, one), (0, one), *_products(heads, first_head)]
    degrees = np.add.outer([len(head) for head in heads], [len(tail) for tail in tails])
    kept = degrees <= degree
    factors = polynomial(degree)[1] * [math.factorial(k) for k in range(degree + 1)]
    coefficients = factors[degrees[kept]] / np.outer(_factorials(heads), _factorials(tails))[kept]
    return Series(np.array(products), kept.sum(axis=1), coefficients)


def _monomials(features: range, degree: int) -> list[_Monomial]:
    return [monomial for k in range(degree + 1) for monomial in combinations_with_replacement(features, k)]


def _products(monomials: list[_Monomial], first_row: int) -> list[tuple[int, int]]:
    rows = {monomial: row for row, monomial in enumerate(monomials, first_row)}
    return [(rows[monomial[:-1]], monomial[-1]) for monomial in monomials[1:]]


def _factorials(monomials: list[_Monomial]) -> list[int]:
    return [math.prod(map(math.factorial, Counter(monomial).values())) for monomial in monomials]


@compiled
def subtract_series(
    series: Series, points: Reals, rows: IntArray, weights: FloatArray, at: IntArray, sums: FloatArray
) -> None:
    """sums[at] −= K[at, rows]·weights, where all of `at` and `rows` are within the series' reach.

    `points` has the shape (l, 1 + features), and holds −|u|²/2 and then u.
    """
    table = empty(points.shape[1] + 1 + len(series.products), 4 * width(points), points.dtype)
    terms = len(series.coefficients)
    moments, factors = zeros(terms, width(points), points.dtype), empty(1, terms, points.dtype)[0]
    for start in range(0, len(rows), table.shape[1]):
        _tabulate(table, series.products, points, rows, start, weights)
        _add_moments(moments, table, points.shape[1], series.lengths)
    for term in range(terms):
        keep_rolled()
        factors[term] = total(load(moments, (term, 0))) * series.coefficients[term]
    for start in range(0, len(at), table.shape[1]):
        _tabulate(table, series.products, points, at, start, weights[:0])
        _evaluate(factors, table, points.shape[1], series.lengths)
        subtract_at(sums, at, start, table)


@inlined
def _tabulate(table: Reals, products: IntArray, points: Reals, rows: IntArray, start: int, weights: FloatArray) -> None:
    """Fill the table for a strip of `rows`. If there are `weights`, the heads are multiplied by them."""
    one = points.shape[1]
    fill_columns(table, points, rows, start)
    for k in range(0, table.shape[1], width(table)):
        store(table, (0, k), exp2(load(table, (0, k))))
        store(table, (one, k), broadcast(table, 1))
    for k in range(table.shape[1] if len(weights) else 0):
        keep_rolled()
        table[0, k] *= item(weights, start + k) if start + k < len(weights) else 0
    for k in range(len(products)):
        keep_rolled()
        (a, b, c, d), (e, f, g, h) = load_four(table, (products[k, 0], 0)), load_four(table, (products[k, 1], 0))
        store_four(table, (one + 1 + k, 0), a * e, b * f, c * g, d * h)


@inlined
def _add_moments(moments: Reals, table: Reals, first_tail: int, lengths: IntArray) -> None:
    term = 0
    for head in range(len(lengths)):
        a, b, c, d = load_four(table, (len(table) - len(lengths) + head, 0))
        for tail in range(lengths[head]):
            keep_rolled()
            e, f, g, h = load_four(table, (first_tail + tail, 0))
            store(moments, (term, 0), fma(a, e, fma(b, f, fma(c, g, fma(d, h, load(moments, (term, 0)))))))
            term += 1


@inlined
def _evaluate(factors: Reals, table: Reals, first_tail: int, lengths: IntArray) -> None:
    """Leave Σ factor·head·tail in the table's first row. The smallest terms come first, which loses fewest digits."""
    term, zero = len(factors), broadcast(table, 0)
    store_four(table, (0, 0), zero, zero, zero, zero)
    for head in range(len(lengths) - 1, -1, -1):
        a = b = c = d = zero
        for tail in range(lengths[head] - 1, -1, -1):
            keep_rolled()
            term -= 1
            (e, f, g, h), factor = load_four(table, (first_tail + tail, 0)), item(factors, term)
            a, b, c, d = fma(e, factor, a), fma(f, factor, b), fma(g, factor, c), fma(h, factor, d)
        (e, f, g, h), (s, t, u, v) = load_four(table, (len(table) - len(lengths) + head, 0)), load_four(table, (0, 0))
        store_four(table, (0, 0), fma(a, e, s), fma(b, f, t), fma(c, g, u), fma(d, h, v))
