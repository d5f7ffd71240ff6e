"""Figure 1 of Bienvenu (2019): the cohort age against the typical parent's, at constant rates.

Writes bienvenu_figure_1.png.
"""

import matplotlib.pyplot as plt
import numpy as np
import xarray as xr

import gentime as gt
from gentime.curves import constant_fecundity, constant_survival

LABEL = "(μ1 − τ) / μ1 (%)"


def gap(model: gt.LifeHistory | gt.MatrixModel) -> xr.DataArray:
    times = gt.generation_time(model)
    return 100 * (1 - times["age_at_reproduction"] / times["cohort_age"])


figure, (left, right) = plt.subplots(1, 2, figsize=(10, 4), layout="constrained", sharey=True)
ratios = np.geomspace(0.1, 10, 15)
gaps = np.array([gap(gt.LifeHistory(constant_survival(1), constant_fecundity(m))) for m in ratios])
left.plot(ratios[:8], gaps[:8], "--", ratios[7:], gaps[7:], "-", color="#0072B2")
left.set(title="Continuous time", xlabel="Birth rate over death rate, m / η", ylabel=LABEL)

survival = np.linspace(0, 0.99, 200)
for m, colour in ((0.1, "#56B4E9"), (0.5, "#009E73"), (2, "#D55E00")):
    gaps = gap(gt.MatrixModel(survival[:, None, None], m)).values
    viable = m * survival >= 1 - survival  # R0, counting newborns from age 0
    right.plot(survival, gaps, "--", color=colour)
    right.plot(survival[viable], gaps[viable], color=colour, linewidth=2, label=f"m = {m}")
right.set(title="Discrete time", xlabel="Yearly survival, p")
right.legend(title="dashed: not viable", frameon=False)
figure.savefig("bienvenu_figure_1.png", dpi=120)

for p in (0.5, 0.9):
    print(f"p = {p}, m = 2: {gap(gt.MatrixModel(p, 2)):.0f}% apart")
