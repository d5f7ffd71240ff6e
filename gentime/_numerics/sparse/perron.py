"""The Perron root and vectors of a large irreducible matrix, known by its products and solves.

Both iterations stop when the Collatz-Wielandt bounds meet, so every entry is right, however small.
Entries below what doubles hold rest on a floor, and count as 0 in the end.
"""

from collections.abc import Callable
from typing import NamedTuple, Protocol

import numpy as np

from gentime._kernels.thresholds import UNDERFLOW
from gentime._numerics.resolvent import Resolvent
from gentime._numerics.sparse.matrix import SparseMatrix
from gentime._numerics.sparse.plan import Plan, plan_for
from gentime._numerics.sparse.solvers import is_hopeless
from gentime._numerics.threads import converging
from gentime._types import Floats

SETTLED = 1e-13
QUICK = 300  # products, beyond which solves are the faster way
_FLOOR = 1e-15 * UNDERFLOW
_ROUNDING = 2e-16
_SOLVES_A_FACTORING = 8
_MOST_SOLVES = 3000

Product = Callable[[Floats, bool], Floats]  # with a column; or, if True, with a row


class Perron(NamedTuple):
    """The root is NaN if it was not found. The vectors have any scale."""

    root: float
    right: Floats
    left: Floats


class Operator(Protocol):
    def times(self, x: Floats, left: bool) -> Floats: ...

    def inverse(self, shift: float) -> Product | None:
        """Of shift I less the matrix, if the shift exceeds the root."""

    def plan(self) -> Plan:
        """Of the inverse."""


class Whole(NamedTuple):
    """A matrix that is held as such."""

    a: SparseMatrix

    def times(self, x: Floats, left: bool) -> Floats:
        return x @ self.a if left else self.a @ x

    def inverse(self, shift: float) -> Product | None:
        resolvent = Resolvent(self.a, shift)
        return resolvent.solve if resolvent.exists else None

    def plan(self) -> Plan:
        return plan_for(self.a)


def by_products(
    times: Product, start: Perron, tolerance: float, most: int, *, damped: bool = False
) -> Perron:
    """Power iteration, given up unless it settles in `most` rounds. If damped, it cannot cycle."""
    vectors = [_scaled(start.right), _scaled(start.left)]
    left, errors = False, list[float]()
    with np.errstate(all="ignore"), converging(SETTLED) as report:
        while not is_hopeless(errors, SETTLED, most):
            x = vectors[left]
            y = times(x, left)
            if not 0 < (size := y.sum()) < np.inf:
                return start._replace(root=np.inf if size else 0.0)
            y /= size
            ratios = (y / x)[np.maximum(x, y) > UNDERFLOW]
            errors.append(float(np.log(ratios.max() / ratios.min())))
            report(errors[-1])
            vectors[left] = _scaled(x + y if damped else y)
            if errors[-1] <= tolerance and left:
                # With both vectors, the root's error is the product of theirs.
                better = (y @ vectors[0]) / (x @ vectors[0])
                return Perron(float(size * (better if abs(better - 1) < 1 else 1)), *vectors)
            if errors[-1] <= tolerance:
                left, errors = True, []
    return Perron(np.nan, *vectors)


def by_solves(matrix: Operator, start: Perron) -> Perron:
    """For when products were too slow. They get longer if the factors would be costly."""
    plan = matrix.plan()
    if plan.sweeps:
        found = by_products(matrix.times, start, SETTLED, plan.sweeps, damped=True)
        if not np.isnan(found.root):
            return found
        plan.require_room()
        plan.sweeps = 0  # they cannot serve a shift so near the root
    with np.errstate(all="ignore"), converging(_ROUNDING) as report:
        search = _Noda(matrix, _scaled(start.right), report)
        right = search.converge(_scaled(start.right), False)
        root = search.root
        left = None if right is None else search.converge(_scaled(start.left), True)
    if right is None or left is None:
        return start._replace(root=np.nan)
    return Perron(root, right, left)


def without_floor(x: Floats) -> Floats:
    return np.where(x > 1e3 * _FLOOR * x.max(), x, 0.0)


def _scaled(x: Floats) -> Floats:
    return np.asarray(np.maximum(x / x.sum(), _FLOOR))


class _Noda:
    """Inverse iteration with the shift just above the upper bound, as in perron.pyx."""

    def __init__(self, matrix: Operator, x: Floats, report: Callable[[float], None]) -> None:
        self.matrix, self.report, ones = matrix, report, np.ones(len(x))
        ratios = matrix.times(x, False) / x, matrix.times(ones, False), matrix.times(ones, True)
        self.low, self.high = max(r.min() for r in ratios), min(r.max() for r in ratios)
        self.margin, self.root = 1e-13, np.nan
        self.shift = self.high * (1 + self.margin)
        self.solve: Product | None = None

    def converge(self, x: Floats, left: bool) -> Floats | None:
        factorings, last_gap, last_fall = 0, 0.0, np.inf
        for _ in range(_MOST_SOLVES):
            if self.solve is None:
                if not self._factor():
                    return None
                factorings, last_gap = factorings + 1, 0.0
            x, gap = self._step(x, left)
            if not gap > _ROUNDING:
                return x if gap >= 0 else None
            self.report(gap)
            fall = self.shift - self.high
            slow = last_gap > 0 and gap * (gap / last_gap) ** _SOLVES_A_FACTORING > _ROUNDING
            if slow and fall > 4 * self.margin * self.high:
                self.solve, self.shift = None, self.high * (1 + self.margin)
                if factorings > 3 and fall > 0.25 * last_fall:
                    # On a long, badly scaled cycle the bound only creeps down: bisect.
                    self.shift = max(np.sqrt(self.low) * np.sqrt(self.high), self.high / 64)
                last_fall = fall
            last_gap = gap
        return None

    def _factor(self) -> bool:
        while 0 < self.shift < np.inf and self.margin < 1:
            self.solve = self.matrix.inverse(self.shift)
            if self.solve is not None:
                return True
            self.low = self.shift
            if self.shift >= self.high:  # rounding put the bound below the root
                self.high, self.margin = self.shift, 4 * self.margin
            self.shift = self.high * (1 + self.margin)
        return False

    def _step(self, x: Floats, left: bool) -> tuple[Floats, np.float64]:
        """The next vector, and the relative distance between the bounds that it gives."""
        assert self.solve is not None
        y = self.solve(x, left)
        if not 0 < y.sum() < np.inf:
            return x, np.float64(np.nan)
        after = _scaled(y)
        ratios = (x / y)[after > UNDERFLOW]
        least, most = ratios.min(), ratios.max()
        self.high = min(self.high, self.shift - least + 4 * _ROUNDING * self.shift)
        self.low = max(self.low, self.shift - most)
        self.root = float(self.shift - (least + most) / 2)
        # From far above, the root would be a difference of large numbers.
        return after, np.float64((most - least) / self.shift if least < self.shift / 8 else 1)
