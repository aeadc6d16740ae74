# The core as a shared library, and its tests. docs/library.md is its manual.

.PHONY: library

LIBRARY := $(BUILD)/liboctone.so
LIBRARY_OBJECTS := $(call objects,$(call sources,src/library))
CORE_SOURCES := $(call sources,$(addprefix src/,base kernel dsp model midi engine follow preset))
CORE_LIB := $(BUILD)/liboctone-core.a

# The programs are linked from the same objects.
$(call objects,$(CORE_SOURCES)) $(LIBRARY_OBJECTS): \
	FILE_FLAGS += -fPIC -fvisibility=hidden -ffunction-sections -fdata-sections

# src/library/host.c stands in for these two.
$(CORE_LIB): $(call objects,$(filter-out src/base/log.c src/base/program.c,$(CORE_SOURCES)))

library:
	@$(call packages,build)
	@$(MAKE) -j$(JOBS) $(LIBRARY)

# It stays loaded, because FFTW keeps a pointer to the planner lock in a library that it brings in.
$(LIBRARY): $(LIBRARY_OBJECTS) $(CORE_LIB)
	@$(LINK) -shared -Wl,-soname,$(@F).1,--gc-sections,-z,defs,-z,nodelete $^ $(LIBS) -o $@.1
	@ln -sf $(@F).1 $@

E2E_PROGRAMS += $(LIBRARY)

# This test sees the library as another program does: the header and the shared object.
$(BUILD)/tests/library/test_embedding_threads: $(BUILD)/%: $(BUILD)/obj/%.o $(LIBRARY) \
		| $(BUILD)/locales/de_DE.ISO-8859-1
	@mkdir -p $(@D)
	@$(CC) -pthread $(SANITIZE) $(LDFLAGS) $^ -Wl,-rpath,$(abspath $(BUILD)) -lcmocka -lfftw3f -lm -o $@

$(BUILD)/tests/library/test_scarcity: $(BUILD)/%: $(BUILD)/obj/%.o $(LIBRARY_OBJECTS) \
		$(BUILD)/obj/tests/support/scarce_memory.o $(CORE_LIB)
	@mkdir -p $(@D)
	@$(LINK) $^ $(TEST_LDFLAGS) -Wl,--gc-sections -lcmocka $(LIBS) -o $@

$(BUILD)/locales/%:
	@mkdir -p $(@D)
	@localedef -i $(basename $*) -f $(patsubst .%,%,$(suffix $*)) $@
