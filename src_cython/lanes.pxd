cdef extern from "lanes.h" nogil:
    enum:
        LANES "GT_LANES"

    # In memory, LANES doubles.
    ctypedef struct Lanes "gt_lanes":
        pass

    Lanes add "gt_add"(Lanes a, Lanes b)
    Lanes sub "gt_sub"(Lanes a, Lanes b)
    Lanes mul "gt_mul"(Lanes a, Lanes b)
    Lanes div "gt_div"(Lanes a, Lanes b)
    Lanes every "gt_all"(double x)


cdef inline double* aligned(double* memory) noexcept nogil:
    """The first cache line in `memory`, which needs 8 numbers to spare."""
    return memory + (-(<size_t>memory // 8)) % 8
