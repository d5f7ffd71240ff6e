"""Draws of vital rates, given the counts behind them. No arc given may hold 0."""

from itertools import pairwise

import numpy as np

from gentime._kernels.thresholds import SURVIVAL_ROUNDING
from gentime._numerics.sparse.matrix import SparseMatrix
from gentime._types import Floats, Integers

_AT_ONCE = 2**20  # numbers
_SMALL_COUNT = 0.1  # if all of a stage's are smaller, their gamma variates may all underflow


def column_sums(a: SparseMatrix) -> Floats:
    """Without loading SciPy, which a small model does not need."""
    return np.asarray(np.bincount(a.pattern.columns, a.values, len(a)), np.float64)


def draw_fates(
    rng: np.random.Generator, survival: SparseMatrix, sizes: Floats, prior: float, draws: int
) -> SparseMatrix:
    arcs, death = len(survival.values), 1 - column_sums(survival)
    # A fate is an arc, or death in a stage.
    stage = np.concatenate([survival.pattern.columns, np.arange(len(sizes))], dtype=np.int64)
    share = np.append(survival.values, np.where(death > SURVIVAL_ROUNDING, death, 0))
    sampled = np.isfinite(sizes) & (np.bincount(stage[:arcs], minlength=len(sizes)) > 0)
    fates = np.flatnonzero(sampled[stage] & (share > 0))
    fates = fates[np.argsort(stage[fates], kind="stable")]
    counts = sizes[stage[fates]] * share[fates] + prior
    start = np.flatnonzero(np.diff(stage[fates], prepend=-1, append=-1))
    drawn = np.repeat(survival.values[None], draws, axis=0)
    if not len(fates):
        return survival.holding(drawn)
    small = np.maximum.reduceat(counts, start[:-1]) < _SMALL_COUNT
    apart = small[1:] | small[:-1] | (np.diff(start[:-1] * draws // _AT_ONCE) > 0)
    for first, last in pairwise([0, *(np.flatnonzero(apart) + 1), len(small)]):
        span = slice(start[first], start[last])
        if small[first]:
            shares = rng.dirichlet(counts[span], draws)
        else:
            shares = _dirichlets(rng, counts[span], np.diff(start[first : last + 1]), draws)
        alive = fates[span] < arcs
        drawn[:, fates[span][alive]] = shares[:, alive]
    return survival.holding(drawn)


def _dirichlets(rng: np.random.Generator, counts: Floats, lengths: Integers, draws: int) -> Floats:
    """What rng.dirichlet would give for one group of counts after another, side by side."""
    first = np.cumsum(lengths) - lengths
    turn = np.arange(len(counts)) + np.repeat(first * (draws - 1), lengths)
    turn = turn + np.arange(draws)[:, None] * np.repeat(lengths, lengths)
    shapes = np.empty(turn.size)
    shapes[turn] = counts
    gamma = rng.standard_gamma(shapes)[turn]
    return np.asarray(gamma * np.repeat(1 / np.add.reduceat(gamma, first, axis=1), lengths, axis=1))


def draw_births(
    rng: np.random.Generator, births: SparseMatrix, sizes: Floats, prior: float, draws: int
) -> SparseMatrix:
    drawn, size = np.repeat(births.values[None], draws, axis=0), sizes[births.pattern.columns]
    arcs = np.flatnonzero((births.values > 0) & np.isfinite(size))
    counts = size[arcs] * births.values[arcs] + prior
    drawn[:, arcs] = rng.gamma(counts, 1 / size[arcs], (draws, len(arcs)))
    return births.holding(drawn)
