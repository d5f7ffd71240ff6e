"""A breeding cycle under changing states, and what a run of it yields."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

import numpy as np

from gentime._errors import InputError
from gentime._kernels.paths import evaluate, project
from gentime._numerics.stochastic.controls import Controls
from gentime._numerics.stochastic.extinction import Risk
from gentime._numerics.stochastic.rates import Rates
from gentime._numerics.stochastic.states import StateProcess
from gentime._types import Floats, Indices, Integers, States

EXTINCTION = (
    "The whole breeding population dies in this environment: some run of states leaves no "
    "survivor and no newborn, so it has no growth rate. Look for a state whose matrices are zero "
    "in all the stages that can be occupied."
)
_LARGEST_BLOCK = 2**23  # numbers in the w of one block


class Block(NamedTuple):
    """Some steps of a run. w and v have one row more, for the time after the last."""

    states: States
    w: Floats
    growth: Floats
    v: Floats | None = None


class Process:
    """`start[k]` is a w to start from, and `end[k]` a v to end on, when the state is k.

    If the population is `spared`, a step that would leave nobody is left out, and no error.
    """

    spared = False

    def __init__(self, rates: Rates, start: Floats, end: Floats, run_in: int) -> None:
        self.rates, self.start, self.end, self.run_in = rates, start, end, run_in
        self.arcs = rates.pattern.start, rates.pattern.columns
        # Blocks that stay in the cache and end within a moment.
        self._length = max(2**19 // (rates.arcs + 4 * rates.stages), 16)

    @cached_property
    def _matrices(self) -> tuple[Indices, Indices, Floats]:
        return *self.arcs, self.rates.survival + self.rates.fecundity

    def path(self, states: States, first: Floats, last: Floats | None = None) -> Block:
        """w forward from `first`, and v backward from `last` if that is given."""
        states = np.ascontiguousarray(states)
        w, growth = np.empty((len(states) + 1, len(first))), np.empty(len(states))
        w[0] = first
        if project(*self._matrices, states, w, growth) and not self.spared:
            raise InputError(EXTINCTION)
        if last is None:
            return Block(states, w, growth)
        v = np.empty_like(w)
        v[-1] = last
        evaluate(*self._matrices, states, w, growth, v)
        return Block(states, w, growth, v)

    def forward(self, states: States, w: Floats, stop: bytearray) -> Iterator[Block]:
        for begin in range(0, len(states), self._length):
            if stop[0]:
                return
            block = self.path(states[begin : begin + self._length], w)
            w = block.w[-1]
            yield block

    def sweep(
        self, draw: Callable[[int], States], w: Floats, steps: int, stop: bytearray
    ) -> Iterator[Block]:
        """Blocks with v. Each looks a run-out ahead, so memory does not grow with `steps`."""
        ahead = draw(self.run_in + 1)
        while steps > 0 and not stop[0]:
            count = min(steps, max(self._length, 4 * self.run_in))
            states = np.concatenate([ahead, draw(count)])
            for block in self._both_ways(states, count, w, stop):
                yield block
                w = block.w[-1]
            ahead, steps = states[count:], steps - count

    def _both_ways(self, states: States, count: int, w: Floats, stop: bytearray) -> Iterator[Block]:
        """The first `count` steps, with v from the end of `states`.

        A path too large to hold is cut into pieces. Only w and v at the cuts are kept, and the
        pieces are made again from those.
        """
        steps = len(states) - 1
        length = max(_LARGEST_BLOCK // len(w), math.isqrt(steps))
        pieces = [states[begin : min(begin + length, steps)] for begin in range(0, steps, length)]
        firsts, lasts = [w], [self.end[states[-1]]]
        for piece in pieces[:-1]:
            if stop[0]:
                return
            firsts.append(self.path(piece, firsts[-1]).w[-1].copy())
        for piece, first in zip(pieces[:0:-1], firsts[:0:-1], strict=True):
            if stop[0]:
                return
            v = self.path(piece, first, lasts[-1]).v
            assert v is not None
            lasts.append(v[0].copy())
        for piece, first, last in zip(pieces, firsts, reversed(lasts), strict=True):
            if stop[0] or count <= 0:
                return
            _, path, growth, v = self.path(piece, first, last)
            assert v is not None
            yield Block(piece[:count], path[: count + 1], growth[:count], v[: count + 1])
            count -= len(piece)


@dataclass
class Solution:
    """Times are in steps. Without a cycle there is no process, and the flags say why."""

    flags: int
    log_growth: float = np.nan
    log_growth_se: float = np.nan
    cycle_log_growth: float = np.nan
    parent_age: float = np.nan
    parent_age_se: float = np.nan
    steps: int = 0
    run: "Run | None" = None
    replacement: dict[str, float] = field(default_factory=dict)  # R0 and its times, if sought
    risk: Risk | None = None


@dataclass
class Run:
    """All that is needed to go over the measured steps again, in more detail."""

    members: Integers
    process: Process
    environment: StateProcess
    steps: int  # of each chain
    states: Integers  # the environment's state for each of the process's
    controls: Controls | None = None  # None for an exact run
    hurried: bool = False  # the run-in is too short for the start to be forgotten
    aged: Callable[[], Floats] | None = None  # m(0), where solving for it beats a run-in


def standard_error(chains: Floats) -> float:
    return float(chains.std(ddof=1) / np.sqrt(len(chains))) if len(chains) > 1 else 0.0
