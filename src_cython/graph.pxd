cdef Py_ssize_t label_classes(
    const double* a, Py_ssize_t n, Py_ssize_t* label, Py_ssize_t* scratch
) noexcept nogil
