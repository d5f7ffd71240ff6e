cdef double perron(
    const double* a, Py_ssize_t n, double* w, double* v, double* lu, double* scratch,
    const unsigned char* stop,
) noexcept nogil
