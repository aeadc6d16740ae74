# The generated page of the manual. tests/e2e/test_manual.py checks that it is current.

.PHONY: parameter-page

parameter-page: all
	@$(PYTHON) tools/docs/parameter_page.py $(BUILD)/octone >$(BUILD)/parameters.md
	@cp $(BUILD)/parameters.md docs/parameters.md
