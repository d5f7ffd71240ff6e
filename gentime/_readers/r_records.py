"""R's lists of matU, matF and matC, packed."""

import re
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from gentime._errors import InputError
from gentime._models.matrices import MOST_STAGES, Labelled, align, with_stages
from gentime._numerics.packed import Packed, Parts
from gentime._readers import r_values as r
from gentime._readers.r_values import NULL, RValue
from gentime._readers.vocabulary import matrix_role
from gentime._types import Floats, Integers

_COMPADRE_NAMES = ("matU", "matF", "matC", "matA")


class Record(NamedTuple):
    survival: RValue = NULL
    fecundity: RValue = NULL
    clonal: RValue = NULL
    projection: RValue = NULL


def as_record(fields: Mapping[Any, RValue]) -> Record | None:
    """The matrices among a list's fields, if they make a model."""
    if "matU" in fields and "matF" in fields:
        return Record._make([fields.get(name, NULL) for name in _COMPADRE_NAMES])
    found: dict[str, RValue] = {}
    for name, value in fields.items():
        role = matrix_role(str(name))
        if role and value.kind != "NULL":
            if role in found:
                raise InputError(f"there are two {role} matrices; {name!r} is the second.")
            found[role] = value
    return Record(**found) if {"survival", "fecundity"} <= found.keys() else None


def labelled(value: RValue, name: str) -> Labelled:
    """A matrix with its stage names. COMPADRE's U1, U2... name no stages."""
    values = r.array(value, name)
    rows, columns = (
        None
        if len(names) != values.shape[-1]
        or all(re.fullmatch(f"[AUFCRVX]{i + 1}", x or "") for i, x in enumerate(names))
        else names
        for names in r.dimnames(value)
    )
    return with_stages(name, values, rows, columns)


def unpack(record: Record) -> tuple[Parts, tuple[str, ...] | None]:
    """One record's matrices, in one order of stages, and the names of those."""
    given = {
        role: labelled(value, name)
        for role, name, value in zip(Record._fields, _COMPADRE_NAMES, record, strict=True)
        if not _is_absent(value)
    }
    if not given:
        return Parts(np.full((1, 1), np.nan), np.full((1, 1), np.nan)), None
    aligned = dict(zip(given, align(given, renamed=True), strict=True))
    first = next(iter(aligned.values()))
    parts = {role: np.full(first.values.shape, np.nan) for role in ("survival", "fecundity")}
    return Parts(**parts | {role: x.values for role, x in aligned.items()}), first.stages


def pack(records: Sequence[Record]) -> tuple[Packed, list[tuple[str, ...] | None]]:
    sizes = _plain_sizes(records)
    if sizes is not None:
        parts = Parts._make(_row_by_row(part, sizes) for part in zip(*records, strict=True))
        return Packed.from_flat(sizes, parts), [None] * len(records)
    unpacked = []
    for number, record in enumerate(records, 1):
        try:
            unpacked.append(unpack(record))
            if unpacked[-1][0].survival.ndim != 2:
                raise InputError("its matrices have three dimensions.")
        except InputError as error:
            raise InputError(f"record {number}: {error}") from None
    return Packed.from_records([x[0] for x in unpacked]), [x[1] for x in unpacked]


def _is_absent(value: RValue) -> bool:
    lone_na = value.kind == "logical" and not r.is_matrix(value) and np.isnan(r.numbers(value)).all()
    return value.kind == "NULL" or bool(lone_na)


def _plain_sizes(records: Sequence[Record]) -> Integers | None:
    """The sizes, if every record is four unnamed square matrices of doubles, as in a release."""
    known: dict[int, int] = {}  # the parser shares equal attributes

    def size(value: RValue) -> int:
        key = id(value.attributes)
        if key not in known:
            dim = r.attribute(value, "dim")
            shape = r.numbers(dim) if dim.kind == "integer" else ()
            rows, columns = r.dimnames(value)
            plain = not rows and all((x or "")[1:] == str(i + 1) for i, x in enumerate(columns))
            square = len(shape) == 2 and 0 < shape[0] == shape[1] <= MOST_STAGES
            known[key] = int(shape[0]) if plain and square else 0
        n = known[key]
        return n if value.kind == "double" and len(value.data) == 8 * n * n else 0

    sizes = np.array([size(value) for record in records for value in record], np.int64).reshape(-1, 4)
    if not len(sizes) or not (sizes > 0).all() or (sizes != sizes[:, :1]).any():
        return None
    return sizes[:, 0].copy()


def _row_by_row(matrices: Sequence[RValue], sizes: Integers) -> Floats:
    flat = r.numbers(RValue("double", b"".join([x.data for x in matrices]), {}))
    starts = np.cumsum(sizes * sizes) - sizes * sizes
    for n in np.unique(sizes):
        cells, first = np.arange(n * n).reshape(n, n), starts[sizes == n, None]
        flat[first + cells.ravel()] = flat[first + cells.T.ravel()]
    return flat
