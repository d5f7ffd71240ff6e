"""Time and peak memory as work grows tenfold: python benchmarks/scaling.py COMPADRE_v.4.0.1.RData

Each figure comes from a fresh process. Linux only.
"""

import sys
import time

from timing import in_new_process, shown

START = "import time, numpy as np, gentime as gt\n{setup}\nstart = time.perf_counter()\n{work}\n"
START += "seconds = time.perf_counter() - start"
LESLIE = "gt.MatrixModel.from_leslie([0.5, 0.7, 0.8, 0.8, 0.6], np.random.rand({n}, 5))"


def report(work: str, counts: tuple[float, ...], setup: str, call: str) -> None:
    for count in map(int, counts):
        code = START.format(setup=setup.format(n=count), work=call.format(n=count))
        seconds, peak = in_new_process(code)
        each = f", {shown(seconds / count)} each" * (count > 1)
        print(f"{work} x {count:,}: {shown(seconds)}{each}, peak {peak:.0f} MB", flush=True)


def peak_megabytes() -> int:
    with open("/proc/self/status") as status:
        return next(int(line.split()[1]) for line in status if "VmHWM" in line) // 1000


def on_a_cluster() -> None:
    import dask.array as da
    import numpy as np
    import xarray as xr
    from distributed import Client, LocalCluster

    import gentime as gt

    dims = ("draw", "to_stage", "from_stage")
    settings = {"host": "127.0.0.1", "dashboard_address": None, "threads_per_worker": 1}
    with LocalCluster(n_workers=2, **settings) as cluster, Client(cluster) as client:
        for count in (10**5, 10**6, 10**7):  # the first only warms the workers up
            noise = da.random.default_rng(1).random((count, 5, 5), chunks=(50_000, 5, 5))
            survival = xr.DataArray(noise * (np.eye(5) + np.eye(5, k=-1)) / 2, dims=dims)
            fecundity = xr.DataArray(noise * np.outer([3, 0, 0, 0, 0], [0, 1, 1, 1, 1]), dims=dims)
            start = time.perf_counter()
            gt.generation_time(gt.MatrixModel(survival, fecundity)).mean().compute()
            seconds, peak = time.perf_counter() - start, max(client.run(peak_megabytes).values())
            if count > 10**5:
                print(
                    f"Models on two workers x {count:,}: {shown(seconds)}, peak {peak} MB a worker"
                )


if __name__ == "__main__":
    command = f"from gentime._cli.main import main; main([{sys.argv[1]!r}, '-o', '-'])"
    report("The command on the database", (1,), "", command)
    warm = "gt.generation_time(gt.Collection([(0.5, 1)]))"
    report(
        "Five-stage models", (1e5, 1e6), f"{warm}; models = {LESLIE}", "gt.generation_time(models)"
    )
    weed = f"{warm}; weed = gt.example('weed')"
    report("Steps", (1e8, 1e9), weed, "gt.stochastic_generation_time(weed, steps={n})")
    detail = "gt.stochastic_generation_time(weed, steps={n}, detail='elasticities')"
    report("Steps with elasticities", (1e7, 1e8), weed, detail)
    on_a_cluster()
