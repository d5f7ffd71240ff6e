"""The exact mean age at reproduction, tau, and the fraction that reproduces, c.

Both are integrals over u in [0, 1], derived in docs/formulas.md. With D and E the generating
function of one step's births and its derivative at 1 - u, and M = (I - S diag(D))^-1:

    r = (d + (d D) M S) E        c = integral of r M b        tau c = integral of r M M b

Small matrices take several quadrature nodes at once. Large ones go to parent_series.pyx.
"""

import numpy as np

from libc.math cimport exp

from gentime._kernels.lanes cimport LANES, Lanes, add, div, every, mul, sub
from gentime._kernels.machine cimport column_sums, dot, vectorised
from gentime._kernels.parent_series cimport SERIES_SPACE, Integrals, Life, integrate_series

cdef enum:
    NODES = 12  # Gauss-Legendre nodes a panel; a multiple of LANES
    MOST_STAGES_IN_LANES = 128

cdef double[NODES] NODE, WEIGHT
NODE[:] = np.polynomial.legendre.leggauss(NODES)[0]
WEIGHT[:] = np.polynomial.legendre.leggauss(NODES)[1]


cdef inline double panel(double top, double lifetime_births, double* u, double* du) noexcept nogil:
    """Fill in the panel below `top` and return its lower end.

    The integrand falls like exp(-u * births), so panels shrink fourfold down to that scale.
    """
    cdef double bottom = top / 4 if top * lifetime_births > 1 else 0
    cdef Py_ssize_t k
    for k in range(NODES):
        u[k] = bottom + (top - bottom) * (NODE[k] + 1) / 2
        du[k] = (top - bottom) * WEIGHT[k] / 2
    return bottom


cdef inline double no_birth(double u, double fertility, bint bernoulli) noexcept nogil:
    """D, the generating function at 1 - u."""
    return 1 - u * fertility if bernoulli or fertility == 0 else exp(-u * fertility)


cdef void trace_fill(Parents p) noexcept nogil:
    """List the entries that the LU will fill. They are the same at every node."""
    cdef Py_ssize_t i, j, k, count = 0, n = p.n
    cdef bint[MOST_STAGES_IN_LANES] filled
    for i in range(n):
        p.start[i] = count
        for j in range(n):
            filled[j] = p.survival[i * n + j] != 0
        filled[i] = True
        p.diagonal[i] = -1
        for j in range(n):
            if not filled[j]:
                continue
            if j < i:
                for k in range(p.diagonal[j] + 1, p.start[j + 1]):
                    filled[p.columns[k]] = True
            elif j == i:
                p.diagonal[i] = count
            p.columns[count] = j
            count += 1
    p.start[n] = count


cdef inline void factor_lanes(Parents p, Lanes* lu, const Lanes* D) noexcept nogil:
    """LU of I - S diag(D), with 1 / pivot on the diagonal."""
    cdef Py_ssize_t i, j, k, e, f, n = p.n
    cdef Lanes* row
    cdef Lanes multiplier
    for i in range(n):
        row = lu + i * n
        for e in range(p.start[i], p.start[i + 1]):
            j = p.columns[e]
            row[j] = mul(every(-p.survival[i * n + j]), D[j])
        row[i] = add(row[i], every(1))
        for e in range(p.start[i], p.diagonal[i]):
            k = p.columns[e]
            multiplier = mul(row[k], lu[k * n + k])
            row[k] = multiplier
            for f in range(p.diagonal[k] + 1, p.start[k + 1]):
                j = p.columns[f]
                row[j] = sub(row[j], mul(multiplier, lu[k * n + j]))
        row[i] = div(every(1), row[i])


cdef inline void solve_lanes(Parents p, const Lanes* lu, Lanes* x) noexcept nogil:
    cdef Py_ssize_t i, e, n = p.n
    cdef Lanes value
    for i in range(n):
        value = x[i]
        for e in range(p.start[i], p.diagonal[i]):
            value = sub(value, mul(lu[i * n + p.columns[e]], x[p.columns[e]]))
        x[i] = value
    for i in range(n - 1, -1, -1):
        value = x[i]
        for e in range(p.diagonal[i] + 1, p.start[i + 1]):
            value = sub(value, mul(lu[i * n + p.columns[e]], x[p.columns[e]]))
        x[i] = mul(value, lu[i * n + i])


cdef inline void solve_left_lanes(Parents p, const Lanes* lu, Lanes* x) noexcept nogil:
    cdef Py_ssize_t i, j, e, n = p.n
    for i in range(n):
        x[i] = mul(x[i], lu[i * n + i])
        for e in range(p.diagonal[i] + 1, p.start[i + 1]):
            j = p.columns[e]
            x[j] = sub(x[j], mul(x[i], lu[i * n + j]))
    for i in range(n - 1, 0, -1):
        for e in range(p.start[i], p.diagonal[i]):
            j = p.columns[e]
            x[j] = sub(x[j], mul(x[i], lu[i * n + j]))


cdef vectorised integrands_in_lanes(
    Parents p, const double* u, double* once, double* twice
) noexcept nogil:
    """r M b and r M M b at LANES nodes, on the filled entries only."""
    cdef Py_ssize_t i, j, e, k, n = p.n
    cdef Lanes* D = p.lanes
    cdef Lanes* r = D + n
    cdef Lanes* x = r + n
    cdef Lanes* lu = x + n
    cdef Lanes first = every(0), second = every(0)
    for j in range(n):
        for k in range(LANES):
            (<double*>D)[j * LANES + k] = no_birth(u[k], p.fertility[j], p.bernoulli)
    factor_lanes(p, lu, D)
    for j in range(n):
        r[j] = every(p.death[j])
        x[j] = mul(r[j], D[j])
    solve_left_lanes(p, lu, x)
    for i in range(n):
        for e in range(p.start[i], p.start[i + 1]):
            j = p.columns[e]
            r[j] = add(r[j], mul(x[i], every(p.survival[i * n + j])))
    for j in range(n):
        r[j] = mul(r[j], every(p.fertility[j]))
        if not p.bernoulli:
            r[j] = mul(r[j], D[j])
        x[j] = every(p.newborns[j])
    solve_lanes(p, lu, x)
    for j in range(n):
        first = add(first, mul(r[j], x[j]))
    solve_lanes(p, lu, x)
    for j in range(n):
        second = add(second, mul(r[j], x[j]))
    (<Lanes*>once)[0] = first
    (<Lanes*>twice)[0] = second


cdef Integrals integrate_nodes(Parents p, double lifetime_births) noexcept nogil:
    cdef double[NODES] u, du, once, twice
    cdef Integrals sums = Integrals(0, 0)
    cdef double top = 1
    cdef Py_ssize_t k
    trace_fill(p)
    while top > 0:
        top = panel(top, lifetime_births, u, du)
        for k in range(NODES // LANES):
            integrands_in_lanes(p, &u[k * LANES], &once[k * LANES], &twice[k * LANES])
        sums.fraction += dot(du, once, NODES)
        sums.ages += dot(du, twice, NODES)
    return sums


cdef class Parents:
    """A workspace to integrate for cycles of up to `capacity` stages."""

    def __init__(self, Py_ssize_t capacity, bint bernoulli, stop):
        cdef Py_ssize_t n = min(capacity, <Py_ssize_t>MOST_STAGES_IN_LANES)
        cdef Py_ssize_t space = max(LANES * n * (n + 3), SERIES_SPACE * capacity * (capacity > n))
        cdef double[::1] reals = np.empty(capacity + space)
        cdef Py_ssize_t[::1] integers = np.empty(n * n + 2 * n + 1, np.intp)
        cdef const unsigned char[::1] signal = stop
        self.memory = reals.base, integers.base, stop
        self.bernoulli, self.stop = bernoulli, &signal[0]
        self.death = &reals[0]
        self.lanes = <Lanes*>&reals[capacity]
        self.diagonal = &integers[0]
        self.start = &integers[n]
        self.columns = &integers[2 * n + 1]

    cdef void integrate(
        self, const double* survival, const double* fertility, const double* newborns,
        Py_ssize_t n, double lifetime_births, double* lu,
    ) noexcept nogil:
        cdef Integrals sums
        cdef Py_ssize_t k
        self.survival, self.fertility, self.newborns, self.n = survival, fertility, newborns, n
        column_sums(self.death, survival, n)
        for k in range(n):
            self.death[k] = 1 - self.death[k]
        if n <= MOST_STAGES_IN_LANES:
            sums = integrate_nodes(self, lifetime_births)
        else:
            sums = integrate_series(
                Life(n, survival, fertility, newborns, self.death, self.bernoulli),
                lifetime_births, lu, <double*>self.lanes, self.stop,
            )
        self.fraction = sums.fraction
        self.mean_age = sums.ages / sums.fraction


def quadrature(double lifetime_births):
    """Nodes and weights on [0, 1], given the most births that any stage can look forward to."""
    cdef double[NODES] u, du
    cdef double top = 1
    nodes, weights = [], []
    while top > 0:
        top = panel(top, lifetime_births, u, du)
        nodes += u
        weights += du
    return np.array(nodes), np.array(weights)
