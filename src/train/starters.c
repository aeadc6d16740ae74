#include "train/starters.h"

#include <stdio.h>

#include "base/file.h"
#include "base/numbers.h"
#include "base/sound_file.h"
#include "engine/engine.h"
#include "preset/preset.h"

enum { RATE = 48000, BLOCK = 240, MOST_SETTINGS = 9, NOTE_ON = 0x90, VELOCITY = 110 };

#define TILT_FOR_KNOB (-2.5f) /* brightens about as much as a static model's whole first knob */

typedef struct {
    const char *name, *category, *description;
    float x, y; /* it starts from the training sound nearest this place on the map */
    bool chord; /* in the demo */
    int count;
    struct {
        ParamId id;
        float value;
    } settings[MOST_SETTINGS];
} Starter;

// clang-format off
static const Starter starters[] = {
    {"keys", "Keys", "A typical training sound, brighter when played harder", 0.5f, 0.5f, false, 4,
     {{PARAM_ATTACK, 0.005f}, {PARAM_RELEASE, 0.15f}, {PARAM_VELOCITY_TO_LATENT1, 0.15f},
      {PARAM_REVERB, 0.12f}}},
    {"pluck", "Pluck", "Starts bright and dies away", 0.25f, 0.7f, false, 6,
     {{PARAM_DECAY, 2.5f}, {PARAM_SUSTAIN, 0}, {PARAM_RELEASE, 0.3f}, {PARAM_ENV_DECAY, 0.6f},
      {PARAM_ENV_TO_LATENT1, 0.4f}, {PARAM_REVERB, 0.15f}}},
    {"lead", "Lead", "One voice with glide, vibrato and a little breath", 0.75f, 0.7f, false, 7,
     {{PARAM_MODE, 2}, {PARAM_GLIDE, 0.05f}, {PARAM_ATTACK, 0.03f}, {PARAM_RELEASE, 0.12f},
      {PARAM_VIBRATO, 14}, {PARAM_VIBRATO_DELAY, 0.5f}, {PARAM_BREATH, 0.12f}}},
    {"pad", "Pad", "Swells and drifts among the training sounds", 0.5f, 0.25f, true, 8,
     {{PARAM_ATTACK, 0.6f}, {PARAM_RELEASE, 1.5f}, {PARAM_LFO1_RATE, 0.31f},
      {PARAM_LFO1_TO_LATENT2, 0.25f}, {PARAM_LFO2_TO_LATENT3, 0.25f}, {PARAM_SHIMMER, 0.25f},
      {PARAM_SPREAD, 0.6f}, {PARAM_REVERB, 0.35f}}},
};
// clang-format on

/* Among whole notes a knob leads to other instruments, so each preset plays one that was learned,
 * strays less from it, and takes its brightness from the tilt. The first is as it was recorded. */
static void fit_to_instrument(const Starter *starter, const Model *model, Patch *patch)
{
    static const ModSource brighteners[] = {MOD_VELOCITY, MOD_ENV};
    int index = (int)(starter - starters) % (model->instrument_count - (model->kit != NULL));
    model_instrument_knobs(model, &model->instruments[index], patch->values + PARAM_LATENT1);
    for (int i = 0; i < COUNT(brighteners); i++) {
        float amount = routes_amount(&patch->routes, brighteners[i], MOD_LATENT1);
        routes_set(&patch->routes, (Route){brighteners[i], MOD_LATENT1, 0});
        routes_set(&patch->routes, (Route){brighteners[i], MOD_TILT,
                                           starter == starters ? 0 : TILT_FOR_KNOB * amount});
    }
    for (int i = 0; i < patch->routes.count; i++)
        if (patch->routes.items[i].target <= MOD_LATENT8)
            patch->routes.items[i].amount /= 2;
    if (starter == starters)
        patch->values[PARAM_ATTACK] = params[PARAM_ATTACK].initial;
}

static void make_patch(const Starter *starter, const Model *model, Patch *patch)
{
    float nearest = INFINITY;
    patch_reset(patch);
    for (int i = 0; i < starter->count; i++)
        patch_set(patch, starter->settings[i].id, starter->settings[i].value);
    for (const MapPoint *point = model->map; point < model->map + model->map_count; point++) {
        float distance = hypotf(point->x - starter->x, point->y - starter->y);
        for (int knob = 0; distance < nearest && knob < KNOBS; knob++)
            patch->values[PARAM_LATENT1 + knob] = roundf(100 * point->knobs[knob]) / 100;
        nearest = MIN(distance, nearest);
    }
    if (model->instrument_count)
        fit_to_instrument(starter, model, patch);
}

bool starters_write_presets(const char *folder, const char *model_path, const Model *model,
                            Error *error)
{
    for (const Starter *starter = starters; starter < starters + COUNT(starters); starter++) {
        Preset preset;
        char path[PATH_MAX];
        preset_reset(&preset);
        make_patch(starter, model, &preset.patch);
        snprintf(preset.model, sizeof preset.model, "%s", model_path);
        snprintf(preset.category, sizeof preset.category, "%s", starter->category);
        snprintf(preset.description, sizeof preset.description, "%s", starter->description);
        snprintf(path, sizeof path, "%s/%s-%s.ini", folder, model->name, starter->name);
        if (!file_make_parents(path, error) || !preset_save(&preset, path, error))
            return false;
    }
    return true;
}

typedef struct {
    Engine *engine;
    SoundWriter *writer;
    int root; /* a key that the model knows well */
    Error *error;
    bool failed;
} Demo;

static void play(Demo *demo, double seconds)
{
    float left[BLOCK], right[BLOCK], both[BLOCK][2];
    for (long n = lrint(seconds * RATE / BLOCK); n > 0 && !demo->failed; n--) {
        engine_process(demo->engine, NULL, left, right, BLOCK);
        for (int i = 0; i < BLOCK; i++) {
            both[i][0] = left[i];
            both[i][1] = right[i];
        }
        demo->failed = !sound_writer_write(demo->writer, both[0], BLOCK, demo->error);
    }
}

static void set_key(Demo *demo, int step, int velocity)
{
    engine_midi(demo->engine, 0,
                (MidiMessage){NOTE_ON, (uint8_t)(demo->root + step), (uint8_t)velocity});
}

static void sweep_knobs(Demo *demo)
{
    enum { STEPS = 250 };
    for (int knob = 0; knob < KNOBS; knob++) {
        set_key(demo, 0, VELOCITY);
        for (int step = 1; step <= STEPS; step++) {
            engine_set(demo->engine, PARAM_LATENT1 + knob,
                       (float)(1 + sin(TAU * step / STEPS)) / 2);
            play(demo, (double)BLOCK / RATE);
        }
        set_key(demo, 0, 0);
        play(demo, 0.15);
    }
}

static void play_phrase(Demo *demo, bool chord)
{
    static const int steps[] = {-5, 0, 4, 7};
    for (int i = 0; i < COUNT(steps); i++) {
        set_key(demo, steps[i], VELOCITY);
        if (i > 0 && !chord)
            set_key(demo, steps[i - 1], 0);
        play(demo, 0.35);
    }
    play(demo, chord ? 2 : 0.7);
    for (int i = 0; i < COUNT(steps); i++)
        set_key(demo, steps[i], 0);
    play(demo, chord ? 3 : 0.6);
}

bool starters_write_demo(const char *path, const Model *model, Error *error)
{
    Demo demo = {.writer = sound_writer_new(path, RATE, 2, error), .root = 60, .error = error};
    if (!demo.writer)
        return false;
    if (model->kind == MODEL_PITCHED)
        demo.root = (int)clamp((model->lowest_note + model->highest_note) / 2, 36, 84);
    demo.engine = engine_new(RATE, model, 0);
    engine_set(demo.engine, PARAM_VOLUME, 4);
    sweep_knobs(&demo);
    for (int i = 0; i < COUNT(starters); i++) {
        Patch patch;
        make_patch(&starters[i], model, &patch);
        engine_set_patch(demo.engine, &patch);
        play_phrase(&demo, starters[i].chord);
    }
    bool written = !demo.failed && sound_writer_finish(demo.writer, error);
    engine_free(demo.engine);
    sound_writer_free(demo.writer);
    return written;
}
