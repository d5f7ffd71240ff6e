"""Models of every kind, as pickled in fixtures/format-N.pickle.xz.

`python tests/stored_models.py N` writes that file. Do it once, when format N is new; commit 12fe2bf
wrote format 0. Sparse models came later in format 1, and are in format-1-sparse.pickle.xz.
"""

import lzma
import math
import pickle
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import xarray as xr

import gentime as gt
from gentime import curves

FIXTURES = Path(__file__).parent / "fixtures"
S, F = np.array([[0.1, 0], [0.5, 0.6]]), np.array([[0, 1.5], [0, 0.2]])
AGE, ALIVE, BIRTHS = [0, 1, 2, 3], [1, 0.6, 0.4, 0.2], np.array([0, 0.5, 1.5, 1])


def survivorship(age):
    return math.exp(-20 * age)


def log_fecundity(age):
    return 4 - age


def build_sparse():
    def leslie(n, births):
        return gt.MatrixModel.from_leslie(np.full(n, 0.75), np.multiply.outer(births, np.ones(n)))

    model = leslie(400, 0.5)
    parts = model.survival, model.fecundity, model.fecundity / 4
    named = gt.MatrixModel(*parts, stages=range(400), interval=0.25)
    mixed = gt.Collection([named, (S, F), model, leslie(350, 2)], {"site": list("abcd")})
    return {
        "sparse": named,
        "sparse stack": leslie(400, [0, 0.5]),
        "sparse collection": mixed,
        "sparse selection": mixed[[3, 1, 3]],
    }


def build():
    by_site = xr.DataArray(
        [1, 2.0], {"site": ["hill", "bog"], "height": ("site", [900, 20])}, "site"
    )
    by_year = xr.DataArray([1, 0.7], {"year": pd.to_datetime(["2001", "2002"])})
    births = xr.DataArray(F, dims=["to_stage", "from_stage"]) * by_site * by_year
    states = {"wet": (S, F), "dry": (S / 2, F)}
    metadata = pd.DataFrame({"kind": pd.Categorical(["a", "b", "a"])}, ["x", "y", "z"])
    used = gt.Collection([gt.example("teasel"), (S, F, F / 3), (S, -F)], metadata)
    gt.generation_time(used)
    noted = gt.MatrixModel(S, F, F / 3, stages=["young", "old"], interval=0.5)
    noted.format = "a user's own attribute"
    curve = curves.rising_fecundity(90, 80) * 0.5 + curves.fecundity_from_maturity(50, 0.01)
    own_curve = curves.Curve(log_fecundity)
    return build_sparse() | {
        "matrix": noted,
        "stack": gt.MatrixModel(S, births, interval=by_site),
        "multi-index": gt.MatrixModel(S, births.stack(plot=["site", "year"])),
        "draws": gt.sample_models(gt.MatrixModel(S, F), 50, draws=3, seed=1),
        "collection": used,
        "selection": used[[1, 0, 1]],
        "database": gt.read(FIXTURES / "list-3-gzip.RData"),
        "record": gt.read(FIXTURES / "list-3-gzip.RData")[0],
        "table": gt.LifeTable(AGE, ALIVE, BIRTHS, sex_ratio=0.5, interval=None),
        "flow": gt.LifeTable(AGE, ALIVE, BIRTHS, timing="flow", time_lived=[0.7, 0.5, 0.3, 0.1]),
        "rates": gt.LifeTable.from_survival_rates(AGE, [0.5, 0.6, 0.7, 0.8], BIRTHS, open_ended=1),
        "tables": gt.LifeTable(AGE, ALIVE, xr.DataArray(BIRTHS, dims="age") * by_site),
        "joined": gt.read(FIXTURES / "two-life-tables.csv"),
        # Short lives need few samples, which keeps the files small.
        "history": gt.LifeHistory(survivorship, own_curve, max_age=0.03, interval=200),
        "hazard": gt.LifeHistory.from_hazard(curves.constant_fecundity(9), curve, max_age=0.03),
        "curve": curve,
        "relative": gt.LifeTable.from_vital_rates([1, 2.5], 0.7, [4, 9], growth_rate=0.9),
        "cohort": gt.Cohort([1, 1, 2, 1], [2, 3, 2, 4], [1, 4, 2, 3], group=list("aaab")),
        "independent": gt.Environment(states, probabilities=[0.3, 0.7]),
        "markov": gt.Environment(states, transition=[[0.9, 0.1], [0.4, 0.6]]),
        "sequence": gt.Environment(states, sequence=["wet", "dry", "dry"]).scale_variability(0.5),
    }


if __name__ == "__main__":
    import stored_models  # so that its functions are not pickled as those of __main__

    with lzma.open(FIXTURES / f"format-{sys.argv[1]}.pickle.xz", "wb") as file:
        pickle.dump(stored_models.build(), file, protocol=4)
