"""λ, w and v of one large class of stages."""

import math

import numpy as np

from gentime._numerics.sparse import perron
from gentime._numerics.sparse.matrix import SparseMatrix
from gentime._numerics.sparse.perron import Perron
from gentime._numerics.sparse.plan import plan_for
from gentime._numerics.stages.generations import Generations, overlap
from gentime._numerics.threads import converging

_MOST_ROUNDS = 60
_ROUNDING = 4e-16
_WORST_BALANCE = 1e-9  # of births; beyond it, a rate in double precision cannot give w


def growth(survival: SparseMatrix, fecundity: SparseMatrix) -> Perron:
    """With sum(w) = 1 and v . w = 1. The root is NaN if doubles cannot hold the vectors."""
    with np.errstate(all="ignore"):
        found = _search(survival, fecundity)
        w = found.right / found.right.sum()
        v = found.left / overlap(found.left, w)
    sound = 0 < found.root < np.inf and np.isfinite(v).all()
    return Perron(found.root if sound else np.nan, w, v)


def _search(survival: SparseMatrix, fecundity: SparseMatrix) -> Perron:
    """The cheapest way first. Each that fails leaves vectors for the next to start from."""
    start, plan = Perron(np.nan, *np.ones((2, len(survival)))), plan_for(survival)
    generations = Generations(survival, fecundity) if fecundity.any() else None
    if generations and plan.acyclic:
        start = _by_generations(generations) or start
        if not np.isnan(start.root):
            return start
    whole = perron.Whole(survival + fecundity)
    found = perron.by_products(whole.times, start, perron.SETTLED, perron.QUICK)
    if generations and np.isnan(found.root):
        if not plan.acyclic and not plan.sweeps:
            start = _by_generations(generations) or start
        if np.isnan(start.root) and generations.write_out_to_spare(whole.plan()):
            start = _by_generations(generations) or start
        if not np.isnan(start.root):
            return start
    if np.isnan(found.root):
        found = perron.by_solves(whole, start)
    return Perron(found.root, *map(perron.without_floor, found[1:]))


def _by_generations(generations: Generations) -> Perron | None:
    """Newton's method on the Euler-Lotka equation, in its form for stages: the root of K is 1.

    The root's logarithm is convex in that of the rate, and its slope is -G. If newborns mix too
    slowly, or survival alone nearly gives the rate, there are at most vectors to start from.
    """
    survival, fecundity = generations.survival, generations.fecundity
    low = float(survival.diagonal().max())
    high = float((survival.sum(axis=0) + fecundity.sum(axis=0)).max())
    rate, tolerance = min(high, 1.0), 0.1
    with converging(perron.SETTLED) as report:
        for _ in range(_MOST_ROUNDS):
            root = generations.search(tolerance) if generations.set_rate(rate) else np.inf
            if root in (0, np.inf):
                low, high = (rate, high) if root else (low, rate)
                rate = math.sqrt(low) * math.sqrt(high) or high / 64
                continue
            z, v = generations.vectors()
            w = generations.life.right(z)
            excess, time = math.log(root), rate * float(v @ w)
            if not (np.isfinite(excess) and 0 < time < np.inf):
                return Perron(np.nan, w, v) if np.isfinite(time) else None
            after = rate * float(np.exp(excess / time))
            if tolerance == perron.SETTLED and abs(excess) <= max(tolerance, _ROUNDING * time):
                return Perron(after if abs(excess) < _WORST_BALANCE else np.nan, w, v)
            report(abs(excess))
            high = rate if root < 1 else high
            rate = after if after > low else math.sqrt(low) * math.sqrt(rate)
            # The vectors need be no better than the next rate.
            tolerance = max(min(tolerance, excess**2), perron.SETTLED)
    return None
