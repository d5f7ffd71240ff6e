"""The integrals of parents.pyx for large matrices, with one LU a panel instead of one a node.

With h = (d D) M and x = M b, r M is -dh/du. On a panel, put u = middle - half * t. Then D, h and x
are power series in t with no negative term, and each term takes one solve with M at the middle.
Odd powers integrate to nothing over [-1, 1], so nothing is ever subtracted.
"""

from libc.math cimport NAN, ceil, exp, expm1, log, log1p

from gentime._kernels.machine cimport add_scaled, dot, fill, stopped, vectorised
from gentime._kernels.mmatrix cimport factor, solve, solve_left

# Lives with very many births show only in later terms. Those that are still unseen after this many
# add under 1e-13 of their weight to the panel.
cdef Py_ssize_t FEWEST_TERMS = 20
cdef double NEGLIGIBLE = 1e-14
cdef double PANEL_RATIO = 3  # at which terms come to halve, or fall faster


cdef void expand_no_birth(Life life, double middle, double half, double* D) noexcept nogil:
    cdef Py_ssize_t j, k, n = life.n
    cdef const double* f = life.fertility
    if life.bernoulli:
        fill(D, 0, MOST_TERMS * n)
        for j in range(n):
            D[j], D[n + j] = 1 - middle * f[j], half * f[j]
        return
    for j in range(n):
        D[j] = exp(-middle * f[j])
    for k in range(1, MOST_TERMS):
        for j in range(n):
            D[k * n + j] = D[(k - 1) * n + j] * half * f[j] / k


cdef inline void from_earlier_terms(
    double* out, const double* D, const double* series, Py_ssize_t k, Py_ssize_t n
) noexcept nogil:
    """Term k of (D - D at the middle) times the series."""
    cdef Py_ssize_t i, j
    fill(out, 0, n)
    for i in range(1, k + 1):
        for j in range(n):
            out[j] += D[i * n + j] * series[(k - i) * n + j]


cdef vectorised multiply_both_ways(
    Life life, const double* row, double* row_sum, const double* column, double* column_out
) noexcept nogil:
    """Add row S to row_sum, and give S column. Reading S is the cost, so they share one pass."""
    cdef Py_ssize_t i, n = life.n
    for i in range(n):
        add_scaled(row_sum, row[i], life.survival + i * n, n)
        column_out[i] = dot(life.survival + i * n, column, n)


cdef bint add_panel(
    Life life, double middle, double half, Integrals* sums, double* lu, double* space,
    const unsigned char* stop,
) noexcept nogil:
    cdef Py_ssize_t i, j, k, n = life.n
    cdef double* D = space
    cdef double* g = D + MOST_TERMS * n  # d + h S, so that h = g D
    cdef double* h = g + MOST_TERMS * n
    cdef double* x = h + MOST_TERMS * n
    cdef double* column = x + MOST_TERMS * n
    cdef double fraction, ages
    expand_no_birth(life, middle, half, D)
    for i in range(n):
        for j in range(n):
            lu[i * n + j] = life.survival[i * n + j] * D[j]
    if stopped(stop) or not factor(lu, 1, lu, n, stop):
        return False
    fill(g, 0, MOST_TERMS * n)
    for j in range(n):
        g[j], h[j], x[j] = life.death[j], life.death[j] * D[j], life.newborns[j]
    solve_left(lu, h, n, 1)
    for k in range(1, MOST_TERMS):
        if stopped(stop):
            return False
        solve(lu, x + (k - 1) * n, n)
        from_earlier_terms(column, D, x, k, n)
        multiply_both_ways(life, h + (k - 1) * n, g + (k - 1) * n, column, x + k * n)
        from_earlier_terms(h + k * n, D, g, k, n)
        solve_left(lu, h + k * n, n, 1)
        if k % 2 == 0:
            continue
        # The power k - 1 of (dh/dt) b and of (dh/dt) x, integrated.
        fraction, ages = 2 * dot(h + k * n, life.newborns, n), 0
        for i in range(1, k + 1):
            ages += 2.0 * i / k * dot(h + i * n, x + (k - i) * n, n)
        sums.fraction += fraction
        sums.ages += ages
        if k > FEWEST_TERMS and max(fraction / sums.fraction, ages / sums.ages) < NEGLIGIBLE:
            break
    return True


cdef Integrals integrate_series(
    Life life, double lifetime_births, double* lu, double* space, const unsigned char* stop
) noexcept nogil:
    """No pole lies above u = -1 / lifetime_births, so panels widen in proportion from there."""
    cdef Integrals sums = Integrals(0, 0)
    cdef double births = max(lifetime_births, 1.0), span = log1p(births), bottom = 0, top
    cdef Py_ssize_t i, panels = <Py_ssize_t>ceil(span / log(PANEL_RATIO))
    for i in range(1, panels + 1):
        top = 1 if i == panels else expm1(span * i / panels) / births
        if not add_panel(life, (top + bottom) / 2, (top - bottom) / 2, &sums, lu, space, stop):
            return Integrals(NAN, NAN)
        bottom = top
    return sums
