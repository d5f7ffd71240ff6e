"""SparseMatrix and its graph, beside the same on arrays."""

import numpy as np
import pytest
from pytest import approx

from gentime._numerics import graphs
from gentime._numerics.sparse.matrix import SparseMatrix


def thin(rng, n, density=0.15):
    return rng.random((n, n)) * (rng.random((n, n)) < density)


@pytest.mark.parametrize("seed", range(5))
def test_arithmetic_is_that_of_arrays(seed):
    rng = np.random.default_rng(seed)
    a, b, x, order = thin(rng, 9), thin(rng, 9), rng.random(9), rng.permutation(9)[:6]
    s, t = SparseMatrix.of(a), SparseMatrix.of(b)
    assert ((s * x + t / x).T * 2).dense() == approx((a * x + b / x).T * 2)
    assert (s @ x, x @ s, s.sum(axis=0)) == (approx(a @ x), approx(x @ a), approx(a.sum(axis=0)))
    stack = SparseMatrix.stack([s, t])
    assert (graphs.cut(stack, order).dense() == graphs.cut(np.array([a, b]), order)).all()


@pytest.mark.parametrize("seed", range(20))
def test_graphs_are_those_of_arrays(seed):
    rng = np.random.default_rng(seed)
    a, sources = thin(rng, 12), rng.random(12) < 0.15
    s = SparseMatrix.stack([SparseMatrix.of(a), SparseMatrix.of(thin(rng, 12))])[0]  # holds zeros
    assert {*map(tuple, graphs.classes(s))} == {*map(tuple, graphs.classes(a))}
    assert (graphs.distances(s, sources) == graphs.distances(a, sources)).all()
