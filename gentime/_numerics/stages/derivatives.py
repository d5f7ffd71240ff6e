"""Derivatives of each measure by every entry of S and F, in reverse mode.

Each function returns the measure and its derivatives by S and by F. Measures are written so that
the scales of w and v do not matter, which lets one rule carry derivatives through both.
"""

import math
from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np

from gentime._kernels.thresholds import NEAR_REPLACEMENT
from gentime._numerics.graphs import cut
from gentime._numerics.stages.cycle import Cycle, Resolvent, find_cycle, spread
from gentime._numerics.stages.parents import integrals, nodes
from gentime._types import Floats

Derivatives = tuple[float, Floats, Floats]
outer = np.outer


class Perron(NamedTuple):
    matrix: Floats
    root: float
    w: Floats
    v: Floats

    def pull_back(self, by_root: float, by_w: Floats, by_v: Floats | None = None) -> Floats:
        """The derivative by the matrix, from those by its root and its vectors."""
        n, w, v = len(self.w), self.w, self.v
        # Without one stage, root I - matrix can be solved; what that leaves open is projected out.
        rest = np.delete(np.arange(n), np.argmax(v * w))
        resolvent = Resolvent(cut(self.matrix, rest), self.root)
        y = spread(resolvent.left(by_w[rest]), rest, n)
        result = outer(y + (by_root - y @ w) * v, w)
        if by_v is not None:
            x = spread(resolvent.right(by_v[rest]), rest, n)
            result += outer(v, x - (v @ x) * w)
        return result


def _population(cycle: Cycle) -> Perron:
    return Perron(cycle.survival + cycle.fecundity, cycle.growth, cycle.w, cycle.v)


class _Generations:
    """F N, with its Perron vectors."""

    def __init__(self, cycle: Cycle) -> None:
        life = Resolvent(cycle.survival)
        self.life = np.array([life.left(row) for row in np.eye(len(cycle.w))])
        matrix = cycle.fecundity @ self.life
        born = find_cycle(0 * matrix, matrix)[0]
        assert born is not None
        z, u = (spread(x, born.members, len(matrix)) for x in (born.w, born.v))
        self.perron = Perron(matrix, born.growth, z, u @ matrix / born.growth)

    def pull_back(self, by_root: float, by_z: Floats, by_u: Floats | None) -> tuple[Floats, Floats]:
        by_f = self.perron.pull_back(by_root, by_z, by_u) @ self.life.T
        return self.perron.matrix.T @ by_f, by_f


def growth_rate(cycle: Cycle) -> Derivatives:
    return cycle.growth, outer(cycle.v, cycle.w), outer(cycle.v, cycle.w)


def parent_age(cycle: Cycle) -> Derivatives:
    f, w, v = cycle.fecundity, cycle.w, cycle.v
    flow = float(v @ f @ w)
    age = cycle.growth / flow
    by_a = _population(cycle).pull_back(1 / cycle.growth, v - v @ f / flow, w - f @ w / flow)
    return age, age * by_a, age * (by_a - outer(v, w) / flow)


def parent_age_unweighted(cycle: Cycle) -> Derivatives:
    f, w, rate = cycle.fertility, cycle.w, cycle.growth
    resolvent = Resolvent(cycle.survival, rate)
    x, y, births = resolvent.right(w), resolvent.left(f), f @ w
    age = float(rate * (f @ x) / births)
    by_rate = float(age / rate - rate * (y @ x) / births)
    by_a = _population(cycle).pull_back(by_rate, (rate * y - age * f) / births)
    return age, by_a + rate * outer(y, x) / births, by_a + (rate * x - age * w) / births


def cohort_age(cycle: Cycle) -> Derivatives:
    life, born = Resolvent(cycle.survival), cycle.fecundity @ cycle.w
    x, y = life.right(born), life.left(cycle.fertility)
    births = y @ born
    age = float(y @ x / births)
    by_fertility, by_born = (life.right(x) - age * x) / births, (life.left(y) - age * y) / births
    by_s = outer(y, by_fertility) + outer(life.left(y), x) / births
    by_a = _population(cycle).pull_back(0, by_born @ cycle.fecundity)
    return age, by_a + by_s, by_a + by_fertility + outer(by_born, cycle.w)


def net_reproductive_rate(cycle: Cycle) -> Derivatives:
    generations = _Generations(cycle)
    return generations.perron.root, *generations.pull_back(1, 0 * cycle.w, None)


def cohort_age_weighted(cycle: Cycle) -> Derivatives:
    generations = _Generations(cycle)
    _, _, z, u = generations.perron
    x, y = generations.life @ z, u @ generations.life
    age = float(u @ x)
    by_s, by_f = generations.pull_back(0, y - age * u, x - age * z)
    return age, by_s + outer(y, x), by_f


def replacement_time(cycle: Cycle) -> Derivatives:
    generations, rate = _Generations(cycle), cycle.growth
    _, r0, _, u = generations.perron
    f, w, excess = cycle.fecundity, cycle.w, rate - 1
    limit = float(u @ w / (u @ f @ w))
    if abs(limit * excess) >= NEAR_REPLACEMENT:
        time = math.log(r0) / math.log(rate)
        by_s, by_f = generations.pull_back(1 / (r0 * math.log(rate)), 0 * w, None)
        by_a = -time / (rate * math.log(rate)) * outer(cycle.v, w)
        return time, by_s + by_a, by_f + by_a
    # Near rate 1, use 1 - 1 / R0 = limit * excess, which takes no ratio of small logarithms.
    (top, top_slope), (bottom, bottom_slope) = _log_ratio(limit * excess), _log_ratio(-excess)
    time = limit * top / bottom
    by_log_limit = time * (1 + limit * excess * top_slope)
    by_w, by_u = u / (u @ w) - u @ f / (u @ f @ w), w / (u @ w) - f @ w / (u @ f @ w)
    by_s, by_f = generations.pull_back(0, 0 * w, by_log_limit * by_u)
    by_rate = time * (limit * top_slope + bottom_slope)
    by_a = _population(cycle).pull_back(by_rate, by_log_limit * by_w)
    return time, by_s + by_a, by_f + by_a - by_log_limit * outer(u, w) / (u @ f @ w)


def _log_ratio(x: float) -> tuple[float, float]:
    """-log(1 - x) / x, and the derivative of its logarithm."""
    if abs(x) < 1e-4:
        value, slope = 1 + x / 2 + x**2 / 3 + x**3 / 4, 1 / 2 + 2 * x / 3 + 3 * x**2 / 4
    else:
        value = -math.log1p(-x) / x
        slope = (1 / (1 - x) - value) / x
    return value, slope / value


def _typical_parent(cycle: Cycle, bernoulli: bool, *, fraction_only: bool) -> Derivatives:
    """Differentiates under the integral, on the nodes that give the value."""
    s, f, b = cycle.survival, cycle.fertility, cycle.newborns
    death = 1 - s.sum(axis=0)
    fraction, ages = integrals(cycle, bernoulli)
    value = fraction if fraction_only else ages / fraction
    once, twice = (1.0, 0.0) if fraction_only else (-value / fraction, 1 / fraction)

    by_s, by_fertility, by_b = np.zeros_like(s), np.zeros_like(f), np.zeros_like(f)
    for make in nodes(cycle, bernoulli):
        u, weight, no_birth, slope, m, onward, future = make()
        x, ahead = m.right(b), m.left(weight * future * slope)
        by_r = once * x + twice * m.right(x)
        by_future = weight * by_r * slope
        back = m.right(s @ by_future)
        by_step = outer(ahead, by_r) + twice * outer(m.left(ahead), x) + outer(onward, back)
        by_s += by_step * no_birth + outer(onward, by_future) - (by_future + back * no_birth)
        by_no_birth, by_slope = (by_step * s).sum(axis=0) + back * death, weight * by_r * future
        if bernoulli:
            by_fertility += by_slope - u * by_no_birth
        else:
            by_fertility += no_birth * ((1 - u * f) * by_slope - u * by_no_birth)
        by_b += once * ahead + twice * m.left(ahead)
    by_born = (by_b - by_b @ b) / (f @ cycle.w)
    by_a = _population(cycle).pull_back(0, by_born @ cycle.fecundity)
    return value, by_a + by_s, by_a + by_fertility + outer(by_born, cycle.w)


def differentiator(measure: str, bernoulli: bool) -> Callable[[Cycle], Derivatives]:
    table: dict[str, Callable[[Cycle], Derivatives]] = {
        "growth_rate": growth_rate,
        "cycle_growth_rate": growth_rate,
        "parent_age": parent_age,
        "parent_age_unweighted": parent_age_unweighted,
        "replacement_time": replacement_time,
        "cohort_age": cohort_age,
        "cohort_age_weighted": cohort_age_weighted,
        "net_reproductive_rate": net_reproductive_rate,
        "age_at_reproduction": partial(_typical_parent, bernoulli=bernoulli, fraction_only=False),
        "parent_fraction": partial(_typical_parent, bernoulli=bernoulli, fraction_only=True),
    }
    return table[measure]
