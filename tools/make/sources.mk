# What training reads: a tool that lists the notes found, for the tests, and the SFZ fuzzer.

E2E_PROGRAMS += $(BUILD)/list_notes

$(BUILD)/list_notes: $(call objects,tests/tools/list_notes.c) $(TRAIN_LIB) $(LIB)
	@$(LINK) $^ $(TRAIN_LIBS) $(LIBS) -o $@

FUZZ_SEEDS_sfz = tests/fixtures/library.sfz

# Unlike the other parsers, this one is part of the trainer.
$(BUILD)/fuzz_sfz.bin: $(BUILD)/obj/tests/fuzz/fuzz_sfz.o $(TRAIN_LIB) $(LIB)
	@$(LINK) -fsanitize=fuzzer $^ $(LIBS) -o $@
