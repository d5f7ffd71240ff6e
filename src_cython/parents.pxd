from gentime._kernels.lanes cimport Lanes


cdef class Parents:
    cdef double fraction, mean_age

    cdef bint bernoulli
    cdef object memory
    cdef const unsigned char* stop
    cdef Py_ssize_t n
    cdef const double* survival
    cdef const double* fertility
    cdef const double* newborns
    cdef double* death
    cdef Lanes* lanes
    cdef Py_ssize_t* start  # of each row's entries in `columns`
    cdef Py_ssize_t* diagonal
    cdef Py_ssize_t* columns

    cdef void integrate(
        self, const double* survival, const double* fertility, const double* newborns,
        Py_ssize_t n, double lifetime_births, double* lu,
    ) noexcept nogil
