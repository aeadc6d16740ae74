# Measurements; docs/performance.md has the results.

.PHONY: bench bench-songs soak

HOURS ?= 24

$(BUILD)/obj/tools/bench/peers.o: FILE_FLAGS += $(TRAIN_CPPFLAGS)
$(BUILD)/bench-%: $(BUILD)/obj/tools/bench/%.o $(LIB)
	@$(LINK) $^ $(TRAIN_LIBS) $(LIBS) -o $@

bench:
	@$(call packages,build bench)
	@$(MAKE) -j$(JOBS) programs $(BUILD)/bench-peers
	@$(BUILD)/octone bench
	@$(PYTHON) tools/bench/compare.py $(BUILD)
	@$(MAKE) bench-songs

# General MIDI's speed, launch time and memory. SONGS names more MIDI files to time.
bench-songs:
	@$(call packages,build test bench)
	@$(MAKE) -j$(JOBS) programs $(LIVE_PROGRAMS)
	@$(PYTHON) -B tools/bench/song_speed.py $(BUILD) $(SONGS)
	@$(LIVE_PYTHON) -m pytest -q -s -c tests/pytest.ini tests/e2e/measure_live.py -k general_midi

soak: $(BUILD)/bench-soak
	@$< $(HOURS)
