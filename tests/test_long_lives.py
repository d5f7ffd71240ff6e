"""Distributions that need blocks of ages, or more ages than can be listed."""

import math

import numpy as np
import pytest
from pytest import approx

import gentime as gt

LEVELS = np.array([0.025, 0.25, 0.5, 0.75, 0.975])


def cut_short(analysis, *arguments, **options):
    with pytest.warns(gt.GentimeWarning) as caught:
        result = analysis(*arguments, **options)
    (warning,) = [x.message for x in caught if "probability stops" in str(x.message)]
    assert warning.suggestions == [{"tolerance": 1}]
    assert result.probability.values.sum() + result["tail"] == approx(1, abs=1e-10)
    return result


def geometric_entropy(p):
    return -math.log(p) - (1 - p) / p * math.log1p(-p)


def test_blocks_of_ages_are_the_papers_series():
    s = np.array([[0.3, 0, 0], [0.2, 0.999, 0.0004], [0, 0.0008, 0.9992]])
    f = np.array([[0, 0.0002, 0.001], [0, 0, 0], [0, 0, 0]])
    growth = np.linalg.eigvals(s + f).real.max()
    truth, x, left = [], np.array([1.0, 0, 0]), 1.0
    while left > 1e-6:
        truth.append(f[0] @ x / growth)
        x, left = s @ x / growth, left - truth[-1]
    result = gt.return_time(gt.MatrixModel(s, f), tolerance=1e-6)
    assert len(truth) > 10_000
    np.testing.assert_allclose(result.probability, truth, rtol=1e-9)


def test_many_long_series_add_up():
    """Eq. 22 of Bienvenu (2019)."""
    p, m = 0.9995, 0.01
    result = gt.reproduction(gt.MatrixModel(p, m))
    assert result.sizes["age"] > 40_000
    assert result.probability.values @ result.age.values == approx(
        (1 / (1 - p) + 1 / (1 - p * math.exp(-m))) / 2, rel=1e-9
    )


@pytest.mark.parametrize("p", [2e-7, 1e-20])
def test_a_geometric_return_time_beyond_the_ages_listed(p):
    result = cut_short(gt.return_time, gt.MatrixModel(1 - p, p))
    assert (result.sizes["age"], result["tail"]) == (10**7, approx(math.exp(-1e7 * p)))
    assert result.entropy == approx(geometric_entropy(p), rel=1e-10)
    assert result.quantiles.values == approx(np.ceil(np.log1p(-LEVELS) / math.log1p(-p)), rel=1e-11)


def test_a_periodic_return_time_beyond_the_ages_listed():
    p = 2.0**-26
    s, f = [[0, 0, 1 - p], [1, 0, 0], [0, 1, 0]], [[0, 0, p], [0, 0, 0], [0, 0, 0]]
    result = cut_short(gt.return_time, gt.MatrixModel(s, f))
    assert result.entropy == approx(geometric_entropy(p), rel=1e-10)
    assert result.quantiles.values.tolist() == list(3 * np.ceil(np.log1p(-LEVELS) / math.log1p(-p)))


def test_an_open_life_table_beyond_the_ages_listed():
    p = 2.0**-24
    table = gt.LifeTable([0, 0.5, 1], [1, 1, 1 - p], [0, p, p], open_ended=True)
    result = cut_short(gt.return_time, table)
    assert result.entropy == approx(geometric_entropy(p), rel=1e-9)
    assert result.quantiles.values == approx(
        np.ceil(np.log1p(-LEVELS) / math.log1p(-p)) / 2, abs=0.1
    )


@pytest.mark.parametrize(
    ("function", "truth"),
    [
        (lambda age: (age / 2) ** 2, lambda p: (2 - p) / p**2),
        (lambda age: age > 2 * 77_777_777, lambda p: math.exp(77_777_777 * math.log1p(-p))),
        (lambda age: np.exp(age / 2**27), lambda p: p / (math.expm1(-(2.0**-26)) + p)),
    ],
)
def test_the_mean_of_a_function_beyond_the_ages_listed(function, truth):
    """A parent of a single offspring has it at a geometric age."""
    p = 2.0**-25
    model = gt.MatrixModel(1 - p, 1e-20, interval=2)
    with pytest.warns(gt.GentimeWarning) as caught:
        result = gt.reproduction(model, function=function, tolerance=1)
    assert all("ill_conditioned" in str(x.message) for x in caught)
    assert result.mean_of_function == approx(truth(p), rel=1e-8)


def test_a_function_that_outgrows_the_tail_has_no_mean():
    model = gt.MatrixModel(1 - 1e-7, 1e-20)
    with pytest.warns(gt.GentimeWarning) as caught:
        result = gt.reproduction(model, function=lambda age: np.exp(1.01e-7 * age), tolerance=1)
    assert any("mean_of_function is undefined" in str(x.message) for x in caught)
    assert np.isnan(result.mean_of_function)


@pytest.mark.parametrize("open_ended", [False, True])
@pytest.mark.parametrize("analysis", [gt.reproduction, gt.return_time])
def test_a_tolerance_of_one_gives_a_life_table_no_distribution(analysis, open_ended):
    table = gt.LifeTable([0, 1, 2, 3], [1, 0.6, 0.4, 0.2], [0, 1, 1, 1], open_ended=open_ended)
    bare, whole = analysis(table, tolerance=1), analysis(table)
    assert (bare.sizes["age"], bare["tail"]) == (0, 1)
    mean = "mean" if "mean" in whole else "age_at_reproduction"
    assert bare[mean] == approx(whole.probability.values @ whole.age.values)


@pytest.mark.parametrize("rarity", [1e-13, 1e-300])
def test_a_stage_too_rare_for_a_variance_is_flagged(rarity):
    survival = [[0, 0, 0], [0.5, 0.5, 0.3], [0, rarity, 0.2]]
    model = gt.MatrixModel(survival, [[0, 1, 0], [0, 0, 0], [0, 0, 0]])
    with pytest.warns(gt.GentimeWarning, match="ill_conditioned"):
        result = gt.return_time(model, stages="3", tolerance=1)
    # With growth 1, the lineage spends rarity / 3.2 of its time there.
    expected = 3.2 / rarity if rarity > 1e-200 else np.nan
    assert result["mean"].item() == pytest.approx(expected, nan_ok=True)
