"""The LU of shift I - A, for dense A >= 0."""

from functools import partial

import numpy as np

from gentime._kernels.mmatrix import factorise, substitute
from gentime._numerics.threads import run_one
from gentime._types import Floats

BRIEF_STAGES = 300


class DenseFactors:
    def __init__(self, a: Floats, shift: float) -> None:
        n = len(a)
        self._lu = np.empty(n * (n + 1))
        task = partial(factorise, np.ascontiguousarray(a), shift, self._lu)
        self.exists = run_one(task, brief=n < BRIEF_STAGES)

    def solve(self, b: Floats, left: bool) -> Floats:
        if not self.exists:
            return np.full(len(b), np.nan)
        x = b.copy()
        substitute(self._lu, x, left)
        return x
