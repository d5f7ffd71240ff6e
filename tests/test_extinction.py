"""Runs of states that leave nobody."""

import itertools
from functools import reduce

import numpy as np
import pytest
from papers import flags
from pytest import approx

import gentime as gt
from gentime import stochastic_generation_time as run
from gentime._numerics.stochastic.extinction import assess
from gentime._numerics.stochastic.rates import Rates


def failing_years(ages, chance, **how):
    """Only as many failed years in a row as there are ages leave nobody."""
    good, failed = (gt.MatrixModel.from_leslie([0.8] * (ages - 1), [f] * ages) for f in (0.5, 0))
    how = how or {"probabilities": [1 - chance, chance]}
    return gt.Environment({"good": good, "failed": failed}, **how)


def risk_of(arcs, *how):
    rates = Rates.of(1.0 * arcs, 0.0 * arcs)
    return assess(rates.pattern, rates.present(), *how)


def warned(environment, **options):
    with pytest.warns(gt.GentimeWarning, match="may die out"):
        return run(environment, **options)


@pytest.mark.parametrize(("ages", "chance"), [(6, 0.1), (6, 0.3), (30, 0.5)])
def test_a_rare_run_is_named_whatever_the_seed(ages, chance):
    environment = failing_years(ages, chance)
    results = [warned(environment, steps=40_000, seed=seed) for seed in range(3)]
    for result in results:
        assert flags(result) == {"extinction_possible"}
        assert result.fatal_run == f"failed ({ages} times)"
        assert result.fatal_share == results[0].fatal_share
        assert result.parent_age == approx(results[0].parent_age.item(), rel=0.02)
    assert result.fatal_share == approx(chance**ages, rel=0.01, abs=1e-8)


def test_a_common_run_is_refused_though_no_chain_meets_it():
    for seed in range(8):
        with pytest.raises(gt.InputError, match=r"\[failed \(6 times\)\]. About 1 step in 240 "):
            run(failing_years(6, 0.4), steps=40, seed=seed)


def test_only_runs_that_can_occur_count():
    never_twice = failing_years(2, None, transition=[[0.5, 0.5], [1, 0]])
    result = run(never_twice, steps=40_000, seed=1)
    assert flags(result) == set()
    assert "fatal_run" not in result
    seldom_twice = failing_years(2, None, transition=[[0.5, 0.5], [0.999, 0.001]])
    assert warned(seldom_twice, steps=40_000, seed=1).fatal_run == "failed (2 times)"


def test_the_answer_is_that_of_the_steps_that_leave_someone():
    models = {"unmet": (0.1, 9), "a": (0.5, 0.5), "b": (1, 1), "fire": (0, 0)}
    environment = gt.Environment(models, probabilities=[0, 0.4991, 0.5, 0.0009])
    result = warned(environment, seed=1, detail=["elasticities", "ages", "trace"])
    assert (result.fatal_run, result.fatal_share) == ("fire", approx(0.0009))
    assert result.parent_age == approx(2, abs=2e-4)  # counting the fires would give 2.0018
    assert result.elasticity_fecundity.item() == approx(0.5, abs=1e-4)
    assert result.parent_age_recursion == approx(2, abs=2e-4)
    np.testing.assert_allclose(result.probability[:5], 0.5 ** np.arange(1, 6), atol=1e-4)
    assert abs(result.log_growth_rate - np.log(2) * 0.5 / 0.9991) < 4 * result.log_growth_rate_se
    assert ((result.step_growth == 0) == (result.state_index == 3)).all()


def test_a_class_that_soon_dies_out_gives_way_to_one_that_lasts():
    models = [(np.diag([s, 0.5]), np.diag([9 * s, 0.25])) for s in (1, 0)]
    for seed in range(4):
        result = run(gt.Environment(models, probabilities=[0.99, 0.01]), steps=40_000, seed=seed)
        assert (result.parent_age, flags(result)) == (approx(3), {"reducible"})


def test_the_search_agrees_with_trying_every_run():
    rng, lengths = np.random.default_rng(1), set()
    for _ in range(150):
        arcs = rng.random((2, 3, 3)) < 0.4
        risk = risk_of(arcs, np.ones((2, 3), bool), np.full(2, 0.5), np.full((1, 2), 0.5))
        # Three stages have seven sets that are not empty, so no shortest run is longer.
        runs = (x for n in range(1, 8) for x in itertools.product(range(2), repeat=n))
        fatal = [x for x in runs if not reduce(lambda w, k: arcs[k] @ w, x, np.ones(3, bool)).any()]
        assert (risk.run in fatal and len(risk.run) == len(fatal[0])) if fatal else risk is None
        lengths.add(len(fatal[0]) if fatal else 0)
    assert lengths >= {0, 1, 2, 3, 4}


def test_a_search_that_is_cut_short_says_so():
    # Shuffles of 40 stages, and a state that kills the first: the sets are too many to list.
    rng, n = np.random.default_rng(1), 40
    moves = [np.eye(n)[rng.permutation(n)] for _ in range(3)] + [np.eye(n)]
    moves[3][0, 0] = 0
    arcs = np.array(moves) > 0
    risk = risk_of(arcs, np.ones((4, n), bool), np.full(4, 0.25), np.full((1, 4), 0.25))
    assert not risk.settled
    assert risk.share == approx(1 / (4 * n), rel=0.15)  # in the end one stage is occupied


def test_a_real_population_that_four_years_can_kill(release):
    plants = release("COMPADRE_v.4.0.1")
    rows = plants.metadata.query(
        "SpeciesAuthor == 'Haplopappus_radiatus' and MatrixPopulation == '5out' "
        "and MatrixComposite == 'Individual'"
    )
    environment = gt.Environment(plants[rows.index], states=rows["MatrixStartYear"])
    a = dict(zip(map(str, environment.states), environment.models.projection, strict=True))
    for seed in range(8):
        result = warned(environment, steps=40_000, seed=seed)
        assert "extinction_possible" in flags(result)
        assert result.parent_age == approx(13.53, rel=0.03)
    second, first = str(environment.states[1]), str(environment.states[0])
    assert result.fatal_run == f"{second}, {first}, {second} (2 times)"
    assert not (a[second] @ a[second] @ a[first] @ a[second]).any()
