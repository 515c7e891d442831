"""Extrema of a signal, and the natural cubic splines through them."""

import numpy as np

from solver.arrays import FloatArray, IntArray
from solver.compiling.jit import compiled, vectorised

# Signals are scaled to [-1, 1], where a smaller step than this is rounding noise and makes no extremum.
_FLAT = 1e-12
_MIRRORED = 2
_RUN = 8


@compiled
def find_extrema(signal: FloatArray) -> IntArray:
    """Positions of the inner maxima and minima, which alternate. A flat top or bottom counts once, at its middle."""
    extrema = np.empty(len(signal), np.int64)
    count, arrived, was_rising = 0, 0, False
    later = signal[1:]
    for position in range(len(later)):
        step = later[position] - signal[position]
        if abs(step) > _FLAT:
            rising = step > 0
            extrema[np.uint64(count)] = (arrived + position) >> 1
            count += (rising != was_rising) & (arrived > 0)
            arrived, was_rising = position + 1, rising
    return extrema[:count]


@compiled
def envelope_mean(signal: FloatArray, extrema: IntArray) -> FloatArray:
    """Half-way between the upper and the lower envelope. Needs three extrema or more."""
    mean = np.zeros(len(signal))
    for first in range(2):
        places, heights = _knots(signal, extrema, first)
        envelope = _spline(places, heights, len(signal))
        for position in range(len(signal)):
            mean[position] += envelope[position] / 2
    return mean


@compiled
def _knots(signal: FloatArray, extrema: IntArray, first: int) -> tuple[IntArray, FloatArray]:
    """Every other extremum from `first` on, continued past both ends."""
    places = np.empty(len(extrema) // 2 + 1 + 2 * _MIRRORED, np.int64)
    heights = np.empty(len(places))
    count = 0
    before = _reflections(signal, extrema, first, True)
    for index in range(len(before) - 1, -1, -1):
        places[count], heights[count] = before[index, 0], signal[before[index, 1]]
        count += 1
    for index in range(first, len(extrema), 2):
        places[count], heights[count] = extrema[index], signal[extrema[index]]
        count += 1
    after = _reflections(signal, extrema, first, False)
    for index in range(len(after)):
        places[count], heights[count] = after[index, 0], signal[after[index, 1]]
        count += 1
    return places[:count], heights[:count]


@compiled
def _reflections(signal: FloatArray, extrema: IntArray, first: int, at_start: bool) -> IntArray:
    """One envelope's knots beyond one end, outwards, as rows of (place, position of the sample it mirrors).

    The mirror stands on the outermost extremum. It moves to the end sample if the images would not reach that far,
    or if the signal ends outside its last swing, in which case the end sample is a knot too.
    """
    count = len(extrema)
    end, outermost, inward = (0, 0, 1) if at_start else (len(signal) - 1, count - 1, -1)
    outer, second = extrema[outermost], extrema[outermost + inward]
    ends_outside = (signal[end] - signal[second]) * (signal[outer] - signal[second]) <= 0
    reach = extrema[outermost + inward * min(2 * _MIRRORED - 1, count - 2)]
    axis = end if ends_outside or abs(reach - outer) < abs(outer - end) else outer

    knots = np.empty((_MIRRORED, 2), np.int64)
    found, nearest = 0, (outermost + first) % 2
    if ends_outside and nearest == 1:
        knots[0, 0], knots[0, 1], found = end, end, 1
    for rank in range(nearest, min(count, 2 * _MIRRORED + 1), 2):
        source = extrema[outermost + inward * rank]
        if source != axis and found < _MIRRORED:
            knots[found, 0], knots[found, 1] = 2 * axis - source, source
            found += 1
    return knots[:found]


@compiled
def _curvatures(widths: FloatArray, slopes: FloatArray) -> FloatArray:
    """The natural spline's second derivatives at its knots, by the Thomas algorithm."""
    curvatures, upper = np.zeros(len(widths) + 1), np.zeros(len(widths))
    for knot in range(1, len(widths)):
        left, right = widths[knot - 1], widths[knot]
        per_pivot = 1 / (2 * (left + right) - left * upper[knot - 1])
        upper[knot] = right * per_pivot
        curvatures[knot] = (6 * (slopes[knot] - slopes[knot - 1]) - left * curvatures[knot - 1]) * per_pivot
    for knot in range(len(widths) - 1, 0, -1):
        curvatures[knot] -= upper[knot] * curvatures[knot + 1]
    return curvatures


@vectorised
def _spline(places: IntArray, heights: FloatArray, length: int) -> FloatArray:
    """The spline at 0 … length - 1, which its knots enclose."""
    widths, slopes = np.empty(len(places) - 1), np.empty(len(places) - 1)
    for piece in range(len(widths)):
        widths[piece] = places[piece + 1] - places[piece]
        slopes[piece] = (heights[piece + 1] - heights[piece]) / widths[piece]
    curvatures = _curvatures(widths, slopes)
    values = np.empty(places[-1] - places[0] + _RUN)
    for piece in range(len(widths)):
        here, there, height = curvatures[piece], curvatures[piece + 1], heights[piece]
        slope = slopes[piece] - widths[piece] * (2 * here + there) / 6
        square, cube = here / 2, (there - here) / (6 * widths[piece])
        start = np.uint64(places[piece] - places[0])
        # Whole runs keep this loop vectorised and its length predictable. The next piece overwrites the excess.
        for step in range(np.uint32((places[piece + 1] - places[piece]) // _RUN * _RUN + _RUN)):
            offset = np.float64(np.int32(step))
            values[start + np.uint64(step)] = height + offset * (slope + offset * (square + offset * cube))
    return values[-places[0] : length - places[0]]
