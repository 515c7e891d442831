"""What a local polynomial leaves out of the regression function, from which its bias follows (Lu, section 3)."""

from itertools import combinations_with_replacement

import numpy as np

from solver.arrays import FloatArray
from solver.local.least_squares import term_count
from solver.problems import SolverError

# One degree more is not enough: in a symmetric window the odd terms cancel from the level, and the even from the slope.
_FURTHER_DEGREES = 2


def pilot_term_count(inputs: int, degree: int) -> int:
    """The coefficients of the pilot fit behind a fit of `degree`."""
    return term_count(inputs, degree + _FURTHER_DEGREES)


def taylor_remainder(
    offsets: FloatArray, degree: int, pilot_offsets: FloatArray, pilot_targets: FloatArray, pilot_weights: FloatArray
) -> FloatArray:
    """M − Xβ: the terms above `degree` of a pilot polynomial that is two degrees higher.

    Args:
        offsets: (rows, inputs), x − query of the rows at which the remainder is wanted.
        degree: Of the fit whose bias is sought.
        pilot_offsets: (pilot rows, inputs), x − query of the rows that the pilot is fitted on.
        pilot_targets: (pilot rows,).
        pilot_weights: (pilot rows,), their kernel weights.

    Returns:
        (rows,), in the targets' units.

    Raises:
        SolverError: If the pilot's rows do not determine its coefficients.
    """
    unit = np.abs(pilot_offsets).max(axis=0)
    unit[unit == 0] = 1.0
    root, highest = np.sqrt(pilot_weights), degree + _FURTHER_DEGREES
    design = _monomials(pilot_offsets / unit, highest) * root[:, None]
    coefficients, _, rank, _ = np.linalg.lstsq(design, pilot_targets * root, rcond=1e-10)
    if rank < len(coefficients):
        raise SolverError(
            "too_few_rows",
            f"The bias needs a pilot fit of degree {highest}, with {len(coefficients)} coefficients, and the rows in "
            f"its window determine only {rank}. Give a wider `pilot` window, more rows or fewer inputs.",
        )
    coefficients[: term_count(offsets.shape[1], degree)] = 0
    remainder: FloatArray = _monomials(offsets / unit, highest) @ coefficients
    return remainder


def _monomials(offsets: FloatArray, degree: int) -> FloatArray:
    """(rows, terms), the lower degrees first."""
    inputs = range(offsets.shape[1])
    factors = (each for power in range(degree + 1) for each in combinations_with_replacement(inputs, power))
    return np.column_stack([offsets[:, list(each)].prod(axis=1) for each in factors])
