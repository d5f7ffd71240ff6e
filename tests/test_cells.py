"""Text is cut into cells as the csv module cuts it, and numbers are read as float() reads them."""

import csv
import gzip
import io
import random

import numpy as np
import pytest
from conftest import r0
from pytest import approx

import gentime as gt
from gentime._kernels.cells import count, split
from gentime._readers.formats import files, sheet, text
from gentime._readers.formats.grid import Grid
from gentime._readers.formats.ranges import Range


def test_numbers_are_rounded_correctly():
    rng = random.Random(1)
    cells = ["0", "-0", "1e-400", "1e400", "4.9e-324", "9007199254740993", "1e23", ".5", "5.", "+3"]
    for _ in range(20_000):
        x = rng.random() * 10 ** rng.choice([rng.randint(-30, 30), rng.randint(-320, 300)])
        cells.append(rng.choice([repr(x), f"{x:.{rng.randint(0, 25)}e}", f"{x % 1e6:.9f}"]))
    cells += [str(2**53 + 2 * i + 1 << k) for i in range(20) for k in range(10)]  # ties
    data = ",".join(cells).encode()
    values = split(data, b",", *count(data, b",", 0)[:2])[1]
    np.testing.assert_array_equal(values[0], [float(x) for x in cells])


@pytest.mark.parametrize("separator", ",;\t")
@pytest.mark.parametrize("ending", ["\n", "\r\n", "\r"])
def test_cells_are_those_that_were_written(separator, ending):
    rng = random.Random(2)
    pieces = ["a", "é", "1", "2.50", "0,5", '"', "\n", ",", ";", "b c", "-", "1e", "e5"]
    rows = [
        ["".join(rng.choices(pieces, k=rng.randrange(4))).strip() for _ in range(5)]
        for _ in range(500)
    ]
    written = io.StringIO()
    for row in rows:  # with \n in a cell quoted, whatever the ending
        line = io.StringIO()
        csv.writer(line, delimiter=separator).writerow(row)
        written.write(line.getvalue().removesuffix("\r\n") + ending)
    data, mark = written.getvalue().encode(), separator.encode()
    assert Grid(data, mark, *count(data, mark, 0)[:2]).text[:].tolist() == rows


def test_a_stray_quotation_mark_swallows_no_rows(read):
    table = read('age,lx,mx,note\n0,1,0,"about 2\n1,0.5,1,\n2,0.2,3,\n')
    assert r0(table) == approx([1.1])


@pytest.mark.parametrize(
    ("written", "expected"),
    [("B3:D5", (2, 1, 5, 4)), ("$aa$10:b2", (1, 1, 10, 27)), ("C2", (1, 2, 2, 3))],
)
def test_ranges(written, expected):
    assert Range.parse(written) == expected == Range.parse(str(Range(*expected)))


@pytest.mark.parametrize("written", ["", ":", "B0:C2", "B3-D5", 3])
def test_what_is_no_range(written, read):
    with pytest.raises(gt.InputError, match="range such as"):
        read("0,1\n0.5,0\n", cells=written)


ROWS = "0,1,0\n1,0.5,1\n2,0.2,3\n"


def test_lines_that_start_with_a_hash(read):
    assert r0(read("# a note, on voles\n#age,lx,mx\n" + ROWS)) == approx([1.1])
    assert r0(read("# age lx mx\n" + ROWS.replace(",", " "))) == approx([1.1])
    with pytest.warns(gt.GentimeWarning, match="row 5 looks like data"):
        assert r0(read("age,lx,mx\n" + ROWS + "#3,0.1,5\n")) == approx([1.1])
    arcs = "from,to,kind,value\ny,a,survival,0.5\n#a,a,survival,0.7\na,y,births,3\n"
    with pytest.warns(gt.GentimeWarning, match="row 3 looks like data"):
        assert r0(read(arcs)) == approx([1.5])


@pytest.mark.parametrize("packing", [bytes, gzip.compress, lambda x: x.decode().encode("utf-16")])
@pytest.mark.parametrize(
    ("content", "limit"),
    [
        (b"0,1,2\n" * 400_000, "1 million cells"),
        (b"0.5 " * 1_100_000, "1 million cells"),
        ((b"0.25;" * 501 + b"\r\n") * 501, "500 stages"),
    ],
    ids=["long", "wide", "square"],
)
def test_text_past_a_limit_is_never_held_or_split(content, limit, packing, read, monkeypatch):
    monkeypatch.setattr(sheet, "MOST_CELLS", 10**6)
    monkeypatch.setattr(text, "MOST_STAGES", 500)
    monkeypatch.setattr(text, "_PIECE", 10**5)
    with pytest.raises(gt.InputError, match=f"limit is {limit}"):
        read(packing(content))
    monkeypatch.setattr(files, "_HELD_UNCOUNTED", 1)
    monkeypatch.setattr(text, "text_sheet", None)
    with pytest.raises(gt.InputError, match=f"limit is {limit}"):
        read(packing(content))


@pytest.mark.parametrize(
    ("content", "name"),
    [
        (b"Metapopulation input file (5.1) map=\xff\n1 2\n3 4\n", "RAMAS"),
        ('<?xml version="1.0"?><a>1</a>'.encode("utf-16"), "XML"),
        (b"MATLAB 5.0 MAT-file", "MATLAB"),
        (b"PK\3\4" + bytes(26) + b"indices.npy", "NumPy"),
    ],
)
def test_foreign_formats_are_named(content, name, read):
    with pytest.raises(gt.InputError, match=name):
        read(content, births="first-row")
