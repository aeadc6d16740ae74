# Linters. A lint-NAME target joins `make lint` through LINTS.

.PHONY: lint lint-format lint-includes lint-tidy lint-python lint-shell format

tracked = $(wildcard $(shell git ls-files -co --exclude-standard $(1) 2>/dev/null))
C_FILES = $(call tracked,'*.c' '*.h')
PYTHON_FILES = $(call tracked,'*.py')
SHELL_FILES = $(shell grep -lP '^\x23!(/bin/sh|/usr/bin/env bash)' $(call tracked,tools tests .ci))
LINTS += lint-format lint-includes lint-tidy lint-python lint-shell

lint:
	@$(call packages,build test lint)
	@$(MAKE) -j$(JOBS) $(LINTS)

lint-format:
	@clang-format --dry-run --Werror $(C_FILES)

lint-includes:
	@$(PYTHON) tools/check_includes.py src

# ONLY=word narrows it to the paths that hold the word.
lint-tidy:
	@$(MAKE) $(GENERATED) >/dev/null
	@$(MAKE) -s $(foreach f,$(filter %.c,$(C_FILES)),$(if $(findstring $(or $(ONLY),.),$f),$(BUILD)/tidy/$f.ok))

$(BUILD)/tidy/%.c.ok: %.c .clang-tidy $(shell find src tests -name "*.h")
	@mkdir -p $(@D)
	@clang-tidy --quiet $< -- -std=c11 $(OCTONE_CPPFLAGS) -Itests $(TRAIN_CPPFLAGS) $(FILE_FLAGS) \
		>$@.log 2>&1 || { cat $@.log; exit 1; }
	@touch $@

lint-python:
	@black -q --check --diff -l 100 $(PYTHON_FILES)
	@$(PYTHON) -m flake8 $(PYTHON_FILES)
	@$(PYTHON) -m mypy --cache-dir=$(BUILD)/mypy $(filter-out tests/%,$(PYTHON_FILES))

lint-shell:
	@shellcheck $(SHELL_FILES)

format:
	@clang-format -i $(C_FILES)
	@black -q -l 100 $(PYTHON_FILES)
