import numpy as np
from numpy.typing import NDArray

def count_fill(
    start: NDArray[np.int32],
    columns: NDArray[np.int32],
    label: NDArray[np.int32],
    most: float,
    stop: bytearray,
) -> tuple[float, float]: ...
