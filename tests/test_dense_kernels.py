"""The typical parent of dense matrices too large to take several nodes at once."""

import numpy as np
import papers
import pytest
from pytest import approx

import gentime as gt

N = 130
SIZE = (np.arange(N) + 0.5) / N


def spread(mean, deviation):
    density = np.exp(-0.5 * ((SIZE[:, None] - mean) / deviation) ** 2)
    return density / density.sum(axis=0)


GROWTH = spread(0.25 + 0.65 * SIZE, 0.04)
ALIVE = 0.92 / (1 + np.exp(1 - 6 * SIZE))
BIRTHS = spread(0.1 + 0.2 * SIZE, 0.05) * 0.7 / (1 + np.exp(4 - 7 * SIZE))
KERNELS = {
    "usual": (ALIVE, 1, "poisson"),
    "bernoulli": (ALIVE, 1.4, "bernoulli"),
    "long lives": (0.999, 1, "poisson"),
    "long lives, bernoulli": (0.999, 1.4, "bernoulli"),
    "thousands of seeds": (ALIVE, 5000, "poisson"),
    "few have many": (ALIVE, np.where(SIZE > 0.9, 300, 0.01), "poisson"),
    "hardly any births": (ALIVE, 1e-20, "poisson"),
    "hardly any adults": (np.where(SIZE < 0.75, 1e-7, ALIVE), SIZE > 0.8, "poisson"),
}


@pytest.mark.filterwarnings("ignore:.*ill_conditioned")  # where births hardly matter
@pytest.mark.parametrize("name", KERNELS)
def test_the_series_meet_the_integral(name):
    alive, fertility, offspring = KERNELS[name]
    s, f = GROWTH * alive, np.outer(BIRTHS[:, 0] / BIRTHS[:, 0].sum(), BIRTHS.sum(0) * fertility)
    tau, fraction = papers.typical_parent(s, f, offspring == "bernoulli")
    model = gt.MatrixModel(s, f)
    for found in (
        gt.generation_time(model, offspring=offspring),
        gt.reproduction(gt.Collection([model]), offspring=offspring).isel(model=0),
    ):
        assert float(found.age_at_reproduction) == approx(tau, rel=1e-12)
        assert float(found.parent_fraction) == approx(fraction, rel=1e-12, abs=0)


def test_a_long_wait_after_many_births():
    """The few who get there weigh on the mean, yet show only in late terms."""
    births = np.where(np.arange(N) < 80, 1.0, 0)
    s, f = np.diag(np.full(N - 1, 0.8), -1), np.zeros((N, N))
    s[-1, -1], births[-1] = 1 - 2.0**-20, 2.0**-20
    s[81:, 80:-1] /= 0.8
    f[0] = births
    tau, _ = papers.typical_parent(s, f)
    assert float(gt.generation_time(gt.MatrixModel(s, f)).age_at_reproduction) == approx(
        tau, rel=1e-12
    )


def test_neighbours_and_threads_change_nothing():
    models = [gt.MatrixModel(GROWTH * ALIVE, BIRTHS * x) for x in (300, 1, 0.01)]
    models.insert(1, gt.example("teasel"))
    alone = [float(gt.generation_time(x, unit="step").age_at_reproduction) for x in models]
    for threads in (1, 3):
        together = gt.generation_time(gt.Collection(models), unit="step", threads=threads)
        assert list(together.age_at_reproduction.values) == alone
