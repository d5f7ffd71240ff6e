cdef enum:
    MOST_TERMS = 64
    SERIES_SPACE = 4 * MOST_TERMS + 1  # numbers a stage

cdef struct Life:
    Py_ssize_t n
    const double* survival
    const double* fertility
    const double* newborns
    const double* death
    bint bernoulli

cdef struct Integrals:
    double fraction  # c
    double ages  # tau c


cdef Integrals integrate_series(
    Life life, double lifetime_births, double* lu, double* space, const unsigned char* stop
) noexcept nogil
