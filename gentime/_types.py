"""Names for the types that recur."""

from typing import Any, Literal, TypeAlias

import numpy as np
from numpy.typing import NDArray

Floats: TypeAlias = NDArray[np.float64]
Integers: TypeAlias = NDArray[np.int64]
Mask: TypeAlias = NDArray[np.bool_]
FlagArray: TypeAlias = NDArray[np.int32]
Indices: TypeAlias = NDArray[np.int32]
States: TypeAlias = NDArray[np.int32]

# A nested list, array, DataFrame, DataArray or SciPy sparse matrix.
MatrixLike: TypeAlias = Any

Unit: TypeAlias = Literal["year", "step"]
ClonalAs: TypeAlias = Literal["birth", "survival", "ignore"]
Offspring: TypeAlias = Literal["poisson", "bernoulli"]
