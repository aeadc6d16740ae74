# Training.

# The trainer's loops run over whole batches, so they gain from the full vectoriser.
$(call objects,$(addprefix src/train/,adam.c augment.c loss.c network.c)): \
	FILE_FLAGS += $(if $(SANITIZE),,-O3 -fno-trapping-math)
