"""Invented models with many zeros. Each gives (survival, fecundity)."""

import numpy as np
import scipy.sparse as sp

KINDS = ("any", "reducible", "periodic", "ages", "ring", "immortal", "untidy")


def random_model(kind, seed, most=14):
    rng = np.random.default_rng([KINDS.index(kind), seed])
    n = int(rng.integers(most // 4 + 2, most))
    to, origin = np.indices((n, n))
    around = to == (origin + 1) % n
    s, f = rng.random((2, n, n)) * (rng.random((2, n, n)) < 2 / n)
    if kind == "reducible":
        group = np.sort(rng.integers(4, size=n))
        s, f = ((x + around / 9) * (group[to] >= group[origin]) for x in (s, f))
    elif kind == "periodic":
        period = int(rng.integers(2, 4))
        s, f = (
            (x + rng.random((n, n)) / n) * (to % period == (origin + 1) % period) for x in (s, f)
        )
    elif kind == "ages":
        s, f = (s + around) * (to >= origin), (f + (to == 0)) * (to < 1 + seed % 3 * n // 3)
    elif kind == "ring":
        s, f = (rng.random((n, n)) * (abs(to - origin) <= width) for width in (seed % 2, 1))
    elif kind != "untidy":
        s += around * rng.random(n)
    s *= rng.uniform(0.3, 0.95, n) / np.maximum(s.sum(axis=0), 1e-9)
    if kind == "immortal":
        s /= s.sum(axis=0) ** (rng.random(n) < 0.9)
    elif kind == "untidy":
        s *= 1.2
    order = rng.permutation(n)
    return s[np.ix_(order, order)], f[np.ix_(order, order)] * 10 ** rng.uniform(-2, 0.5)


def leslie_rates(ages):
    """Survival and fecundity by age, for a life of about the same shape in ever shorter steps."""
    x = np.arange(ages) / ages
    return np.exp(-(2 + 8 * x[:-1] ** 2) / ages), np.where(x > 0.2, 15 / ages, 0)


def scattered(stages, survival, fertility, seed=0):
    """Arcs at random, so factors fill up. Every stage has the same survival and fertility."""
    rng = np.random.default_rng(seed)

    def spread(total):
        origin = np.tile(np.arange(stages), 3)
        to = np.concatenate([rng.integers(stages, size=2 * stages), np.roll(origin[:stages], 1)])
        shares = rng.dirichlet(np.ones(3), stages).T.ravel()
        return sp.csr_array((total * shares, (to, origin)), shape=(stages, stages))

    return spread(survival), spread(fertility)
