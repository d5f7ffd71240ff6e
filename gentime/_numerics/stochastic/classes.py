"""The classes of stages that are worth a run, where there may be a million."""

import math
from typing import NamedTuple

import numpy as np

from gentime._numerics.stochastic.extinction import COMMON
from gentime._numerics.stochastic.rates import Rates
from gentime._types import Floats, Integers

MOST_CLASSES = 500  # of those that renew, and of those that do not
_FEW_CLASSES = 50
_ROUNDS = 30


class Class(NamedTuple):
    members: Integers
    bound: float  # above its log growth rate


class Classes(NamedTuple):
    """Those with arcs, or the most promising of them, and the highest bounds of the rest."""

    found: list[Class]
    reducible: bool
    renewing_left_out: float = -math.inf
    others_left_out: float = -math.inf


def classes(rates: Rates, frequencies: Floats) -> Classes:
    label = rates.labels()
    if not label.any():
        return Classes([Class(np.arange(rates.stages), math.inf)] if rates.arcs else [], False)
    owner = label[rates.pattern.columns]
    inside = owner == label[rates.pattern.rows]
    sizes = np.bincount(label)
    order, first = np.argsort(label, kind="stable"), sizes.cumsum() - sizes
    chosen = np.flatnonzero(np.bincount(owner[inside]))
    bounds, left_out = np.full(len(sizes), math.inf), []
    if len(chosen) > _FEW_CLASSES:
        bounds = _bounds(rates.on_arcs(np.flatnonzero(inside)), frequencies, label, order, first)
        chosen = chosen[np.argsort(-bounds[chosen], kind="stable")]
        renews = np.isin(chosen, owner[inside & rates.fecundity.any(axis=0)])
        kinds = chosen[renews], chosen[~renews]
        chosen = np.concatenate([x[:MOST_CLASSES] for x in kinds])
        left_out = [bounds[x[MOST_CLASSES:]].max(initial=-math.inf) for x in kinds]
    found = [Class(order[first[c] : first[c] + sizes[c]], bounds[c]) for c in chosen]
    return Classes(found, True, *left_out)


def _bounds(
    within: Rates, frequencies: Floats, label: Integers, order: Integers, first: Integers
) -> Floats:
    """With any positive weights v, no step multiplies v . x by more than the largest (v A) / v.

    Equal weights are tried, and roughly the mean environment's reproductive values.
    """
    rows, columns, n = within.pattern.rows, within.pattern.columns, within.stages
    a = within.survival + within.fecundity

    def largest(x: Floats) -> Floats:
        return np.asarray(np.maximum.reduceat(x[..., order], first, axis=-1))

    def bound(v: Floats) -> Floats:
        factors = largest(within.column_sums(a * v[rows]) / v)
        spared = frequencies @ np.log(np.where(factors > 0, factors, 1))
        return np.where(frequencies @ (factors == 0) > COMMON, -math.inf, spared)

    mean, v = frequencies @ a, np.ones(n)
    for _ in range(_ROUNDS):
        v += np.bincount(columns, mean * v[rows], n)
        v = np.maximum(v / largest(v)[label], 1e-100)
    return np.asarray(np.minimum(bound(np.ones(n)), bound(v)))
