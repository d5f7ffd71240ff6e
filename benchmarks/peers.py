"""gentime beside its peers, in one run: python benchmarks/peers.py COMPADRE_v.4.0.1.RData [PART...]

Needs matpopmod 0.1.1, and R with the gentime package for the parts "reading" and "r". The part
"stochastic" takes Hudsonia from a models.json beside the database.
"""

import contextlib
import json
import os
import subprocess
import sys
import warnings
from functools import partial
from pathlib import Path

import numpy as np
import scipy.linalg
from environments import plain_recursion
from timing import best, compare, shown

import gentime as gt

np.float_ = np.float64  # noqa: NPY201 (matpopmod predates NumPy 2)
import matpopmod  # noqa: E402

FOUR = ["parent_age", "replacement_time", "cohort_age", "cohort_age_weighted"]


def peer_four(survival: np.ndarray, fecundity: np.ndarray) -> None:
    with contextlib.suppress(Exception):
        model = matpopmod.MPM(S=survival, F=fecundity)
        for name in ("T_a", "T_R0", "mu1", "T_G"):
            with contextlib.suppress(Exception):
                getattr(model, name)


def database(path: Path) -> None:
    models = gt.read(path)
    pairs = [(m.survival, m.fecundity + np.nan_to_num(m.clonal)) for m in models]
    theirs = best(lambda: [peer_four(*pair) for pair in pairs], 2)
    four = best(lambda: gt.generation_time(models, measures=FOUR), 15)
    compare("Four closed-form measures", four, "matpopmod", theirs, 200)
    compare(
        "All measures", best(lambda: gt.generation_time(models), 15), "matpopmod's four", theirs, 80
    )


def traits(path: Path) -> None:
    models = gt.read(path)
    allowed = 3 * best(lambda: gt.generation_time(models), 15)
    for newborns in (None, "first-active"):
        ours = best(partial(gt.reproduction, models, newborns=newborns), 15)
        compare(f"reproduction, newborns={newborns!r}", ours, "3 x generation_time", allowed, 1)
    for analysis in (gt.lineage, gt.return_time):
        print(f"{analysis.__name__}: {shown(best(partial(analysis, models), 3))}")


def in_r(code: str) -> list[float]:
    setup = "best <- function(f, n) min(replicate(n, system.time(f())[[3]]));"
    environment = os.environ | {"RETICULATE_PYTHON": sys.executable}
    done = subprocess.run(
        ["Rscript", "-e", setup + code], capture_output=True, text=True, check=True, env=environment
    )
    return [float(x) for x in done.stdout.split()]


def reading(path: Path) -> None:
    (theirs,) = in_r(f"cat(best(function() load('{path}', new.env()), 7))")
    compare("Reading", best(lambda: gt.read(path)), "R's load()", theirs, 2)


def r(path: Path) -> None:
    whole, small = in_r(
        f"library(gentime); db <- get(load('{path}')); m <- db$mat[[1]];"
        "cat(best(function() generation_time(db), 7),"
        "best(function() for (i in 1:100) generation_time(m$matU, m$matF), 5) / 100)"
    )
    models = gt.read(path)
    allowed = 3 * best(lambda: gt.generation_time(models)) + 0.3
    compare("All measures, from R", whole, "3 x Python + 0.3 s", allowed, 1)
    print(f"One small model, from R: {shown(small)} (goal 5 ms)")


def stochastic(path: Path) -> None:
    source = json.loads(path.with_name("models.json").read_text())["fluctuating"]["hudsonia"]
    survival, fecundity = np.array(source["survival"]), np.array(source["fecundity"])
    environment = gt.Environment(gt.MatrixModel(survival, fecundity))
    theirs = best(lambda: plain_recursion(environment, 50_000), 3) / 50_000
    for work, detail, steps, goal in (
        ("G_s", (), 2e7, 600),
        ("Elasticities", "elasticities", 5e6, 100),
    ):
        run = partial(gt.stochastic_generation_time, environment, steps=steps, detail=detail)
        compare(f"{work}, a step", best(run, 5) / steps, "NumPy loop", theirs, goal)


def simulation(path: Path) -> None:
    whale = gt.example("killer_whale")
    peer = matpopmod.MPM(S=whale.survival, F=whale.fecundity)
    theirs = best(lambda: peer.mean_age_repro(n=1000, target_err=None), 3) / 1000
    ours = best(lambda: gt.simulate_reproduction(whale, parents=2e6, seed=1), 5) / 2e6
    compare("A simulated parent", ours, "matpopmod", theirs, 1000)


def small(path: Path) -> None:
    teasel = gt.example("teasel")
    s, f = np.array(teasel.survival), np.array(teasel.fecundity)
    theirs = best(lambda: [peer_four(s, f) for _ in range(200)]) / 200
    ours = best(lambda: [gt.generation_time(gt.MatrixModel(s, f)) for _ in range(200)]) / 200
    compare("One small model", ours, "matpopmod", theirs, 2)


def kernel(points: int) -> tuple[np.ndarray, np.ndarray]:
    size = (np.arange(points) + 0.5) / points * 10

    def normal(mean: np.ndarray, deviation: float) -> np.ndarray:
        density = np.exp(-0.5 * ((size[:, None] - mean) / deviation) ** 2)
        return density / density.sum(axis=0)

    s = normal(1 + 0.85 * size, 0.6) * 0.95 / (1 + np.exp(1 - 0.6 * size))
    return s, normal(1 + 0.1 * size, 0.5) * 0.05 * np.exp(0.45 * size)


def large(path: Path) -> None:
    s, f = kernel(1000)
    theirs = best(lambda: scipy.linalg.eig(s + f, left=True), 3)
    closed = [*FOUR, "parent_age_unweighted"]
    ours = best(lambda: gt.generation_time(gt.MatrixModel(s, f), measures=closed), 5)
    compare("A kernel of 1,000 stages", ours, "scipy.linalg.eig", theirs, 3)
    model = gt.MatrixModel(*kernel(2000))
    allowed = 3 * best(lambda: gt.generation_time(model, measures=closed), 3)
    ours = best(lambda: gt.generation_time(model), 3)
    compare("All measures of a kernel of 2,000 stages", ours, "3 x the closed forms", allowed, 1)


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    for part in (database, traits, reading, r, stochastic, simulation, small, large):
        if part.__name__ in sys.argv[2:] or not sys.argv[2:]:
            part(Path(sys.argv[1]).resolve())
