import numpy as np
from numpy.typing import NDArray

from gentime._types import Floats

def sweep(
    start: NDArray[np.int32],
    columns: NDArray[np.int32],
    values: Floats,
    order: NDArray[np.int32],
    scale: Floats,
    pivot: Floats,
    b: Floats,
    carried: Floats,
    x: Floats,
    left: bool,
) -> None: ...
