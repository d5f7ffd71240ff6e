cimport cython
from libc.stdint cimport uint32_t


@cython.final
cdef class RValue:
    cdef readonly str kind
    cdef readonly dict attributes
    cdef readonly bint too_deep  # part of it was passed over for that reason
    cdef object content
    cdef object expand  # makes the content of a compact vector
    cdef object stream  # in which a vector of numbers stays, as `size` bytes from `start`
    cdef Py_ssize_t start, size
    cdef Py_ssize_t count  # of a vector that has no content yet


cdef RValue NULL_VALUE


cdef inline uint32_t word_at(const unsigned char* b) noexcept:
    return <uint32_t>b[0] << 24 | <uint32_t>b[1] << 16 | <uint32_t>b[2] << 8 | b[3]
