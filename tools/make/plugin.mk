# The LV2 and CLAP plug-ins, and their tests. docs/plugins.md is their manual.

.PHONY: plugins plugin-files test-plugins test-plugin-host bench-plugins

LV2_BUNDLE := $(BUILD)/octone.lv2
LV2_BINARY := $(LV2_BUNDLE)/octone.so
CLAP_FILE := $(BUILD)/octone.clap
PLUGIN_BINARIES := $(LV2_BINARY) $(CLAP_FILE)
# A cross build cannot run lv2_describe, and takes the Turtle files of the native one.
LV2_MANIFEST ?= $(LV2_BUNDLE)/manifest.ttl
# Debian has CLAP's headers only in the sources of DPF.
CLAP_CPPFLAGS ?= -isystem /usr/share/dpf/distrho/src

plugin_objects = $(call objects,$(1:%=src/plugin/%.c))
PLUGIN_CORE := $(call plugin_objects,controls core folders rate_bridge) \
	$(BUILD)/obj/src/plugin/spare_model.o $(LIBRARY_OBJECTS) $(CORE_LIB)
BUNDLE_DATA := $(wildcard models/*.safetensors config/presets/*.ini)

$(BUILD)/obj/src/plugin/%.o: FILE_FLAGS += -fPIC -fvisibility=hidden
$(foreach folder,src/plugin tests/plugin,$(BUILD)/obj/$(folder)/%.o $(BUILD)/tidy/$(folder)/%.ok): \
	FILE_FLAGS += $(CLAP_CPPFLAGS)

plugins:
	@$(call packages,build)
	@$(MAKE) $(if $(filter -j%,$(MAKEFLAGS)),,-j$(JOBS)) plugin-files

plugin-files: $(PLUGIN_BINARIES) $(LV2_MANIFEST)
	@:

$(BUILD)/obj/src/plugin/spare_model.o: src/plugin/spare_model.S models/default.safetensors
	@mkdir -p $(@D)
	@$(CC) $(CFLAGS) -c $< -o $@

# Each exports its entry alone, so that two versions in one host never mix. It stays loaded for the
# same reason as the library. What would read sound files is collected as garbage.
$(LV2_BINARY): $(call plugin_objects,lv2 lv2_ports) $(PLUGIN_CORE)
$(CLAP_FILE): $(call plugin_objects,clap clap_params clap_presets clap_process) $(PLUGIN_CORE)
$(PLUGIN_BINARIES): src/plugin/exports.map
	@mkdir -p $(@D)
	@$(LINK) -shared -Wl,--version-script=$<,--gc-sections,-z,defs,-z,nodelete \
		$(filter %.o %.a,$^) $(filter-out -lsndfile -lsoxr,$(LIBS)) -o $@

# The bundle holds the models and presets, so that it plays wherever it is copied.
$(LV2_BUNDLE)/config/presets/init.ini: $(BUNDLE_DATA) config/presets
	@rm -rf $(LV2_BUNDLE)/models $(LV2_BUNDLE)/config
	@mkdir -p $(LV2_BUNDLE)
	@cp -L --parents $(BUNDLE_DATA) $(LV2_BUNDLE)

$(BUILD)/lv2_describe: $(call plugin_objects,lv2_describe) $(PLUGIN_CORE)
	@$(LINK) -Wl,--gc-sections $^ $(LIBS) -o $@

$(LV2_BUNDLE)/manifest.ttl: $(BUILD)/lv2_describe $(LV2_BUNDLE)/config/presets/init.ini
	@$< $(@D)

# ---- Tests ----

# `make install` is tested, and needs them.
E2E_PROGRAMS += $(if $(SANITIZE),,plugin-files)

# The tests' own host plays both formats through tests/plugin/host.h.
PLUGIN_HOST := $(call objects,$(addprefix tests/plugin/,host.c host_clap.c host_lv2.c)) $(PLUGIN_CORE)

$(BUILD)/plugin-checks: $(call objects,$(wildcard tests/plugin/check*.c)) $(PLUGIN_HOST)
$(BUILD)/plugin-bench: $(call objects,tests/plugin/measure.c) $(PLUGIN_HOST)
$(BUILD)/plugin-checks $(BUILD)/plugin-bench:
	@$(LINK) -Wl,--gc-sections $^ -lcmocka $(LIBS) -o $@

PLUGIN_TEST_FILES = $(PLUGIN_BINARIES) $(LV2_BUNDLE)/config/presets/init.ini

# ONLY=pattern chooses among its tests.
test-plugin-host: $(BUILD)/plugin-checks $(PLUGIN_TEST_FILES)
	@$< $(BUILD) '$(or $(ONLY),*)' >$<.log 2>&1 || { cat $<.log; echo "FAILED: $<"; exit 1; }
	@echo "$<: $$(grep -c '^\[       OK' $<.log) passed"

$(BUILD)/hosts/unpacked: tests/plugin/unpack-hosts
	@$< $(@D)

PLUGIN_SANITIZERS := test-plugins-asan test-plugins-tsan
.PHONY: $(PLUGIN_SANITIZERS) test-plugins-hosts

test-plugins:
	@$(call packages,build test hosts)
	@$(MAKE) -j$(JOBS) test-plugins-hosts $(PLUGIN_SANITIZERS)

test-plugins-hosts: $(BUILD)/octone plugin-files $(BUILD)/plugin-checks $(LIVE_PROGRAMS) \
		$(BUILD)/hosts/unpacked
	@$(LIVE_PYTHON) -m pytest -q -c tests/pytest.ini -n $(JOBS) tests/plugin

# These share their objects with test-asan and test-tsan.
test-plugins-asan:
	@$(MAKE) BUILD=build/asan CFLAGS='-O1 -g1' SANITIZE='$(ASAN)' test-plugin-host

test-plugins-tsan:
	@$(MAKE) BUILD=build/tsan CFLAGS='-O1 -g1' SANITIZE=-fsanitize=thread test-plugin-host \
		ONLY='*thread*'

bench-plugins:
	@$(call packages,build test)
	@$(MAKE) -j$(JOBS) $(BUILD)/plugin-bench $(PLUGIN_TEST_FILES)
	@$(BUILD)/plugin-bench $(BUILD)
