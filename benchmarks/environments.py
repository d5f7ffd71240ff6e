"""Precision for the time spent, in fluctuating environments, in processor time on one thread:
python benchmarks/environments.py SHARED [noise] [large] [sparse] [coverage]

SHARED is the folder of reference data, with data/models.json and large_models.py.
"""

import json
import runpy
import sys
import time
import warnings
from collections.abc import Callable
from functools import partial
from pathlib import Path

import numpy as np
from timing import compare, shown

import gentime as gt

TIMES = ["replacement_time", "cohort_age_weighted"]
WEED = gt.example("weed")
run = partial(gt.stochastic_generation_time, seed=1, threads=1)


def least(work: Callable[[], object], repeats: int) -> float:
    times = []
    for _ in range(repeats):
        start = time.process_time()
        work()
        times.append(time.process_time() - start)
    return min(times)


def plain_recursion(environment: gt.Environment, steps: int) -> np.ndarray:
    """c(t), by Giaimo and Traulsen's forward and backward passes, as the paper writes them."""
    fecundity = np.array(environment.models.fecundity)
    a, n = environment.models.survival + fecundity, fecundity.shape[-1]
    states = np.random.default_rng(1).choice(len(a), steps, p=environment.frequencies)
    w, growth = np.full((steps + 1, n), 1 / n), np.empty(steps)
    for t, state in enumerate(states):
        x = a[state] @ w[t]
        growth[t] = x.sum()
        w[t + 1] = x / growth[t]
    v, births = np.ones(n), np.empty(steps)
    for t in reversed(range(steps)):
        births[t] = v @ fecundity[states[t]] @ w[t] / growth[t]
        v = v @ a[states[t]] / growth[t]
    return births


def hudsonia(shared: Path) -> gt.Environment:
    source = json.loads((shared / "data" / "models.json").read_text())["fluctuating"]["hudsonia"]
    return gt.Environment(gt.MatrixModel(source["survival"], source["fecundity"]))


def kernels(shared: Path, points: int) -> gt.Environment:
    model = runpy.run_path(str(shared / "large_models.py"))["integral_model"]
    shifts = np.random.default_rng(1).normal(0, 0.5, (20, 2))
    return gt.Environment([model(points, *year) for year in shifts])


def noise(shared: Path) -> None:
    for name, environment, goal in (("Weed", WEED, 10_000), ("Hudsonia", hudsonia(shared), 600)):
        step = least(partial(plain_recursion, environment, 20_000), 3) / 20_000
        batches = plain_recursion(environment, 200_000).reshape(-1, 200).mean(axis=1)
        variance = 200 * batches.var(ddof=1) / batches.mean() ** 2  # relative, for one step
        result = run(environment)
        plain = result["parent_age"].item() * np.sqrt(variance / 1e6)
        print(
            f"{name}, 1e6 steps: error {result['parent_age_se'].item():.2g}, "
            f"or {plain:.2g} as a plain mean; {shown(least(partial(run, environment), 5))}, "
            f"or {shown(least(partial(run, environment, measures=TIMES), 3))} with all measures"
        )
        ours = least(partial(run, environment, rel_error=1e-3), 20)
        compare(f"{name} to 0.1%", ours, "NumPy loop, scaled", step * variance / 1e-6, goal)


def large(shared: Path) -> None:
    environment = kernels(shared, 300)
    a = environment.models.survival + environment.models.fecundity

    def project() -> None:
        w = np.ones(300)
        for state in np.random.default_rng(1).integers(len(a), size=20_000):
            w = a[state] @ w
            w /= w.sum()

    result = run(environment)
    error = result["parent_age_se"].item() / result["parent_age"].item()
    ours = least(partial(run, environment), 3)
    compare(f"20 kernels to {error:.2%}", ours, "20,000 steps in NumPy", least(project, 3), 1)


def sparse(shared: Path) -> None:
    """Beside the paper's two passes in SciPy, for as many steps as their scatter says they need."""
    survival, fecundity = runpy.run_path(str(shared / "large_models.py"))["age_by_size"](50, 200)
    years = [(survival, fecundity * 1.5), (survival * 0.8, fecundity * 0.5)]
    a, steps, ends = [s + f for s, f in years], 2000, 100
    start = time.process_time()
    states = np.random.default_rng(1).integers(2, size=steps)
    w, growth = np.ones((steps + 1, survival.shape[0])), np.empty(steps)
    for t, state in enumerate(states):
        x = a[state] @ w[t]
        growth[t] = x.sum()
        w[t + 1] = x / growth[t]
    v, births = np.ones(survival.shape[0]), np.empty(steps)
    for t in reversed(range(steps)):
        births[t] = v @ (years[states[t]][1] @ w[t]) / growth[t]
        v = v @ a[states[t]] / growth[t]
    step = (time.process_time() - start) / steps
    batches = births[ends:-ends].reshape(-1, 50).mean(axis=1)
    variance = 50 * batches.var(ddof=1) / batches.mean() ** 2

    start = time.process_time()
    result = run(gt.Environment(years))
    ours = time.process_time() - start
    age = result["parent_age"].item()
    error = result["parent_age_se"].item() / age
    print(f"50 ages by 200 sizes: Gs {age:.4f}, or {1 / batches.mean():.2f} by the SciPy loop")
    compare(f"The same to {error:.3%}", ours, "SciPy loop, scaled", step * variance / error**2, 10)


def coverage(shared: Path) -> None:
    """Harder cases than the tests have time for. The truth is a run of 2e7 steps."""
    good, bad = (
        ([[0, 0], [0.4, 0.8]], [[0, 1.2], [0, 0]]),
        ([[0, 0], [0.1, 0.3]], [[0, 0.1], [0, 0]]),
    )
    patches = [
        ([[a, 1e-3], [1e-3, b]], [[f, 0], [0, g]])
        for a, b, f, g in ((0.7, 0.2, 0.4, 0.8), (0.6, 0.3, 0.3, 0.7))
    ]
    sticky = gt.Environment([good, bad], transition=[[0.998, 0.002], [0.006, 0.994]])
    for name, environment, options in (
        ("Spells of 170 and 500 steps", sticky, {"steps": 1e5}),
        (
            "A disaster in 500 years",
            gt.Environment([good, bad], probabilities=[0.998, 0.002]),
            {"steps": 4e4},
        ),
        ("Two patches that barely mix", gt.Environment(patches), {"steps": 4e4}),
        ("20 kernels of 12 points", kernels(shared, 12), {"steps": 2000}),
        ("The weed to 0.1%", WEED, {"rel_error": 1e-3}),
    ):
        truth = run(environment, measures=TIMES, steps=2e7, seed=1000)
        runs = [run(environment, measures=TIMES, seed=seed, **options) for seed in range(200)]
        print(f"{name}, {options}: covers, and is off by so many errors of one run")
        for x in ("parent_age", "log_growth_rate", "net_reproductive_rate", *TIMES):
            found, errors = (np.array([each[y].item() for each in runs]) for y in (x, f"{x}_se"))
            off = found - truth[x].item()
            print(
                f"  {x}: {np.mean(abs(off) < 1.96 * errors):.1%}, {off.mean() / off.std():+.2f}",
                flush=True,
            )


if __name__ == "__main__":
    warnings.simplefilter("ignore", gt.GentimeWarning)  # short runs count too
    for part in (noise, large, sparse, coverage):
        if part.__name__ in sys.argv[2:] or not sys.argv[2:]:
            part(Path(sys.argv[1]).resolve())
