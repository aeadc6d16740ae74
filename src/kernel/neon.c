#include "kernel/kernels.h"

#if defined(__ARM_NEON)
#include <arm_neon.h>

#define LANES 4
typedef float32x4_t Vector;
typedef uint32x4_t Mask;

#define v_load vld1q_f32
#define v_load_half(at) vcvt_f32_f16(vreinterpret_f16_u16(vld1_u16(at)))
#define v_store vst1q_f32
#define v_store_pairs(to, a, b) vst2q_f32(to, ((float32x4x2_t){{a, b}}))
#define v_set vdupq_n_f32
#define v_set_pair(at) vcombine_f32(vld1_f32(at), vld1_f32(at))
#define v_add vaddq_f32
#define v_sub vsubq_f32
#define v_mul vmulq_f32
#define v_fma(a, b, c) vfmaq_f32(c, a, b)
#define v_min vminq_f32
#define v_max vmaxq_f32
#define v_abs vabsq_f32
#define v_greater vcgtq_f32
#define v_select vbslq_f32
#define v_first(x) vdupq_lane_f32(vget_low_f32(x), 0)
#define v_last(x) vdupq_lane_f32(vget_high_f32(x), 1)
#define v_swap_in_pairs vrev64q_f32
#define v_reverse_pairs(x) vextq_f32(x, x, 2)
#define V_UP(x, fill, n) vextq_f32(fill, x, 4 - (n))
#define V_DOWN(x, fill, n) vextq_f32(x, fill, n)

#if defined(__aarch64__)
#define v_round vrndnq_f32
#else
/* ARMv7 has no rounding instruction, but floats near 1.5 * 2^23 are whole numbers. */
#define v_round(x) v_sub(v_add(x, v_set(0x1.8p23f)), v_set(0x1.8p23f))
#endif

/* A bit for each lane, with the first lane's lowest. */
static inline unsigned v_bits(Mask mask)
{
    Mask bits = vandq_u32(mask, (Mask){1, 2, 4, 8});
#if defined(__aarch64__)
    return vaddvq_u32(bits);
#else
    uint32x2_t halves = vorr_u32(vget_low_u32(bits), vget_high_u32(bits));
    return vget_lane_u32(vpadd_u32(halves, halves), 0);
#endif
}

static inline Vector v_scale(Vector x, Vector power)
{
    int32x4_t shift = vshlq_n_s32(vcvtq_s32_f32(power), 23);
    return vreinterpretq_f32_s32(vaddq_s32(vreinterpretq_s32_f32(x), shift));
}

static inline Vector v_split(Vector x, Vector *exponent)
{
    *exponent = v_sub(vcvtq_f32_u32(vshrq_n_u32(vreinterpretq_u32_f32(x), 23)), v_set(127));
    return vbslq_f32(vdupq_n_u32(0x7fffff), x, v_set(1));
}

#include "kernel/vector_kernels.h"

const Kernels kernels_neon = VECTOR_KERNELS("neon");
#endif
