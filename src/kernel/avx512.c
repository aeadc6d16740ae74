#include "kernel/kernels.h"

#if defined(__x86_64__)
#include <immintrin.h>

#define LANES 16
typedef __m512 Vector;
typedef __mmask16 Mask;

#define v_load _mm512_loadu_ps
#define v_load_half(at) _mm512_cvtph_ps(_mm256_loadu_si256(at))
#define v_store _mm512_storeu_ps
#define v_set _mm512_set1_ps
#define v_set_pair(at) _mm512_castsi512_ps(_mm512_broadcastq_epi64(_mm_loadu_si64(at)))
#define v_add _mm512_add_ps
#define v_sub _mm512_sub_ps
#define v_mul _mm512_mul_ps
#define v_fma _mm512_fmadd_ps
#define v_min _mm512_min_ps
#define v_max _mm512_max_ps
#define v_abs _mm512_abs_ps
#define v_round(x) _mm512_roundscale_ps(x, _MM_FROUND_TO_NEAREST_INT | _MM_FROUND_NO_EXC)
#define v_greater(a, b) _mm512_cmp_ps_mask(a, b, _CMP_GT_OQ)
#define v_select(mask, yes, no) _mm512_mask_blend_ps(mask, no, yes)
#define v_first(x) _mm512_permutexvar_ps(_mm512_set1_epi32(0), x)
#define v_last(x) _mm512_permutexvar_ps(_mm512_set1_epi32(15), x)
#define v_swap_in_pairs(x) _mm512_permute_ps(x, 0xb1)
#define v_reverse_pairs(x)                                                                         \
    _mm512_permutexvar_ps(_mm512_setr_epi32(14, 15, 12, 13, 10, 11, 8, 9, 6, 7, 4, 5, 2, 3, 0, 1), \
                          x)
#define v_scale _mm512_scalef_ps

#define ALIGN(high, low, n) \
    _mm512_castsi512_ps(_mm512_alignr_epi32(_mm512_castps_si512(high), _mm512_castps_si512(low), n))
#define V_UP(x, fill, n) ALIGN(x, fill, 16 - (n))
#define V_DOWN(x, fill, n) ALIGN(fill, x, n)

static inline Vector v_split(Vector x, Vector *exponent)
{
    *exponent = _mm512_getexp_ps(x);
    return _mm512_getmant_ps(x, _MM_MANT_NORM_1_2, _MM_MANT_SIGN_zero);
}

static inline void v_store_pairs(float *to, Vector a, Vector b)
{
    __m512i order = _mm512_setr_epi32(0, 16, 1, 17, 2, 18, 3, 19, 4, 20, 5, 21, 6, 22, 7, 23);
    v_store(to, _mm512_permutex2var_ps(a, order, b));
    v_store(to + LANES,
            _mm512_permutex2var_ps(a, _mm512_add_epi32(order, _mm512_set1_epi32(8)), b));
}

static int list_active(const float *input, int count, int32_t *rows, float *values)
{
    __m512i places = _mm512_setr_epi32(0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15);
    int found = 0;
    for (int i = 0; i < count; i += LANES) {
        Vector x =
            _mm512_maskz_loadu_ps(count - i < LANES ? (1 << (count - i)) - 1 : 0xffff, input + i);
        Mask active = v_greater(v_abs(x), v_set(0));
        v_store(values + found, _mm512_maskz_compress_ps(active, x));
        _mm512_storeu_si512(rows + found, _mm512_maskz_compress_epi32(active, places));
        found += __builtin_popcount(active);
        places = _mm512_add_epi32(places, _mm512_set1_epi32(LANES));
    }
    return found;
}

#include "kernel/vector_kernels.h"

const Kernels kernels_avx512 = VECTOR_KERNELS("avx512");
#endif
