"""The survival and fecundity curves of Jonasson et al., as functions of age.

Multiply survival curves to combine risks, and multiply or add fecundity curves. Use them in a
LifeHistory, or call them on an array of ages for a LifeTable.
"""

from collections.abc import Callable
from typing import Any

import numpy as np

from gentime._errors import check_number
from gentime._types import Floats

__all__ = [
    "Curve",
    "constant_fecundity",
    "constant_survival",
    "declining_fecundity",
    "fecundity_from_maturity",
    "juvenile_mortality",
    "rising_fecundity",
    "senescent_survival",
]


class Curve:
    """A function of age, as returned by this module. `breaks` are the ages at which it jumps."""

    def __init__(self, log: Callable[[Floats], Any], breaks: tuple[float, ...] = ()) -> None:
        # Kept as a logarithm: in a steep decline, ages count at which survivorship underflows.
        self._log, self.breaks = log, breaks

    def __call__(self, age: Any) -> Any:
        with np.errstate(divide="ignore", over="ignore"):
            return np.exp(self._log(np.asarray(age, np.float64)))

    def __mul__(self, other: "Curve | float") -> "Curve":
        return self._with(other, np.add)

    def __add__(self, other: "Curve | float") -> "Curve":
        return self._with(other, np.logaddexp)

    __rmul__, __radd__ = __mul__, __add__

    def _with(self, other: "Curve | float", combine: np.ufunc) -> "Curve":
        curve = other if isinstance(other, Curve) else constant_fecundity(other)
        return Curve(lambda x: combine(self._log(x), curve._log(x)), self.breaks + curve.breaks)


def _check(**parameters: float) -> None:
    for name, value in parameters.items():
        check_number(name, value, 0, ends=True)


def constant_survival(hazard: float) -> Curve:
    """exp(-hazard x). A yearly survival s is the hazard -log(s)."""
    _check(hazard=hazard)
    return Curve(lambda x: -hazard * x)


def senescent_survival(alpha: float, beta: float) -> Curve:
    """exp(-alpha (exp(beta x) - 1)): the hazard rises exponentially."""
    _check(alpha=alpha, beta=beta)
    return Curve(lambda x: -alpha * np.expm1(np.minimum(beta * x, 700)))


def juvenile_mortality(alpha: float, beta: float, rho: float) -> Curve:
    """exp(-alpha x - beta (1 - exp(-rho x))): the hazard falls from alpha + beta rho to alpha."""
    _check(alpha=alpha, beta=beta, rho=rho)
    return Curve(lambda x: -alpha * x + beta * np.expm1(-rho * x))


def constant_fecundity(gamma: float) -> Curve:
    """gamma at every age."""
    _check(gamma=gamma)
    return Curve(lambda x: np.log(np.full_like(x, gamma)))


def fecundity_from_maturity(gamma: float, maturity: float) -> Curve:
    """0 before the age of maturity, and gamma from then on."""
    _check(gamma=gamma, maturity=maturity)
    return Curve(lambda x: np.log(gamma * (x >= maturity).astype(float)), (maturity,))


def declining_fecundity(gamma: float, kappa: float) -> Curve:
    """gamma exp(-kappa x)."""
    _check(gamma=gamma, kappa=kappa)
    return Curve(lambda x: np.log(gamma) - kappa * x)


def rising_fecundity(gamma: float, kappa: float) -> Curve:
    """gamma (1 - exp(-kappa x))³."""
    _check(gamma=gamma, kappa=kappa)
    return Curve(lambda x: np.log(gamma) + 3 * np.log(-np.expm1(-kappa * x)))
