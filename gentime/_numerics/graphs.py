"""The graph of a matrix, in which entry [i, j] is an arc from j to i."""

from typing import NamedTuple

import numpy as np

from gentime._kernels.graph import classes as label_classes
from gentime._types import Floats, Integers, Mask


class Sparse(NamedTuple):
    """Where the arcs are, row by row."""

    start: Integers
    columns: Integers
    rows: Integers

    def values(self, matrices: Floats) -> Floats:
        return np.ascontiguousarray(matrices[..., self.rows, self.columns])


def sparse(arcs: Mask) -> Sparse:
    rows, columns = np.nonzero(arcs)
    return Sparse(np.searchsorted(rows, np.arange(len(arcs) + 1)), columns.copy(), rows)


def classes(a: Floats) -> list[Integers]:
    """The members of each strongly connected class."""
    label = label_classes(np.ascontiguousarray(a))
    return [np.flatnonzero(label == c) for c in range(label.max() + 1)]


def cut(a: Floats, members: Integers) -> Floats:
    return np.ascontiguousarray(a[..., members, :][..., members])


def distances(a: Floats, sources: Integers | Mask) -> Integers:
    """The fewest arcs from the sources to each stage, or -1."""
    distance = np.full(len(a), -1)
    distance[sources] = steps = 0
    while (front := distance == steps).any():
        steps += 1
        distance[(a[:, front] > 0).any(axis=1) & (distance < 0)] = steps
    return distance


def reachable(a: Floats, sources: Integers | Mask) -> Mask:
    return distances(a, sources) >= 0


def phases(a: Floats) -> tuple[int, Integers]:
    """The period of an irreducible matrix, and each stage's place in it."""
    level = distances(a, np.array([0]))
    to, origin = np.nonzero(a)
    period = int(np.gcd.reduce(level[origin] + 1 - level[to])) or 1
    return period, level % period
