# Tests. Each tests/**/test_*.c is a cmocka program; tests/e2e drives the built programs.

.PHONY: test test-unit test-e2e test-browser test-convert test-data test-asan test-tsan fuzz

TEST_SOURCES := $(sort $(shell find tests -name 'test_*.c'))
SUPPORT_LIB := $(BUILD)/libsupport.a
# ONLY=word narrows the unit tests to the paths that hold it.
UNIT_SOURCES = $(if $(ONLY),$(foreach s,$(TEST_SOURCES),$(if $(findstring $(ONLY),$s),$s)),$(TEST_SOURCES))
UNIT_RUNS = $(UNIT_SOURCES:%.c=$(BUILD)/%.run)

# The live tests mostly wait for sound, so two more workers than cores keep the cores busy.
# OpenBLAS gets one thread, since its idle ones spin.
PYTEST = OPENBLAS_NUM_THREADS=1 OCTONE_BUILD=$(abspath $(BUILD)) $(PYTHON) -m pytest -q -c tests/pytest.ini \
	-n $$(($(JOBS) + 2)) --dist loadfile
# These are slow and need large packages, so they have targets of their own.
BROWSER_TESTS := $(wildcard tests/e2e/test_remote_browser*.py)
CONVERT_TESTS := $(wildcard tests/e2e/test_convert*.py)
E2E_TESTS := $(sort $(wildcard tests/e2e/test_*.py))

$(BUILD)/obj/tests/%.o: FILE_FLAGS += -Itests
$(BUILD)/obj/tests/train/%.o: FILE_FLAGS += $(TRAIN_CPPFLAGS)
$(SUPPORT_LIB): $(call objects,$(call sources,tests/support))

# tests/support/scarce_memory.c makes chosen allocations fail.
TEST_LDFLAGS = -Wl,--wrap=posix_memalign,--wrap=realloc,--undefined=memory_is_plentiful

# library.mk links its own tests.
$(patsubst %.c,$(BUILD)/%,$(filter-out tests/library/%,$(TEST_SOURCES))): \
		$(BUILD)/%: $(BUILD)/obj/%.o $(SUPPORT_LIB) $(TRAIN_LIB) $(LIB)
	@mkdir -p $(@D)
	@$(LINK) $^ $(TEST_LDFLAGS) -lcmocka $(TRAIN_LIBS) $(LIBS) -o $@

$(BUILD)/%.run: $(BUILD)/% FORCE
	@$< >$@.log 2>&1 || { cat $@.log; echo "FAILED: $<"; exit 1; }
	@echo "$*: $$(grep -c '^\[       OK' $@.log) passed"

test:
	@$(call packages,build test)
	@$(MAKE) -j$(JOBS) programs $(E2E_PROGRAMS) test-unit
	@$(MAKE) test-e2e E2E_TESTS='$(filter-out $(BROWSER_TESTS) $(CONVERT_TESTS),$(E2E_TESTS))'

test-unit: $(UNIT_RUNS)

test-e2e: programs $(E2E_PROGRAMS)
	@$(PYTEST) -m '$(or $(MARK),not data)' $(E2E_TESTS)

test-browser:
	@$(call packages,build test browser)
	@$(MAKE) -j$(JOBS) test-e2e E2E_TESTS='$(BROWSER_TESTS)'

test-convert:
	@$(call packages,build test convert)
	@$(MAKE) -j$(JOBS) test-e2e E2E_TESTS='$(CONVERT_TESTS)'

# The checks on other people's files; docs/development.md says what DATA holds.
test-data:
	@test -d "$(DATA)" || { echo "Name the folder of test files: make test-data DATA=FOLDER"; exit 2; }
	@$(call packages,build test browser convert)
	@OCTONE_TEST_DATA=$(abspath $(DATA)) $(MAKE) -j$(JOBS) test-e2e MARK=data

ASAN := -fsanitize=address,undefined -fno-sanitize-recover=all -fno-omit-frame-pointer

test-asan:
	@$(call packages,build test browser convert)
	@$(MAKE) -j$(JOBS) BUILD=build/asan CFLAGS='-O1 -g1' SANITIZE='$(ASAN)' programs test-unit
	@$(MAKE) -j$(JOBS) BUILD=build/asan CFLAGS='-O1 -g1' SANITIZE='$(ASAN)' test-e2e MARK='asan and not data'

# Threads meet in the unit tests named *_threads.c.
test-tsan:
	@$(MAKE) -j$(JOBS) BUILD=build/tsan CFLAGS='-O1 -g1' SANITIZE=-fsanitize=thread \
		test-unit ONLY=_threads

# make fuzz [ONLY=name] [SECONDS=300] runs each tests/fuzz/fuzz_NAME.c under libFuzzer,
# starting from the files in FUZZ_SEEDS_NAME. Leaks are sought at the end, not after every input.
SECONDS ?= 300
FUZZERS := $(or $(ONLY),$(patsubst tests/fuzz/fuzz_%.c,%,$(wildcard tests/fuzz/fuzz_*.c)))

fuzz:
	@$(call packages,build fuzz)
	@$(MAKE) -j$(JOBS) BUILD=build/fuzz CC=clang CFLAGS='-O1 -g' \
		SANITIZE='$(ASAN) -fsanitize=fuzzer-no-link' $(FUZZERS:%=build/fuzz/fuzz_%.fuzz)

$(BUILD)/fuzz_%.bin: $(BUILD)/obj/tests/fuzz/fuzz_%.o $(SUPPORT_LIB) $(LIB)
	@$(LINK) -fsanitize=fuzzer $^ -lcmocka $(LIBS) -o $@

$(BUILD)/fuzz_%.fuzz: $(BUILD)/fuzz_%.bin FORCE
	@mkdir -p $(BUILD)/corpus/$*
	@$(if $(FUZZ_SEEDS_$*),cp $(FUZZ_SEEDS_$*) $(BUILD)/corpus/$*)
	@$< -max_total_time=$(SECONDS) -timeout=20 -detect_leaks=0 -artifact_prefix=$(BUILD)/$*- \
		$(BUILD)/corpus/$* >$@.log 2>&1 || { tail -n 60 $@.log; exit 1; }
	@echo "$*: $$(tail -n 1 $@.log)"
