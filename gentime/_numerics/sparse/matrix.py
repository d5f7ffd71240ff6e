"""A square matrix held as its arcs, which formulas can use as they would an array.

SciPy does the work. It is slow to load, so it is imported only once a model is sparse.
"""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, NamedTuple, Self

import numpy as np

from gentime._types import Floats, Indices, Integers, Mask

MOST_DENSE_STAGES = 5000
MOST_SPARSE_STAGES = 10**6
FEWEST_SPARSE_STAGES = 300  # below this, the dense kernels are faster whatever the zeros
MOST_DENSITY = 0.15


def suits_sparse(stages: int, arcs: int) -> bool:
    """Whether a model with this many entries that are not zero is best held sparse."""
    return stages >= FEWEST_SPARSE_STAGES and arcs <= MOST_DENSITY * stages**2


def fits_dense(stages: int) -> bool:
    return stages <= MOST_DENSE_STAGES


@dataclass(frozen=True, eq=False)
class Pattern:
    """Where the arcs are: row by row, and in each row by column."""

    start: Indices
    columns: Indices
    known: dict[str, Any] = field(default_factory=dict)  # what solvers have found out about it

    @cached_property
    def rows(self) -> Indices:
        return np.repeat(np.arange(len(self.start) - 1, dtype=np.int32), np.diff(self.start))

    def matches(self, other: "Pattern") -> bool:
        return self is other or (
            np.array_equal(self.start, other.start) and np.array_equal(self.columns, other.columns)
        )


class Selection(NamedTuple):
    """Some arcs of one pattern, laid out on another, to be taken from any matrix on the first."""

    pattern: Pattern
    arcs: Indices

    def of(self, a: "SparseMatrix") -> "SparseMatrix":
        return SparseMatrix(self.pattern, a.values.take(self.arcs, axis=-1))


@dataclass(frozen=True, eq=False)
class SparseMatrix:
    """One matrix, or a stack with `values` of shape (..., arcs). Arithmetic is for one.

    An arc may hold 0. Nothing is changed in place, so matrices share their arrays.
    """

    pattern: Pattern
    values: Floats

    __array_ufunc__ = None  # so that `row @ matrix` comes here

    @classmethod
    def of(cls, matrix: Any, *, copy: bool = True) -> Self:
        """From one of SciPy's matrices or a 2-D array. Repeated arcs add up, and zeros go."""
        from scipy.sparse import csr_array

        a = csr_array(matrix, dtype=np.float64, copy=copy)
        a.sum_duplicates()
        if not a.data.all():
            a.eliminate_zeros()
        start, columns = (x.astype(np.int32, copy=False) for x in (a.indptr, a.indices))
        return cls(Pattern(start, columns), a.data)

    @classmethod
    def from_arcs(cls, stages: int, to: Any, origin: Any, values: Any) -> Self:
        from scipy.sparse import coo_array

        return cls.of(coo_array((values, (to, origin)), shape=(stages, stages)), copy=False)

    @classmethod
    def from_rows(cls, blocks: Iterable[Floats]) -> Self:
        """From a dense matrix, a few rows at a time."""
        counts, columns, values = [np.zeros(1, np.intp)], [], []
        for block in blocks:
            rows, places = np.divmod(np.flatnonzero(block != 0), block.shape[1])
            counts.append(np.bincount(rows, minlength=len(block)))
            columns.append(places.astype(np.int32))
            values.append(block[rows, places])
        start = np.concatenate(counts).cumsum().astype(np.int32)
        return cls(Pattern(start, np.concatenate(columns)), np.concatenate(values))

    @classmethod
    def stack(cls, layers: Sequence[Self]) -> Self:
        """On the arcs that any layer has."""
        pattern = joint_pattern(layers)
        return cls(pattern, np.array([x.along(pattern) for x in layers]))

    @property
    def shape(self) -> tuple[int, ...]:
        stages = len(self.pattern.start) - 1
        return *self.values.shape[:-1], stages, stages

    @property
    def ndim(self) -> int:
        return self.values.ndim + 1

    @cached_property
    def csr(self) -> Any:
        """SciPy's view of the same arrays."""
        from scipy.sparse import csr_array

        arrays: Any = self.values, self.pattern.columns, self.pattern.start
        a = csr_array(arrays, shape=(len(self), len(self)))
        a.has_canonical_format = True
        return a

    @property
    def T(self) -> "SparseMatrix":
        if "transposed" not in self.pattern.known:
            self.pattern.known["transposed"] = self._selection(lambda a: a.T)
        transposed: Selection = self.pattern.known["transposed"]
        return transposed.of(self)

    def marks(self) -> Self:
        """1 on every arc, in no memory, and with nothing that is known of the pattern."""
        start, columns = self.pattern.start, self.pattern.columns
        return type(self)(Pattern(start, columns), np.broadcast_to(1.0, len(columns)))

    def holding(self, values: Floats) -> Self:
        """Other values on the same arcs."""
        return type(self)(self.pattern, values)

    def along(self, pattern: Pattern) -> Floats:
        """The entries on another pattern's arcs."""
        if pattern.matches(self.pattern):
            return self.values
        if self.ndim > 2:
            return np.array([self[i].along(pattern) for i in range(len(self))])
        if not len(pattern.columns):
            return np.empty(0)
        return np.asarray(self.csr[pattern.rows, pattern.columns]).ravel()

    def pruned(self) -> Self:
        """Without the arcs that hold nothing but 0."""
        keep = np.asarray(self.values.any(axis=tuple(range(self.ndim - 2))))
        if keep.all():
            return self
        before = np.zeros(len(keep) + 1, np.int32)
        np.cumsum(keep, dtype=np.int32, out=before[1:])
        pattern = Pattern(before[self.pattern.start], self.pattern.columns[keep])
        return type(self)(pattern, self.values.compress(keep, axis=-1))

    def dense(self) -> Floats:
        whole = np.zeros(self.shape)
        whole[..., self.pattern.rows, self.pattern.columns] = self.values
        return whole

    @cached_property
    def kept_dense(self) -> Floats:
        """Read-only, and made once."""
        whole = self.dense()
        whole.flags.writeable = False
        return whole

    def cut(self, members: Integers | Mask) -> "SparseMatrix":
        """Some stages, in the order given."""
        if self.ndim > 2:
            return self.among(members).of(self)
        return self.of(self.csr[members][:, members], copy=False)

    def among(self, members: Integers | Mask) -> Selection:
        return self._selection(lambda a: a[members][:, members])

    def diagonal(self) -> Floats:
        return self._diagonal

    def any(self) -> bool:
        return bool(self.values.any())

    def sum(self, axis: int) -> Floats:
        ones = np.ones(len(self))
        return self @ ones if axis in (1, -1) else ones @ self

    def __len__(self) -> int:
        return self.shape[0]

    def __getitem__(self, layers: Any) -> Self:
        """Of a stack."""
        if self.ndim == 2:
            raise TypeError("One sparse matrix has no layers.")
        return self.holding(np.ascontiguousarray(self.values[layers]))

    def __add__(self, other: Self) -> Self:
        if self.ndim > 2:
            return self.stack([self[i] + other[i] for i in range(len(self))])
        return self.of(self.csr + other.csr, copy=False)

    def __mul__(self, factor: float | Floats) -> Self:
        """By a number, or by one for each column."""
        each = np.asarray(factor)
        return self.holding(self.values * (each[self.pattern.columns] if each.ndim else each))

    __rmul__ = __mul__

    def __truediv__(self, divisor: float | Floats) -> Self:
        each = np.asarray(divisor)
        return self.holding(self.values / (each[self.pattern.columns] if each.ndim else each))

    def __matmul__(self, column: Floats) -> Floats:
        return np.asarray(self.csr @ column)

    def __rmatmul__(self, row: Floats) -> Floats:
        return np.asarray(self._transposed @ row.T).T

    def _selection(self, operation: Callable[[Any], Any]) -> Selection:
        """Follows each arc's number through an operation of SciPy's."""
        from_one = self.holding(np.arange(1.0, len(self.pattern.columns) + 1))
        moved = self.of(operation(from_one.csr), copy=False)
        return Selection(moved.pattern, moved.values.astype(np.int32) - 1)

    @cached_property
    def _diagonal(self) -> Floats:
        return np.asarray(self.csr.diagonal())

    @cached_property
    def _transposed(self) -> Any:
        return self.csr.T


def joint_pattern(matrices: Sequence[SparseMatrix]) -> Pattern:
    """The arcs that any of them has."""
    pattern = matrices[0].pattern
    for x in matrices[1:]:
        if not x.pattern.matches(pattern):
            one, other = (SparseMatrix(p, np.ones(len(p.columns))) for p in (pattern, x.pattern))
            pattern = (one + other).pattern
    return pattern
