"""Every analysis on collections, stacks and several tables gives what it gives each model alone."""

import pickle
import warnings

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from pytest import approx

import gentime as gt

RELEASES = ["COMPADRE_v.4.0.1", "COMADRE_v.2.0.1", "COMADRE_v.3.0.1", "COMADRE_v.4.26.4.0"]
OF_LIFE = ["life_expectancy", "life_span_variance", "age_at_maturity", "maturity_fraction"]


def alone(analysis, model, **options):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", gt.GentimeWarning)
        try:
            return analysis(model, **options)
        except gt.InputError:
            return None


def assert_same(row, single, rtol=1e-7):
    for name, x in row.items():
        if name not in ("flags", "tail"):
            atol = 1e-9 if name in ("entropy", "variance", "life_span_variance") else 1e-300
            np.testing.assert_allclose(x, single[name], rtol, atol, err_msg=name)


@pytest.mark.parametrize("name", RELEASES)
@pytest.mark.parametrize(
    ("analysis", "options"),
    [
        (gt.reproduction, {"tolerance": 1}),
        (gt.reproduction, {"tolerance": 1, "newborns": "first-active", "rescale_survival": True}),
        (gt.lineage, {"line_graph": False, "clonal": "survival"}),
        (gt.return_time, {}),
    ],
    ids=["reproduction", "first-active", "lineage", "return_time"],
)
def test_a_release(name, analysis, options, release):
    models = release(name)
    models = models[np.random.default_rng(1).choice(len(models), 50, replace=False)]
    result = analysis(models, unit="step", **options)
    compared = 0
    for i, model in enumerate(models):
        single, row = alone(analysis, model, unit="step", **options), result.isel(model=i)
        if single is None:  # refused for a fault that the row is flagged for
            assert row["flags"] != 0
        elif not row["flags"] & 1024:  # ill_conditioned promises nothing
            assert_same(row, single)
            compared += 1
    assert compared > 35


@pytest.mark.parametrize("analysis", [gt.reproduction, gt.lineage])
def test_rows_flags_and_metadata_are_those_of_generation_time(analysis, release):
    models = release(RELEASES[0])
    result, times = analysis(models), gt.generation_time(models)
    xr.testing.assert_identical(result["flags"], times["flags"])
    for name in set(result) & set(times):
        np.testing.assert_allclose(result[name], times[name], rtol=1e-12)
    unexplained = result.to_dataarray().isnull().any("variable") & (result["flags"] == 0)
    assert not unexplained.any()


@pytest.mark.parametrize(
    ("name", "expected"),  # Rage 1.9.0, from stage 1
    [
        ("teasel", [2.031429703, 0.08384861683, 3.811126055, 0.01136142122]),
        ("killer_whale", [69.41056245, 3341.405377, 2, 0.9775]),
    ],
)
def test_life_span_and_maturity_are_rages(name, expected):
    model = gt.example(name)
    for given in (model, gt.Collection([model])):
        result = gt.reproduction(given, newborns=model.stages[0])
        assert [result[x].item() for x in OF_LIFE] == approx(expected, rel=1e-9)


def test_lives_that_start_outside_the_cycle():
    # Seeds germinate at once, but no births go to them.
    model = gt.MatrixModel([[0, 0], [0.5, 0.8]], [[0, 0], [0, 0.3]], stages=["seed", "plant"])
    with pytest.warns(gt.GentimeWarning, match="partly undefined.*outside_cycle"):
        single = gt.reproduction(model, newborns="seed")
    assert [single[x].item() for x in OF_LIFE] == approx([3.5, 0.5 * 56 + 0.5 - 3.5**2, 2, 0.5])
    result = gt.reproduction(
        gt.Collection([model, gt.example("teasel")]), newborns="seed", unit="step"
    )
    assert_same(result.isel(model=0), single)
    assert gt.to_frame(result)["flags"].tolist() == ["outside_cycle reducible", "no_starting_stage"]
    with pytest.raises(gt.InputError, match="No model has"):
        gt.reproduction(gt.Collection([model]), newborns="sead")
    with pytest.raises(gt.InputError, match="MatrixClassOrganized"):
        gt.reproduction(model, newborns="first-active")


def test_the_first_active_stage_goes_wherever_a_model_does(read):
    teasel = gt.example("teasel")
    cells = ["[" + " ".join(map(str, x.ravel())) + "]" for x in (teasel.survival, teasel.fecundity)]
    kinds = ["prop||prop||active||active||active||active", "||".join(["prop"] * 6)]
    text = "matU,matF,MatrixClassOrganized\n" + "".join(
        f"{cells[0]},{cells[1]},[{x}]\n" for x in kinds
    )
    models = read(text, interval=1)
    expected = gt.reproduction(teasel, newborns="small rosette")["life_expectancy"].item()
    for given in (
        models,
        models[:1],
        models[0],
        gt.Collection(list(models)),
        pickle.loads(pickle.dumps(models)),
    ):
        result = gt.reproduction(given, newborns="first-active")
        assert result["life_expectancy"].values.ravel()[0] == approx(expected)
    assert b"_models" not in pickle.dumps([models, models[0], models[0].stages])
    assert (
        gt.to_frame(gt.reproduction(models, newborns="first-active"))["flags"][1]
        == "no_starting_stage"
    )


@pytest.fixture(scope="module")
def stack():
    rng = np.random.default_rng(2)
    survival = rng.random((2, 4, 4, 4)) * (rng.random((2, 4, 4, 4)) < 0.6) / 4
    fecundity = rng.random((2, 4, 4, 4)) * (rng.random((2, 4, 4, 4)) < 0.3)
    survival[0, 1, 0, 0], fecundity[0, 2] = np.nan, 0
    survival[1, 0, :, 3] = 0, 0, 0, 1
    dims = ("site", "year", "to_stage", "from_stage")
    parts = (xr.DataArray(x, {"site": ["fen", "bog"]}, dims) for x in (survival, fecundity))
    return *parts, {"stages": list("abcd"), "interval": [1, 2, 0.5, 5]}


@pytest.mark.parametrize(
    ("analysis", "options"),
    [
        (gt.reproduction, {"weights": "reproductive_value"}),
        (gt.reproduction, {"newborns": {"a": 1, "b": 3}, "weights": [1, 2, 3, 4]}),
        (gt.reproduction, {"function": np.sqrt, "offspring": "bernoulli"}),
        (gt.lineage, {"arcs": [("a", "b"), ("b", "b"), ("c", "a"), ("d", "c")]}),
        (gt.return_time, {"levels": [0.9, 0.1]}),
        (gt.return_time, {"stages": ["b", "c"]}),
        (gt.return_time, {"arcs": "survival"}),
        (gt.sensitivities, {"measure": "cohort_age"}),
        (gt.sensitivities, {"measure": "net_reproductive_rate"}),
    ],
)
def test_a_stack_in_memory_and_in_chunks(analysis, options, stack):
    survival, fecundity, about = stack
    models = gt.MatrixModel(survival, fecundity, **about)
    result = analysis(models, **options)
    lazy = analysis(
        gt.MatrixModel(survival.chunk(year=3), fecundity.chunk(year=3), **about), **options
    )
    assert lazy["flags"].chunks is not None
    xr.testing.assert_identical(lazy.compute(), result)
    assert gt.to_frame(result[["flags"]])["flags"]["fen", 1] == "missing"
    singles = {(i, j): alone(analysis, models[i][j], **options) for i, j in np.ndindex(2, 4)}
    assert sum(x is not None for x in singles.values()) >= 3
    for (i, j), single in singles.items():
        if single is not None:
            assert_same(result.isel(site=i, year=j), single)
            assert all(
                x.attrs["units"] == single[name].attrs["units"] for name, x in result.items()
            )


def test_a_long_distribution_in_a_batch():
    models = gt.Collection([([[1 - 1 / g]], [[1 / g]]) for g in (2, 40_000)])
    result, g = gt.return_time(models), np.array([2, 40_000])
    assert result["entropy"].values == approx(np.log(g) - (g - 1) * np.log1p(-1 / g))
    assert result["quantiles"].sel(level=0.5).values == approx(
        np.ceil(np.log(0.5) / np.log1p(-1 / g))
    )


@pytest.mark.parametrize("timing", ["pulse", "flow"])
@pytest.mark.parametrize("open_ended", [False, True])
@pytest.mark.parametrize("analysis", [gt.reproduction, gt.return_time])
def test_several_life_tables(analysis, open_ended, timing):
    alive = [[1, 0.5, 0.4, 0.3], [1, 0.9, 0.1, 0], [1, 0.5, 0.2, 0.1]]
    births = [[0, 0, 1, 2], [0, 1, 3, 0], [0, 0, 0, 0]]
    tables = gt.LifeTable(
        [0, 1, 3, 4], alive, births, timing=timing, open_ended=open_ended, interval=2
    )
    result = analysis(tables)
    for i, table in enumerate(tables):
        assert_same(result.isel(table=i), alone(analysis, table))
    xr.testing.assert_identical(result["flags"], gt.generation_time(tables)["flags"])


def test_a_tables_traits_by_hand():
    result = gt.reproduction(gt.LifeTable([0, 1, 2], [1, 0.5, 0.4], [0, 0, 3], open_ended=True))
    ages = np.arange(400)
    dying = -np.diff(np.append([1, 0.5], 0.4 * 0.8 ** np.arange(399)))
    mean = dying @ ages
    assert [result[x].item() for x in OF_LIFE] == approx([mean, dying @ (ages - mean) ** 2, 2, 0.4])


def test_stages_whose_share_underflows_are_flagged():
    n = 60
    survival = np.diag(np.full(n - 1, 1e-7), -1)
    fecundity = np.outer(np.arange(n) == 0, np.ones(n))
    with pytest.warns(gt.GentimeWarning, match="underflow_in_stages"):
        single = gt.lineage(gt.MatrixModel(survival, fecundity))
    stacked = gt.lineage(gt.MatrixModel(survival[None], fecundity[None])).isel(model=0)
    for result in (single, stacked):
        assert gt.to_frame(result[["flags"]])["flags"].item() == "underflow_in_stages"
        assert result["mean_age"][:30].values == approx(np.arange(1, 31))
        assert np.isnan(result["mean_age"][-1])


def test_the_command_picks_rows_and_adds_traits(command, tmp_path):
    rows = [
        f"{x},{year},a,a,{kind},{value}"
        for x in "pq"
        for year, s in ((1, 0.5), (2, 0.75), (3, 0.9))
        for kind, value in (("survival", s), ("births", 1))
    ]
    (path := tmp_path / "x.csv").write_text("site,year,from,to,kind,value\n" + "\n".join(rows))
    where = "--where", "site!=p", "--where", "year=1", "--where", "year=2.0"
    status, _, err = command(path, *where, "--traits", "-o", tmp_path / "out.csv")
    table = pd.read_csv(tmp_path / "out.csv")
    assert (status, table["model"].tolist(), "2 of 6" in err) == (0, [3, 4], True)
    assert table["life_expectancy"].tolist() == approx([2, 4])
    assert table["life_span_variance"].tolist() == approx([2, 12])
    assert list(table)[-2:] == ["flags", "unit"]
    for condition, said in (
        ("site=r", "'p', 'q'"),
        ("sight=p", "'site'"),
        ("site", "COLUMN=VALUE"),
    ):
        status, _, err = command(path, "--where", condition)
        assert (status, said in err) == (2, True)
    shown = command("example:teasel", "--newborns", "seed 1")[1]
    assert "maturity_fraction" in shown
    assert "years squared" in shown
    path.write_text("site,x,lx,mx\na,0,1,0\na,1,0.5,1\nb,0,1,0\nb,1,0.4,1\nb,2,0.1,2\n")
    assert command(path, "--where", "site=b", "--traits", "-o", tmp_path / "out.csv")[0] == 0
    assert pd.read_csv(tmp_path / "out.csv")["life_expectancy"].tolist() == approx([0.5])
