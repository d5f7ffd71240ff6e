"""How to solve with shift I - A, decided from A's pattern alone, before any factor is made."""

import os
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from pathlib import Path

import numpy as np

from gentime._errors import InputError
from gentime._kernels.fill import count_fill
from gentime._numerics import graphs
from gentime._numerics.sparse.matrix import Indices, SparseMatrix
from gentime._numerics.threads import Aside, run_one

BYTES_AN_ENTRY = 16  # of SuperLU's factors, with the room that they grow into
MOST_SWEEPS = 5000
_BRIEF_PRODUCTS = 2e8
_USUAL_SWEEPS = 1000  # that a few solves take; an LU that costs less is made at once
_LIMITS = ("/sys/fs/cgroup/memory.max", "/sys/fs/cgroup/memory/memory.limit_in_bytes")


@dataclass
class Plan:
    order: Indices  # class after class, so that arcs between classes lead onward
    acyclic: bool  # but for loops on one stage, so that nothing needs factoring
    entries: float = 0.0  # of L and U, at most; infinite if they would not fit
    products: float = 0.0
    sweeps: int = 0  # the most to iterate, before factoring after all

    def at_once(self, threads: int) -> int:
        """How many of these threads can each hold factors."""
        if self.acyclic or self.entries == np.inf:
            return threads
        return max(min(threads, int(room() / BYTES_AN_ENTRY / self.entries)), 1)

    def require_room(self) -> None:
        if self.entries == np.inf:
            raise InputError(
                f"These {len(self.order):,} stages are so interlinked that their factors would "
                f"take over {room() / 1e9:.2g} GB, which is half of the memory, and iteration "
                "does not settle on them. Merge stages, or leave out the weakest arcs."
            )


def plan_for(a: SparseMatrix) -> Plan:
    known = a.pattern.known
    if "plan" not in known:
        known["plan"] = _plan(a if a.values.all() else a.holding(np.ones(len(a.values))))
    plan: Plan = known["plan"]
    return plan


def room() -> float:
    """The bytes that factors may take: half of the memory, or of a container's or a job's."""
    limits = []
    with suppress(AttributeError, ValueError, OSError):
        limits.append(os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE"))
    for path in _LIMITS:
        with suppress(OSError, ValueError):
            limits.append(int(Path(path).read_text("ascii")))
    with suppress(ImportError):
        import resource

        limits.append(resource.getrlimit(resource.RLIMIT_AS)[0])
    return min((x for x in limits if x > 0), default=8e9) / 2


def _plan(a: SparseMatrix) -> Plan:
    n, label = len(a), _onward_labels(a)
    if label.max() == n - 1:
        return Plan(np.argsort(label).astype(np.int32), True)
    order = np.lexsort((_places_in_class(a, label), label)).astype(np.int32)
    marks = a.csr.astype(bool)[order][:, order]
    both = marks + marks.T
    start, columns = both.indptr.astype(np.int32), both.indices.astype(np.int32)
    most = min(room() / BYTES_AN_ENTRY, 1e9)  # SuperLU counts in 32 bits
    entries, products = run_one(
        partial(count_fill, start, columns, label[order], most), brief=n < 3000
    )
    sweeps = products / (2 * len(a.values) + 20 * n)  # that cost as much as the LU
    if products < _BRIEF_PRODUCTS or sweeps < _USUAL_SWEEPS:
        return Plan(order, False, entries, products)
    return Plan(order, False, entries, products, int(min(sweeps, MOST_SWEEPS)))


def _onward_labels(a: SparseMatrix) -> Indices:
    """SciPy numbers the classes in such an order, but does not promise to."""
    label, (start, columns) = (
        graphs.labels(a).astype(np.int32),
        (a.pattern.start, a.pattern.columns),
    )
    entered = np.flatnonzero(np.diff(start))
    if (
        len(entered)
        and (np.maximum.reduceat(label[columns], start[entered]) > label[entered]).any()
    ):
        return 0 * label
    return label


def _places_in_class(a: SparseMatrix, label: Indices) -> Indices:
    """An order with little fill, by COLAMD; minimum degree takes minutes on age-by-size models.

    Hubs, such as the newborns of a Leslie matrix, go last: COLAMD overlooks a full row.
    """
    from scipy.sparse import identity
    from scipy.sparse.linalg import spilu

    n, to, origin = len(a), a.pattern.rows, a.pattern.columns
    inside = (label[to] == label[origin]) & (to != origin)
    degree = np.maximum(*(np.bincount(x[inside], minlength=n) for x in (to, origin)))
    hub = degree > 10 * np.sqrt(n)
    inside &= ~(hub[to] | hub[origin])
    links = SparseMatrix.from_arcs(n, to[inside], origin[inside], np.ones(inside.sum())).csr
    dominant = (links + 2.0 * n * identity(n)).tocsc()

    def places() -> Indices:
        # SciPy gives SuperLU's order only with factors, so these drop all but the diagonal.
        options = {"SymmetricMode": True}
        empty = spilu(dominant, 1.0, 1, None, "COLAMD", 0, 1, 1, options)
        return np.array(empty.perm_c, np.int32)

    return np.asarray(Aside(places).value + n * hub, np.int32)
