# The studio; docs/performance.md has the results.

.PHONY: bench-studio studio-images

# Its loops are plain C, left to the compiler's vectoriser.
$(BUILD)/obj/src/studio/%.o: FILE_FLAGS += $(if $(SANITIZE),,-O3)

# ONLY=part runs one part of the measurements.
bench-studio:
	@test -d "$(DATA)" || { echo "Name the folder of test files: make $@ DATA=FOLDER"; exit 2; }
	@$(call packages,build test bench)
	@$(MAKE) -j$(JOBS) programs
	@OCTONE_BUILD=$(abspath $(BUILD)) $(PYTHON) tests/e2e/measure_studio.py $(abspath $(DATA)) $(ONLY)

studio-images: all
	@$(call packages,test)
	@$(PYTHON) tools/studio_images.py $(BUILD)/octone docs/images
