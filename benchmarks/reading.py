"""Reading text beside pandas.read_csv, and refusals: python benchmarks/reading.py"""

import tempfile
import warnings
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from timing import best, in_new_process, shown

import gentime as gt

RNG = np.random.default_rng(1)


def matrices(path: Path) -> Iterator[tuple[str, dict[str, Any], float]]:
    a = pd.DataFrame(RNG.uniform(0, 0.001, (1000, 1000)))
    a.to_csv(path, header=False, index=False)
    yield "A dense 1,000-stage matrix", {"births": "first-row"}, 3
    a.index = a.columns = [f"size {i}" for i in range(1000)]
    a.to_csv(path, float_format="%.6f")
    yield "The same with names, to six decimals", {"births": "first-row"}, 3


def arcs(path: Path) -> Iterator[tuple[str, dict[str, Any], float]]:
    one = [
        ("y", "y", "survival"),
        ("y", "a", "survival"),
        ("a", "a", "survival"),
        ("a", "y", "births"),
    ]
    rows = [(f"plot {i}", *arc, RNG.uniform(0.1, 0.4)) for i in range(2500) for arc in one]
    pd.DataFrame(rows, columns=["plot", "from", "to", "kind", "value"]).to_csv(path, index=False)
    yield "10,000 arcs in 2,500 models", {}, 20
    ages = np.arange(1, 10**6)
    survival = {"from": ages, "to": ages + 1, "kind": "survival", "value": 0.999997}
    births = {"from": ages + 1, "to": 1, "kind": "births", "value": RNG.uniform(0, 1e-5, len(ages))}
    pd.concat(map(pd.DataFrame, (survival, births))).to_csv(path, index=False)
    yield "A Leslie model of a million ages, as arcs", {}, 6


def life_tables(path: Path) -> Iterator[tuple[str, dict[str, Any], float]]:
    def table(site: int, ages: int) -> pd.DataFrame:
        alive = np.cumprod(np.append(1, RNG.uniform(0.4, 0.9, ages - 1))).round(6)
        births = np.append(0, RNG.uniform(0, 2, ages - 1)).round(3)
        return pd.DataFrame({"site": f"s{site}", "age": range(ages), "lx": alive, "mx": births})

    pd.concat(table(i, 10) for i in range(1000)).to_csv(path, index=False)
    yield "1,000 life tables of 10 ages", {}, 20
    pd.concat(table(i, RNG.integers(5, 40)) for i in range(1000)).to_csv(path, index=False)
    yield "1,000 life tables of 5 to 39 ages", {}, 20


def refusals(path: Path) -> None:
    for what, line, lines in (
        ("36 million cells", b"0.123456789," * 99 + b"1\n", 360_000),
        ("A matrix of 5,400 stages", b"0.000123456," * 5399 + b"0\n", 5400),
        ("0.6 MB of ragged numbers", b"1 2 3\n" + b"0.5 " * 300 + b"\nname 7\n", 500),
    ):
        with path.open("wb") as file:
            file.writelines([line] * lines)
        seconds, memory = in_new_process(
            "import time, gentime as gt\nstart = time.perf_counter()\n"
            f"try: gt.read({str(path)!r})\n"
            "except gt.InputError: seconds = time.perf_counter() - start"
        )
        print(f"{what}, refused: {shown(seconds)}, {memory:.0f} MB (goal 500 MB)")


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    with tempfile.TemporaryDirectory() as folder:
        file = Path(folder, "data.csv")
        for write in (matrices, arcs, life_tables):
            for work, options, goal in write(file):
                ours, theirs = (
                    best(partial(gt.read, file, **options)),
                    best(partial(pd.read_csv, file)),
                )
                print(
                    f"{work}: {shown(ours)}; pandas.read_csv: {shown(theirs)}; "
                    f"{ours / theirs:.1f} times as long (goal {goal:g} at most)"
                )
        refusals(file)
