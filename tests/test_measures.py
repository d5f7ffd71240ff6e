"""generation_time on matrix models, against closed forms and the papers' formulas."""

import mpmath
import numpy as np
import pytest
import xarray as xr
from papers import TIMES, closed_forms, flags, random_model, typical_parent
from pytest import approx

import gentime as gt


def measure(s, f, c=None, **options):
    return gt.generation_time(gt.MatrixModel(s, f, c), **options)


def quietly(s, f, c=None, **options):
    return gt.generation_time(gt.Collection([(s, f, c)]), **options).isel(model=0)


@pytest.fixture(scope="module")
def many():
    rng = np.random.default_rng(1)
    return [random_model(rng, fertility=rng.choice([0.5, 3, 300])) for _ in range(600)]


def test_published_values():
    assert gt.generation_time(gt.example("teasel")).parent_age == approx(2.91, abs=0.005)
    palm = gt.generation_time(gt.example("palm"))
    assert palm.cohort_age == approx(275.16, abs=0.005)
    assert palm.age_at_reproduction == approx(152.0958593, abs=1e-7)


@pytest.mark.parametrize("n", [2, 3, 5, 9, 30, 63, 64, 100, 140])
def test_the_papers_formulas_at_every_size(n):
    s, f = random_model(np.random.default_rng(n), n)
    result = measure(s, f)
    for name, value in closed_forms(s, f).items():
        assert result[name] == approx(value, rel=1e-9), name
    found = float(result.age_at_reproduction), float(result.parent_fraction)
    assert found == approx(typical_parent(s, f), rel=1e-9)


@pytest.mark.parametrize("n", [4, 140])
def test_bernoulli_offspring(n):
    s, f = random_model(np.random.default_rng(n), n, fertility=1)
    result = measure(s, f, offspring="bernoulli")
    found = float(result.age_at_reproduction), float(result.parent_fraction)
    assert found == approx(typical_parent(s, f, bernoulli=True), rel=1e-9)


def test_one_bernoulli_birth_a_step_for_life():
    # Births at ages 1...T have the mean age (T + 1) / 2.
    assert measure(0.8, 1, offspring="bernoulli").age_at_reproduction == approx(3)


@pytest.mark.parametrize("p", [0, 0.5, 0.9, 0.9999])
@pytest.mark.parametrize("m", [1e-4, 0.1, 2, 1e3, 1e12])
def test_one_stage_meets_eqs_20_and_22(p, m):
    result = measure(p, m)
    assert result.cohort_age == approx(1 / (1 - p), rel=1e-11)
    tau = (1 / (1 - p) + 1 / (1 - p * np.exp(-m))) / 2
    assert result.age_at_reproduction == approx(tau, rel=1e-9)


def test_very_rare_parents_keep_their_digits():
    result = measure([[0, 0], [1e-26, 0]], [[0, 2], [0, 0]])
    assert result.parent_fraction == approx(1e-26 * (1 - np.exp(-2)), rel=1e-12, abs=0)


def test_renumbering_stages_changes_nothing(many):
    rng = np.random.default_rng(2)
    orders = [np.ix_(*[rng.permutation(len(s))] * 2) for s, _ in many]
    shuffled = [(s[order], f[order]) for (s, f), order in zip(many, orders, strict=True)]
    first, second = (gt.generation_time(gt.Collection(x)) for x in (many, shuffled))
    xr.testing.assert_allclose(first, second, rtol=1e-10, atol=0)


def test_replacement_time_lies_between_parent_and_cohort_ages(many):
    result = gt.generation_time(gt.Collection(many))
    sign = np.sign(result.growth_rate - 1)
    assert set(sign.values) == {-1, 1}
    assert (sign * (result.replacement_time - result.parent_age) > -1e-11).all()
    assert (sign * (result.cohort_age_weighted - result.replacement_time) > -1e-11).all()


def test_no_jump_as_growth_crosses_one():
    offsets = np.array([0, *(sign * 10.0**-k for k in range(1, 17) for sign in (1, -1))])
    births = np.zeros((len(offsets), 2, 2))
    births[:, 0, 1] = 1 + offsets
    found = measure([[0, 0], [0.5, 0.5]], births).replacement_time.values
    with mpmath.workdps(60):
        for r0, time in zip(map(mpmath.mpf, births[:, 0, 1]), found, strict=True):
            growth = (0.5 + mpmath.sqrt(0.25 + 2 * r0)) / 2
            assert time == approx(3 if r0 == 1 else float(mpmath.log(r0, growth)), rel=1e-13)


def test_threads_give_the_same_bits(many):
    models = gt.Collection([*many * 5, random_model(np.random.default_rng(0), 150)])
    xr.testing.assert_identical(*(gt.generation_time(models, threads=n) for n in (1, 2)))


@pytest.mark.parametrize("n", [7, 50, 400])
@pytest.mark.parametrize("seeds", [1e-30, 1.0, 1e40])
def test_long_badly_scaled_cycles(n, seeds):
    rates = np.random.default_rng(n).uniform(0.3, 1, n - 1)
    result = gt.generation_time(gt.MatrixModel.from_leslie(rates, [0] * (n - 1) + [seeds]))
    assert result.growth_rate == approx((seeds * rates.prod()) ** (1 / n), rel=1e-12)
    assert [float(result[name]) for name in TIMES] == approx([n] * 6, rel=1e-10)


def test_old_ages_may_underflow():
    # After 1,500 ages the stable distribution is below 1e-1000; the tail is geometric.
    result = gt.generation_time(gt.MatrixModel.from_leslie([0.5] * 1499, [3] * 1500))
    assert result.growth_rate == approx(3.5, rel=1e-13)
    assert result.parent_age == approx(3.5 / 3, rel=1e-12)


def test_widely_scaled_models_match_high_precision():
    rng = np.random.default_rng(3)
    for _ in range(12):
        s, f = random_model(rng, 5)
        s, f = s * 10.0 ** -rng.integers(0, 7, s.shape), f * 10.0 ** rng.integers(-3, 9, f.shape)
        with mpmath.workdps(70):
            a = mpmath.matrix(s.tolist()) + mpmath.matrix(f.tolist())
            roots, left, right = mpmath.eig(a, left=True)
            k = max(range(5), key=lambda i, roots=roots: roots[i].real)
            v, w = left[k, :], right[:, k]
            age = float((roots[k] * (v * w)[0] / (v * mpmath.matrix(f.tolist()) * w)[0]).real)
        result = quietly(s, f)
        assert (
            "ill_conditioned" in flags(result)
            if age > 1e5
            else result.parent_age == approx(age, rel=1e-10)
        )


BASE = np.array([[0, 0], [0.5, 0.5]]), np.array([[0, 2.0], [0, 0]])


@pytest.mark.parametrize(
    ("s", "f", "expected", "defined"),
    [
        ([[0, 0], [np.nan, 0.5]], [[0, -1], [0, 0]], "missing", []),
        ([[0, 0], [np.inf, 0.5]], BASE[1], "missing", []),
        (BASE[0], -BASE[1], "negative", []),
        ([[0, 0], [0, 0.5]], BASE[1], "no_renewal reducible", []),
        (np.eye(2) / 2, np.eye(2), "reducible tied_cycles", []),
        ([[0, 0], [0.5, 1]], BASE[1], "immortal", TIMES[:2]),
        ([[0.2, 0], [0.9, 0.5]], BASE[1], "survival_above_one", TIMES[:5]),
        ([[0.1, 0], [0.1, 0.9]], [[0.2, 0], [0, 0]], "growth_outside_cycle reducible", TIMES),
        ([[0.1, 0], [0.1, 1.1]], [[2, 0], [0, 0]], "reducible survival_above_one", TIMES),
        (0.9, 1e-7, "ill_conditioned", TIMES),
    ],
)
def test_flags_and_what_they_leave_defined(s, f, expected, defined):
    result = quietly(s, f)
    assert gt.to_frame(result)["flags"].item() == expected
    assert [name for name in TIMES if np.isfinite(result[name])] == defined


def test_the_fastest_renewing_class_is_the_cycle():
    result = measure([[0.5, 0], [0.1, 0.2]], [[0.25, 0], [0, 1.8]])
    assert (result.cycle_growth_rate, result.parent_age) == approx((2, 2 / 1.8))


def test_one_warning_gives_the_reason():
    with pytest.warns(gt.GentimeWarning, match="never die") as caught:
        result = measure([[0, 0], [0.5, 1]], BASE[1])
    assert len(caught) == 1
    assert caught[0].filename == __file__
    assert result.net_reproductive_rate == np.inf


def test_bernoulli_needs_fertility_of_at_most_one():
    with pytest.warns(gt.GentimeWarning, match="fertility_above_one"):
        assert np.isnan(measure(*BASE, offspring="bernoulli").age_at_reproduction)


def test_clonal_growth():
    s, f, c = *BASE, np.array([[0, 0], [0, 0.3]])
    for clonal, same in {"birth": (s, f + c), "survival": (s + c, f), "ignore": (s, f)}.items():
        xr.testing.assert_equal(measure(s, f, c, clonal=clonal), measure(*same))
    xr.testing.assert_equal(measure(s, f, np.full((2, 2), np.nan)), measure(s, f))


def test_rescaling_survival():
    result = measure([[0.3, 0], [0.9, 0.5]], BASE[1], rescale_survival=True)
    assert flags(result) == {"survival_rescaled"}
    scaled = measure([[0.25, 0], [0.75, 0.5]], BASE[1])
    xr.testing.assert_allclose(result.drop_vars("flags"), scaled.drop_vars("flags"), rtol=1e-13)


def test_units():
    model = gt.MatrixModel(*BASE, interval=5)
    years, steps = gt.generation_time(model), gt.generation_time(model, unit="step")
    assert (years.parent_age.units, steps.parent_age.units) == ("year", "step")
    assert (years.cohort_age, steps.cohort_age) == approx((15, 3))
    assert years.growth_rate == steps.growth_rate
    with pytest.warns(gt.GentimeWarning, match="interval_unknown"):
        assert np.isnan(measure(*BASE, unit="year").parent_age)


@pytest.mark.parametrize("name", TIMES)
def test_only_the_measures_asked_for(name):
    s, f = random_model(np.random.default_rng(4), 5, newborn_stages=3)
    result = measure(s, f, measures=[name])
    assert [x for x in TIMES if x in result] == [name]
    assert result[name] == measure(s, f)[name]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"measures": ["cohort"]}, "Did you mean 'cohort_age'"),
        ({"measures": []}, "empty"),
        ({"unit": "years"}, "unit"),
        ({"clonal": "no"}, "clonal"),
        ({"offspring": "normal"}, "offspring"),
        ({"threads": 0}, "threads"),
    ],
)
def test_bad_options(options, message):
    with pytest.raises(gt.InputError, match=message):
        measure(*BASE, **options)
