#include "support/live_runtime.h"

#include <ftw.h>
#include <stdio.h>

#include "base/memory.h"
#include "base/numbers.h"
#include "record/recorder.h"
#include "support/check.h"
#include "support/random_notes.h"
#include "support/tiny_model.h"

static char home[] = "/tmp/octone-runtime-XXXXXX";
static SoundSetup setup;

Runtime *new_runtime(bool input)
{
    Error error;
    Preset preset;
    setup_reset(&setup);
    preset_reset(&preset);
    snprintf(preset.model, sizeof preset.model, "pitched");
    check(setup_set(&setup, "follow_table", "16", &error), "%s", error.text);
    check(setup_set(&setup, "voices", "4", &error), "%s", error.text);
    check(setup_choose_preset(&setup, &preset, &error), "%s", error.text);
    Runtime *runtime =
        runtime_new(&setup, &(RuntimeOptions){input, .recorder = &file_recorder}, &error);
    check(runtime, "%s", error.text);
    assert_true(runtime_attach(runtime, "test", RATE, INFINITY, &(Error){0}));
    return runtime;
}

void call_back(Runtime *runtime, const float *input)
{
    float left[FRAMES], right[FRAMES];
    process_begin(runtime_process(runtime), &(Block){FRAMES, left, right, .input = input});
    process_end(runtime_process(runtime));
}

void end_runtime(Runtime *runtime, Worker *device)
{
    worker_stop(device);
    runtime_detach(runtime);
    runtime_free(runtime);
}

static void install(Model *model, const char *name)
{
    char path[PATH_MAX];
    Error error;
    check(paths_for_saving(RESOURCE_MODEL, name, path, &error) && model_save(model, path, &error),
          "%s", error.text);
    model_free(model);
}

static Model *tiny_orchestra(void)
{
    static const Instrument instruments[] = {
        {"Grand Piano", "Piano", 0, 21, 108, .latents = {0.25f, 0.5f}},
        {"Violin", "Strings", 40, 55, 100, .latents = {VIOLIN_KNOB, 0.5f}},
        {"Standard Kit", "Drums", -1, 35, 81, .is_kit = true},
    };
    Random random = {1};
    Model *model = random_notes_model(&random, 1), *kit = random_notes_model(&random, 1);
    model->instrument_count = COUNT(instruments);
    model->instruments = memory_resize(model->instruments, COUNT(instruments), sizeof(Instrument));
    memcpy(model->instruments, instruments, sizeof instruments);
    kit->instrument_count = 1;
    kit->instruments[0] = (Instrument){"Kick", "", -1, 36, 36, .choke = 0};
    model->kit = kit;
    return model;
}

int make_home(void **state)
{
    (void)state;
    if (!mkdtemp(home))
        return -1;
    setenv("XDG_CONFIG_HOME", home, 1);
    setenv("XDG_DATA_HOME", home, 1);
    setenv("XDG_STATE_HOME", home, 1);
    install(tiny_pitched_model(), "pitched");
    install(tiny_spectral_model((const float[]){440}, 1), "spectral");
    install(tiny_orchestra(), "orchestra");
    return 0;
}

static int remove_entry(const char *path, const struct stat *about, int kind, struct FTW *walk)
{
    (void)about, (void)kind, (void)walk;
    return remove(path);
}

int remove_home(void **state)
{
    (void)state;
    return nftw(home, remove_entry, 8, FTW_DEPTH | FTW_PHYS);
}
