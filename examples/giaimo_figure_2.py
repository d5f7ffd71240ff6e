"""Figure 2 of Giaimo and Traulsen, on an invented weed: the paper prints no matrices.

Writes giaimo_figure_2.png.
"""

import matplotlib.pyplot as plt
import numpy as np

import gentime as gt

weed = gt.example("weed")
figure, (left, right) = plt.subplots(1, 2, figsize=(11, 4.2), layout="constrained")
gt.plot.variability(weed, seed=1, ax=left).set(title="A", yscale="log")

first_ages = np.random.default_rng(1).random((3, 3))
run = gt.stochastic_generation_time(weed, steps=100_000, seed=1, detail="trace", initial=first_ages)
gt.plot.running_estimate(run.isel(time=slice(500)), ax=right).set(title="B")
figure.savefig("giaimo_figure_2.png", dpi=120)

for theta in (0, 0.5, 0.9, 1):
    result = gt.stochastic_generation_time(weed.scale_variability(theta), rel_error=1e-3, seed=1)
    print(f"theta {theta}: {result['parent_age']:.2f} +- {result['parent_age_se']:.2f} years")
