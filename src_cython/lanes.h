/* Arithmetic on GT_LANES independent numbers at once.
 *
 * Values pass whole, so the compiler need not fear aliasing and can keep them in vector registers.
 * Each lane sees the same operations whatever the width of the machine's vectors.
 */
#ifndef GENTIME_LANES_H
#define GENTIME_LANES_H

#define GT_LANES 4

#if defined(__GNUC__) && !defined(GT_PLAIN_LANES)
typedef double gt_lanes __attribute__((vector_size(8 * GT_LANES), aligned(8), may_alias));
#define gt_add(a, b) ((a) + (b))
#define gt_sub(a, b) ((a) - (b))
#define gt_mul(a, b) ((a) * (b))
#define gt_div(a, b) ((a) / (b))
#define gt_all(x) ((gt_lanes){(x), (x), (x), (x)})
#else
typedef struct { double x[GT_LANES]; } gt_lanes;
#define GT_LANEWISE(name, op) \
    static inline gt_lanes name(gt_lanes a, gt_lanes b) { \
        for (int k = 0; k < GT_LANES; k++) a.x[k] = a.x[k] op b.x[k]; \
        return a; \
    }
GT_LANEWISE(gt_add, +)
GT_LANEWISE(gt_sub, -)
GT_LANEWISE(gt_mul, *)
GT_LANEWISE(gt_div, /)
static inline gt_lanes gt_all(double x) {
    gt_lanes a = {{x, x, x, x}};
    return a;
}
#endif

#endif
