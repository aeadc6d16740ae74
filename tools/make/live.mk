# Live play: the programs that its tests need.

E2E_PROGRAMS += $(BUILD)/jack-keys $(BUILD)/jack-ear

$(BUILD)/jack-%: tests/tools/jack_%.c
	@$(CC) $(OCTONE_CPPFLAGS) $(filter-out $(SANITIZE),$(OCTONE_CFLAGS)) $(CFLAGS) $< -ljack -o $@
