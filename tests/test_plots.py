import matplotlib.pyplot as plt
import numpy as np
import pytest
from pytest import approx

import gentime as gt
from gentime import plot

TEASEL, WEED = gt.example("teasel"), gt.example("weed")


@pytest.fixture
def ax():
    yield plt.subplots()[1]
    plt.close("all")


def lines(ax):
    return {line.get_label(): line for line in ax.lines}


def test_arcs_are_as_wide_as_their_elasticities(ax):
    assert plot.life_cycle(gt.MatrixModel(0.75, 0.25, stages=["all"]), ax=ax) is ax
    survival, birth = ax.lines[:2]
    assert (birth.get_linewidth() - 0.6) / (survival.get_linewidth() - 0.6) == approx(1 / 3)
    assert (birth.is_dashed(), survival.is_dashed(), ax.texts[0].get_text()) == (True, False, "all")


def test_the_distribution_marks_the_measures(ax):
    plot.distribution(TEASEL, ax=ax)
    assert [bar.get_height() for bar in ax.patches[:3]] == approx(
        [0, 0.2460824, 0.6223113], abs=1e-7
    )
    assert lines(ax)["parent age G = 2.91"].get_xdata()[0] == approx(2.90959736)
    assert (len(ax.lines), ax.get_xlabel()) == (6, "Age of the parent (years)")


def test_measures_against_growth(ax):
    plot.against_growth(gt.generation_time(gt.MatrixModel(0.5, [[[1.5]], [[0.25]]])), ax=ax)
    assert lines(ax)["parent age G"].get_xydata() == approx(np.array([[0.75, 3], [2, 4 / 3]]))
    assert ax.get_ylabel() == "Generation time (steps)"


def test_variability_and_the_running_estimate(ax):
    plot.variability(WEED, [0, 1], seed=1, ax=ax)
    assert ax.lines[0].get_ydata() == approx([1.139, 8.64], rel=0.01)
    result = gt.stochastic_generation_time(WEED, steps=4000, seed=1, detail="trace")
    drawn = lines(plot.running_estimate(result))["running estimate"].get_ydata()
    assert (drawn == result.parent_age_running.values).all()


def test_an_elasticity_map(ax):
    result = gt.sensitivities(TEASEL, "cohort_age")
    plot.elasticities(result, "survival", ax=ax)
    assert (ax.images[0].get_array() == result.elasticity_survival.values).all()
    assert ax.get_xticklabels()[-1].get_text() == "flowering"


def test_the_spread_says_what_it_leaves_out(ax):
    plot.spread(gt.generation_time(gt.Collection([(0.5, 1), (0.5, 2), (0.5, 0)])), ax=ax)
    assert sum(bar.get_height() for bar in ax.patches) == 2
    assert "1 undefined" in ax.get_legend().get_title().get_text()


def test_the_wrong_result_is_refused(ax):
    with pytest.raises(gt.InputError, match="detail='trace'"):
        plot.running_estimate(gt.generation_time(TEASEL), ax=ax)
