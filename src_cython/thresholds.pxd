# The thresholds that kernels and Python must agree on. thresholds.pyx hands them to Python.

cdef extern from * nogil:
    """
    #define GT_SURVIVAL_ROUNDING 1e-9
    #define GT_IMMORTAL_SURVIVAL (1 - GT_SURVIVAL_ROUNDING)
    #define GT_ROUNDING_OF_SPLIT 0.0025
    #define GT_SAME_GROWTH 1e-9
    #define GT_LONGEST_TRUSTED_TIME 1e5
    #define GT_NEAR_REPLACEMENT 0.5
    #define GT_UNDERFLOW 1e-280
    #define GT_CANCELLED_VARIANCE 1e-6
    #define GT_QUANTILE_SLACK (1 - 1e-13)
    """
    # Survival this close to 1 is 1.
    const double SURVIVAL_ROUNDING "GT_SURVIVAL_ROUNDING"
    # From this survival on, individuals never die.
    const double IMMORTAL_SURVIVAL "GT_IMMORTAL_SURVIVAL"
    # A published matrix may differ this much from the sum of its parts.
    const double ROUNDING_OF_SPLIT "GT_ROUNDING_OF_SPLIT"
    # Growth rates this close, relative to their size, are tied.
    const double SAME_GROWTH "GT_SAME_GROWTH"
    # In steps. A longer generation time may be decided by rounding.
    const double LONGEST_TRUSTED_TIME "GT_LONGEST_TRUSTED_TIME"
    # With R0 about this near 1, its logarithm is taken through log1p.
    const double NEAR_REPLACEMENT "GT_NEAR_REPLACEMENT"
    # Entries this far below the largest have lost their digits.
    const double UNDERFLOW "GT_UNDERFLOW"
    # A variance this small beside the squared mean has lost its digits in the closed form.
    const double CANCELLED_VARIANCE "GT_CANCELLED_VARIANCE"
    # A sum of probabilities that is this share of a level has reached it, but for rounding.
    const double QUANTILE_SLACK "GT_QUANTILE_SLACK"
