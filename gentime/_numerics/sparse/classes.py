"""The growth of every class of a sparse model, of which there may be a million."""

from functools import partial
from typing import NamedTuple

import numpy as np

from gentime._kernels.perron import perron_of_each
from gentime._numerics import graphs
from gentime._numerics.progress import counting
from gentime._numerics.sparse import matrix
from gentime._numerics.sparse.growth import growth
from gentime._numerics.sparse.matrix import SparseMatrix
from gentime._numerics.threads import run_one
from gentime._types import Floats, Integers, Mask

_ENTRIES_AT_ONCE = 2**22


class Classes(NamedTuple):
    roots: Floats  # by class; NaN if doubles cannot hold its vectors
    renews: Mask
    w: Floats  # by stage, each class on its own scale
    v: Floats
    # S and F of the fastest large class that renews, by its label. They are costly to cut again.
    kept: dict[int, tuple[SparseMatrix, SparseMatrix]]


def solve_classes(survival: SparseMatrix, fecundity: SparseMatrix, label: Integers) -> Classes:
    sizes, order = np.bincount(label), np.argsort(label, kind="stable")
    first, n = np.cumsum(sizes) - sizes, len(label)
    loops = fecundity.diagonal()[order[first]]
    roots = survival.diagonal()[order[first]] + loops
    found = Classes(roots, loops > 0, np.ones(n), np.ones(n), {})
    large = (sizes > 1) & (sizes >= matrix.FEWEST_SPARSE_STAGES)
    small = np.flatnonzero((sizes > 1) & ~large)
    lot = np.cumsum(sizes[small] ** 2) // _ENTRIES_AT_ONCE
    for some in counting(np.split(small, np.flatnonzero(np.diff(lot)) + 1) if len(small) else ()):
        members = np.repeat(first[some], sizes[some]) + _places(sizes[some])
        _solve_small(survival, fecundity, order[members], some, sizes[some], found)
    fastest = 0.0
    for c in counting(np.flatnonzero(large)):
        members = order[first[c] : first[c] + sizes[c]]
        s, f = graphs.cut(survival, members), graphs.cut(fecundity, members)
        roots[c], found.w[members], found.v[members] = growth(s, f)
        found.renews[c] = f.any()
        if found.renews[c] and roots[c] > fastest:
            fastest = roots[c]
            found.kept.clear()
            found.kept[int(c)] = s, f
    return found


def radii(a: SparseMatrix) -> Floats:
    """The spectral radius of each stage's class."""
    label = graphs.labels(a)
    return solve_classes(a, SparseMatrix.from_arcs(len(a), [], [], []), label).roots[label]


def _places(sizes: Integers) -> Integers:
    """Of each stage within its class, for one class after another."""
    return np.arange(sizes.sum()) - np.repeat(np.cumsum(sizes) - sizes, sizes)


def _solve_small(
    survival: SparseMatrix,
    fecundity: SparseMatrix,
    members: Integers,
    classes: Integers,
    sizes: Integers,
    found: Classes,
) -> None:
    """Laid end to end as dense matrices, for the kernel."""
    which, place = np.repeat(np.arange(len(sizes)), sizes), _places(sizes)
    row_start = (np.cumsum(sizes**2) - sizes**2)[which] + place * sizes[which]
    entries = np.zeros((sizes**2).sum())
    for part in (survival, fecundity):
        arcs = part.cut(members)
        inside = which[arcs.pattern.rows] == which[arcs.pattern.columns]
        to, origin = arcs.pattern.rows[inside], arcs.pattern.columns[inside]
        entries[row_start[to] + place[origin]] += arcs.values[inside]
    found.renews[classes[which[to]]] = True
    task = partial(perron_of_each, sizes, entries)
    solved = run_one(task, brief=(sizes**3).sum() < 1e7)
    found.roots[classes], found.w[members], found.v[members] = solved
