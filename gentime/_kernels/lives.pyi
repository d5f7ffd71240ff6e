from enum import IntEnum

from numpy.random import BitGenerator

from gentime._types import Floats

class Law(IntEnum):
    POISSON = ...
    BERNOULLI = ...
    NEGATIVE_BINOMIAL = ...

class Lives:
    def __init__(
        self,
        newborns: Floats,
        wait: Floats,
        stay: Floats,
        unborn: Floats,
        later: Floats,
        fate: Floats,
        fertility: Floats,
        intensity: Floats,
        law: Law,
        dispersion: float,
    ) -> None: ...
    def live(self, bit_generator: BitGenerator, parents: Floats, stop: bytearray) -> None: ...
