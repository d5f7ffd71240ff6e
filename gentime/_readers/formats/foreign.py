"""Formats of other programs, which are refused by name and at once."""

import re

from gentime._errors import InputError

_SIGNATURES = {
    "a RAMAS file": rb"\s*(Metapopulation|Stage model|Spatial data) input file",
    "a PDF": rb"%PDF",
    "a word processor's file": rb"\{\\rtf",
    "XML or HTML": rb"(?i)(\xef\xbb\xbf)?\s*<(\?xml|!doctype|html|table)",
    "HDF5 or netCDF": rb"\x89HDF|CDF[\1\2\5]",
    "a MATLAB file": rb"MATLAB \d",
    "a NumPy file": rb"(?s)\x93NUMPY|PK\x03\x04.{26}\w+\.npy",
    "an SQLite database": rb"SQLite format",
    "Parquet or Arrow": rb"PAR1\x15|ARROW1\0",
    "an SPSS or Stata file": rb"\$FL[23]|<stata_dta>",
    "a Git LFS pointer, which only stands for the data": rb"version https://git-lfs",
}


def refuse_foreign(start: bytes) -> None:
    for name, signature in _SIGNATURES.items():
        if re.match(signature, start):
            raise InputError(
                f"it is {name}, which cannot be read. Copy the matrix or the life table into a "
                "CSV file or a workbook, or write a sparse matrix as a Matrix Market file."
            )
