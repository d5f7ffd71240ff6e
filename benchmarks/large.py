"""Large sparse models, beside ARPACK: python benchmarks/large.py SHARED

SHARED is the folder of reference data, with large_models.py. Times include making the model from
SciPy's matrices.
"""

import runpy
import sys
import warnings
from functools import partial
from pathlib import Path

import numpy as np
from scipy.sparse.linalg import eigs
from timing import best, compare, in_new_process, shown

import gentime as gt

IN_NEW_PROCESS = """
import runpy, time, gentime as gt
matrices = runpy.run_path({path!r})[{name!r}]{size}
start = time.perf_counter()
result = gt.generation_time(gt.MatrixModel(*matrices))
seconds = time.perf_counter() - start
assert abs(result.parent_age - {expected}) < 1e-8
"""


def by_arpack(survival, fecundity) -> float:
    a = survival + fecundity
    (rate,), w = eigs(a, 1)
    v, w = eigs(a.T, 1)[1].ravel(), w.ravel()
    return (rate * (v @ w) / (v @ (fecundity @ w))).real


def by_gentime(survival, fecundity, measures=None) -> float:
    model = gt.MatrixModel(survival, fecundity)
    return gt.generation_time(model, measures=measures).parent_age.item()


def beside_arpack(makers: dict) -> None:
    for name, size in (("age_by_size", (50, 200)), ("patches", (5000,))):
        matrices = makers[name](*size)
        assert abs(by_gentime(*matrices) / by_arpack(*matrices) - 1) < 1e-8
        peer = best(partial(by_arpack, *matrices), 5)
        for measures, goal in (("parent_age", 1), (None, 0.1)):
            ours = best(partial(by_gentime, *matrices, measures), 5)
            work = f"{measures or 'all measures'} of {name}{size}"
            compare(work, ours, "eigs, right and left", peer, goal)
        model = gt.MatrixModel(*matrices)
        for analysis in (gt.lineage, gt.return_time, gt.reproduction, gt.sensitivities):
            seconds = best(partial(analysis, model), 3)
            print(f"  {analysis.__name__}: {shown(seconds)}, {seconds / peer:.2g} of eigs' time")


def leslie(ages: int) -> None:
    x = np.arange(ages) / ages
    rates = np.exp(-(2 + 8 * x[:-1] ** 2) / ages), np.where(x > 0.2, 15 / ages, 0)
    seconds = best(lambda: gt.generation_time(gt.MatrixModel.from_leslie(*rates)), 3)
    print(f"Leslie, {ages:,} ages: {shown(seconds)}, {shown(seconds / ages)} an age", flush=True)


if __name__ == "__main__":
    warnings.simplefilter("ignore", gt.GentimeWarning)
    path = str(Path(sys.argv[1], "large_models.py"))
    beside_arpack(runpy.run_path(path))
    for ages in (3650, 10**4, 10**5, 10**6):
        leslie(ages)
    options = {"name": "age_by_size", "size": (200, 500), "expected": 8.35590461}
    seconds, peak = in_new_process(IN_NEW_PROCESS.format(path=path, **options))
    print(f"All measures of age_by_size(200, 500): {shown(seconds)}, peak {peak:.0f} MB")
