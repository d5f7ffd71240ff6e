"""The columns of data frames, as the cells of a sheet."""

from typing import Any

import numpy as np
import pandas as pd

from gentime._readers.formats.sheet import Sheet
from gentime._types import Floats


def frame_sheet(table: pd.DataFrame) -> Sheet:
    """An index comes along unless it only numbers the rows."""
    numbered = table.index.names == [None] and table.index.dtype.kind in "iu"
    table = table if numbered else table.reset_index(names=[x or "" for x in table.index.names])
    headings = [heading_of(name, column) for name, column in table.items()]
    return Sheet.from_columns(headings, [cells_of(column) for _, column in table.items()])


def heading_of(name: object, column: "pd.Series[Any]") -> str:
    return f"{name}" + " (days)" * (column.dtype.kind == "m")


def cells_of(column: "pd.Series[Any]") -> Floats | list[Any]:
    if column.dtype.kind == "m":
        column = column.dt.total_seconds() / 86400
    if column.dtype.kind in "iu" and (column.abs() >= 2**53).any():
        column = column.astype("string")  # codes with more digits than a double keeps
    if column.dtype.kind in "biuf":
        return column.to_numpy(np.float64, na_value=np.nan)
    cells = column.tolist()
    if set(map(type, cells)) == {str}:
        return cells
    gaps = column.isna().tolist()
    return [np.nan if gap else _text(cell) for cell, gap in zip(cells, gaps, strict=True)]


def _text(cell: Any) -> str:
    """Several values are joined as cdb_flatten joins stage names."""
    return " || ".join(map(str, cell)) if isinstance(cell, list) else str(cell)
