"""Ages within stages along a run of states (Giaimo and Traulsen, eqs. 14, 17 and A6).

Matrices, and steps that are left out, are as in paths.pyx.
"""

import numpy as np

from libc.math cimport INFINITY
from libc.stdint cimport int32_t

from gentime._kernels.lanes cimport LANES, Lanes, add, aligned, every, mul
from gentime._kernels.machine cimport (
    copy, dot, fill, flush_denormals, restore_denormals, stopped, total, vectorised,
)
from gentime._kernels.rows cimport add_to_columns, row_dot

cdef enum:
    GROUP = 4 * LANES  # cohorts whose sums stay in registers


cdef vectorised combine(
    double* y, const double* x, Py_ssize_t width, Py_ssize_t count, const double* factors,
    const int32_t* rows, Py_ssize_t terms, double scale,
) noexcept nogil:
    """For the first `count` cohorts, y = scale * the sum of factors[e] * x[rows[e]]."""
    cdef Py_ssize_t e, first = 0
    cdef Lanes a, b, c, d, factor
    cdef const Lanes* row
    cdef Lanes* out
    while first < count:
        a, b, c, d = every(0), every(0), every(0), every(0)
        for e in range(terms):
            factor, row = every(factors[e]), <const Lanes*>(x + rows[e] * width + first)
            a, b = add(a, mul(factor, row[0])), add(b, mul(factor, row[1]))
            c, d = add(c, mul(factor, row[2])), add(d, mul(factor, row[3]))
        factor, out = every(scale), <Lanes*>(y + first)
        out[0], out[1] = mul(a, factor), mul(b, factor)
        out[2], out[3] = mul(c, factor), mul(d, factor)
        first += GROUP


cdef class Cohorts:
    """The age classes w_j(t), of which at most `most` are followed at a time.

    To make room for newborns, one of the two cohorts with the least reproductive value takes on
    the value of both, with odds as their values. So every c_j(t) keeps its expectation.

    `by_age` gathers the sums of c_j(t). Its last place has those beyond `oldest`, and the value of
    cohorts that were dropped as `negligible`.
    """

    cdef readonly object by_age
    cdef readonly Py_ssize_t count
    cdef public bint recruiting, counting
    cdef Py_ssize_t n, most, width, oldest
    cdef double negligible
    cdef double[::1] memory, sums
    cdef Py_ssize_t[::1] age
    cdef int32_t[::1] stages
    cdef double* x  # by stage, then by cohort
    cdef double* spare
    cdef double* worth  # v . x
    cdef double* births

    def __init__(self, Py_ssize_t n, Py_ssize_t most, Py_ssize_t oldest, double negligible):
        self.n, self.most, self.oldest, self.negligible = n, most, oldest, negligible
        self.width = (most + GROUP) // GROUP * GROUP  # with a place for the newborns
        self.memory = np.zeros((2 * n + 2) * self.width + 8)
        self.x = aligned(&self.memory[0])
        self.spare = self.x + n * self.width
        self.worth = self.spare + n * self.width
        self.births = self.worth + self.width
        self.age, self.stages = np.zeros(self.width, np.intp), np.arange(n, dtype=np.int32)
        self.by_age = np.zeros(oldest + 1)
        self.sums, self.recruiting, self.counting = self.by_age, True, True

    def found(self, const double[::1] w):
        """Start with everyone in one cohort."""
        cdef Py_ssize_t i
        for i in range(self.n):
            self.x[i * self.width] = w[i]
        self.count = 1

    @property
    def value(self):
        """What the cohorts have yet to add to the sums."""
        return total(self.worth, self.count)

    cdef inline void weigh(self, double* y, const double* by_stage) noexcept nogil:
        combine(y, self.x, self.width, self.count, by_stage, &self.stages[0], self.n, 1)

    cdef void tally(self, const double* value) noexcept nogil:
        cdef Py_ssize_t k
        cdef double older = 0
        self.weigh(self.births, value)
        for k in range(self.count):
            if self.age[k] < self.oldest:
                self.sums[self.age[k]] += self.births[k]
            else:
                older += self.births[k]
        self.sums[self.oldest] += older

    cdef void drop(self, Py_ssize_t k) noexcept nogil:
        cdef Py_ssize_t i, last = self.count - 1
        for i in range(self.n):
            self.x[i * self.width + k] = self.x[i * self.width + last]
            self.x[i * self.width + last] = 0
        self.age[k], self.worth[k], self.count = self.age[last], self.worth[last], last

    cdef void thin(self, const double* v, double chance) noexcept nogil:
        cdef Py_ssize_t i, k, least = 0, second = 0
        cdef double* worth = self.worth
        cdef double both, factor, low = INFINITY, next_low = INFINITY
        self.weigh(worth, v)
        # Which two are least is too random to branch on.
        for k in range(self.count):
            next_low = min(next_low, max(low, worth[k]))
            low = min(low, worth[k])
        if low <= self.negligible:
            for k in range(self.count - 1, -1, -1):
                if worth[k] <= self.negligible:
                    self.sums[self.oldest] += worth[k] * self.counting
                    self.drop(k)
        if self.count <= self.most:
            return
        for k in range(self.count):
            least = k if worth[k] == low else least
        for k in range(self.count):
            second = k if (worth[k] == next_low) & (k != least) else second
        both = low + next_low
        if chance * both < low:
            least, second = second, least
        factor, worth[second] = both / worth[second], both
        for i in range(self.n):
            self.x[i * self.width + second] *= factor
        self.drop(least)


cdef class Ages:
    """Follows m(t), the sum of j w_j(t), which needs no age classes."""

    cdef const int32_t[::1] start
    cdef const int32_t[::1] columns
    cdef const double[:, ::1] survival
    cdef const double[:, ::1] fecundity
    cdef double[::1] m
    cdef double[::1] next_m
    cdef double[::1] value

    def __init__(self, start, columns, survival, fecundity, m):
        self.start, self.columns = start, columns
        self.survival, self.fecundity = survival, fecundity
        self.m, self.next_m, self.value = np.array(m), np.empty_like(m), np.empty_like(m)

    cdef void value_births(self, int32_t state, const double* v, double inverse) noexcept nogil:
        """The reproductive value born to one individual in each stage: v F / lambda."""
        cdef Py_ssize_t i, n = self.m.shape[0]
        fill(&self.value[0], 0, n)
        for i in range(n):
            add_to_columns(
                &self.value[0], v[i] * inverse, &self.start[i], &self.columns[0],
                &self.fecundity[state, 0],
            )

    cdef void grow_older(self, int32_t state, const double* next_w, double inverse) noexcept nogil:
        cdef Py_ssize_t i, n = self.m.shape[0]
        for i in range(n):
            self.next_m[i] = next_w[i] + inverse * row_dot(
                &self.start[i], &self.columns[0], &self.survival[state, 0], &self.m[0]
            )
        copy(&self.m[0], &self.next_m[0], n)

    cdef void move(self, Cohorts c, int32_t state, const double* w, double inverse) noexcept nogil:
        cdef Py_ssize_t i, k, first
        for i in range(c.n):
            first = self.start[i]
            combine(
                c.spare + i * c.width, c.x, c.width, c.count, &self.survival[state, 0] + first,
                &self.columns[0] + first, self.start[i + 1] - first, inverse,
            )
        c.x, c.spare = c.spare, c.x
        for k in range(c.count):
            c.age[k] += 1
        if c.recruiting:
            for i in range(c.n):
                c.x[i * c.width + c.count] = inverse * row_dot(
                    &self.start[i], &self.columns[0], &self.fecundity[state, 0], w
                )
            c.age[c.count] = 0
            c.count += 1

    def advance(
        self, const int32_t[::1] states, const double[:, ::1] w, const double[::1] growth,
        const double[:, ::1] v, const unsigned char[::1] stop, Cohorts cohorts=None,
        const double[::1] chances=None,
    ):
        """c(t) and the sum of j c_j(t) at each step. Without v, only the ages move on.

        Cohorts need v, and a uniform random number for each step.
        """
        cdef Py_ssize_t t, n = self.m.shape[0]
        result = np.zeros((2, states.shape[0]))
        cdef double[:, ::1] out = result
        cdef double inverse
        cdef unsigned mode
        with nogil:
            mode = flush_denormals()
            for t in range(states.shape[0]):
                if stopped(&stop[0]):
                    break
                if growth[t] == 0:
                    continue
                inverse = 1 / growth[t]
                if v is not None:
                    self.value_births(states[t], &v[t + 1, 0], inverse)
                    out[0, t] = dot(&self.value[0], &w[t, 0], n)
                    out[1, t] = dot(&self.value[0], &self.m[0], n)
                self.grow_older(states[t], &w[t + 1, 0], inverse)
                if cohorts is not None:
                    if cohorts.counting:
                        cohorts.tally(&self.value[0])
                    self.move(cohorts, states[t], &w[t, 0], inverse)
                    cohorts.thin(&v[t + 1, 0], chances[t])
            restore_denormals(mode)
        return result
