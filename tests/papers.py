"""The formulas as the papers write them, in plain NumPy, and random models to try them on."""

import functools

import numpy as np
from scipy.integrate import quad

TIMES = [
    "parent_age",
    "parent_age_unweighted",
    "replacement_time",
    "cohort_age",
    "cohort_age_weighted",
    "age_at_reproduction",
]


def perron(a):
    values, right = np.linalg.eig(a)
    w = abs(right[:, values.real.argmax()].real)
    values, left = np.linalg.eig(a.T)
    v = abs(left[:, values.real.argmax()].real)
    w /= w.sum()
    return values.real.max(), w, v / (v @ w)


def closed_forms(s, f):
    growth, w, v = perron(s + f)
    eye, fertility = np.eye(len(s)), f.sum(axis=0)
    life = np.linalg.inv(eye - s)
    r0, w_g, v_g = perron(f @ life)
    return {
        "growth_rate": growth,
        "net_reproductive_rate": r0,
        "parent_age": growth / (v @ f @ w),
        "parent_age_unweighted": fertility @ np.linalg.inv(eye - s / growth) @ w / (fertility @ w),
        "replacement_time": np.log(r0) / np.log(growth),
        "cohort_age": fertility @ life @ life @ f @ w / (fertility @ life @ f @ w),
        "cohort_age_weighted": v_g @ life @ w_g,
    }


def typical_parent(s, f, bernoulli=False):
    """tau and c by adaptive quadrature."""
    fertility, death = f.sum(axis=0), 1 - s.sum(axis=0)
    b = f @ perron(s + f)[1]

    @functools.cache
    def integrands(u):
        barren = 1 - u * fertility if bernoulli else np.exp(-u * fertility)
        m = np.linalg.inv(np.eye(len(s)) - s * barren)
        r = (death + death * barren @ m @ s) * fertility * (1 if bernoulli else barren)
        return r @ m @ b / b.sum(), r @ m @ m @ b / b.sum()

    c, ages = (
        quad(lambda u, k: integrands(u)[k], 0, 1, (k,), epsabs=0, epsrel=1e-11)[0] for k in (0, 1)
    )
    return ages / c, c


def table_parent(age, alive, births):
    """Bienvenu (2019), eqs. 5 and 6."""
    deaths = alive - np.append(alive[1:], 0)
    total = np.cumsum(births)
    parents = (1 - np.exp(-total)) * deaths
    some = total > 0
    return (np.cumsum(age * births)[some] / total[some]) @ parents[
        some
    ] / parents.sum(), parents.sum()


def random_model(rng, n=None, newborn_stages=None, fertility=2.0):
    """Irreducible and mortal, with several newborn stages and mixed transitions."""
    n = n or int(rng.integers(2, 9))
    s = rng.random((n, n)) * (rng.random((n, n)) < 0.4) + np.diag(0.1 + rng.random(n - 1), -1)
    s[-1, -1] += 0.2
    s *= rng.uniform(0.2, 0.95, n) / s.sum(axis=0)
    f = rng.random((n, n)) * (rng.random((n, n)) < 0.5)
    f[newborn_stages or int(rng.integers(1, n + 1)) :] = 0
    f[0, -1] += 0.3
    return s, f * fertility * rng.random() / f.sum(axis=0).max()


def random_table(rng):
    n = int(rng.integers(3, 25))
    alive = np.append(1, np.cumprod(rng.uniform(0.3, 1, n)))
    births = np.append(0, rng.uniform(0, 3, n) * (rng.random(n) < 0.7))
    births[-1] += 0.1
    return np.arange(n + 1.0), alive, births


def flags(result):
    names, masks = result["flags"].flag_meanings.split(), result["flags"].flag_masks
    return {name for name, mask in zip(names, masks, strict=True) if int(result["flags"]) & mask}


def block_cyclic(models, sequence):
    shift = np.roll(np.eye(len(sequence)), 1, axis=0)
    return [
        sum(
            np.kron(shift * (np.arange(len(sequence)) == t), models[k][part])
            for t, k in enumerate(sequence)
        )
        for part in (0, 1)
    ]
