"""Life tables at a growth rate that their own births do not set."""

import numpy as np

from gentime._numerics.ages.schedules import Schedule, lotka_sum
from gentime._types import Floats


def discounted(schedule: Schedule, rate: Floats) -> tuple[Floats, Floats]:
    """The log of Σ l m exp(-r x), and the mean age under those weights.

    The log is -inf without births, and inf if an open age shrinks no faster than exp(r x).
    """
    age, spacing, ratio = schedule.age, schedule.spacing, schedule.breeding_ratio
    with np.errstate(all="ignore"):
        log_net = np.log(schedule.alive) + np.log(schedule.births)
        shortfall = -np.expm1(np.log(ratio) - rate * spacing)
        log_sum, _, mean = lotka_sum(age, log_net, spacing, rate, shortfall)
    log_sum[(log_net == -np.inf).all(axis=1)] = -np.inf
    endless = shortfall <= 1e-15  # or only rounding sets it apart from 0
    return np.where(endless, np.inf, log_sum), np.where(endless, np.nan, mean)


def lumped(schedule: Schedule) -> Schedule:
    """A closed table in which all of an open age's births come at its first."""
    births = schedule.births.copy()
    births[:, -1] /= 1 - schedule.breeding_ratio
    return schedule._replace(births=births, ratio=np.zeros_like(schedule.ratio))
