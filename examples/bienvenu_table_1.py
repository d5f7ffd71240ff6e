"""Table 1 of Bienvenu (2019): by how many percent the cohort age exceeds the typical parent's.

    python examples/bienvenu_table_1.py COMPADRE_v.4.0.1.RData COMADRE_v.2.0.1.RData

The paper lists its 3,871 models in a supplement. This takes those with a primitive matrix, every
survival column below 1, and more than one parent in a thousand newborns. The paper simulated and
found a mean of 19.97 and quartiles of 5.26, 17.73, 30.49 for COMPADRE, and 22.16 and 12.54, 22.60,
31.14 for COMADRE.
"""

import argparse

import numpy as np

import gentime as gt


def qualifies(model: gt.MatrixModel) -> bool:
    # Wielandt: a matrix is primitive if its power (n - 1)² + 1 has no zero.
    arcs = model.survival + model.fecundity + np.nan_to_num(model.clonal) > 0
    primitive = np.linalg.matrix_power(arcs, (len(arcs) - 1) ** 2 + 1).all()
    return bool(primitive and (model.survival.sum(axis=0) < 1 - 1e-9).all())


parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
parser.add_argument("files", nargs="+", metavar="FILE", help="a COMPADRE or COMADRE release")
for path in parser.parse_args().files:
    models = gt.read(path)
    times = gt.to_frame(gt.generation_time(models, unit="step"))
    times = times[(times["parent_fraction"] > 0.001) & np.array([qualifies(x) for x in models])]
    gap = 100 * (1 - times["age_at_reproduction"] / times["cohort_age"])
    quartiles = ", ".join(f"{x:.2f}" for x in gap.quantile([0.25, 0.5, 0.75]))
    print(f"{path}: {len(gap):,} models, mean {gap.mean():.2f}, quartiles {quartiles}")
