"""An order in which to eliminate the stages, from SuperLU, and what the factors will then cost."""

from functools import partial
from typing import Any, NamedTuple

import numpy as np

from gentime._kernels.fill import count_fill
from gentime._numerics.sparse.matrix import SparseMatrix
from gentime._numerics.threads import Aside, run_one
from gentime._types import Indices

BRIEF_PRODUCTS = 1e8
_MOST_ENTRIES = 1e9  # SuperLU counts in 32 bits
# On a map, a stage has few neighbours and its factors stay thin.
_MAP_DEGREE, _MAP_ENTRIES = 50, 1000


class Elimination(NamedTuple):
    order: Indices
    entries: float  # of L and U, at most; infinite if too many to be worth counting
    products: float


def choose(a: SparseMatrix, label: Indices, most_entries: float) -> Elimination:
    """Class after class, and in each by COLAMD. Minimum degree gives a quarter of its fill on maps,
    but takes minutes on others, such as age-by-size models.

    Hubs, such as the newborns of a Leslie matrix, go last: both would overlook a full row.
    """
    from scipy.sparse import identity

    n, to, origin = len(a), a.pattern.rows, a.pattern.columns
    inside = (label[to] == label[origin]) & (to != origin)
    degree = np.maximum(*(np.bincount(x[inside], minlength=n) for x in (to, origin)))
    hub = degree > 10 * np.sqrt(n)
    inside &= ~(hub[to] | hub[origin])
    links = SparseMatrix.from_arcs(n, to[inside], origin[inside], np.ones(inside.sum()))
    dominant = (links.csr + 2.0 * n * identity(n)).tocsc()
    most = min(max(most_entries, _MAP_ENTRIES * n), _MOST_ENTRIES)

    def by(method: str) -> Elimination:
        places = Aside(partial(_places, dominant, method)).value
        order = np.lexsort((places, hub, label)).astype(np.int32)
        marks = a.csr.astype(bool)[order][:, order]
        both = marks + marks.T
        start, columns = both.indptr.astype(np.int32), both.indices.astype(np.int32)
        count = partial(count_fill, start, columns, label[order], most)
        return Elimination(order, *run_one(count, brief=n < 3000))

    first = by("COLAMD")
    is_map = degree[~hub].max(initial=0) <= _MAP_DEGREE and first.entries <= _MAP_ENTRIES * n
    if is_map and first.products > BRIEF_PRODUCTS:
        return min(first, by("MMD_AT_PLUS_A"), key=lambda x: x.products)
    return first


def _places(dominant: Any, method: Any) -> Indices:
    """SciPy gives an order only with factors, so these drop all but the diagonal."""
    from scipy.sparse.linalg import spilu

    empty = spilu(dominant, 1.0, 1, None, method, 0, 1, 1, {"SymmetricMode": True})
    return np.array(empty.perm_c, np.int32)
