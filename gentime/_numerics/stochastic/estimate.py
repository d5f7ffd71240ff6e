"""The measures and the growth rate under random states, from independent chains."""

import math
from collections.abc import Collection

import numpy as np

from gentime._errors import InputError
from gentime._flags import Flag
from gentime._kernels.thresholds import IMMORTAL_SURVIVAL, SAME_GROWTH
from gentime._numerics.progress import counting
from gentime._numerics.stochastic.classes import Classes, classes
from gentime._numerics.stochastic.controls import Batches, value
from gentime._numerics.stochastic.process import EXTINCTION, Process, Run, Solution
from gentime._numerics.stochastic.rates import Rates
from gentime._numerics.stochastic.replacement import MEASURES, Point, replacement, without_root
from gentime._numerics.stochastic.states import CHAINS, MarkovStates
from gentime._numerics.stochastic.subpopulation import (
    Simulation,
    Subpopulation,
    persistent,
    subpopulations,
)
from gentime._numerics.threads import run_one

_STEPS = 10**6
_MOST_STEPS = 10**10
_COSTLY = 2500  # entries a step; beyond it, the default run stops at _ENOUGH
_ENOUGH = 1e-3
_FIRST_TRY = 40_000
_FIRST_COSTLY_TRY = 4000
_SCOUTING_STEPS = 1000  # of each chain
_LARGEST_ERROR = 0.1
_FEW_PARTS = 10  # more of them share one bar


def estimate(
    rates: Rates,
    environment: MarkovStates,
    steps: int | None,
    rel_error: float | None,
    threads: int,
    measures: Collection[str] = (),
) -> Solution:
    """With a `rel_error`, for G_s and all `measures`, `steps` is the most to run."""
    groups, parts = run_one(lambda _: _divided(rates, environment), brief=rates.is_brief)
    cost = sum(part.strips.cost for part in parts)
    for part in parts:
        part.limit_work(min(cost, part.strips.cost * len(parts)), steps)
    promised = rel_error is not None
    if steps is None and not promised and cost > _COSTLY:
        rel_error = _ENOUGH
    affordable = CHAINS * min((part.longest_run_in for part in parts), default=_STEPS)
    total = steps = steps or (_MOST_STEPS if promised else min(_STEPS, affordable))
    if rel_error is not None:
        total = max(_FIRST_TRY * _COSTLY // max(cost, _COSTLY), _FIRST_COSTLY_TRY)
        if parts and parts[0].large:  # each try costs a run-in, so it should not be much shorter
            parts[0].prepare(environment, threads)
            least = CHAINS * parts[0].run_in // 2
            total = 2 * least if parts[0].hurried else max(total, least)
        total = min(total, steps)
    replacing = any(name in MEASURES for name in measures)
    while True:
        solution = _solve(parts, groups, environment, total, threads, replacing)
        if rel_error is None or solution.run is None or solution.run.hurried:
            break
        shortfall = (_relative_error(solution, measures) / rel_error) ** 2
        mendable = solution.flags & Flag.SHORT_RUN and total < 10**8
        if shortfall <= 1 and not mendable:
            break
        if total >= steps:
            solution.flags |= Flag.SHORT_RUN * promised
            break
        total = int(min(total * min(max(1.3 * shortfall, 4 if mendable else 1.5), 100), steps))
    solution.flags |= Flag.REDUCIBLE * groups.reducible
    return solution


def _divided(rates: Rates, environment: MarkovStates) -> tuple[Classes, list[Subpopulation]]:
    """The classes, and their parts that persist. Those that renew come first."""
    groups = classes(rates, environment.frequencies)
    parts = [x for group in groups.found for x in subpopulations(group, rates, environment)]
    return groups, sorted(persistent(parts), key=lambda part: not part.renews)


def _relative_error(solution: Solution, measures: Collection[str]) -> float:
    """The largest, of G_s and those of the measures that exist."""
    if math.isnan(solution.parent_age):
        return math.inf
    found = solution.replacement
    errors = [found[f"{x}_se"] / found[x] for x in measures if 0 < found.get(x, 0) < math.inf]
    return max([solution.parent_age_se / solution.parent_age, *errors])


def _plan(parts: list[Subpopulation], environment: MarkovStates, steps: int) -> Batches:
    # Part of a period would count the same phases once too often in every chain.
    period = math.lcm(*(part.period for part in parts))
    if period > min((part.longest_run_in for part in parts), default=1):
        period = parts[0].period if parts[0].period <= parts[0].longest_run_in else 1
    return Batches.plan(environment, -(-steps // (CHAINS * period)) * period, period)


def _solve(
    parts: list[Subpopulation],
    groups: Classes,
    environment: MarkovStates,
    total: int,
    threads: int,
    replacing: bool,
) -> Solution:
    batches = _plan(parts, environment, total)
    steps = int(batches.lengths.sum())
    runs = _runs(parts, environment, batches, threads)
    hurried = any(part.hurried for part, _ in runs)
    doubtful = hurried or any(steps % part.period for part, _ in runs)
    runs = [x for x in runs if np.isfinite(x[1].growth).all()]
    runs.sort(key=lambda x: -value(x[1].growth))
    renewing = [x for x in runs if x[0].renews]
    if not renewing and any(part.renews for part in parts):
        raise InputError(EXTINCTION)
    solution = Solution(Flag.SHORT_RUN * doubtful, -math.inf, 0.0, steps=steps * CHAINS)
    if runs:
        growth, _, controls = runs[0][1]
        solution.log_growth, solution.log_growth_se = value(growth), controls.error(growth)
        highest = solution.log_growth + 4 * solution.log_growth_se + SAME_GROWTH
        solution.flags |= Flag.SHORT_RUN * bool(groups.others_left_out > highest)
    if hurried:  # the scatter of the chains cannot show the effect of the start that they share
        solution.log_growth_se = math.nan
    if not renewing:
        solution.flags |= Flag.NO_RENEWAL
        return solution
    part, simulation = renewing[0]
    growth, births, controls = simulation
    lowest = value(growth) - 4 * controls.error(growth)
    solution.flags |= Flag.SHORT_RUN * bool(groups.renewing_left_out > lowest + SAME_GROWTH)
    if len(renewing) > 1:
        lead = growth - renewing[1][1].growth  # all met the same states
        if value(lead) <= SAME_GROWTH:
            solution.flags |= Flag.TIED_CYCLES
            return solution
        solution.flags |= Flag.SHORT_RUN * (value(lead) < 4 * controls.error(lead))
    solution.cycle_log_growth, solution.risk = value(growth), part.risk or runs[0][0].risk
    solution.flags |= Flag.EXTINCTION_POSSIBLE * bool(solution.risk)
    if value(births) > 0:
        solution.parent_age = 1 / value(births)
        solution.parent_age_se = controls.error(births) * solution.parent_age**2
        if replacing:
            solution.replacement, flags = _replace(part, simulation, environment, batches, threads)
            solution.flags |= flags
    trusted = (
        part.outlasts_memory(environment, solution.steps)
        and _relative_error(solution, MEASURES) <= _LARGEST_ERROR
    )
    solution.flags |= Flag.SHORT_RUN * (not trusted)
    if hurried:
        solution.parent_age_se, solution.replacement = math.nan, _unsure(solution.replacement)
    process = Process(
        part.rates, part.start, np.broadcast_to(part.end, part.start.shape), part.run_in
    )
    process.spared = part.risk is not None
    states = np.arange(len(part.start))
    solution.run = Run(part.members, process, environment, steps, states, controls, hurried)
    return solution


def _runs(
    parts: list[Subpopulation], environment: MarkovStates, batches: Batches, threads: int
) -> list[tuple[Subpopulation, Simulation]]:
    """Of those that might be the cycle, or grow faster than it."""
    runs = []
    fastest = surely = -math.inf  # of those that renew
    for part in counting(parts) if len(parts) > _FEW_PARTS else parts:
        if part.log_growth_bound < fastest - 1e-6 or part.bound < surely - 1e-6:
            continue
        runs.append((part, part.simulate(environment, batches, threads)))
        growth, _, controls = runs[-1][1]
        if part.renews and value(growth) > fastest:
            fastest, surely = value(growth), value(growth) - 4 * controls.error(growth)
    return runs


def _unsure(found: dict[str, float]) -> dict[str, float]:
    return {name: math.nan if name.endswith("_se") else x for name, x in found.items()}


def _replace(
    part: Subpopulation,
    simulation: Simulation,
    environment: MarkovStates,
    batches: Batches,
    threads: int,
) -> tuple[dict[str, float], int]:
    """R0 and its two times, and flags."""
    steps = int(batches.lengths.sum())
    flags = _mortality(part, environment, steps * CHAINS, threads)
    if flags & Flag.IMMORTAL:
        return without_root(math.inf), flags
    scaled, hurried = part, part.hurried

    def search(
        batches: Batches, origin: Simulation, guess: float | None
    ) -> dict[str, float] | None:
        def evaluate(theta: float) -> Point:
            nonlocal scaled, hurried
            scaled = part.with_births_times(math.exp(theta))
            scaled.hurried = hurried  # once one point is, so that the rest lie on one curve
            simulation = scaled.simulate(environment, batches, threads)
            hurried = scaled.hurried
            return Point(theta, *simulation[:2])

        return replacement(Point(0.0, *origin[:2]), evaluate, origin.controls.error, guess)

    guess = None
    if steps > 8 * max(_SCOUTING_STEPS, part.run_in):  # a short run finds the way at less cost
        short = _plan([part], environment, _SCOUTING_STEPS * CHAINS)
        if rough := search(short, part.simulate(environment, short, threads), None):
            guess = -math.log(rough["net_reproductive_rate"])
    found = search(batches, simulation, guess)
    # With other births, the stages may take much longer to forget their start.
    trusted = found is not None and scaled.outlasts_memory(environment, steps * CHAINS)
    found = found or without_root()
    return _unsure(found) if hurried else found, flags | Flag.SHORT_RUN * (not trusted)


def _mortality(part: Subpopulation, environment: MarkovStates, steps: int, threads: int) -> int:
    """IMMORTAL if survival alone does not decline, and SHORT_RUN if that is too close to call."""
    flags, limit = 0, math.log(IMMORTAL_SURVIVAL)
    living = part.rates.without_births()
    groups = classes(living, environment.frequencies)
    for group in groups.found:
        if group.bound < limit:
            continue
        rates = living.cut(group.members)
        best = rates.column_sums(rates.survival).max(axis=1)
        if not best.all() or environment.frequencies @ np.log(best) < limit:
            continue
        for x in subpopulations(group, living, environment):
            if x.risk:  # some run of states ends every life
                continue
            x.large, x.longest_run_in = part.large, part.longest_run_in
            growth, _, controls = x.simulate(environment, _plan([x], environment, steps), threads)
            if np.isfinite(growth).all():
                margin = value(growth) - limit
                flags |= Flag.IMMORTAL * (margin >= 0)
                flags |= Flag.SHORT_RUN * (x.hurried or abs(margin) < 4 * controls.error(growth))
    unknown = groups.others_left_out >= limit and not flags & Flag.IMMORTAL
    return flags | Flag.SHORT_RUN * bool(unknown)
