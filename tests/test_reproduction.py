"""The typical parent, exactly and by simulation."""

import itertools
import math
import sys
import threading
import warnings

import numpy as np
import pytest
import xarray as xr
from papers import closed_forms, perron, random_model, table_parent, typical_parent
from pytest import approx
from scipy.integrate import quad

import gentime as gt

WHALE = gt.example("killer_whale")


def test_the_palm():
    result = gt.reproduction(gt.example("palm"))
    assert (result.cohort_age, result.parent_life_expectancy) == approx((275.16, 232.19), abs=0.005)
    assert result.age_at_reproduction == approx(152.0958593, abs=1e-7)


def test_every_life_of_a_small_model_written_out():
    survival, fertility = [0.6, 0.5, 0.7], [0.2, 0.9, 0.4, 0.0]
    ages, first, span, parents = np.zeros(3), 0, 0, 0
    alive = np.append(np.cumprod([1, *survival]), 0)
    for life in range(1, 5):
        for births in itertools.product((0, 1), repeat=life):
            odds = math.prod(p if x else 1 - p for x, p in zip(births, fertility, strict=False))
            odds *= alive[life - 1] - alive[life]
            if any(births) and odds:
                ages += odds * np.pad(births, (0, 4 - life))[:3] / sum(births)
                first, span, parents = (
                    first + odds * (births.index(1) + 1),
                    span + odds * life,
                    parents + odds,
                )
    model = gt.MatrixModel.from_leslie(survival, fertility, interval=2)
    result = gt.reproduction(model, offspring="bernoulli", function=lambda age: math.log(age))
    assert result.probability.values == approx(ages / parents)
    assert result.mean_of_function == approx(ages @ np.log([2, 4, 6]) / parents)
    assert (result.parent_fraction, result.age_at_first_birth) == approx(
        (parents, 2 * first / parents)
    )
    assert (result.life_expectancy, result.parent_life_expectancy) == approx(
        (2 * alive.sum(), 2 * span / parents)
    )


@pytest.mark.parametrize("seed", range(6))
def test_the_distribution_has_the_exact_mean(seed):
    s, f = random_model(np.random.default_rng(seed), fertility=30)
    result = gt.reproduction(gt.MatrixModel(s, f))
    tau, c = typical_parent(s, f)
    assert (result.age_at_reproduction, result.probability @ result.age) == approx(
        (tau, tau), rel=1e-9
    )
    assert result.parent_fraction == approx(c, rel=1e-9)
    assert result.probability.sum() == approx(1, abs=1e-10)


def test_life_after_breeding_may_be_endless():
    after = gt.reproduction(
        gt.MatrixModel([[0, 0, 0], [0.4, 0.5, 0], [0, 0.3, 1]], np.diag([1, 0], 1))
    )
    assert (after.life_expectancy, after.parent_life_expectancy) == (np.inf, np.inf)
    # Here only those who never breed last for ever.
    before = gt.reproduction(
        gt.MatrixModel([[0, 0, 0], [0.4, 0, 0], [0.3, 0, 1]], np.diag([1, 0], 1))
    )
    assert (before.life_expectancy, before.parent_life_expectancy) == (np.inf, approx(2))


def test_choosing_newborns_and_weights():
    s, f = random_model(np.random.default_rng(3), 4, newborn_stages=3)
    model, life, (_, w, v) = gt.MatrixModel(s, f), np.linalg.inv(np.eye(4) - s), perron(s + f)
    for options, e, b in (
        ({}, np.ones(4), f @ w),
        ({"weights": "reproductive_value"}, v, f @ w),
        ({"newborns": "2", "weights": {"1": 1, "3": 5}}, np.array([1, 0, 5, 0]), np.eye(4)[1]),
    ):
        truth = e @ f @ life @ life @ b / (e @ f @ life @ b)
        result = gt.reproduction(model, **options)
        assert (result.cohort_age, result.life_expectancy) == approx(
            (truth, (life @ b).sum() / b.sum())
        )


def assert_near(run, truth):
    assert abs(run.age_at_reproduction - truth) < 4 * run.age_at_reproduction_se
    assert run.age_at_reproduction_se < 0.01 * truth


@pytest.mark.parametrize(
    ("offspring", "fertility"), [("poisson", 3), ("poisson", 80), ("bernoulli", 1)]
)
def test_simulation_meets_the_integral(offspring, fertility):
    s, f = random_model(np.random.default_rng(7), 5, fertility=fertility)
    run = gt.simulate_reproduction(gt.MatrixModel(s, f), offspring=offspring, seed=1)
    assert_near(run, typical_parent(s, f, offspring == "bernoulli")[0])


@pytest.mark.parametrize("dispersion", [0.01, 0.7, 30])
def test_negative_binomial_offspring(dispersion):
    # Two ages, with fertilities 2 and 5 and certain survival: E[N2 / (N1 + N2)] by its integral.
    def generating(u, mean):
        return (1 + u * mean / dispersion) ** -dispersion

    late = quad(lambda u: generating(u, 2) * generating(u, 5) * 5 / (1 + 5 * u / dispersion), 0, 1)[
        0
    ]
    parents = 1 - generating(1, 2) * generating(1, 5)
    options = {
        "offspring": "negative_binomial",
        "dispersion": dispersion,
        "sample": True,
        "seed": 1,
    }
    run = gt.simulate_reproduction(gt.MatrixModel.from_leslie([1], [2, 5]), **options)
    assert_near(run, 1 + late / parents)
    assert abs(run.births.mean() - 7 / parents) < 4 * run.births.std() / np.sqrt(run.parents)


@pytest.mark.parametrize(("p", "m"), [(0.96, 2), (0.999, 0.05), (1 - 1e-7, 40)])
def test_long_stays_meet_eq_22(p, m):
    run = gt.simulate_reproduction(gt.MatrixModel(p, m), parents=400_000, sample=True, seed=1)
    assert_near(run, (1 / (1 - p) + 1 / (1 - p * math.exp(-m))) / 2)
    fraction = -math.expm1(-m) / (1 - p * math.exp(-m))
    assert run.births.mean() == approx(m / (1 - p) / fraction, rel=0.01)


def test_one_parent_in_1e26():
    model = gt.MatrixModel.from_leslie([1e-13, 1e-13, 0.5], [0, 0, 1, 2])
    truth = table_parent(np.array([3.0, 4]), np.array([1, 0.5]), np.array([1.0, 2]))[0]
    assert closed_forms(model.survival, model.fecundity)["cohort_age"] > truth
    assert_near(gt.simulate_reproduction(model, seed=1), truth)


def test_the_sample_and_the_seed():
    run = gt.simulate_reproduction(WHALE, parents=30_001, sample=True, threads=1)
    again = gt.simulate_reproduction(WHALE, parents=30_001, sample=True, threads=3, seed=run.seed)
    xr.testing.assert_identical(run, again)
    assert run.sizes["parent"] == 30_001
    assert run.mean_age_at_births.mean() == approx(run.age_at_reproduction.item())
    assert run.age_at_reproduction_se == approx(
        run.mean_age_at_births.std().item() / 30_001**0.5, rel=1e-3
    )
    assert (
        (run.first_birth <= run.mean_age_at_births) & (run.mean_age_at_births <= run.last_birth)
    ).all()


def test_simulating_to_a_relative_error():
    run = gt.simulate_reproduction(WHALE, rel_error=1e-3, seed=1)
    assert 8e-4 < run.age_at_reproduction_se / run.age_at_reproduction <= 1e-3
    with pytest.warns(gt.GentimeWarning, match="short_run"):
        gt.simulate_reproduction(WHALE, rel_error=1e-3, parents=1000)


def test_births_at_one_age_have_no_error():
    run = gt.simulate_reproduction(gt.MatrixModel.from_leslie([0.3, 0.5], [0, 0, 9]))
    assert (run.age_at_reproduction, run.age_at_reproduction_se) == (3, 0)


@pytest.mark.parametrize("analysis", [gt.reproduction, gt.simulate_reproduction])
@pytest.mark.parametrize(
    ("model", "options", "message"),
    [
        (gt.MatrixModel(1, 1), {}, "immortal"),
        (gt.example("teasel"), {"offspring": "bernoulli"}, "'flowering' has fertility 356.86"),
    ],
)
def test_hopeless_cases_are_refused(analysis, model, options, message):
    with pytest.raises(gt.InputError, match=message):
        analysis(model, **options)


def test_many_long_stays_get_fewer_parents():
    """Some 500 stays of 1,000 steps, each far more work than a move."""
    model = gt.MatrixModel([[0.999, 0.998], [0.001, 0]], [[0.5, 0], [0, 0]])
    run = gt.simulate_reproduction(model, seed=1)
    assert 500 < run.parents < 2000
    exact = gt.generation_time(model, measures="age_at_reproduction").age_at_reproduction
    assert abs(run.age_at_reproduction - exact) < 4 * run.age_at_reproduction_se


def test_lives_of_too_many_events_are_not_simulated():
    with pytest.raises(gt.InputError, match="all but never die"):
        gt.simulate_reproduction(gt.MatrixModel(1 - 1e-8, 1), offspring="bernoulli")


@pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX signals")
@pytest.mark.parametrize(
    "endless",
    [
        lambda: gt.simulate_reproduction(WHALE, parents=1e13),
        lambda: gt.stochastic_generation_time(gt.example("weed"), steps=1e14),
    ],
)
def test_ctrl_c_ends_the_work_and_its_threads(endless, ctrl_c):
    ctrl_c(after=0.5)
    with pytest.raises(KeyboardInterrupt):
        endless()
    workers = [x for x in threading.enumerate() if x.name.startswith("gentime")]
    for worker in workers:
        worker.join(60)
    assert not any(worker.is_alive() for worker in workers)


@pytest.mark.parametrize("as_table", [False, True])
def test_the_mean_of_a_growing_function(as_table):
    # With births that are all but never repeated, the age at a birth is geometric.
    model = gt.MatrixModel(0.7, 1e-13)
    model = (
        gt.LifeTable([0, 1, 2], [1, 1, 0.7], [0, 1e-13, 1e-13], open_ended=True)
        if as_table
        else model
    )
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", ".*ill_conditioned")
        result = gt.reproduction(model, function=lambda x: np.exp(0.3 * x))
        assert result.mean_of_function == approx(
            0.3 * np.exp(0.3) / (1 - 0.7 * np.exp(0.3)), rel=1e-9
        )
        with pytest.warns(gt.GentimeWarning, match="mean_of_function is undefined"):
            assert np.isnan(
                gt.reproduction(model, function=lambda x: math.exp(0.4 * x)).mean_of_function
            )


def test_the_means_of_very_long_lives_without_their_distribution():
    result = gt.reproduction(gt.MatrixModel(1 - 1e-8, 1), tolerance=1)
    assert (result.life_expectancy, result["tail"], result.sizes["age"]) == (
        approx(1e8),
        approx(1),
        0,
    )


@pytest.mark.parametrize(
    "model", [gt.MatrixModel(0.5, 2), gt.LifeTable([1, 2], [1, 0.5], [2, 2], open_ended=True)]
)
def test_the_far_tail_keeps_its_relative_accuracy(model):
    lives = np.arange(1.0, 1000)
    truth = (0.5**lives * -np.expm1(-2 * lives) / lives)[::-1].cumsum()[::-1]
    truth /= truth.sum()
    result = gt.reproduction(model, function=lambda age: 1.8**age, tolerance=1e-80)
    assert result.probability.values[:240] == approx(truth[:240], rel=1e-8, abs=0)
    assert result.mean_of_function == approx(truth @ 1.8**lives, rel=1e-11)
