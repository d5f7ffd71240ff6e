from enum import IntEnum

import numpy as np
from numpy.random import BitGenerator
from numpy.typing import NDArray

from gentime._types import Floats

class Law(IntEnum):
    POISSON = ...
    BERNOULLI = ...
    NEGATIVE_BINOMIAL = ...

def event_table(
    start: NDArray[np.int32],
    to: NDArray[np.int32],
    survival: Floats,
    on_leaving: Floats,
    on_arriving: Floats,
    birth: Floats,
    death: Floats,
) -> Floats: ...

class Individuals:
    def __init__(
        self,
        newborns: Floats,
        wait: Floats,
        stay: Floats,
        start: NDArray[np.int32],
        to: NDArray[np.int32],
        before_birth: Floats,
        later: Floats,
        fate: Floats,
        fertility: Floats,
        intensity: Floats,
        law: Law,
        dispersion: float,
    ) -> None: ...
    def simulate(self, bit_generator: BitGenerator, parents: Floats, stop: bytearray) -> None: ...
