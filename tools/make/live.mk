# Live play: the programs that its tests need, the virtual machine, and its measurements.

.PHONY: server-tools test-servers bench-servers test-debian-13 test-vm bench-live

LIVE_PROGRAMS = $(BUILD)/jack-keys $(BUILD)/jack-ear $(BUILD)/callback-guard.so
E2E_PROGRAMS += $(LIVE_PROGRAMS)
FUZZ_SEEDS_state = $(wildcard $(addprefix tests/fixtures/,state-v*.ini choices-v*.ini favourites-v*.ini))

LIBS += -lpipewire-0.3
PIPEWIRE_CPPFLAGS = $(patsubst -I%,-isystem %,$(shell $(PKG_CONFIG) --cflags-only-I libpipewire-0.3))
$(BUILD)/obj/src/drivers/audio/%.o $(BUILD)/tidy/src/drivers/audio/%.ok \
	$(BUILD)/tidy/tests/tools/%.ok: FILE_FLAGS += $(PIPEWIRE_CPPFLAGS)

TEST_TOOL = $(CC) $(OCTONE_CPPFLAGS) $(filter-out $(SANITIZE),$(OCTONE_CFLAGS)) $(CFLAGS)
LIVE_PYTHON = OCTONE_BUILD=$(abspath $(BUILD)) PYTHONPATH=tests/e2e $(PYTHON)

$(BUILD)/jack-%: tests/tools/jack_%.c
	@mkdir -p $(@D)
	@$(TEST_TOOL) $< -ljack -o $@

$(BUILD)/callback-guard.so: tests/tools/callback_guard.c
	@mkdir -p $(@D)
	@$(TEST_TOOL) $(PIPEWIRE_CPPFLAGS) -shared -fPIC $< -o $@

server-tools:
	@$(call packages,build servers)
	@tests/servers/unpack-pipewire $(BUILD)/pipewire
	@$(MAKE) -j$(JOBS) $(BUILD)/octone $(LIVE_PROGRAMS)

# On a headless PipeWire. The tests mostly wait for sound, so they take more workers than cores.
test-servers: server-tools
	@$(LIVE_PYTHON) -m pytest -q -c tests/pytest.ini -n $$(($(JOBS) + 1)) tests/servers

bench-servers: server-tools
	@$(LIVE_PYTHON) -m pytest -q -s -c tests/pytest.ini tests/servers/measure_recovery.py

# Builds and installs the package in Debian 13, and tests it on that release's PipeWire and JACK.
test-debian-13:
	@$(call packages,root)
	@tests/servers/in-debian trixie $(BUILD)/trixie 'make deb WERROR=$(WERROR); \
		apt-get install -y -qq --reinstall --no-install-recommends ./build/octone_*.deb; \
		export OCTONE_PROGRAM=/usr/bin/octone; make test-servers; \
		tools/install-packages tools/packages/test-panel.txt; \
		make test-e2e E2E_TESTS="$(wildcard tests/e2e/test_live_[jp]*.py)"'

test-vm:
	@$(call packages,build test vm)
	@$(MAKE) -j$(JOBS) programs
	@tests/vm/build-image $(BUILD)/vm $(BUILD)/octone
	@$(LIVE_PYTHON) -m pytest -q -x -s -c tests/pytest.ini tests/vm

bench-live:
	@$(call packages,build test)
	@$(MAKE) -j$(JOBS) programs $(LIVE_PROGRAMS)
	@$(LIVE_PYTHON) -m pytest -q -s -c tests/pytest.ini tests/e2e/measure_live.py
