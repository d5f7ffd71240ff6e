"""The typical parent of a matrix model (Bienvenu 2019); docs/formulas.md has the derivation."""

from collections.abc import Callable, Generator
from contextlib import closing
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from gentime._kernels.parents import quadrature
from gentime._numerics.factors import BRIEF_STAGES
from gentime._numerics.progress import counting
from gentime._numerics.resolvent import Resolvent
from gentime._numerics.series import Series, reach, sum_series
from gentime._numerics.sparse.matrix import SparseMatrix
from gentime._numerics.sparse.plan import plan_for
from gentime._numerics.stages.cycle import Cycle
from gentime._numerics.stages.traits import weigh
from gentime._numerics.threads import run
from gentime._types import Floats


class Node(NamedTuple):
    """The integrand's parts at one u."""

    u: float
    weight: float
    no_birth: Floats  # D
    slope: Floats  # E
    resolvent: Resolvent  # M
    onward: Floats  # (d D) M
    future: Floats  # g


def nodes(cycle: Cycle, bernoulli: bool, tolerance: float = 1.0) -> list[Callable[[], Node]]:
    """From u = 0 up. Each is made when called, since it holds factors."""
    s, f = cycle.survival, cycle.fertility
    death = 1 - s.sum(axis=0)

    def node(u: float, weight: float) -> Node:
        no_birth = 1 - u * f if bernoulli else np.exp(-u * f)
        resolvent = Resolvent(s, 1.0, no_birth)
        onward = resolvent.left(death * no_birth)
        slope = f if bernoulli else f * no_birth
        return Node(u, weight, no_birth, slope, resolvent, onward, death + onward @ s)

    births = Resolvent(s).left(f).max() * reach(tolerance)
    points = sorted(zip(*quadrature(births), strict=True)) if np.isfinite(births) else []
    return [partial(node, *point) for point in points]


def integrals(cycle: Cycle, bernoulli: bool, threads: int = 1) -> Floats:
    """c, and τ times c."""

    def terms(make: Callable[[], Node], stop: bytearray) -> tuple[Any, Any]:
        node, newborns = make(), cycle.newborns
        ahead = node.resolvent.left(node.weight * node.future * node.slope)
        return ahead @ newborns, ahead @ node.resolvent.right(newborns)

    tasks = [partial(terms, make) for make in nodes(cycle, bernoulli)]
    if isinstance(cycle.survival, SparseMatrix):
        threads = plan_for(cycle.survival).at_once(threads)
    each = run(tasks, threads, brief=len(cycle.w) < BRIEF_STAGES)
    return np.asarray(np.reshape(each, (-1, 2)).sum(axis=0))


def typical_parent(
    cycle: Cycle, after_a_step: Floats, newborns: Floats, bernoulli: bool, tolerance: float
) -> tuple[dict[str, Any], Floats]:
    """Its variables, and the ages. `after_a_step` is the life left beyond a step in each stage."""
    s, f = cycle.survival, cycle.fertility
    breeds, no_birth = (f, 1 - f) if bernoulli else (-np.expm1(-f), np.exp(-f))
    before_birth = Resolvent(s, 1.0, no_birth)
    waiting = before_birth.right(newborns)
    fraction = breeds @ waiting
    first_birth = breeds @ before_birth.right(waiting) / fraction
    means = []

    each = nodes(cycle, bernoulli, tolerance)

    def series() -> Generator[Series, None, None]:
        for make in counting(each):
            node = make()
            r = node.weight * node.future * node.slope / fraction
            ahead = node.resolvent.left(r)
            means.append(ahead @ node.resolvent.right(newborns))
            yield Series(s * node.no_birth, r, ahead, newborns)

    with closing(series()) as terms:  # or after Ctrl-C its bar would stay open
        probability, tail = sum_series(terms, len(each), tolerance)
    return {
        "age_at_reproduction": sum(means),
        "parent_fraction": fraction,
        "age_at_first_birth": first_birth,
        "parent_life_expectancy": first_birth + weigh(breeds * waiting, after_a_step) / fraction,
        "probability": probability,
        "tail": tail,
    }, np.arange(1, len(probability) + 1, dtype=np.float64)


def cohort_age(cycle: Cycle, newborns: Floats, weights: Floats) -> float:
    life = Resolvent(cycle.survival)
    offspring = life.left(weights @ cycle.fecundity)
    return float(offspring @ life.right(newborns) / (offspring @ newborns))
