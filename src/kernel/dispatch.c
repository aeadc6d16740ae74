#include "kernel/kernels.h"

#include <stdatomic.h>
#include <stdlib.h>

#include "base/log.h"
#include "base/text.h"

#if defined(__x86_64__)
#include <cpuid.h>
#elif defined(__arm__)
#include <sys/auxv.h>
#endif

void kernels_available(const Kernels *sets[KERNEL_SETS])
{
#if defined(__x86_64__)
    /* The built-in also checks that the operating system saves the wide registers. */
    unsigned a, b, c = 0, d;
    __get_cpuid(1, &a, &b, &c, &d);
    if (__builtin_cpu_supports("avx2") && (c & bit_FMA) && (c & bit_F16C)) {
        if (__builtin_cpu_supports("avx512f"))
            *sets++ = &kernels_avx512;
        *sets++ = &kernels_avx2;
    }
#elif defined(__aarch64__)
    *sets++ = &kernels_neon;
#elif defined(__arm__) && defined(__ARM_PCS_VFP)
    unsigned long needed = HWCAP_ARM_NEON | HWCAP_ARM_VFPv4;
    if ((getauxval(AT_HWCAP) & needed) == needed)
        *sets++ = &kernels_neon;
#endif
    *sets++ = &kernels_scalar;
    *sets = NULL;
}

static const Kernels *choose(void)
{
    const Kernels *sets[KERNEL_SETS];
    kernels_available(sets);
    const char *wanted = getenv("OCTONE_CPU");
    if (!wanted || !*wanted)
        return sets[0];
    for (int i = 0; sets[i]; i++)
        if (text_same_name(sets[i]->name, wanted))
            return sets[i];
    log_warning("OCTONE_CPU: this processor cannot run '%s', so it uses %s; the levels are scalar, "
                "avx2, avx512 and neon",
                wanted, sets[0]->name);
    return sets[0];
}

const Kernels *kernels(void)
{
    static const Kernels *_Atomic chosen;
    if (!chosen)
        chosen = choose();
    return chosen;
}
