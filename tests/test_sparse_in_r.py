"""Large sparse models in R's files and through rpy2, beside what R itself says they hold."""

import numpy as np
import pytest
import scipy.sparse as sp
from fuzz import FIXTURES

import gentime as gt
import gentime.r

N = 5200


@pytest.fixture(scope="module")
def r(embedded_r):
    embedded_r.r(f"""
    set.seed(1)
    n <- {N}
    some <- Matrix::rsparsematrix(n, n, nnz = 3 * n, rand.x = runif)
    """)
    return embedded_r.r


def held_by(r, name):
    """By Matrix's own conversion."""
    r(f"arcs <- as(as(as({name}, 'dMatrix'), 'generalMatrix'), 'CsparseMatrix')")
    return sp.csc_array(tuple(np.array(r(f"arcs@{x}")) for x in "xip"), shape=(N, N))


def test_every_class_gives_the_same_entries_when_held_sparse(request):
    expected = [x.survival for x in gt.read(FIXTURES / "matrix-classes.rds")]
    request.getfixturevalue("past_dense_limit")
    for model, dense in zip(gt.read(FIXTURES / "matrix-classes.rds"), expected, strict=True):
        assert model.survival.toarray().tolist() == dense.tolist()


@pytest.mark.parametrize(
    ("kind", "made"),
    [
        ("dgC", "some"),
        ("dgR", "as(some, 'RsparseMatrix')"),
        ("dgT", "Matrix::spMatrix(n, n, c(n, n, 2), c(1, 1, n), c(0.25, 0.5, 1))"),
        ("dtC", "Matrix::diagN2U(Matrix::tril(some))"),
        ("dsC", "Matrix::forceSymmetric(some)"),
        ("dsT", "as(Matrix::forceSymmetric(some, 'L'), 'TsparseMatrix')"),
        ("ddi", "Matrix::Diagonal(n)"),
        ("ddi", "Matrix::Diagonal(x = runif(n))"),
        ("lgC", "some > 0.5"),
        ("lgT", "Matrix::spMatrix(n, n, c(n, n), c(1, 1), c(TRUE, TRUE))"),
        ("ngC", "as(some, 'nMatrix')"),
        ("p", "as(sample(n), 'pMatrix')"),
    ],
)
def test_large_matrices_of_each_sparse_class(kind, made, r, tmp_path):
    path = tmp_path / "model.RData"
    r(f"matU <- {made}; matF <- some; save(matU, matF, file = '{path.as_posix()}')")
    assert r("class(matU)")[0] == f"{kind}Matrix"
    for model in (gt.read(path), gentime.r.from_r(r("list(U = matU, F = matF)"))):
        assert abs(model.survival - held_by(r, "matU")).max() == 0


def test_a_large_matrix_that_is_written_out_turns_sparse(r):
    r("whole <- matrix(0L, n, n); whole[cbind(c(2, 1), c(1, n))] <- 1:2")
    model = gentime.r.from_r("whole", births="first-row")
    assert (model.survival.nnz, model.survival[1, 0], model.fecundity[0, N - 1]) == (1, 1, 2)
    with pytest.raises(gt.InputError, match=r"missing value \(NaN\) in row 3, column 2"):
        gentime.r.from_r(r("whole[3, 2] <- NA; whole"), births="first-row")
    r("rm(whole)")


def test_a_large_model_goes_to_r_and_back(r, embedded_r):
    survival = held_by(r, "some")
    names = [f"größe {i}" if i else "" for i in range(N)]
    model = gt.MatrixModel(survival, survival.T, stages=names, interval=2)
    embedded_r.globalenv["model"] = gentime.r.to_r(model)
    assert r("all(vapply(model, validObject, TRUE)) && identical(model$matU@x, some@x)")[0]
    assert list(r("colnames(model$matF)")) == names
    back = gentime.r.from_r("model")
    assert (back.stages, back.interval) == (model.stages, 2)
    assert abs(back.fecundity - survival.T).max() == 0
