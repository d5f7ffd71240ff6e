"""Turn whatever holds a matrix into an array, keeping its stage names and other labels."""

import sys
from collections.abc import Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from gentime._errors import InputError, listed
from gentime._types import Floats, MatrixLike

MOST_STAGES = 5000
MATRIX_DIMS = ("to_stage", "from_stage")


@dataclass(frozen=True)
class Labelled:
    values: Any  # (..., n, n), NumPy or Dask
    stages: tuple[str, ...] | None = None
    dims: tuple[Hashable, ...] | None = None  # of the leading axes, where the input names them
    coords: Mapping[Hashable, xr.Variable] = field(default_factory=dict)


def as_floats(name: str, values: Any) -> Floats:
    """A fresh array of doubles, with NaN for whatever is missing."""
    try:
        if isinstance(values, pd.DataFrame | pd.Series):
            values = np.where(values.isna(), np.nan, values.to_numpy(object))
        elif isinstance(values, np.ma.MaskedArray):
            values = np.ma.filled(values.astype(np.float64), np.nan)
        array = np.asarray(values)
        if array.dtype.kind in "cMm":
            raise TypeError(f"they are of type {array.dtype}")
        return np.array(array, np.float64, order="C")
    except (TypeError, ValueError, OverflowError) as error:
        raise InputError(f"{name} must hold real numbers, in rows of one length: {error}") from None


def check_size(name: str, shape: tuple[int, ...]) -> None:
    if len(shape) < 2 or shape[-1] != shape[-2] or shape[-1] == 0:
        raise InputError(
            f"{name} has shape {shape}; it must be a square matrix, or a stack (..., n, n) of them."
        )
    if shape[-1] > MOST_STAGES:
        raise InputError(f"{name} has {shape[-1]:,} stages; the limit is {MOST_STAGES:,}.")


def stage_names(stages: Iterable[object], n: int) -> tuple[str, ...]:
    if isinstance(stages, str) or not isinstance(stages, Iterable):
        raise InputError(f"stages must be a list of {n} names, not {stages!r}.")
    names = tuple(map(str, stages.values if isinstance(stages, xr.DataArray) else stages))
    if len(names) != n:
        raise InputError(f"There are {len(names)} stage names for {n} stages.")
    return names


def as_matrix(name: str, matrix: MatrixLike) -> Labelled:
    if isinstance(matrix, Labelled):
        return matrix
    if isinstance(matrix, xr.DataArray):
        return _from_data_array(name, matrix)
    if isinstance(matrix, pd.DataFrame):
        check_size(name, matrix.shape)
        return with_stages(name, as_floats(name, matrix), matrix.index, matrix.columns)
    if _is_sparse(matrix):
        check_size(name, matrix.shape)
        matrix = matrix.toarray()
    elif isinstance(matrix, list | tuple) and any(_is_whole_matrix(item) for item in matrix):
        layers = align({f"{name}[{i}]": as_matrix(f"{name}[{i}]", x) for i, x in enumerate(matrix)})
        return Labelled(as_floats(name, [x.values for x in layers]), layers[0].stages)
    elif matrix is None:
        raise InputError(f"{name} must be a matrix, not None.")
    elif isinstance(matrix, np.ndarray) and matrix.ndim:
        check_size(name, matrix.shape)
    elif hasattr(matrix, "dask"):
        check_size(name, matrix.shape)
        return Labelled(matrix.astype(np.float64))
    values = as_floats(name, matrix)
    values = values.reshape(1, 1) if values.ndim == 0 else values
    check_size(name, values.shape)
    return Labelled(values)


def align(matrices: Mapping[str, Labelled], *, renamed: bool = False) -> list[Labelled]:
    """Give matrices the same order of stages and the same leading axes.

    If the stages are being `renamed`, names that differ between matrices are no error.
    """
    (first_name, first), *_ = matrices.items()
    n, stages, named_by = first.values.shape[-1], None, ""
    ordered = []
    for name, matrix in matrices.items():
        if matrix.values.shape[-1] != n:
            raise InputError(
                f"{name} has {matrix.values.shape[-1]} stages but {first_name} has {n}."
            )
        if stages is None:
            stages, named_by = matrix.stages, name
        elif matrix.stages not in (None, stages):
            order = _permutation(matrix.stages or (), stages)
            if order is not None:
                matrix = replace(matrix, values=matrix.values[..., order, :][..., order])
            elif not renamed:
                raise InputError(
                    f"{name} has stages {listed(matrix.stages or ())} but {named_by} has "
                    f"{listed(stages)}. If they are the same, in this order, pass stages=."
                )
        ordered.append(matrix if matrix.stages == stages else replace(matrix, stages=stages))
    if all(x.values.ndim == 2 and not x.coords for x in ordered):
        return ordered
    return _broadcast(list(matrices), ordered)


def _broadcast(names: list[str], matrices: list[Labelled]) -> list[Labelled]:
    named = max((x.dims or () for x in matrices), key=len)
    most = max(x.values.ndim for x in matrices) - 2
    if not named:
        named = ("model",) if most == 1 else tuple(f"dim_{i}" for i in range(most))
    try:
        arrays = []
        for x in matrices:
            values, dims = x.values, x.dims
            if dims is None:
                # Unnamed axes follow NumPy: matched from the right, and stretched from length 1.
                shape = next((y.values.shape for y in matrices if y.dims == named), None)
                shape = shape or np.broadcast_shapes(*(y.values.shape for y in matrices))
                values, dims = np.broadcast_to(values, shape), named
            arrays.append(xr.DataArray(values, x.coords, (*dims, *MATRIX_DIMS)))
        spread = xr.broadcast(*xr.align(*arrays, join="exact", copy=False))
    except ValueError as error:
        shapes = ", ".join(f"{k} {x.values.shape}" for k, x in zip(names, matrices, strict=True))
        raise InputError(
            f"The stacks do not line up ({shapes}): their lengths or labels differ. {error}"
        ) from None
    spread = tuple(x.transpose(..., *MATRIX_DIMS) for x in spread)
    coords = {key: c.variable for x in reversed(spread) for key, c in x.coords.items()}
    return [Labelled(x.data, matrices[0].stages, x.dims[:-2], coords) for x in spread]


def _is_sparse(matrix: object) -> bool:
    sparse = sys.modules.get("scipy.sparse")
    return bool(sparse and sparse.issparse(matrix))


def _is_whole_matrix(item: Any) -> bool:
    if isinstance(item, list):
        return False
    return _is_sparse(item) or (isinstance(item, pd.DataFrame | xr.DataArray) and item.ndim == 2)


def _from_data_array(name: str, array: xr.DataArray) -> Labelled:
    if set(MATRIX_DIMS) <= set(array.dims):
        array = array.transpose(..., *MATRIX_DIMS)
    elif array.ndim >= 2:
        rows, columns = (str(dim).lower() for dim in array.dims[-2:])
        if set(MATRIX_DIMS) & set(array.dims) or "from" in rows or columns in ("to", "to_state"):
            raise InputError(
                f"{name} has dimensions {listed(array.dims)}. Name those of the matrix "
                "'to_stage' and 'from_stage', so that it is not read transposed."
            )
    check_size(name, array.shape)
    *dims, to_stage, from_stage = array.dims
    lazy = array.chunks is not None
    values = array.data.astype(np.float64) if lazy else as_floats(name, array.values)
    matrix = with_stages(name, values, array.indexes.get(to_stage), array.indexes.get(from_stage))
    coords = {k: c.variable for k, c in array.coords.items() if set(c.dims) <= set(dims)}
    return replace(matrix, dims=tuple(dims), coords=coords)


def with_stages(name: str, values: Any, row_labels: Any, column_labels: Any) -> Labelled:
    rows, columns = _names(row_labels), _names(column_labels)
    if rows and columns and rows != columns:
        order = _permutation(rows, columns)
        if order is not None:
            values = values[..., order, :]
        elif any(
            row != column and row in columns for row, column in zip(rows, columns, strict=True)
        ):
            raise InputError(
                f"{name} has rows {listed(rows)} but columns {listed(columns)}; "
                "they must be the same stages."
            )
    return Labelled(values, columns or rows)


def _names(labels: Any) -> tuple[str, ...] | None:
    # 0, 1, 2... is what pandas puts where there are no names.
    if labels is None or list(labels) == list(range(len(labels))):
        return None
    return tuple(map(str, labels))


def _permutation(have: Sequence[str], want: Sequence[str]) -> list[int] | None:
    position = {name: i for i, name in enumerate(have)}
    if len(position) < len(have) or position.keys() != set(want):
        return None
    return [position[name] for name in want]
