"""The windows and thresholds of the Red List's criteria A and C1."""

from typing import Any

import numpy as np

from gentime._choices import SMALL_POPULATIONS, THRESHOLDS
from gentime._types import Floats

THREATENED = ("VU", "EN", "CR")
_CATEGORIES = np.array(["none", *THREATENED, "undefined"], object)
_FURTHEST = 100  # years into the future
_SLACK = 1e-12  # thresholds are inclusive, and a decline of exactly 30% must not miss by rounding


def reduction_over(window: Floats, log_rate: Any) -> Floats:
    with np.errstate(over="ignore"):
        return np.asarray(0.0 - np.expm1(log_rate * window))


def criterion_a(length: Floats, log_rate: Any, criterion: str) -> dict[str, Any]:
    window = np.clip(3 * length, 10, _FURTHEST if criterion == "A3" else np.inf)
    reduction = reduction_over(window, log_rate)
    reached = np.searchsorted(THRESHOLDS[criterion], reduction + _SLACK, side="right")
    return _verdict(length, window, reduction, np.where(np.isnan(reduction), -1, reached))


def criterion_c1(length: Floats, log_rate: Any, mature: Any, projected: bool) -> dict[str, Any]:
    """The window and reduction are those of the category reached, or failing that of VU."""
    fewer_than, decline, years, generations = np.transpose(SMALL_POPULATIONS)
    windows = np.clip(generations * length[..., None], years, _FURTHEST if projected else np.inf)
    reductions = reduction_over(windows, log_rate[..., None])
    met = (mature[..., None] < fewer_than) & (reductions + _SLACK >= decline)
    reached = (met * np.arange(1, 4)).max(axis=-1)
    shown = np.maximum(reached - 1, 0)[..., None]
    window, reduction = (np.take_along_axis(x, shown, -1)[..., 0] for x in (windows, reductions))
    return _verdict(
        length, window, reduction, np.where(np.isnan(reduction + mature), -1, reached)
    ) | {"window_by_threshold": windows, "reduction_by_threshold": reductions}


def _verdict(length: Floats, window: Floats, reduction: Floats, reached: Any) -> dict[str, Any]:
    return {
        "generation_length": length,
        "window": window,
        "reduction": reduction,
        "category": np.asarray(_CATEGORIES[reached], object),
    }
