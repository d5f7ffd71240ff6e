"""Simulated lives of parents.

A life jumps from event to event: the steps spent in one stage without a birth are one geometric
draw. Until the first birth its moves are conditioned on there being one, so no life is wasted.
A long stay with Poisson births at most steps is one event too.
"""

import numpy as np

cimport cython
from libc.math cimport expm1, floor, log
from libc.stdint cimport int32_t, int64_t

from gentime._kernels.random_draws cimport bitgen_t, bits_of, choose, uniform
from gentime._kernels.machine cimport stopped


cdef extern from "numpy/random/distributions.h" nogil:
    ctypedef struct binomial_t:
        int has_binomial

    int64_t random_binomial(bitgen_t* bits, double p, int64_t n, binomial_t* memo)
    int64_t random_poisson(bitgen_t* bits, double mean)
    int64_t random_logseries(bitgen_t* bits, double p)
    double random_standard_gamma(bitgen_t* bits, double shape)


cpdef enum Law:
    POISSON, BERNOULLI, NEGATIVE_BINOMIAL


cdef double at_least_one(bitgen_t* bits, double mean, double probability_of_one) noexcept nogil:
    """A Poisson number, given that it is not 0, for a small mean."""
    cdef double count = 1, probability = probability_of_one, u = uniform(bits)
    while u > probability > 0:
        u -= probability
        count += 1
        probability *= mean / count
    return count


cdef double poisson(bitgen_t* bits, double mean) noexcept nogil:
    if mean > 1e15:  # beyond NumPy's range, and all but certain
        return mean
    return random_poisson(bits, mean)


cdef double sum_of_positions(bitgen_t* bits, double births, int64_t steps) noexcept nogil:
    """The sum of `births` uniform draws from 0 to steps - 1, one binary digit at a time."""
    cdef binomial_t memo
    cdef double result = 0, digit = 1
    cdef int64_t in_last, count
    if births > 1e15:
        return births * (steps - 1) / 2
    memo.has_binomial = 0
    count = <int64_t>births
    while steps > 1 and count:
        if steps & 1:
            in_last = random_binomial(bits, 1.0 / steps, count, &memo)
            result += digit * (steps - 1) * in_last
            count -= in_last
        result += digit * random_binomial(bits, 0.5, count, &memo)
        digit *= 2
        steps //= 2
    return result


def event_table(
    const int32_t[::1] start, const int32_t[::1] to, const double[::1] survival,
    const double[::1] on_leaving, const double[::1] on_arriving, const double[::1] birth,
    const double[::1] death,
):
    """Cumulative probabilities by stage: its arcs, weighted at both ends, then birth and death."""
    cdef Py_ssize_t stage, arc, i, first, end = 0, n = birth.shape[0]
    cdef double total
    result = np.empty(to.shape[0] + 2 * n)
    cdef double[::1] table = result
    for stage in range(n):
        first, total = end, 0
        for arc in range(start[stage], start[stage + 1]):
            total += survival[arc] * on_leaving[stage] * on_arriving[to[arc]]
            table[end] = total
            end += 1
        table[end] = total + birth[stage]
        table[end + 1] = total = table[end] + death[stage]
        end += 2
        for i in range(first, end):
            table[i] = table[i] / total if total > 0 else 1
    return result


@cython.final
cdef class Individuals:
    """The arcs of survival from stage j lead to `to[start[j]:start[j + 1]]`. Three event tables
    are made on them.

    `before_birth` holds until the first birth, `later` after it, and `fate` straight after any.
    `intensity` is -log P(no birth in a step). `wait` is 1 / log P(staying without a birth), and
    `stay`, where not 0, is 1 / log P(staying).
    """

    cdef const double[::1] newborns, wait, stay, fertility, intensity
    cdef const double[::1] before_birth, later, fate
    cdef Py_ssize_t[::1] row  # where each stage begins in a table
    cdef int32_t[::1] outcome  # of each entry: the stage moved to, n for a birth, n + 1 for death
    cdef double[::1] probability_of_one
    cdef Law law
    cdef double dispersion

    def __init__(
        self, newborns, wait, stay, const int32_t[::1] start, const int32_t[::1] to, before_birth,
        later, fate, fertility, intensity, Law law, double dispersion,
    ):
        cdef Py_ssize_t j, arc, end = 0, n = len(newborns)
        self.newborns, self.wait, self.stay, self.fertility = newborns, wait, stay, fertility
        self.before_birth, self.later, self.fate = before_birth, later, fate
        self.intensity, self.law, self.dispersion = intensity, law, dispersion
        self.probability_of_one = intensity.copy()
        self.row, self.outcome = np.zeros(n + 1, np.intp), np.empty(len(fate), np.int32)
        for j in range(n):
            self.probability_of_one[j] /= expm1(self.intensity[j])
            for arc in range(start[j], start[j + 1]):
                self.outcome[end] = to[arc]
                end += 1
            self.outcome[end], self.outcome[end + 1] = n, n + 1
            self.row[j + 1] = end = end + 2

    cdef inline Py_ssize_t draw(
        self, const double* table, Py_ssize_t stage, bitgen_t* bits
    ) noexcept nogil:
        cdef Py_ssize_t first = self.row[stage]
        return self.outcome[first + choose(table + first, self.row[stage + 1] - first, bits)]

    cdef double litter(self, Py_ssize_t stage, bitgen_t* bits) noexcept nogil:
        """The number born, given that some are."""
        cdef double mean, count = 0, clusters
        cdef double fertility = self.fertility[stage], intensity = self.intensity[stage]
        if self.law == BERNOULLI:
            return 1
        if self.law == POISSON and intensity < 10:
            return at_least_one(bits, intensity, self.probability_of_one[stage])
        if intensity < 1:
            # A negative binomial number is a Poisson number of logarithmic ones.
            clusters = at_least_one(bits, intensity, self.probability_of_one[stage])
            while clusters > 0:
                count += random_logseries(
                    bits, min(fertility / (fertility + self.dispersion), 1 - 1e-16)
                )
                clusters -= 1
        while count == 0:
            mean = fertility
            if self.law == NEGATIVE_BINOMIAL:
                mean *= random_standard_gamma(bits, self.dispersion) / self.dispersion
            count = poisson(bits, mean)
        return count

    def simulate(self, bit_generator, double[:, ::1] parents, const unsigned char[::1] stop):
        """Fill the rows with each parent's mean age at births, births, and first and last age."""
        cdef bitgen_t* bits = bits_of(bit_generator)
        cdef Py_ssize_t parent, stage, event, n = self.newborns.shape[0]
        cdef double age, born, births, ages, first = 0, last = 0, steps, earlier
        with nogil:
            for parent in range(parents.shape[1]):
                stage = choose(&self.newborns[0], n, bits)
                age = births = ages = 0
                while stage < n and not stopped(&stop[0]):
                    age += 1
                    if births > 0 and self.stay[stage] < 0:
                        steps = floor(log(1 - uniform(bits)) * self.stay[stage])
                        # The steps before the stay's last birth, looking back from its end.
                        earlier = steps - floor(-log(1 - uniform(bits)) / self.intensity[stage])
                        if earlier >= 0:
                            last = age + earlier
                            born = self.litter(stage, bits)
                            births += born
                            ages += born * (last - first)
                            born = poisson(bits, earlier * self.fertility[stage])
                            births += born
                            ages += born * (age - first)
                            ages += sum_of_positions(bits, born, <int64_t>earlier)
                        age += steps
                    elif self.wait[stage] < 0:
                        age += floor(log(1 - uniform(bits)) * self.wait[stage])
                    if births == 0:
                        event = self.draw(&self.before_birth[0], stage, bits)
                        first = age
                    else:
                        event = self.draw(&self.later[0], stage, bits)
                    if event == n:
                        born = self.litter(stage, bits)
                        births += born
                        ages += born * (age - first)
                        last = age
                        event = self.draw(&self.fate[0], stage, bits)
                    stage = event
                parents[0, parent] = first + ages / births
                parents[1, parent] = births
                parents[2, parent] = first
                parents[3, parent] = last
