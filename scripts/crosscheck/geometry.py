"""Distances in a plane, whose points are complex numbers, and between states."""
from itertools import pairwise
from typing import Sequence

from case import Values


def cross(a: complex, b: complex) -> float:
    return (a.conjugate() * b).imag


def point_to_segment(point: complex, start: complex, end: complex) -> float:
    along = ((point - start) / (end - start)).real if end != start else 0
    return abs(start + min(max(along, 0), 1) * (end - start) - point)


def between_segments(a: complex, b: complex, c: complex, d: complex) -> float:
    if cross(b - a, c - a) * cross(b - a, d - a) < 0 > cross(d - c, a - c) * cross(d - c, b - c):
        return 0
    return min(point_to_segment(a, c, d), point_to_segment(b, c, d),
               point_to_segment(c, a, b), point_to_segment(d, a, b))


def segment_to_lines(a: complex, b: complex, lines: Sequence[Sequence[complex]]) -> float:
    return min((between_segments(a, b, c, d) for line in lines for c, d in pairwise(line)),
               default=float("inf"))


def state_distance(a: Values, b: Values) -> float:
    """Absolute for small values and relative for large. The models' states are of order 1."""
    return max(abs(a[name] - b[name]) / max(1, abs(a[name])) for name in a)
