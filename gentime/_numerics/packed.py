"""Matrices of mixed sizes laid end to end, as the kernels take them."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple, Self

import numpy as np

from gentime._numerics.sparse.matrix import SparseMatrix, as_dense, as_sparse, suits_sparse
from gentime._types import Floats, Integers


class Parts(NamedTuple):
    """One record's matrices, or a stack of them: all arrays, or all SparseMatrix."""

    survival: Any
    fecundity: Any
    clonal: Any = None
    projection: Any = None  # as published, to be checked against the others

    @property
    def is_sparse(self) -> bool:
        return isinstance(self.survival, SparseMatrix)

    def dense(self) -> "Parts":
        return Parts._make(None if x is None else as_dense(x) for x in self)

    def suited(self) -> "Parts":
        """One record, made sparse if it is large and mostly zeros."""
        stages = self.survival.shape[-1]
        if self.is_sparse or not suits_sparse(stages, 0):
            return self
        arcs = sum(int(np.count_nonzero(x)) for x in self[:3] if x is not None)
        if not suits_sparse(stages, arcs):
            return self
        return Parts._make(None if x is None else as_sparse(x) for x in self)

    def flat(self) -> "Parts":
        return Parts._make(None if x is None else np.ascontiguousarray(x).ravel() for x in self)

    def summed(self) -> Any:
        total = self.survival + self.fecundity
        if self.clonal is None:
            return total
        if self.is_sparse:
            values = self.clonal.values
            full = values.shape[-1] == self.clonal.shape[-1] ** 2
            absent = full and np.isnan(values).all(axis=-1, keepdims=True)
            return total + self.clonal.holding(np.where(absent, 0.0, values))
        # A clonal matrix that is missing altogether counts as zero.
        absent = np.isnan(self.clonal).all(axis=(-2, -1), keepdims=True)
        return total + np.where(absent, 0.0, self.clonal)


@dataclass(frozen=True)
class Packed:
    sizes: Integers
    offsets: Integers
    parts: Parts  # flat, each matrix row by row

    @classmethod
    def from_stack(cls, stack: Parts) -> Self:
        n, size = stack.survival.shape[-1], stack.survival.size
        offsets = np.arange(0, size, n * n, dtype=np.int64)
        return cls(np.full(len(offsets), n, np.int64), offsets, stack.flat())

    @classmethod
    def from_flat(cls, sizes: Integers, parts: Parts) -> Self:
        for part in parts:
            if part is not None:
                part.flags.writeable = False
        return cls(sizes, np.cumsum(sizes * sizes) - sizes * sizes, parts)

    @classmethod
    def from_records(cls, records: Sequence[Parts]) -> Self:
        def join(matrices: list[Floats]) -> Floats:
            return np.concatenate([x.ravel() for x in matrices]) if matrices else np.empty(0)

        clonal = projection = None
        if any(r.clonal is not None for r in records):
            clonal = join(
                [np.zeros(r.survival.shape) if r.clonal is None else r.clonal for r in records]
            )
        if any(r.projection is not None for r in records):
            projection = join(
                [r.summed() if r.projection is None else r.projection for r in records]
            )
        survival, fecundity = join([r[0] for r in records]), join([r[1] for r in records])
        sizes = np.array([len(r.survival) for r in records], np.int64)
        return cls.from_flat(sizes, Parts(survival, fecundity, clonal, projection))

    def __len__(self) -> int:
        return len(self.sizes)

    def take(self, rows: Integers) -> Self:
        return replace(self, sizes=self.sizes[rows], offsets=self.offsets[rows])

    def compact(self) -> Self:
        """The same records, in arrays that hold nothing else."""
        counts = self.sizes * self.sizes
        shifts = self.offsets - (np.cumsum(counts) - counts)
        if not shifts.any() and counts.sum() == len(self.parts.survival):
            return self
        entries = np.arange(counts.sum()) + np.repeat(shifts, counts)
        parts = Parts._make(None if x is None else x[entries] for x in self.parts)
        return self.from_flat(self.sizes, parts)

    def record(self, row: int) -> Parts:
        n, start = int(self.sizes[row]), int(self.offsets[row])
        return Parts._make(
            None if x is None else x[start : start + n * n].reshape(n, n) for x in self.parts
        )
