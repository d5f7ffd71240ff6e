"""Figures 3 to 7 of Jonasson et al.: three measures against λ, as one vital rate is varied.

Writes jonasson_figures.png. Panel 7b varies the constant hazard over a range of our own choosing.
"""

import matplotlib.pyplot as plt
import numpy as np

import gentime as gt
from gentime.curves import juvenile_mortality, rising_fecundity, senescent_survival

X, SEAL = np.arange(21), np.arange(41)
ADULT = SEAL >= 5

# What is varied, over which range, and the survivorship and fecundity that it gives.
PANELS = {
    "3a": ("fecundity", 0.1, 0.5, lambda k: (0.8**X, k * (X > 0))),
    "3b": ("survival", 0.5, 0.8, lambda k: (k**X, 0.5 * (X > 0))),
    "4a": ("adult fecundity", 0.3, 2, lambda k: (0.8**X, rising_fecundity(k, 0.4)(X))),
    "4b": ("rate of maturation", 0.15, 0.6, lambda k: (0.8**X, rising_fecundity(0.7, k)(X))),
    "5a": ("survival", 0.6, 0.9, lambda k: (k**X, rising_fecundity(1.2, 0.3)(X))),
    "5b": ("births at 1 and 20", 0.01, 1.3, lambda k: (X**0, k * np.isin(X, (1, 20)))),
    "6a": ("fecundity", 0.15, 0.4, lambda k: (senescent_survival(0.25, 0.3)(X), k * (X > 0))),
    "6b": ("senescence", 0.1, 0.5, lambda k: (senescent_survival(k, 0.35)(X), 0.3 * (X > 0))),
    "7a": (
        "seal fecundity",
        0.1,
        0.5,
        lambda k: (juvenile_mortality(0.05, 1.2, 0.7)(SEAL), k * ADULT),
    ),
    "7b": (
        "seal hazard",
        0.02,
        0.15,
        lambda k: (juvenile_mortality(k, 1.2, 0.7)(SEAL), 0.5 * ADULT),
    ),
}

figure, axes = plt.subplots(5, 2, figsize=(9, 14), layout="constrained")
for ax, (name, (varied, low, high, rates)) in zip(axes.flat, PANELS.items(), strict=True):
    alive, births = zip(*map(rates, np.linspace(low, high, 60)), strict=True)
    times = gt.generation_time(gt.LifeTable(np.arange(len(alive[0])), alive, births))
    gt.plot.against_growth(times, ax=ax).set_title(f"{name}: {varied} from {low} to {high}")
    a, mu = times["parent_age"].values, times["cohort_age"].values
    print(f"{name}: A {a[0]:.2f} to {a[-1]:.2f}, mu {mu[0]:.2f} to {mu[-1]:.2f}")
figure.savefig("jonasson_figures.png", dpi=90)
