"""The matrices of Leslie models."""

from typing import Any

import numpy as np

from gentime._errors import InputError
from gentime._models.matrices import as_floats, check_size
from gentime._types import Floats


def leslie_matrices(survival: Any, fecundity: Any) -> tuple[Floats, Floats]:
    rates, births = as_floats("survival", survival), as_floats("fecundity", fecundity)
    n = births.shape[-1] if births.ndim else 0
    if not n or not rates.ndim or rates.shape[-1] not in (n - 1, n):
        raise InputError(
            f"With fecundity of shape {births.shape}, survival needs one entry fewer, or as many "
            f"if the last class can be stayed in; it has shape {rates.shape}."
        )
    check_size("The Leslie matrix", (n, n))
    s, f = np.zeros((*rates.shape[:-1], n, n)), np.zeros((*births.shape[:-1], n, n))
    column = np.arange(rates.shape[-1])
    s[..., np.minimum(column + 1, n - 1), column] = rates
    f[..., 0, :] = births
    return s, f


def leslie_vectors(survival: Floats, fecundity: Floats) -> tuple[Floats, Floats]:
    """The last survival rate is the self-loop."""
    rates = np.append(np.diagonal(survival, -1), survival[-1, -1])
    rebuilt = leslie_matrices(rates, fecundity[0])
    for name, given, allowed in zip(
        ("survival", "fecundity"), (survival, fecundity), rebuilt, strict=True
    ):
        for i, j in np.argwhere(given != allowed)[:1]:
            raise InputError(
                f"This is no Leslie model: {name} has {given[i, j]:g} in row {i + 1}, column "
                f"{j + 1}. LifeTable.from_model takes any stage model to ages."
            )
    return rates, fecundity[0]
