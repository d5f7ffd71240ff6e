"""Whether a run of states can leave nobody, and how often: from zero patterns, with no seed.

A set of occupied stages is an integer with a bit for each. `transition` has one row if the states
are drawn independently. Either way, what can come next depends on a set and a row alone.
"""

import math
from functools import partial
from typing import NamedTuple

import numpy as np

from gentime._kernels.markov import MarkovChain
from gentime._kernels.occupancy import Occupancy, lasting
from gentime._numerics.random_streams import cumulative, stream
from gentime._numerics.resolvent import Resolvent
from gentime._numerics.sparse.matrix import Pattern
from gentime._numerics.stochastic.rates import pattern_of
from gentime._numerics.threads import run_one
from gentime._types import Floats, Mask

COMMON = 1e-3  # the share of fatal steps beyond which there is no answer
_WIDEST = 64  # sets kept for each length of run
_MOST_SETS = 2000
_MOST_NODES = 600
_TRIAL_STEPS = 200_000
_FEWEST_TRIAL_STEPS = 2000
_MOST_WORK = 2 * 10**9  # arcs to go over, in each of the searches
_FORGETTING = 1e-9


class Risk(NamedTuple):
    """`run` is the shortest fatal one found. Unless `settled`, the search was cut short."""

    run: tuple[int, ...]
    settled: bool
    share: float  # of the steps that would leave nobody, if each of those is left out


class DiesOutError(Exception):
    """Fatal runs are common in every breeding cycle. Whoever knows the states' names says so."""

    def __init__(self, risk: Risk) -> None:
        self.risk = risk


def assess(
    pattern: Pattern, present: Mask, start: Mask, frequencies: Floats, transition: Floats
) -> Risk | None:
    """None if someone is always left. The arcs `present` and stages to `start` in go by state."""
    marks = present.view(np.uint8)
    if (start & lasting(pattern.start, pattern.columns, marks)).any(axis=1).all():
        return None
    order = np.argsort(pattern.columns, kind="stable")
    backward = pattern_of(start.shape[1], pattern.columns[order], pattern.rows[order])
    refilled = lasting(backward.start, backward.columns, marks.take(order, axis=1))
    if refilled.any() and start[:, refilled].all():
        return None
    sets = _Sets(pattern, present, start, transition)
    run, settled = sets.shortest_fatal_run()
    if settled and not run:
        return None
    share = sets.fatal_share(frequencies if len(transition) > 1 else np.ones(1))
    return Risk(run, settled, sets.tried_share() if share is None else share)


def _bits(stages: Mask) -> int:
    return int.from_bytes(np.packbits(stages, bitorder="little").tobytes(), "little")


class _Sets:
    def __init__(self, pattern: Pattern, present: Mask, start: Mask, transition: Floats) -> None:
        self.moves = Occupancy(pattern.start, pattern.columns, present.view(np.uint8))
        self.transition = transition
        self.followers = [np.flatnonzero(row).tolist() for row in transition]
        self.first = [(_bits(start[states[0]]), row) for row, states in enumerate(self.followers)]
        states, n = start.shape
        self.bytes, self.most_steps = (n + 7) // 8, _MOST_WORK // (len(pattern.columns) + n)
        # Each set is moved by every state, and compared with the sets before it.
        self.most = min(_MOST_SETS, self.most_steps // states, math.isqrt(10 * _MOST_WORK // n))

    def after(self, occupied: int, state: int) -> tuple[int, int]:
        reached = self.moves.after(occupied.to_bytes(self.bytes, "little"), state)
        return int.from_bytes(reached, "little"), state if len(self.transition) > 1 else 0

    def shortest_fatal_run(self) -> tuple[tuple[int, ...], bool]:
        """Breadth first. A set that holds an earlier one cannot be emptied sooner."""
        level: dict[tuple[int, int], tuple[int, ...]] = dict.fromkeys(self.first, ())
        kept = [[occupied] for occupied, _ in self.first]
        settled = True
        while level and sum(map(len, kept)) < max(self.most, len(kept) + 1):
            reached: dict[tuple[int, int], tuple[int, ...]] = {}
            for (occupied, row), run in level.items():
                for state in self.followers[row]:
                    node = self.after(occupied, state)
                    if not node[0]:
                        return (*run, state), settled
                    reached.setdefault(node, (*run, state))
            level = {}
            for occupied, row in sorted(reached, key=lambda node: node[0].bit_count()):
                empty = ~occupied
                if all(earlier & empty for earlier in kept[row]):
                    if len(level) == max(_WIDEST, 4 * len(kept)):
                        settled = False
                        break
                    kept[row].append(occupied)
                    level[occupied, row] = reached[occupied, row]
        return (), settled and not level

    def fatal_share(self, weights: Floats) -> float | None:
        """From the Markov chain on the sets, or None if these are too many."""
        nodes = list(self.first)
        index = {node: i for i, node in enumerate(nodes)}
        moves, fatal = [], []
        for origin, (occupied, row) in enumerate(nodes):  # it grows as we go
            fatal.append(0.0)
            for state in self.followers[row]:
                reached, next_row = self.after(occupied, state)
                node, chance = (reached or occupied, next_row), self.transition[row, state]
                fatal[origin] += chance * (not reached)
                if index.setdefault(node, len(nodes)) == len(nodes):
                    nodes.append(node)
                moves.append((index[node], origin, chance))
            if len(nodes) > min(_MOST_NODES, self.most) + len(self.first):
                return None
        chain, begin = np.zeros((len(nodes), len(nodes))), np.zeros(len(nodes))
        for to, origin, chance in moves:
            chain[to, origin] += chance
        begin[: len(weights)] = weights
        # A rare new start makes the long run unique, and the solve never subtracts.
        visits = Resolvent(chain, 1 + _FORGETTING).right(begin)
        return float(visits @ fatal / visits.sum())

    def tried_share(self) -> float:
        """Counted along one run of states, which is the same whatever the user's seed."""
        steps = max(min(_TRIAL_STEPS, self.most_steps), _FEWEST_TRIAL_STEPS)
        states = MarkovChain(cumulative(self.transition), 0, stream(0)).draw(steps)
        first = self.first[0][0].to_bytes(self.bytes, "little")
        return run_one(partial(self.moves.fatal_steps, first, states), brief=False) / steps
