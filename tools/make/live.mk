# Live play: the programs that its tests need, the virtual machine, and its measurements.

.PHONY: test-vm bench-live

LIVE_PROGRAMS = $(BUILD)/jack-keys $(BUILD)/jack-ear $(BUILD)/callback-guard.so
E2E_PROGRAMS += $(LIVE_PROGRAMS)
FUZZ_SEEDS_state = $(wildcard tests/fixtures/state-v*.ini)

TEST_TOOL = $(CC) $(OCTONE_CPPFLAGS) $(filter-out $(SANITIZE),$(OCTONE_CFLAGS)) $(CFLAGS)
LIVE_PYTHON = OCTONE_BUILD=$(abspath $(BUILD)) PYTHONPATH=tests/e2e $(PYTHON)

$(BUILD)/jack-%: tests/tools/jack_%.c
	@mkdir -p $(@D)
	@$(TEST_TOOL) $< -ljack -o $@

$(BUILD)/callback-guard.so: tests/tools/callback_guard.c
	@mkdir -p $(@D)
	@$(TEST_TOOL) -shared -fPIC $< -o $@

test-vm:
	@$(call packages,build test vm)
	@$(MAKE) -j$(JOBS) programs
	@tests/vm/build-image $(BUILD)/vm $(BUILD)/octone
	@$(LIVE_PYTHON) -m pytest -q -x -s -c tests/pytest.ini tests/vm

bench-live:
	@$(call packages,build test)
	@$(MAKE) -j$(JOBS) programs $(LIVE_PROGRAMS)
	@$(LIVE_PYTHON) -m pytest -q -s -c tests/pytest.ini tests/e2e/measure_live.py
