# The browser panel: its page is compiled into the program, and linted.

.PHONY: lint-panel test-flood

PAGE := src/remote/web/page
PAGE_FILES := $(sort $(wildcard $(addprefix $(PAGE)/*.,html css js svg)))

GENERATED += $(BUILD)/gen/page.def
$(call objects,src/remote/web/http.c): $(BUILD)/gen/page.def
$(BUILD)/gen/page.def: $(PAGE_FILES) $(PAGE)
	@mkdir -p $(@D)
	@for file in $(PAGE_FILES); do \
		echo "ASSET(\"/$${file##*/}\","; od -An -v -tu1 $$file | sed 's/[0-9]\+/&,/g'; echo ")"; \
	done >$@

# NODE_PATH lets a Node.js that is not Debian's find Debian's modules.
LINTS += lint-panel
lint-panel:
	@NODE_PATH=/usr/share/nodejs eslint --format unix --max-warnings 0 $(PAGE)
	@NODE_PATH=/usr/share/nodejs tsc --project $(PAGE)/tsconfig.json

FUZZ_SEEDS_panel := tests/fixtures/panel-v1.jsonl
FUZZ_SEEDS_osc := tests/fixtures/bundle-v1.osc

# The suite floods the panel and OSC for a moment; this does it for a minute each.
test-flood:
	@$(call packages,build test)
	@$(MAKE) -j$(JOBS) programs $(E2E_PROGRAMS)
	@OCTONE_FLOOD_SECONDS=60 $(PYTEST) -n 0 -s tests/e2e/test_remote_flood.py
