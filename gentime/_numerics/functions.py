"""Calling a user's function of age."""

from collections.abc import Callable
from typing import Any

import numpy as np

from gentime._errors import InputError
from gentime._types import Floats

Function = Callable[[Any], Any]


class OverflowAtAgeError(InputError):
    def __init__(self, name: str, age: float) -> None:
        super().__init__(
            f"{name} overflows at age {age:.6g}. If its integral diverges, give a max_age."
        )
        self.age = age


def evaluate(name: str, function: Function, ages: Floats) -> Floats:
    """The function at each age, whether it takes arrays or only numbers."""
    flat = ages.ravel()
    with np.errstate(all="ignore"):
        try:
            values = np.asarray(function(flat.copy()))
            # np.vectorize truncates every value if the first happens to be an int.
            values = values.astype(np.float64) if values.dtype.kind in "fb" else np.empty(())
        except Exception:  # a real fault comes up again below, with its age
            values = np.empty(())
        if values.shape != flat.shape:
            values = np.array([_at(name, function, age) for age in flat.tolist()])
    if np.isnan(values).any():
        raise InputError(f"{name} is not a number at age {flat[np.isnan(values)].min():.6g}.")
    return values.reshape(ages.shape)


def _at(name: str, function: Function, age: float) -> float:
    try:
        return float(function(age))
    except OverflowError:
        raise OverflowAtAgeError(name, age) from None
    except (ArithmeticError, LookupError, TypeError, ValueError) as error:
        raise InputError(f"{name} fails at age {age:.6g}: {error!r}") from error
