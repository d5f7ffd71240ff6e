"""Results as files, written whole or not at all."""

import json
import math
import os
import re
import secrets
import shutil
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, TextIO

import pandas as pd
import xarray as xr

from gentime._errors import InputError, import_extra, listed
from gentime._results.frame import to_frame, widen

_FORMULA = re.compile(r"\s*[=@]|[\t\r]|\s*[-+](?!\d*\.?\d*(e[-+]?\d+)?$)", re.I)
_NOT_IN_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f]")


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """A file to write, which takes the place of `path` only once it is complete."""
    target = path.resolve()
    draft = target.with_name(f".{target.stem}-{secrets.token_hex(4)}{path.suffix}")
    try:
        yield draft
        with draft.open("rb+") as file:
            os.fsync(file.fileno())
        if target.exists():
            shutil.copymode(target, draft)
        draft.replace(target)
    except OSError as error:
        raise InputError(f"{path}: cannot be written: {error.strerror or error}.") from None
    finally:
        draft.unlink(missing_ok=True)


def check_target(path: Path, suffixes: Any, *sources: str | None) -> None:
    if path.suffix.lower() not in suffixes:
        raise InputError(f"{path}: the extension must be one of {listed(suffixes)}.")
    if not path.resolve().parent.is_dir() or path.is_dir():
        raise InputError(f"{path}: {'that is a' if path.is_dir() else 'there is no such'} folder.")
    if path.exists() and any(x and Path(x).exists() and path.samefile(x) for x in sources):
        raise InputError(f"{path}: that is the input file; choose another name.")


def as_table(result: xr.Dataset) -> pd.DataFrame:
    flat = widen(result)
    frame = to_frame(flat).reset_index(drop=not flat.dims)
    about = {"unit": result.attrs["time_unit"]}
    about |= {key: result.attrs[key] for key in ("criterion", "seed") if key in result.attrs}
    return frame.rename(columns={key: f"metadata_{key}" for key in about}).assign(**about)


def write_csv(result: xr.Dataset, target: Path | TextIO) -> None:
    def guarded(cell: Any) -> Any:
        # An apostrophe keeps a spreadsheet from running text as a formula.
        return f"'{cell}" if isinstance(cell, str) and _FORMULA.match(cell) else cell

    frame = as_table(result)
    for name in frame.select_dtypes(exclude=["number", "bool", "datetime"]):
        frame[name] = frame[name].map({x: guarded(x) for x in frame[name].dropna().unique()})
    frame.rename(columns=guarded).to_csv(target, index=False, lineterminator="\n")


def _plain(cell: Any) -> Any:
    """Neither JSON nor Excel has NaN or infinity."""
    if isinstance(cell, float) and math.isinf(cell):
        return "inf" if cell > 0 else "-inf"
    return None if pd.isna(cell) else cell


def _write_excel(result: xr.Dataset, path: Path) -> None:
    openpyxl = import_extra("openpyxl", "Writing Excel files")
    frame = as_table(result)
    if len(frame) >= 2**20:
        raise InputError("Excel holds about a million rows; write .csv or .nc.")
    book = openpyxl.Workbook(write_only=True)

    def cell(sheet: Any, value: Any) -> Any:
        if not isinstance(value, str):
            return value
        text = openpyxl.cell.WriteOnlyCell(sheet, _NOT_IN_XML.sub("\ufffd", value))
        text.data_type, text.quotePrefix = "s", bool(_FORMULA.match(value))
        return text

    meanings = [(name, x.attrs["units"], x.attrs["long_name"]) for name, x in result.items()]
    for title, rows in (
        ("results", [list(frame), *frame.itertuples(index=False)]),
        ("variables", [("name", "unit", "meaning"), *meanings]),
    ):
        sheet = book.create_sheet(title)
        sheet.freeze_panes = "A2"
        for row in rows:
            sheet.append([cell(sheet, _plain(value)) for value in row])
    book.save(path)


def _write_json(result: xr.Dataset, path: Path) -> None:
    rows = [{k: _plain(x) for k, x in row.items()} for row in as_table(result).to_dict("records")]
    path.write_text(json.dumps(rows, ensure_ascii=False, indent=1, default=str) + "\n", "utf-8")


def _write_netcdf(result: xr.Dataset, path: Path) -> None:
    import_extra("netCDF4", "Writing netCDF files")
    legal = {
        x: re.sub(r"^[^\w]", "_", str(x)) for x in result.coords if not re.match(r"\w", str(x))
    }
    result.rename_vars(legal).to_netcdf(path, engine="netcdf4")


WRITERS: dict[str, Callable[[xr.Dataset, Path], None]] = {
    ".csv": write_csv,
    ".xlsx": _write_excel,
    ".json": _write_json,
    ".nc": _write_netcdf,
}


def write(result: xr.Dataset, path: Path) -> None:
    with replacing(path) as draft:
        WRITERS[path.suffix.lower()](result, draft)
