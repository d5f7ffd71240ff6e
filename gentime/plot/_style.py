"""Colours, labels and axes that all pictures share."""

from typing import TYPE_CHECKING, Any

import xarray as xr

from gentime._errors import InputError, import_extra
from gentime._results.variables import GENERATION_TIME, MEASURES

if TYPE_CHECKING:
    from matplotlib.axes import Axes

# Okabe and Ito's palette, which colour-blind readers can tell apart. Dashes say it again.
BLUE, VERMILION, GREEN, ORANGE = "#0072B2", "#D55E00", "#009E73", "#E69F00"
SKY, PURPLE, GREY = "#56B4E9", "#CC79A7", "#BBBBBB"
_COLOURS = (BLUE, SKY, GREEN, VERMILION, ORANGE, PURPLE)
_DASHES = ("-", (0, (1, 1.5)), "--", "-.", (0, (1, 3)), (0, (5, 1.5, 1, 1.5, 1, 1.5)))


def axes(ax: "Axes | None") -> "Axes":
    if ax is None:
        ax = import_extra("matplotlib.pyplot", "Drawing").subplots(layout="constrained")[1]
    ax.spines[["top", "right"]].set_visible(False)
    return ax


def line(measure: str) -> dict[str, Any]:
    i = MEASURES.index(measure)
    return {
        "color": _COLOURS[i],
        "linestyle": _DASHES[i],
        "linewidth": 2,
        "label": name_of(measure),
    }


def name_of(variable: str) -> str:
    symbol = GENERATION_TIME[variable].symbol if variable in GENERATION_TIME else ""
    return variable.replace("_", " ") + f" {symbol}" * bool(symbol)


def with_unit(label: str, unit: str) -> str:
    return label[0].upper() + label[1:] + f" ({unit}s)" * (unit in ("year", "step"))


def require(result: object, name: str, source: str) -> xr.Dataset:
    if not isinstance(result, xr.Dataset) or name not in result:
        raise InputError(f"This picture needs {name}: pass the result of {source}.")
    return result
