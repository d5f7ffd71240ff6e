"""Solves with rate I - S - F at its Perron root, which is how Perron vectors respond to change."""

from functools import cached_property
from typing import Any

import numpy as np

from gentime._kernels.thresholds import UNDERFLOW
from gentime._numerics.graphs import cut
from gentime._numerics.resolvent import Resolvent
from gentime._numerics.sparse.matrix import SparseMatrix
from gentime._numerics.sparse.perron import QUICK, SETTLED
from gentime._numerics.sparse.solvers import is_hopeless
from gentime._numerics.stages.cycle import spread
from gentime._types import Floats


class Singular:
    """w and v are its null vectors. Solutions differ by multiples of them, and any will do."""

    def __init__(self, survival: Any, fecundity: Any, rate: float, w: Floats, v: Floats) -> None:
        self.survival, self.fecundity, self.rate, self.w, self.v = survival, fecundity, rate, w, v
        self._rest = np.delete(np.arange(len(w)), np.argmax(v * w))
        self._mixes = isinstance(survival, SparseMatrix)

    def solve(self, b: Floats, left: bool) -> Floats:
        """b is a column with v . b = 0, or a row with b . w = 0."""
        if self._mixes and (x := self._by_generations(b, left)) is not None:
            return x
        self._mixes = False
        return spread(self._without_one.solve(b[self._rest], left), self._rest, len(b))

    @cached_property
    def _without_one(self) -> Resolvent:
        """Without one stage, it is singular no more."""
        return Resolvent(cut(self.survival + self.fecundity, self._rest), self.rate)

    def _by_generations(self, b: Floats, left: bool) -> Floats | None:
        """The sum of b's effects on each later generation, if these fade quickly. That spares the
        factors of S + F, which fill up where those of S do not.
        """
        life, births, errors = Resolvent(self.survival, self.rate), self.fecundity, list[float]()
        null, weights = (self.v, births @ self.w) if left else (births @ self.w, self.v)
        term = life.left(b) if left else b
        total, size = np.zeros((2, len(b)))
        with np.errstate(all="ignore"):
            while not is_hopeless(errors, SETTLED, QUICK):
                term = term - null * ((weights @ term) / (weights @ null))
                total, size = total + term, size + abs(term)
                errors.append(float((abs(term) / (size + UNDERFLOW)).max()))
                if errors[-1] <= SETTLED:
                    return np.asarray(total if left else life.right(total))
                term = life.left(term @ births) if left else births @ life.right(term)
        return None
