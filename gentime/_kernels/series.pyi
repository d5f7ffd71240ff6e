import numpy as np
from numpy.typing import NDArray

from gentime._types import Floats

def add_terms(
    start: NDArray[np.int32],
    rows: NDArray[np.int32],
    values: Floats,
    r: Floats,
    ahead: Floats,
    x: Floats,
    tolerance: float,
    most_arcs: float,
    probability: Floats,
    stop: bytearray,
) -> int: ...
