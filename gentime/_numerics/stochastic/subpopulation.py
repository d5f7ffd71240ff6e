"""Running one class of stages along the chains of states."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import partial
from typing import NamedTuple, Self

import numpy as np

from gentime._kernels.growth import Strips, Team, convergence_time, run_chain
from gentime._numerics import graphs
from gentime._numerics.progress import counting
from gentime._numerics.stages.cycle import find_cycle
from gentime._numerics.stochastic.classes import Class
from gentime._numerics.stochastic.controls import Batches, Controls, Means
from gentime._numerics.stochastic.extinction import COMMON, DiesOutError, Risk, assess
from gentime._numerics.stochastic.rates import Rates
from gentime._numerics.stochastic.states import CHAINS, PILOT, MarkovStates
from gentime._numerics.threads import run, run_one
from gentime._types import Floats, Integers, States

LONGEST_RUN_IN = 200_000
_CONVERGED = 1e-10
_MEMORIES = 200  # that a run must last
_AFFORDABLE = 10**11  # entries to go over, unless more steps are asked for: a few minutes
_ALWAYS_AFFORDABLE = 200  # steps of a run-in
_HASTE = 25  # how much shorter a run-in is, once it is known not to be enough
_SHORTEST_RUN_IN = 25
_PILOTS = 6
_CACHED_ENTRIES = 2**16  # of all states together: a megabyte
_TEAM_COST = 1024  # below this, sharing a pass over a matrix saves less than arranging it
_TEAM_STRETCH = 4096
_STRETCH_COST = 2**32  # some seconds, after which progress shows


class Simulation(NamedTuple):
    growth: Means  # of log lambda(t)
    births: Means  # of c(t)
    controls: Controls


@dataclass
class Subpopulation:
    """A class of stages, or one of the cohorts that never meet in a periodic class."""

    members: Integers
    rates: Rates
    start: Floats  # by state
    period: int
    risk: Risk | None
    bound: float  # above its log growth rate
    longest_run_in: int = LONGEST_RUN_IN
    large: bool = False  # so that its work is limited
    hurried: bool = False  # too large to be run until it forgets its start

    def __post_init__(self) -> None:
        rates = self.rates
        self.renews = bool(rates.fecundity.any())
        arrays = rates.pattern.start, rates.pattern.columns, rates.survival, rates.fecundity
        self.strips = run_one(
            lambda _: Strips(*arrays, self.risk is not None), brief=rates.is_brief
        )
        self.log_growth_bound = math.log(self.strips.most_growth)
        self.end = np.ones(rates.stages)  # a v to end on
        self.run_in = 0

    def with_births_times(self, factor: float) -> Self:
        return replace(self, rates=self.rates.with_births_times(factor))

    def limit_work(self, cost: int, steps: int | None) -> None:
        """`cost` is that of a step, and `steps` are all that the user asked for."""
        affordable = max(_AFFORDABLE // (CHAINS * cost), _ALWAYS_AFFORDABLE)
        # A run-in longer than this would leave the run too short in any case.
        useful = math.ceil((steps or 0) * -math.log(_CONVERGED) / _MEMORIES)
        self.large = affordable < LONGEST_RUN_IN
        self.longest_run_in = min(max(affordable, useful), LONGEST_RUN_IN)

    def prepare(self, environment: MarkovStates, threads: int) -> None:
        """Choose the run-in, once."""
        if self.run_in:
            return
        self.hurried |= self.large and self.period > self.longest_run_in
        if not self.hurried:
            longest = self._pilots(environment, threads)
            self.hurried = self.large and longest >= self.longest_run_in
        if self.hurried:
            self._start_from_mean(environment)
            self.run_in = max(self.longest_run_in // _HASTE, _SHORTEST_RUN_IN)
        else:
            # The pilots may all have met the quickly mixing states of a sticky chain.
            margin = min(5 * environment.memory(), 20 * longest)
            self.run_in = int(min(1.25 * longest + margin, LONGEST_RUN_IN))

    def _pilots(self, environment: MarkovStates, threads: int) -> int:
        """The most steps that a nudge to the stages took to fade."""
        perturbation = np.random.default_rng(0).uniform(-1, 1, (_PILOTS, len(self.members)))

        def pilot(chain: int, stop: bytearray) -> int:
            start = self.start[environment.first[chain]]
            markov, nudge = environment.markov_chain(chain, PILOT), start * perturbation[chain]
            most = self.longest_run_in
            return convergence_time(self.strips, start, nudge, markov, _CONVERGED, most, stop)

        pilots = [partial(pilot, chain) for chain in range(_PILOTS)]
        if not self.large:
            return max(run(pilots, 1, brief=self.strips.cost < 450))
        first = run_one(pilots[0], brief=False)
        return first if first >= self.longest_run_in else max(first, *run(pilots[1:], threads))

    def _start_from_mean(self, environment: MarkovStates) -> None:
        """With its w to start from and its v to count by, small fluctuations need no run-in."""
        mean = environment.frequencies @ (self.rates.survival + self.rates.fecundity)
        cycle = find_cycle(self.rates.matrix(0 * mean), self.rates.matrix(mean))[0]
        occupied = self.start > 0
        if self.period > self.longest_run_in:  # no time to follow one cohort round, so take all
            self.period, occupied[:] = 1, True
        if cycle is not None and len(cycle.w) == self.rates.stages:
            # Stages that underflow in the mean environment keep their chance.
            start = np.maximum(cycle.w, 1e-200) * occupied
            self.start = start / start.sum(axis=1, keepdims=True)
            self.end = np.clip(cycle.v / (cycle.v @ cycle.w), 1e-30, 1e100)
            self.strips.weigh_by(self.end)

    def outlasts_memory(self, environment: MarkovStates, steps: int) -> bool:
        """Whether `steps` in all are enough for the scatter of the chains to be trusted."""
        memory = max(self.run_in / -math.log(_CONVERGED), environment.memory())
        return (
            self.run_in < LONGEST_RUN_IN
            and not self.hurried
            and steps >= _MEMORIES * memory
            and steps * environment.rarest_arrival() >= 50
        )

    def simulate(self, environment: MarkovStates, batches: Batches, threads: int) -> Simulation:
        cost = self.strips.cost + 50
        self.prepare(environment, threads)
        pasts = environment.pasts(self.run_in)
        sums = np.zeros((CHAINS, len(batches.lengths), 2))
        counts = np.zeros((CHAINS, len(batches.lengths), *batches.expected.shape), np.int64)
        # With few arcs to a stage, a team's vectors would outweigh the matrices that it shares.
        shared = cost > _TEAM_COST and self.rates.stages <= max(cost // 32, 300)
        if shared and cost * self.strips.states > _CACHED_ENTRIES and not self.risk:
            self._run_teams(environment, pasts[:CHAINS], batches.lengths, sums, counts, threads)
        else:
            tasks = [
                partial(
                    run_chain,
                    self.strips,
                    self.start[past[0]],
                    past,
                    environment.markov_chain(chain),
                    batches.lengths,
                    sums[chain],
                    counts[chain],
                )
                for chain, past in enumerate(pasts[:CHAINS])
            ]
            run(tasks, threads, brief=(batches.lengths.sum() + self.run_in) * cost < 2e5)
        if self.risk:  # fatal steps were left out
            sums /= 1 - self.risk.share
        controls = Controls(batches, counts)
        return Simulation(controls.means(sums[..., 0]), controls.means(sums[..., 1]), controls)

    def _run_teams(
        self,
        environment: MarkovStates,
        pasts: States,
        lengths: Integers,
        sums: Floats,
        counts: Integers,
        threads: int,
    ) -> None:
        """What run_chain does, for several chains at once on each thread."""
        groups = np.array_split(np.arange(CHAINS), min(threads, CHAINS))
        teams = [(Team(self.strips, self.start[pasts[x, 0]]), x) for x in groups]
        futures, ends = [environment.future(chain) for chain in range(CHAINS)], lengths.cumsum()
        stretch = min(max(_STRETCH_COST // (CHAINS * self.strips.cost), 16), _TEAM_STRETCH)

        def advance(states: States) -> Floats:
            tasks = [partial(team.advance, states[chains]) for team, chains in teams]
            return np.concatenate(run(tasks, threads))

        last = pasts[:, -1:]
        for begin in counting(range(-self.run_in // stretch * stretch, ends[-1], stretch)):
            if begin < 0:
                advance(np.ascontiguousarray(pasts[:, begin : begin + stretch or None]))
                continue
            times = np.arange(begin, min(begin + stretch, ends[-1]))
            states = np.array([draw(len(times)) for draw in futures])
            before = np.hstack([last, states[:, :-1]]) if counts.shape[2] > 1 else 0 * states
            place = np.arange(CHAINS)[:, None], np.searchsorted(ends, times, "right")
            np.add.at(sums, place, advance(states))
            np.add.at(counts, (*place, before, states), 1)
            last = states[:, -1:]


def subpopulations(of: Class, whole: Rates, environment: MarkovStates) -> Iterator[Subpopulation]:
    rates = whole.cut(of.members)
    period, phase = graphs.phases(rates.graph())
    seasons, season = 1, np.zeros(len(rates.survival), int)
    if len(environment.transition) > 1:
        seasons, season = graphs.phases(environment.transition.T)
    # Cohorts are alike, unless the states are periodic too and so treat them differently.
    kinds = math.gcd(period, seasons)
    for offset in range(kinds):
        start = phase == ((season + offset) % kinds)[:, None]
        odds = environment.frequencies, environment.transition
        risk = assess(rates.pattern, rates.present(), start, *odds)
        shares = start / start.sum(axis=1, keepdims=True)
        yield Subpopulation(of.members, rates, shares, period, risk, of.bound)


def persistent(parts: list[Subpopulation]) -> list[Subpopulation]:
    """Those that die out seldom or never."""
    lasting = [x for x in parts if not x.risk or x.risk.share <= COMMON]
    risks = [x.risk for x in parts if x.renews and x.risk]
    if risks and not any(x.renews for x in lasting):
        raise DiesOutError(min(risks, key=lambda risk: risk.share))
    return lasting
