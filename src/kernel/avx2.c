#include "kernel/kernels.h"

#if defined(__x86_64__)
#include <immintrin.h>

#define LANES 8
typedef __m256 Vector;
typedef __m256 Mask;

#define v_load _mm256_loadu_ps
#define v_load_half(at) _mm256_cvtph_ps(_mm_loadu_si128(at))
#define v_store _mm256_storeu_ps
#define v_set _mm256_set1_ps
#define v_set_pair(at) _mm256_castsi256_ps(_mm256_broadcastq_epi64(_mm_loadu_si64(at)))
#define v_add _mm256_add_ps
#define v_sub _mm256_sub_ps
#define v_mul _mm256_mul_ps
#define v_fma _mm256_fmadd_ps
#define v_min _mm256_min_ps
#define v_max _mm256_max_ps
#define v_abs(x) _mm256_andnot_ps(v_set(-0.0f), x)
#define v_round(x) _mm256_round_ps(x, _MM_FROUND_TO_NEAREST_INT | _MM_FROUND_NO_EXC)
#define v_greater(a, b) _mm256_cmp_ps(a, b, _CMP_GT_OQ)
#define v_bits(mask) ((unsigned)_mm256_movemask_ps(mask))
#define v_select(mask, yes, no) _mm256_blendv_ps(no, yes, mask)
#define v_first(x) _mm256_broadcastss_ps(_mm256_castps256_ps128(x))
#define v_last(x) _mm256_permutevar8x32_ps(x, _mm256_set1_epi32(7))
#define v_swap_in_pairs(x) _mm256_permute_ps(x, 0xb1)
#define v_reverse_pairs(x) _mm256_castpd_ps(_mm256_permute4x64_pd(_mm256_castps_pd(x), 0x1b))

/* The permutation reads its indices modulo 8. */
#define ROTATE(x, n)          \
    _mm256_permutevar8x32_ps( \
        x, _mm256_add_epi32(_mm256_setr_epi32(0, 1, 2, 3, 4, 5, 6, 7), _mm256_set1_epi32(n)))
#define V_UP(x, fill, n) _mm256_blend_ps(ROTATE(x, 8 - (n)), fill, (1 << (n)) - 1)
#define V_DOWN(x, fill, n) _mm256_blend_ps(fill, ROTATE(x, n), 0xff >> (n))

static inline Vector v_scale(Vector x, Vector power)
{
    __m256i shift = _mm256_slli_epi32(_mm256_cvtps_epi32(power), 23);
    return _mm256_castsi256_ps(_mm256_add_epi32(_mm256_castps_si256(x), shift));
}

static inline Vector v_split(Vector x, Vector *exponent)
{
    *exponent =
        v_sub(_mm256_cvtepi32_ps(_mm256_srli_epi32(_mm256_castps_si256(x), 23)), v_set(127));
    return _mm256_or_ps(_mm256_and_ps(x, _mm256_castsi256_ps(_mm256_set1_epi32(0x7fffff))),
                        v_set(1));
}

static inline void v_store_pairs(float *to, Vector a, Vector b)
{
    Vector low = _mm256_unpacklo_ps(a, b), high = _mm256_unpackhi_ps(a, b);
    v_store(to, _mm256_permute2f128_ps(low, high, 0x20));
    v_store(to + LANES, _mm256_permute2f128_ps(low, high, 0x31));
}

#include "kernel/vector_kernels.h"

const Kernels kernels_avx2 = VECTOR_KERNELS("avx2");
#endif
