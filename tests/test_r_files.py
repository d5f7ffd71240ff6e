"""Files that R wrote (fixtures/make.R), whole and damaged."""

import bz2
import gzip
import itertools
import json
import lzma
import struct
import tracemalloc

import numpy as np
import pandas as pd
import pytest
import rdata
from fuzz import FIXTURES, outcomes
from pytest import approx

import gentime as gt
from gentime._readers.formats import files
from gentime._readers.formats.files import zstd
from gentime._readers.formats.json_limits import check_json
from gentime._readers.intervals import with_stated_intervals
from gentime._readers.options import Options, Reading

S = [[0, 0, 0], [0.4, 0.3, 0], [0, 0.5, 0.8]]
F = [[0, 0.25, 1.1], [0, 0, 0], [0, 0, 0]]
RELEASES = [
    f"list-{version}-{packing}.{kind}"
    for version in (2, 3)
    for packing in ("none", "gzip", "bzip2", "xz")
    for kind in ("rds", "RData")
]


def assert_is_the_model(model):
    assert (model.survival.tolist(), model.fecundity.tolist()) == (S, F)


@pytest.mark.parametrize("name", [*RELEASES, "s4.RData"])
def test_a_release_comes_through_as_r_shows_it(name):
    models = gt.read(FIXTURES / name)
    assert_is_the_model(models[0])
    assert [model.stages for model in models] == [
        ("œuf", "< 5 cm²", "adult"),
        ("all",),
        ("a", "2", "c"),
    ]
    assert models.interval == approx([5, np.nan, 1 / 12], nan_ok=True)
    about = models.metadata
    assert about.astype(object).where(about.notna(), None).iloc[:, :8].to_dict("list") == {
        "Species": ["Épipactis", "Müller", None],
        "Kingdom": ["Plantae", None, "Fungi"],
        "Row": [1, 2, 3],
        "Year": [1999, None, 2001],
        "Lat": [-20, 1.5, 3],
        "Code": ["1e+05", "0.25", "123456"],
        "Checked": [True, None, False],
        "Added": [pd.Timestamp("2020-02-29"), None, pd.Timestamp("1969-12-31")],
    }
    assert about["Kingdom"].cat.categories.tolist() == ["Fungi", "Plantae"]
    frame = gt.to_frame(gt.generation_time(models))
    assert frame["flags"].tolist() == ["", "interval_unknown", "unsplit"]
    assert frame["growth_rate"].tolist() == approx([1.089449086, 2.5, 1.089449086])
    with pytest.raises(gt.InputError, match="not split"):
        gt.lineage(models[2])


@pytest.mark.filterwarnings("ignore::UserWarning")
def test_another_reader_agrees():
    path = FIXTURES / "list-2-gzip.rds"
    theirs, ours = rdata.read_rds(path), gt.read(path)
    for record, model in zip(theirs["mat"], ours, strict=True):
        np.testing.assert_array_equal(record["matU"], model.survival)
        np.testing.assert_array_equal(record["matA"], model.projection)
    assert theirs["metadata"]["Species"][:2].tolist() == ours.metadata["Species"][:2].tolist()


def test_matrices_and_tables_saved_from_r():
    models = gt.read(FIXTURES / "models.rds")
    assert (models.metadata["name"].tolist(), models[1].fecundity.item()) == (["north", "south"], 2)
    assert_is_the_model(models[0])
    assert_is_the_model(gt.read(FIXTURES / "two-matrices.RData"))
    lefko = gt.read(FIXTURES / "lefko.rds")
    assert lefko.metadata["year2"].tolist() == [2004]
    for model in (
        lefko[0],
        gt.read(FIXTURES / "projection.rds", births="first-row"),
        gt.read(FIXTURES / "projection-frame.rds", births="first-row"),
        gt.read(FIXTURES / "workspace.RData", births="first-row", name="projection"),
    ):
        assert_is_the_model(model)
        assert model.stages == ("young", "subadult", "adult")
    for table in (
        gt.read(FIXTURES / "table.rds"),
        gt.read(FIXTURES / "workspace.RData", name="table"),
    ):
        assert table.survivorship.tolist() == [1, 0.5, 0.25]


@pytest.mark.parametrize(
    ("name", "options", "message"),
    [
        ("workspace.RData", {}, "several objects, 'projection', 'table'"),
        ("workspace.RData", {"name": "helper"}, "a function"),
        ("workspace.RData", {"name": "huge"}, "no COMPADRE database"),
        ("projection.rds", {}, "births="),
        ("ascii.rds", {}, "ascii = FALSE"),
        ("s4.RData", {"timing": "flow"}, "does not apply"),
        ("absent.rds", {}, "cannot be opened"),
    ],
)
def test_refusals(name, options, message):
    with pytest.raises(gt.InputError, match=f"{name}.*{message}"):
        gt.read(FIXTURES / name, **options)


def test_the_interval_columns():
    stated = ["1 year", "1 yr", ".08", "8.33E-2", "0.2; 1", None, "0", "5 years", "1/4", "4-5"]
    years = [1, 1, 0.08, 0.0833, np.nan, np.nan, np.nan, 5, 0.25, np.nan]
    new, old = (
        pd.DataFrame({"ProjectionInterval": stated}),
        pd.DataFrame({"AnnualPeriodicity": stated}),
    )

    def intervals(table, created):
        reading = Reading(gt.Collection([(S, F)] * len(table), table), "")
        return with_stated_intervals(reading, Options(), created).model.interval

    assert intervals(new, "Jun_06_2019") == approx(years, nan_ok=True)
    inverted = [1, 1, 12.5, 1 / 0.0833, np.nan, np.nan, np.nan, np.nan, 4, np.nan]
    for table, created in ((new, "Nov_22_2017"), (old, None), (new.join(old), "Apr_21_2026")):
        assert intervals(table, created) == approx(inverted, nan_ok=True)


@pytest.mark.parametrize(
    "name", ["list-3-none.RData", "list-3-gzip.rds", "list-2-xz.rds", "list-2-bzip2.rds"]
)
def test_a_file_cut_off_anywhere(name, tmp_path):
    data, path = (FIXTURES / name).read_bytes(), tmp_path / "cut.rds"
    for length in range(0, len(data), 7):
        path.write_bytes(data[:length])
        with pytest.raises(gt.InputError):
            gt.read(path)


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ([14, 2**31 - 1], "length"),
        ([19, 10**9], "length"),
        ([19, 1] * 300 + [254], "200 deep"),
        ([255, 7], "reference"),
    ],
)
def test_lengths_and_depth_are_checked(words, message, tmp_path):
    (tmp_path / "x.rds").write_bytes(b"X\n" + struct.pack(f">{3 + len(words)}i", 2, 0, 0, *words))
    with pytest.raises(gt.InputError, match=message):
        gt.read(tmp_path / "x.rds")


def test_the_limit_on_unpacked_size(tmp_path, monkeypatch):
    monkeypatch.setattr(files, "MOST_BYTES", 10**6)
    monkeypatch.setattr(files, "_HELD_UNCOUNTED", 0)
    assert len(gt.read(FIXTURES / "list-3-gzip.rds")) == 3
    (tmp_path / "x.rds").write_bytes(gzip.compress(bytes(10**7)))
    with pytest.raises(gt.InputError, match="limit"):
        gt.read(tmp_path / "x.rds")


@pytest.mark.parametrize("pack", [bytes, gzip.compress, bz2.compress, lzma.compress, zstd.compress])
def test_large_content_is_surveyed_before_it_is_held(pack, tmp_path, monkeypatch):
    content, seen = b"1,2\n" * 200_000, []
    (tmp_path / "x").write_bytes(pack(content))
    assert files.load(tmp_path / "x", seen.extend) == content
    assert not seen
    monkeypatch.setattr(files, "_HELD_UNCOUNTED", 2)
    assert files.load(tmp_path / "x", seen.extend) == content == b"".join(seen)
    monkeypatch.setattr(files, "MOST_BYTES", len(content) - 1)
    with pytest.raises(gt.InputError, match="limit of 2 GiB"):
        files.load(tmp_path / "x", next)


def test_a_matrix_past_the_limit_is_refused_without_being_held(tmp_path):
    def symbol(name):
        return struct.pack(">4i", 1026, 1, 9, len(name)) + name

    n, path = 5001, tmp_path / "x.RData"
    with zstd.ZstdFile(path, "w") as file:
        file.write(files.load(FIXTURES / "two-matrices.RData")[:-4])
        file.write(symbol(b"grid") + struct.pack(">2i", 526, n * n))
        file.writelines([np.ones(n, ">f8").tobytes()] * n)
        file.write(symbol(b"dim") + struct.pack(">6i", 13, 2, n, n, 254, 254))
    tracemalloc.start()
    try:
        with pytest.raises(gt.InputError, match="5,001 stages; the limit is 5,000"):
            gt.read(path, name="grid", births="first-row")
        assert tracemalloc.get_traced_memory()[1] < 8 * n * n / 2
    finally:
        tracemalloc.stop()
    assert_is_the_model(gt.read(path, name="matU"))


@pytest.mark.parametrize("size", [1, 10**6])
def test_json_past_a_limit_is_refused_from_its_structure(size):
    def check(content):
        data = json.dumps(content).encode()
        check_json([*(data[i : i + size] for i in range(0, 400, size)), data[max(size, 400) :]])

    text = '\\"' + "[" * 300 + "\\"
    check({"note": text, "matU": [[0] * 5000], "ids": [0] * 6000})
    with pytest.raises(gt.InputError, match="limit of 5,000"):
        check({"note": text, "matU": [["NA"] * 5001]})
    with pytest.raises(gt.InputError, match="limit of 200 deep"):
        check({"note": text, "matU": json.loads("[" * 200 + "]" * 200)})


@pytest.mark.parametrize("name", ["list-3-none.rds", "list-3-none.RData"])
def test_zstd(name, tmp_path):
    """R 4.5's save and saveRDS write the usual bytes through a zstd connection."""
    options = {zstd.CompressionParameter.checksum_flag: 1}
    with zstd.ZstdFile(tmp_path / name, "w", options=options) as file:
        file.write((FIXTURES / name).read_bytes())
    assert_is_the_model(gt.read(tmp_path / name)[0])
    (tmp_path / name).write_bytes((tmp_path / name).read_bytes()[:-2])
    with pytest.raises(gt.InputError, match="cut off"):
        gt.read(tmp_path / name)


def test_damaged_files_are_read_or_refused(tmp_path):
    assert set(itertools.islice(outcomes(1, tmp_path), 1500)) == {True, False}
