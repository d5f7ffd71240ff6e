/* What Cython cannot say: run-time choice of AVX2, denormals, volatile reads. */
#ifndef GENTIME_MACHINE_H
#define GENTIME_MACHINE_H

#include <stdlib.h>

/* target_clones needs glibc's indirect functions. */
#if defined(__x86_64__) && defined(__GLIBC__) && defined(__GNUC__) && !defined(__clang__)
#define GT_VECTORISED __attribute__((target_clones("avx2", "default"), flatten))
#else
#define GT_VECTORISED
#endif

/* Tails of kernels and of age distributions underflow, and denormal arithmetic is slow. */
#if defined(__x86_64__) || defined(_M_X64)
#include <xmmintrin.h>
static inline unsigned gt_flush_denormals(void) {
    unsigned mode = _mm_getcsr();
    _mm_setcsr(mode | 0x8000);
    return mode;
}
static inline void gt_restore_denormals(unsigned mode) { _mm_setcsr(mode); }
#else
static inline unsigned gt_flush_denormals(void) { return 0; }
static inline void gt_restore_denormals(unsigned mode) { (void)mode; }
#endif

static inline int gt_stopped(const unsigned char *stop) {
    return *(const volatile unsigned char *)stop;
}

#endif
