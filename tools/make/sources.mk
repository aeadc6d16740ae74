# What training reads: a tool that lists the notes found, for the tests, and the SFZ fuzzer.

E2E_PROGRAMS += $(BUILD)/list_notes

$(BUILD)/list_notes: $(call objects,tests/tools/list_notes.c) $(TRAIN_LIB) $(LIB)
	@$(LINK) $^ $(TRAIN_LIBS) $(LIBS) -o $@
