# Measurements; docs/performance.md has the results.

.PHONY: bench soak

HOURS ?= 24

$(BUILD)/obj/tools/bench/peers.o: FILE_FLAGS += $(TRAIN_CPPFLAGS)
$(BUILD)/bench-%: $(BUILD)/obj/tools/bench/%.o $(LIB)
	@$(LINK) $^ $(TRAIN_LIBS) $(LIBS) -o $@

bench:
	@$(call packages,build bench)
	@$(MAKE) -j$(JOBS) programs $(BUILD)/bench-peers
	@$(BUILD)/octone bench
	@$(PYTHON) tools/bench/compare.py $(BUILD)

soak: $(BUILD)/bench-soak
	@$< $(HOURS)
