"""Split a projection matrix into survival and births."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from gentime._errors import InputError, check_choice
from gentime._models.matrices import Labelled, align, as_matrix
from gentime._types import Integers, Mask, MatrixLike

PLACES: dict[str, Callable[[Integers, Integers, int], Mask]] = {
    "first-row": lambda row, column, n: row == 0,
    "last-column": lambda row, column, n: column == n - 1,
    "above-diagonal": lambda row, column, n: row < column,
    "top-right": lambda row, column, n: (row == 0) & (column == n - 1),
}


def names_places(births: object) -> bool:
    return isinstance(births, str) and all(x.strip() in PLACES for x in births.split(","))


def split(projection: MatrixLike, births: MatrixLike, renamed: bool) -> tuple[Labelled, Labelled]:
    whole = as_matrix("projection", projection)
    if isinstance(births, str):
        births = _mask(births, whole.values.shape[-1])
    whole, marks = align(
        {"projection": whole, "births": as_matrix("births", births)}, renamed=renamed
    )
    a, f = whole.values, marks.values
    kind = (births.dtype if hasattr(births, "dtype") else np.asarray(births).dtype).kind
    if kind == "b":
        f = np.where(f > 0, a, 0.0)
    elif isinstance(a, np.ndarray) and isinstance(f, np.ndarray):
        if np.isin(f, (0, 1)).all() and (a[f == 1] != 1).any() and kind != "f":
            raise InputError(
                "births holds only 0 and 1, so it could be a mask or the birth matrix. "
                "Give True and False for a mask, or 0.0 and 1.0 for births."
            )
        over = np.argwhere((f > a * (1 + 1e-12)) & (a >= 0))
        if a.ndim == 2 and len(over):
            i, j = over[0]
            raise InputError(
                f"births has {f[i, j]:g} in row {i + 1}, column {j + 1}, more than the "
                f"projection matrix's {a[i, j]:g}. A mask must hold True and False."
            )
    with np.errstate(invalid="ignore"):
        survival = np.where(abs(a - f) <= 1e-15 * abs(a), 0.0, a - f)
        survival = np.where((survival < 0) & (survival > -1e-12 * a), 0.0, survival)
    return replace(whole, values=survival), replace(whole, values=f)


def _mask(places: str, n: int) -> Mask:
    row, column = np.indices((n, n))
    mask = np.zeros((n, n), bool)
    for place in places.split(","):
        mask |= PLACES[check_choice("births", place.strip(), PLACES)](row, column, n)
    return mask
