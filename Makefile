# make        build build/octone and its trainer
# make play   install what is missing, build, and play; ARGS=... adds options
# make test   install what is missing, and run the tests
# The other targets are in tools/make/ and docs/development.md.

VERSION := 1.0.0
BUILD ?= build
PYTHON ?= /usr/bin/python3
PKG_CONFIG ?= pkg-config
CFLAGS ?= -O2 -g
JOBS := $(shell nproc)
MAKEFLAGS += --no-print-directory

# Contraction is off so that only the kernels, which ask for it by name, fuse multiply and add.
OCTONE_CFLAGS = -std=c11 -pthread -fno-math-errno -ffp-contract=off -Wall -Wextra -Wshadow \
	-Wstrict-prototypes -Wmissing-prototypes -Wformat=2 -Wvla \
	$(if $(findstring clang,$(CC)),,-Wno-format-truncation) $(if $(WERROR),-Werror) $(SANITIZE)
OCTONE_CPPFLAGS = -Isrc -I$(BUILD)/gen -D_GNU_SOURCE -D_FILE_OFFSET_BITS=64 \
	-DOCTONE_VERSION='"$(VERSION)"'
COMPILE = $(CC) $(OCTONE_CPPFLAGS) $(CPPFLAGS) $(OCTONE_CFLAGS) $(CFLAGS) $(FILE_FLAGS) -MMD -MP
# src/base/memory.h says why free is wrapped.
LINK = $(CC) -pthread $(SANITIZE) $(CFLAGS) $(LDFLAGS) -Wl,--as-needed,--wrap=free
LIBS = -ljack -lportaudio -lportmidi -lasound -lwebsockets -llo -lsndfile -lsoxr -lfftw3f_threads -lfftw3f \
	-ljansson -lz -lm
TRAIN_LIBS = -lopenblas -lcairo -lfluidsynth -larchive

sources = $(sort $(shell find $(1) -name '*.c' 2>/dev/null))
objects = $(patsubst %.c,$(BUILD)/obj/%.o,$(1))
packages = tools/install-packages $(wildcard $(1:%=tools/packages/%*.txt))

# The trainer is a program of its own, so that the instrument never loads OpenBLAS.
TRAIN_SOURCES := $(call sources,src/train)
LIB_SOURCES := $(filter-out src/cli/main.c src/cli/trainer.c src/train/% src/library/% src/plugin/%,$(call sources,src))
LIB := $(BUILD)/liboctone.a
TRAIN_LIB := $(BUILD)/liboctone-train.a
PROGRAMS := $(BUILD)/octone $(if $(TRAIN_SOURCES),$(BUILD)/octone-train)
COMMANDS := $(patsubst src/cli/cmd_%.c,%,$(sort $(wildcard src/cli/cmd_*.c)))

.PHONY: all programs play clean FORCE
.DELETE_ON_ERROR:
.SECONDARY:

all:
	@$(call packages,build)
	@$(MAKE) $(if $(filter -j%,$(MAKEFLAGS)),,-j$(JOBS)) programs

programs: $(PROGRAMS)
	@:

play: all
	@$(BUILD)/octone play --demo --web 8440 $(ARGS)

clean:
	rm -rf build

include $(sort $(wildcard tools/make/*.mk))

$(BUILD)/obj/%.o: %.c Makefile
	@mkdir -p $(@D)
	@echo "CC $<"
	@$(COMPILE) -c $< -o $@

$(LIB): $(call objects,$(LIB_SOURCES))
$(TRAIN_LIB): $(call objects,$(TRAIN_SOURCES))
$(BUILD)/%.a:
	@mkdir -p $(@D)
	@rm -f $@
	@$(AR) rcsT $@ $^

$(BUILD)/octone: $(call objects,src/cli/main.c) $(LIB)
	@$(LINK) $^ $(LIBS) -o $@

$(BUILD)/octone-train: $(call objects,src/cli/trainer.c) $(TRAIN_LIB) $(LIB)
	@$(LINK) $^ $(TRAIN_LIBS) $(LIBS) -o $@

$(call objects,src/cli/trainer.c $(TRAIN_SOURCES)): FILE_FLAGS += $(TRAIN_CPPFLAGS)
TRAIN_CPPFLAGS = $(patsubst -I%,-isystem %,$(shell $(PKG_CONFIG) --cflags-only-I openblas cairo))

# Each src/cli/cmd_NAME.c is a command.
GENERATED += $(BUILD)/gen/commands.def
$(call objects,src/cli/main.c): $(BUILD)/gen/commands.def
$(BUILD)/gen/commands.def: FORCE
	@mkdir -p $(@D)
	@printf 'COMMAND(%s)\n' $(COMMANDS) | cmp -s - $@ || printf 'COMMAND(%s)\n' $(COMMANDS) >$@

-include $(shell find $(BUILD)/obj -name '*.d' 2>/dev/null)
