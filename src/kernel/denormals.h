/* Denormal numbers can be a hundred times slower than others, so the engine flushes them to zero
 * while it runs and then puts the thread's setting back. */
#pragma once

#include <stdint.h>

#if defined(__x86_64__)
#define FLUSH_BITS 0x8040u
#define READ_MODE(mode) (mode) = __builtin_ia32_stmxcsr()
#define WRITE_MODE(mode) __builtin_ia32_ldmxcsr((unsigned)(mode))
#elif defined(__aarch64__)
#define FLUSH_BITS (1u << 24)
#define READ_MODE(mode) __asm__ volatile("mrs %0, fpcr" : "=r"(mode))
#define WRITE_MODE(mode) __asm__ volatile("msr fpcr, %0" : : "r"(mode) : "memory")
#elif defined(__arm__) && defined(__ARM_PCS_VFP)
#define FLUSH_BITS (1u << 24)
#define READ_MODE(mode) __asm__ volatile("vmrs %0, fpscr" : "=r"(mode))
#define WRITE_MODE(mode) __asm__ volatile("vmsr fpscr, %0" : : "r"(mode) : "memory")
#else
#define FLUSH_BITS 0u
#define READ_MODE(mode) (mode) = 0
#define WRITE_MODE(mode) (void)(mode)
#endif

static inline uintptr_t denormals_flush(void)
{
    uintptr_t mode;
    READ_MODE(mode);
    WRITE_MODE(mode | FLUSH_BITS);
    return mode;
}

static inline void denormals_restore(uintptr_t mode)
{
    WRITE_MODE(mode);
}
