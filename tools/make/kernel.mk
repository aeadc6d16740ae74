# Each instruction set's kernels get their own flags; nothing else may use those instructions.

# The compiler may be yet to be installed.
MACHINE := $(shell $(CC) -dumpmachine 2>/dev/null || true)
kernel = $(BUILD)/obj/src/kernel/$(1).o $(BUILD)/tidy/src/kernel/$(1).c.ok

$(call kernel,scalar): FILE_FLAGS += -fno-tree-vectorize -fno-tree-slp-vectorize
ifneq ($(filter x86_64-%,$(MACHINE)),)
$(call kernel,avx2): FILE_FLAGS += -mavx2 -mfma -mf16c
$(call kernel,avx512): FILE_FLAGS += -mavx512f -mavx2 -mfma -mf16c
else ifneq ($(filter arm-%eabihf,$(MACHINE)),)
# ARMv6, for which 32-bit Raspberry Pi OS compiles, takes its 64-bit atomics from a library.
LIBS += -latomic
$(call kernel,neon): FILE_FLAGS += -march=armv7-a -mfpu=neon-vfpv4 -mfp16-format=ieee
endif

# Plain loops over partials and samples, which the compiler vectorises when it may add a scalar tail
# and work out both sides of a choice. Neither changes a result.
PLAIN_LOOPS := $(patsubst %,src/engine/%.c,envelope frames movement oscillator sines swell timbre unfold) \
	src/model/note.c $(patsubst %,src/dsp/%.c,chorus filter limiter reverb)
$(call objects,$(PLAIN_LOOPS)): FILE_FLAGS += -ftree-vectorize -fno-trapping-math
