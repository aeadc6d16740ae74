# Training: the shipped models, and the measurements in docs/training.md.

.PHONY: models orchestra bench-orchestra paper-table bench-train bench-notes

# The trainer's loops run over whole batches, so they gain from the full vectoriser.
$(call objects,$(addprefix src/train/,adam.c augment.c loss.c network.c notes/course.c notes/objective.c)): \
	FILE_FLAGS += $(if $(SANITIZE),,-O3 -fno-trapping-math)

SCALES := $(BUILD)/scales
TRAIN_ON_SCALES = $(BUILD)/octone train $(SCALES)/train --validation $(SCALES)/validation --bare
FLUID_CREDIT := Trained on scales rendered from FluidR3_GM by Frank Wen (MIT)
EXTRA_CREDIT := MuseScore General by S. Christian Collins and others (MIT) and TimGM6mb by Tim \
	Brechbill (GPL-2)
EPOCHS ?= 20

models: all
	@$(call packages,models)
	$(PYTHON) tools/scale_corpus.py --extra $(SCALES)
	$(TRAIN_ON_SCALES) $(SCALES)/extra --static --epochs 40 -o models/default.safetensors \
		--credit '$(FLUID_CREDIT), $(EXTRA_CREDIT)'
	$(TRAIN_ON_SCALES) --kind spectral --epochs 20 -o models/canne.safetensors \
		--credit '$(FLUID_CREDIT)'
	$(BUILD)/octone eval models/default.safetensors $(SCALES)/test $(SCALES)/validation
	$(BUILD)/octone eval models/canne.safetensors $(SCALES)/test $(SCALES)/validation

ORCHESTRA_FONT := /usr/share/sounds/sf3/MuseScore_General_Full.sf3
ORCHESTRA_CREDIT := Trained on MuseScore General HQ by S. Christian Collins, after FluidR3 by Frank \
	Wen and its mono version by Michael Cowgill, with Ethan Winer and Michael Schorsch (MIT)

orchestra: all
	@$(call packages,orchestra)
	$(BUILD)/octone train $(ORCHESTRA_FONT) --gm --bare -o models/orchestra.safetensors \
		--credit '$(ORCHESTRA_CREDIT)'
	$(PYTHON) tools/orchestra_presets.py $(BUILD)/octone config/presets
	$(PYTHON) tools/make_demo.py $(BUILD)/octone config/demo.mid

bench-orchestra: all
	@$(call packages,orchestra bench-orchestra)
	@$(PYTHON) tools/bench/orchestra.py $(BUILD)/octone
	@$(PYTHON) tools/bench/latents.py $(BUILD)/octone --picture $(BUILD)/paths.png
	@$(PYTHON) tools/bench/swells.py $(BUILD)/octone

paper-table: all
	@$(call packages,models)
	@$(PYTHON) tools/scale_corpus.py $(SCALES)
	@$(PYTHON) tools/paper_table.py $(BUILD)/octone $(SCALES) $(EPOCHS)

bench-train: all
	@$(call packages,models bench-train)
	@$(PYTHON) tools/scale_corpus.py $(SCALES)
	@$(PYTHON) tools/bench/training.py $(BUILD)/octone $(SCALES)/test --threads $(or $(THREADS),1)

bench-notes: all
	@tools/install-packages tools/packages/bench.txt
	@$(PYTHON) tools/bench/notes.py $(BUILD)/octone $(if $(DATA),$(DATA)/instruments)
