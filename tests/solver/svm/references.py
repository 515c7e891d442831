"""Slow, obvious versions of what the solver computes. Nothing here imports it."""

import clarabel
import numpy as np
from scipy import sparse

from tests.prices import real_prices


def market_rows(count, name="sp500"):
    """Five past weekly returns and the next one, standardised: heavy tails and next to no signal."""
    logs = np.log(real_prices(name, count + 30))
    weekly = logs[5:] - logs[:-5]
    table = np.column_stack([weekly[5 * lag : 5 * lag + count] for lag in range(6)])
    table = (table - table.mean(axis=0)) / table.std(axis=0)
    return table[:, :5].copy(), table[:, 5].copy()


def kernel_matrix(kernel, left, right):
    left, right = np.asarray(left, np.longdouble), np.asarray(right, np.longdouble)
    if kernel.kind == "rbf":
        return np.exp(-kernel.gamma * ((left[:, None] - right) ** 2).sum(axis=2))
    if kernel.kind == "poly":
        return (kernel.gamma * left @ right.T + kernel.coef0) ** kernel.degree
    return left @ right.T


def libsvm_gap(matrix, targets, bounds, tubes, beta):
    """What LIBSVM compares with `tol`, in its own terms: 2l variables α and α* with the labels +1 and −1."""
    alpha, labels = np.r_[np.maximum(beta, 0), np.maximum(-beta, 0)], np.repeat([1, -1], len(beta))
    gradient = labels * np.tile(matrix @ beta - targets, 2) + np.tile(tubes, 2)
    below_bound, above_zero = alpha < np.tile(bounds, 2), alpha > 0
    can_rise, can_fall = np.where(labels > 0, below_bound, above_zero), np.where(labels > 0, above_zero, below_bound)
    return float((-labels * gradient)[can_rise].max() - (-labels * gradient)[can_fall].min())


def dual_objective(matrix, targets, tubes, beta):
    return float(targets @ beta - tubes @ np.abs(beta) - beta @ matrix @ beta / 2)


def clarabel_objective(matrix, targets, bounds, tubes):
    """The optimum of the dual, by an interior-point method."""
    count, matrix = len(targets), np.asarray(matrix, float)
    quadratic = sparse.triu(np.block([[matrix, -matrix], [-matrix, matrix]]), format="csc")
    identity = sparse.identity(2 * count)
    constraints = sparse.vstack([np.repeat([[1.0, -1.0]], count, axis=1), -identity, identity], format="csc")
    limits = np.r_[0, np.zeros(2 * count), bounds, bounds]
    cones = [clarabel.ZeroConeT(1), clarabel.NonnegativeConeT(4 * count)]
    settings = clarabel.DefaultSettings()
    settings.verbose = False
    linear = np.r_[tubes - targets, tubes + targets]
    result = clarabel.DefaultSolver(quadratic, linear, constraints, limits, cones, settings).solve()
    assert result.status == clarabel.SolverStatus.Solved
    return -result.obj_val
