"""The stochastic growth rate and generation time, in one pass forward.

Beside the population x runs u, its derivative when all births are scaled. The derivative of
log lambda(t) has the same mean as c(t), and needs no backward pass.
"""

import numpy as np

from libc.math cimport INFINITY, fabs, log
from libc.stdint cimport int32_t, int64_t

from gentime._kernels.lanes cimport LANES, Lanes, add, aligned, every, mul
from gentime._kernels.machine cimport (
    copy, dot, flush_denormals, restore_denormals, stopped, total, vectorised,
)
from gentime._kernels.markov cimport MarkovChain

cdef enum:
    BATCH = 512
    HEARD_WITHIN = 1 << 27  # entries to go over between looks at the signal to stop

cdef struct Layout:
    # Matrices are cut into strips of LANES rows; only a strip's non-zero columns are kept.
    Py_ssize_t strips, width, entries, stride
    bint spared  # a step that would leave nobody is left out; not for a Team
    const Py_ssize_t* start
    const Py_ssize_t* columns
    const Lanes* values  # by state and entry: A, then F
    const double* weights  # what an individual in each stage counts for; 1 if NULL

cdef struct Population:
    double* x  # then u
    double* spare
    double log_growth, births

cdef struct Tally:
    # Each step adds 1 to counts[row * previous + state]; a row of 0 counts states, not pairs.
    int64_t* counts
    Py_ssize_t row, previous


cdef Py_ssize_t merge_rows(
    const int32_t* start, const int32_t* columns, Py_ssize_t rows, Py_ssize_t* merged
) noexcept nogil:
    """List the columns that any of up to LANES rows has, in order, and count them."""
    cdef Py_ssize_t[LANES] cursor
    cdef Py_ssize_t lane, least, count = 0
    for lane in range(rows):
        cursor[lane] = start[lane]
    while True:
        least = -1
        for lane in range(rows):
            if cursor[lane] < start[lane + 1] and not 0 <= least <= columns[cursor[lane]]:
                least = columns[cursor[lane]]
        if least < 0:
            return count
        merged[count] = least
        count += 1
        for lane in range(rows):
            cursor[lane] += cursor[lane] < start[lane + 1] and columns[cursor[lane]] == least


cdef class Strips:
    """The states' matrices, laid out for vector arithmetic. They come as in paths.pyx."""

    cdef Layout layout
    cdef object memory
    cdef double[::1] weights
    cdef readonly Py_ssize_t states
    cdef readonly Py_ssize_t cost  # entries that a step goes over
    cdef readonly double most_growth  # the largest column sum

    def __init__(
        self, const int32_t[::1] row_start, const int32_t[::1] arc_columns,
        const double[:, ::1] survival, const double[:, ::1] fecundity, bint spared,
    ):
        cdef Py_ssize_t state, strip, arc, e, lane, i, j, n = row_start.shape[0] - 1
        cdef Py_ssize_t strips = (n + LANES - 1) // LANES
        cdef Py_ssize_t[::1] start = np.zeros(strips + 1, np.intp)
        cdef Py_ssize_t[::1] columns = np.empty(arc_columns.shape[0], np.intp)
        with nogil:
            for strip in range(strips):
                i = strip * LANES
                start[strip + 1] = start[strip] + merge_rows(
                    &row_start[i], &arc_columns[0], min(LANES, n - i), &columns[0] + start[strip]
                )
        cdef Py_ssize_t entries = start[strips]
        cdef double[::1] values = np.zeros(survival.shape[0] * entries * 2 * LANES + 8)
        cdef double[:, ::1] sums = np.zeros((survival.shape[0], n))
        cdef double* entry
        cdef double a, least = INFINITY
        with nogil:
            for state in range(survival.shape[0]):
                for i in range(n):
                    lane, e = i % LANES, start[i // LANES]
                    for arc in range(row_start[i], row_start[i + 1]):
                        j = arc_columns[arc]
                        while columns[e] < j:
                            e += 1
                        a = survival[state, arc] + fecundity[state, arc]
                        entry = aligned(&values[0]) + (state * entries + e) * 2 * LANES
                        entry[lane], entry[LANES + lane] = a, fecundity[state, arc]
                        sums[state, j] += a
                        least = min(least, a if a > 0 else least)
        self.most_growth = np.max(sums)
        self.states, self.cost = survival.shape[0], entries * LANES
        # Go without rescaling for as many steps as cannot overflow or underflow.
        decades = max(np.log10(self.most_growth), -np.log10(least), 1)
        stride = 1 if spared else max(min(int(100 / decades), 32, HEARD_WITHIN // self.cost), 1)
        self.memory = values.base, start.base, columns.base
        self.layout = Layout(
            strips, strips * LANES, entries, stride, spared,
            &start[0], &columns[0], <const Lanes*>aligned(&values[0]), NULL,
        )

    def weigh_by(self, weights):
        """Measure the population with these. Its long-run growth is the same with any."""
        self.weights = np.pad(weights, (0, self.layout.width - len(weights)))
        self.layout.weights = &self.weights[0]


cdef inline void step_strip(
    const Layout* m, const Population* p, int32_t state, Py_ssize_t strip, double scaled
) noexcept nogil:
    cdef Py_ssize_t e, j
    cdef const Lanes* values = m.values + 2 * m.entries * state
    cdef const double* x = p.x
    cdef Lanes* new = <Lanes*>p.spare
    cdef Lanes parent, population = every(0), derivative = every(0), born = every(0)
    for e in range(m.start[strip], m.start[strip + 1]):
        j = m.columns[e]
        parent = every(x[j])
        population = add(population, mul(values[2 * e], parent))
        born = add(born, mul(values[2 * e + 1], parent))
        derivative = add(derivative, mul(values[2 * e], every(x[m.width + j])))
    new[strip] = population
    new[m.strips + strip] = add(derivative, mul(born, every(scaled)))


cdef inline double size_of(const Layout* m, const double* x) noexcept nogil:
    return total(x, m.width) if m.weights == NULL else dot(m.weights, x, m.width)


cdef inline void rescale(const Layout* m, Population* p) noexcept nogil:
    """Move what x has grown by, and its derivative, into the sums."""
    cdef Py_ssize_t i
    cdef double share, size = size_of(m, p.x)
    if not size > 0:
        p.log_growth = -INFINITY
        return
    p.log_growth += log(size)
    size = 1 / size
    share = size_of(m, p.x + m.width) * size
    p.births += share
    for i in range(m.width):
        p.x[m.width + i] = (p.x[m.width + i] - share * p.x[i]) * size
        p.x[i] *= size


cdef vectorised advance(
    const Layout* layout, Population* population, Tally* counted, const int32_t* states,
    Py_ssize_t count, double scaled, const unsigned char* stop,
) noexcept nogil:
    cdef Layout m = layout[0]  # copies, which no store to x can alias
    cdef Population p = population[0]
    cdef Tally tally = counted[0]
    cdef Py_ssize_t t, strip, done = 0
    while done < count and p.log_growth > -INFINITY and not stopped(stop):
        for t in range(done, min(done + m.stride, count)):
            for strip in range(m.strips):
                step_strip(&m, &p, states[t], strip, scaled)
            p.x, p.spare = p.spare, p.x
            tally.counts[tally.row * tally.previous + states[t]] += 1
            tally.previous = states[t]
        done += m.stride
        if m.spared and total(p.x, m.width) == 0:
            p.x, p.spare = p.spare, p.x  # the stride is one step, so this undoes it
        else:
            rescale(&m, &p)
    population[0], counted[0] = p, tally


cdef void advance_along(
    const Layout* m, Population* p, Tally* tally, MarkovChain markov, long long steps,
    double scaled, const unsigned char* stop,
) noexcept nogil:
    cdef int32_t[BATCH] states
    cdef Py_ssize_t count
    while steps > 0 and p.log_growth > -INFINITY and not stopped(stop):
        count = <Py_ssize_t>min(steps, <long long>BATCH)
        markov.fill(states, count)
        advance(m, p, tally, states, count, scaled, stop)
        steps -= count


def run_chain(
    Strips strips, const double[::1] start, const int32_t[::1] past, MarkovChain markov,
    const int64_t[::1] lengths, double[:, ::1] sums, int64_t[:, :, ::1] counts,
    const unsigned char[::1] stop,
):
    """For each batch of steps, the sums of log lambda(t) and of its derivative, and the counts of
    states by the state before (or in one row). The first sum is -inf once all have died.
    """
    cdef const Layout* m = &strips.layout
    cdef double[::1] memory = np.zeros(4 * m.width + 16)
    cdef double* x = aligned(&memory[0])
    cdef Population p = Population(x, x + 2 * m.width, 0, 0)
    cdef int64_t[::1] uncounted = np.zeros(counts.shape[2], np.int64)
    cdef Tally tally = Tally(&uncounted[0], 0, 0)
    cdef Py_ssize_t batch
    cdef unsigned mode
    with nogil:
        mode = flush_denormals()
        copy(p.x, &start[0], start.shape[0])
        advance(m, &p, &tally, &past[0], past.shape[0], 1, &stop[0])
        tally.row = counts.shape[2] if counts.shape[1] > 1 else 0
        for batch in range(lengths.shape[0]):
            if p.log_growth > -INFINITY:
                p.log_growth = p.births = 0
            tally.counts = &counts[batch, 0, 0]
            advance_along(m, &p, &tally, markov, lengths[batch], 1, &stop[0])
            sums[batch, 0], sums[batch, 1] = p.log_growth, p.births
        restore_denormals(mode)


cdef vectorised step_together(
    const Layout* layout, double* memory, const Py_ssize_t* chains, Py_ssize_t count, int32_t state,
    const unsigned char* stop,
) noexcept nogil:
    cdef Layout m = layout[0]
    cdef Population p
    cdef Py_ssize_t strip, i
    for strip in range(m.strips):
        if stopped(stop):
            return
        for i in range(count):
            p.x = memory + 4 * m.width * chains[i]
            p.spare = p.x + 2 * m.width
            step_strip(&m, &p, state, strip, 1)


cdef class Team:
    """Chains that share each pass over a matrix too large for the cache.

    They need not keep time with each other, so the state that most are waiting for goes next. Each
    gets the bits that it would get alone.
    """

    cdef Strips strips
    cdef double[:, ::1] memory  # by chain: x, u and room for the next of each

    def __init__(self, Strips strips, starts):
        memory = np.zeros((len(starts), 4 * strips.layout.width))
        memory[:, : starts.shape[1]] = starts
        self.strips, self.memory = strips, memory

    def advance(self, const int32_t[:, ::1] states, const unsigned char[::1] stop):
        """log lambda(t) and its derivative, by chain and step."""
        cdef const Layout* m = &self.strips.layout
        cdef Py_ssize_t i, chain, count, size = states.shape[0], steps = states.shape[1]
        result = np.zeros((size, steps, 2))
        cdef double[:, :, ::1] terms = result
        cdef Py_ssize_t[::1] now = np.zeros(size, np.intp), chosen = np.zeros(size, np.intp)
        cdef Py_ssize_t[::1] waiting = np.bincount(states[:, 0], minlength=np.max(states) + 1)
        cdef Population p
        cdef int32_t state
        cdef unsigned mode
        with nogil:
            mode = flush_denormals()
            while not stopped(&stop[0]):
                state = 0
                for i in range(waiting.shape[0]):
                    if waiting[i] > waiting[state]:
                        state = <int32_t>i
                if not waiting[state]:
                    break
                count = waiting[state] = 0
                for chain in range(size):
                    if now[chain] < steps and states[chain, now[chain]] == state:
                        chosen[count] = chain
                        count += 1
                step_together(m, &self.memory[0, 0], &chosen[0], count, state, &stop[0])
                for i in range(count):
                    chain = chosen[i]
                    p = Population(&self.memory[chain, 0], NULL, 0, 0)
                    copy(p.x, p.x + 2 * m.width, 2 * m.width)
                    rescale(m, &p)
                    terms[chain, now[chain], 0] = p.log_growth
                    terms[chain, now[chain], 1] = p.births
                    now[chain] += 1
                    if now[chain] < steps:
                        waiting[states[chain, now[chain]]] += 1
            restore_denormals(mode)
        return result


def convergence_time(
    Strips strips, const double[::1] start, const double[::1] perturbation, MarkovChain markov,
    double tolerance, long long most, const unsigned char[::1] stop,
):
    """Steps until a perturbation of the population has shrunk to `tolerance` in every stage."""
    cdef const Layout* m = &strips.layout
    cdef double[::1] memory = np.zeros(4 * m.width)
    cdef Population p = Population(&memory[0], &memory[2 * m.width], 0, 0)
    cdef int64_t[::1] uncounted = np.zeros(strips.states, np.int64)
    cdef Tally tally = Tally(&uncounted[0], 0, 0)
    cdef long long steps = 0
    cdef Py_ssize_t i
    cdef bint perturbed = True
    cdef unsigned mode
    with nogil:
        mode = flush_denormals()
        copy(p.x, &start[0], start.shape[0])
        copy(p.x + m.width, &perturbation[0], start.shape[0])
        while perturbed and steps < most and p.log_growth > -INFINITY and not stopped(&stop[0]):
            advance_along(m, &p, &tally, markov, 8, 0, &stop[0])
            steps += 8
            perturbed = False
            for i in range(m.width):
                # A stage that has all but emptied for good has no bearing on the lineage.
                perturbed |= fabs(p.x[m.width + i]) > tolerance * p.x[i] + 1e-60
        restore_denormals(mode)
    return steps
