"""Sums and quantiles over the ages that are too many to list."""

import math
from collections.abc import Callable, Sequence
from typing import Self

import numpy as np

from gentime._numerics.ages.panels import Panels
from gentime._numerics.strides import BLOCK, Series, Strides
from gentime._types import Floats

Term = Callable[[Floats, Floats], Floats]  # of ages, counted from 0 in the tail, and probabilities

_ERROR = 1e-11  # of a panel, as a share of the whole
_NEGLIGIBLE = 1e-60  # of the mass; a growing function needs far more ages than it does
_MOST_PANELS = 400
_OFFSETS = np.arange(BLOCK) - BLOCK / 2
_SPREAD = BLOCK / 14  # of a bell that fits in a block, and flattens any period of up to 60 ages


class Tail(float):
    """The mass beyond the last age that can be listed, with the series that it is made of.

    It has none if they are too large for strides, and then tells nothing of its ages.
    """

    series: Sequence[Series]

    def __new__(cls, mass: float, series: Sequence[Series]) -> Self:
        tail = super().__new__(cls, mass)
        tail.series = series
        return tail

    def total(self, term: Term, known: float) -> float:
        """The sum of a term over its ages, accurate beside `known`; NaN if it does not settle.

        The terms are blurred with a bell curve. That keeps their sum, and makes of it the integral
        of a smooth function, which takes few samples.
        """
        each = [Strides(series) for series in self.series]
        negligible = _NEGLIGIBLE * float(self)
        horizon = max((strides.horizon(negligible) for strides in each), default=np.inf)
        if horizon == np.inf:
            return np.nan
        rows = [strides.blocks(0, 0)[1] for strides in each]

        def terms(first: Floats) -> Floats:
            blocks = (strides.after(first) @ r for strides, r in zip(each, rows, strict=True))
            return term(first[:, None] + np.arange(BLOCK), sum(blocks, np.zeros(1)))

        def blurred(ages: Floats) -> Floats:
            first, between = np.divmod(ages, 1)
            bell = np.exp(-0.5 * ((_OFFSETS - between[:, None]) / _SPREAD) ** 2)
            return np.asarray((terms(first) * bell).sum(axis=1) / bell.sum(axis=1))

        # What the blur moves to before the start of the integral.
        spilt = terms(np.zeros(1))[0] @ [math.erfc(x / _SPREAD / 2**0.5) / 2 for x in _OFFSETS]
        return float(spilt + _integral(blurred, horizon, known))

    def ages_to(self, mass: float) -> float:
        """The fewest of its ages that hold this mass."""
        each = [Strides(series) for series in self.series]
        allowed = sum(float(series.ahead @ series.x) for series in self.series) - mass
        if not allowed > 0:
            return np.nan
        low, high = 0.0, max(strides.horizon(allowed / len(each)) for strides in each)
        if high == np.inf:
            return np.nan
        while high - low > max(1, 1e-13 * high):
            ages = np.floor(np.linspace(low, high, 257))
            left = sum((x.after(ages) @ x.series.ahead for x in each), np.zeros(1))
            short = np.count_nonzero(left[1:-1] > allowed)
            low, high = ages[short], ages[short + 1]
        return float(high)


def _integral(function: Callable[[Floats], Floats], end: float, known: float) -> float:
    """From 0 to an end by which the function must have died away."""
    panels = Panels(np.union1d([0, end / 2], end / 16.0 ** np.arange(math.log(end, 16) - 3)))
    samples: dict[float, float] = {}
    while len(panels.half) <= _MOST_PANELS:
        new = [age for age in panels.ages.ravel().tolist() if age not in samples]
        samples.update(zip(new, function(np.array(new)).tolist(), strict=True))
        values = np.vectorize(samples.__getitem__)(panels.ages)
        sizes = panels.integrals(abs(values))
        allowed = _ERROR * (sizes.sum() + known)
        if not sizes[panels.edges[1:] > end / 2].sum() <= allowed < np.inf:
            break
        coarse = (panels.errors(values) > allowed) & panels.divisible()
        if not coarse.any():
            return float(panels.integrals(values).sum())
        panels = Panels(np.union1d(panels.edges, (panels.edges[:-1] + panels.half[:, 0])[coarse]))
    return np.nan
