# Following a microphone; docs/performance.md has the results.

.PHONY: bench-follow

FUZZ_SEEDS_calibration = tests/fixtures/calibration-1.json

# ONLY=part runs one part of the measurements.
bench-follow:
	@test -d "$(DATA)" || { echo "Name the folder of test files: make $@ DATA=FOLDER"; exit 2; }
	@$(call packages,build test bench)
	@$(MAKE) -j$(JOBS) programs $(BUILD)/bench-follower
	@OCTONE_BUILD=$(abspath $(BUILD)) $(PYTHON) tests/e2e/measure_following.py $(DATA) $(ONLY)
