"""Years per step, from COMPADRE's metadata.

AnnualPeriodicity is steps per year and ProjectionInterval is years per step. Rcompadre renames the
first to the second without inverting it, so the old name wins where both are present, and a
release from before 2019 holds steps per year under either.
"""

import math
import re

import numpy as np
import pandas as pd

from gentime._models.collection import Collection
from gentime._models.matrices import Labelled
from gentime._models.matrix import MatrixModel, as_intervals
from gentime._readers.vocabulary import plain
from gentime._types import Floats

_COLUMNS = ("annualperiodicity", "projectioninterval", "interval", "intervalyears")
_NUMBER = r"(?:\d+[.,]?\d*|[.,]\d+)(?:e[-+]?\d+)?"
_STATED = re.compile(rf"({_NUMBER})(?:\s*/\s*({_NUMBER}))?\s*(y|yrs?|years?)?\.?")


def intervals(metadata: pd.DataFrame, created: str | None = None) -> Floats | None:
    """NaN where a record states no single interval; None if there is no such column."""
    columns = {plain(name): name for name in metadata.columns}
    name = next((columns[x] for x in _COLUMNS if x in columns), None)
    if name is None:
        return None
    year = re.search(r"(?<!\d)(?:19|20)\d\d(?!\d)", created or "")
    per_year = "annualperiodicity" in columns or (year is not None and int(year[0]) < 2019)
    codes, stated = pd.factorize(metadata[name])
    return np.array([*(_years(text, per_year) for text in stated), np.nan])[codes]


def with_interval(models: MatrixModel | Collection, interval: object) -> MatrixModel | Collection:
    """The models, with this interval wherever they state none."""
    shape = models.shape if isinstance(models, MatrixModel) else (len(models),)
    years = as_intervals(interval, Labelled(np.empty((*shape, 0, 0))))
    if isinstance(models, MatrixModel):
        years = years if models.interval is None else models.interval
        return models._unchecked(models._parts, models._stages, years, models.dims, models._coords)
    stated = np.full(shape, np.nan) if models.interval is None else models.interval
    filled = np.where(np.isnan(stated), np.asarray(years), stated)
    return models._from_packed(models._packed, models._metadata, filled, models._stages)


def _years(stated: object, per_year: bool) -> float:
    match = _STATED.fullmatch(str(stated).strip().lower())
    if not match:
        return math.nan
    value, divisor = (float(x.replace(",", ".")) for x in (match[1], match[2] or "1"))
    if not (0 < value < math.inf and 0 < divisor < math.inf):
        return math.nan
    if per_year and match[3] and value != divisor:
        return math.nan  # "2 years" in a column of steps per year could mean either
    years = divisor / value if per_year else value / divisor
    return years if 0 < years < math.inf else math.nan
