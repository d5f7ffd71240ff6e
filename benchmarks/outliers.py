"""Every analysis of one model, on every row of a release: the median time, and the worst.

python benchmarks/outliers.py COMPADRE_v.4.0.1.RData [ANALYSIS ...]
"""

import sys
import time
import warnings
from collections.abc import Callable
from functools import partial

import numpy as np
from timing import shown

import gentime as gt

GOAL = 300  # times the median
ANALYSES: dict[str, Callable[..., object]] = {
    "generation_time": gt.generation_time,
    "reproduction": gt.reproduction,
    "return_time": gt.return_time,
    "lineage": gt.lineage,
    "sensitivities": gt.sensitivities,
    "simulate_reproduction": partial(gt.simulate_reproduction, parents=100, seed=1, threads=1),
}


def seconds(analysis: Callable[..., object], model: gt.MatrixModel) -> tuple[float, str]:
    """Processor time, and the first words of a refusal."""
    start, refusal = time.process_time(), ""
    try:
        analysis(model, unit="step")
    except gt.InputError as error:
        refusal = " ".join(str(error).split()[:3])
    return time.process_time() - start, refusal


def report(name: str, median: float, worst: float, row: int) -> None:
    ratio = worst / median
    print(
        f"{name}: median {shown(median)}; worst {shown(worst)}, row {row}; "
        f"{ratio:.0f}x (goal: at most {GOAL}x){'  SHORT' * bool(ratio > GOAL)}"
    )


def default_parents(release: gt.Collection, costliest: np.ndarray) -> None:
    """All rows would take too long, so a sample gives the median."""
    simulate = partial(gt.simulate_reproduction, seed=1, threads=1)
    sample = [seconds(simulate, release[row]) for row in range(0, len(release), 40)]
    median = float(np.median([time for time, refusal in sample if not refusal]))
    worst = max((seconds(simulate, release[row])[0], int(row)) for row in costliest)
    report(f"  with its default parents, on the {len(costliest)} costliest rows", median, *worst)


def main(path: str, *names: str) -> None:
    warnings.simplefilter("ignore", gt.GentimeWarning)
    release = gt.read(path)
    assert isinstance(release, gt.Collection)
    for name in names or ANALYSES:
        runs = [seconds(ANALYSES[name], model) for model in release]
        times, refusals = (np.array(x) for x in zip(*runs, strict=True))
        # One slow run may be an import, or the collection of garbage.
        for row in np.argsort(times)[-5:]:
            times[row] = min(times[row], seconds(ANALYSES[name], release[row])[0])
        median, worst = float(np.median(times[refusals == ""])), int(times.argmax())
        report(name, median, times[worst], worst)
        for words, count in zip(*np.unique(refusals, return_counts=True), strict=True):
            print(f"  {count:,} " + (f"refused: {words}..." if words else "answered"), flush=True)
        if name == "simulate_reproduction":
            default_parents(release, np.argsort(times)[-30:])


if __name__ == "__main__":
    main(*sys.argv[1:])
