/* Sounds and followers: what is loaded on another thread, and then played in the audio callback. */
#include <stdio.h>
#include <string.h>

#include "base/file.h"
#include "base/log.h"
#include "base/memory.h"
#include "library/instance_internal.h"

void octone_sound_free(OctoneSound *sound)
{
    if (!sound)
        return;
    follower_free(sound->follower);
    free(sound->program);
    free(sound->extra);
    held_models_clear(&sound->models);
    free(sound);
}

OctoneSound *sound_new(const Octone *octone)
{
    OctoneSound *sound = NEW(OctoneSound, 1);
    setup_reset(&sound->setup);
    sound->setup.seed = octone->seed;
    held_models_init(&sound->models);
    return sound;
}

static Follower *follower_of(const Octone *octone, const Model *model, const float *values)
{
    return follower_new(
        &(FollowerSetup){octone->rate, model, values, .seed = (uint64_t)octone->seed});
}

void sound_finish(const Octone *octone, OctoneSound *sound)
{
    const PartSetup *first = sound->program->parts;
    if (octone->follows_input)
        sound->follower = follower_of(octone, first->model, first->patch.values);
}

/* Opens the sound's preset, and loads what that names. Frees the sound if it fails. */
static OctoneSound *load_program(const Octone *octone, OctoneSound *sound, const char *name_or_file,
                                 Error *error)
{
    SoundSetup *setup = &sound->setup;
    if ((!name_or_file || preset_open(name_or_file, &setup->preset, error)) &&
        setup_choose_preset(setup, &setup->preset, error))
        sound->program = program_load(&setup->preset, &sound->models.list, error);
    if (!sound->program) {
        octone_sound_free(sound);
        return NULL;
    }
    sound_finish(octone, sound);
    return sound;
}

static OctoneSound *sound_of_preset(const Octone *octone, const char *name_or_file, Error *error)
{
    OctoneSound *sound = sound_new(octone);
    sound->setup.has_preset = name_or_file != NULL;
    return load_program(octone, sound, name_or_file, error);
}

OctoneSound *sound_of_settings(const Octone *octone, const OctoneSettings *settings, Error *error)
{
    OctoneSound *sound = sound_of_preset(octone, settings->preset, error);
    if (sound || !settings->spare_model)
        return sound;
    log_warning("%s or its model is missing or damaged in the folder '%s'; install Octone again. A "
                "spare sound plays until then",
                settings->preset ? settings->preset : "init", octone->host.data_folder);
    sound = sound_new(octone);
    sound->is_spare = true;
    sound->program = program_new(1);
    ModelSource source = {"spare.safetensors", settings->spare_model, settings->spare_model_size};
    *sound->program->parts =
        (PartSetup){PLAIN_PLACEMENT, held_models_open(&sound->models, &source, error),
                    sound->setup.preset.patch};
    if (!sound->program->parts->model) {
        octone_sound_free(sound);
        return NULL;
    }
    sound_finish(octone, sound);
    return sound;
}

typedef struct {
    const Octone *octone;
    const char *source;
    const OctoneSnapshot *snapshot;
    OctoneSound *sound;
    OctoneFollower *follower;
} Loading;

static bool load_preset(void *context, Error *error)
{
    Loading *loading = context;
    loading->sound = sound_of_preset(loading->octone, loading->source, error);
    return loading->sound != NULL;
}

OctoneSound *octone_sound_load(const Octone *octone, const char *preset)
{
    Loading loading = {octone, .source = preset};
    return host_run(&octone->host, load_preset, &loading, preset ? preset : "init") ? loading.sound
                                                                                    : NULL;
}

static bool load_model(void *context, Error *error)
{
    Loading *loading = context;
    if (strlen(loading->source) >= PATH_MAX)
        return fail(error, "%.80s...: the name is too long; shorten it", loading->source);
    OctoneSound *sound = sound_new(loading->octone);
    Preset *preset = &sound->setup.preset;
    sound->setup.has_preset = true;
    preset_replace_model(preset, loading->source);
    file_stem(loading->source, preset->name, sizeof preset->name);
    /* Latents and their path mean nothing in another model. */
    patch_copy_sound(&preset->patch, &loading->snapshot->parts->patch);
    preset->patch.path = (LatentPath){0};
    preset->patch.values[PARAM_DRUMS] = 0;
    for (ParamId id = PARAM_LATENT1; id <= PARAM_LATENT8; id++)
        preset->patch.values[id] = params[id].initial;
    loading->sound = load_program(loading->octone, sound, NULL, error);
    return loading->sound != NULL;
}

OctoneSound *octone_sound_load_model(const Octone *octone, const char *model,
                                     const OctoneSnapshot *snapshot)
{
    Loading loading = {octone, model, .snapshot = snapshot};
    return host_run(&octone->host, load_model, &loading, model) ? loading.sound : NULL;
}

/* The drone comes last, so that it starts on its note, channel and sound. */
static void set_rig(Engine *engine, const Rig *rig)
{
    for (ParamId id = 0; id < PARAM_FIRST_ROUTE; id++)
        if (params[id].setup && id != PARAM_DRONE)
            engine_set(engine, id, rig->values[id]);
    for (int channel = 0; channel < MIDI_CHANNELS; channel++)
        engine_choose_gm_program(engine, channel, rig->gm_programs[channel]);
    engine_set(engine, PARAM_DRONE, rig->values[PARAM_DRONE]);
}

void octone_sound_play(Octone *octone, const OctoneSound *sound)
{
    engine_load(octone->engine, sound->program);
    if (sound->is_restored)
        set_rig(octone->engine, &sound->rig);
    else if (sound->setup.has_preset)
        engine_set(octone->engine, PARAM_GM_RESET, 0);
    if (sound->follower)
        engine_set_gesture_source(octone->engine, follower_source(sound->follower));
    octone->sound = sound;
    octone->preset = sound->setup.preset;
}

/* A ringing note needs only its model, which another sound may be holding for it. */
bool octone_sound_is_used(const Octone *octone, const OctoneSound *sound)
{
    const Model *models[ENGINE_MAX_SOUNDS];
    bool used = sound == octone->sound;
    for (int i = engine_models(octone->engine, models); i-- > 0;)
        used |= program_uses(sound->program, models[i]) &&
                !held_models_have(&octone->sound->models, models[i]) &&
                !held_models_have(&octone->first_sound->models, models[i]);
    return used;
}

/* ---- Followers ---- */

struct OctoneFollower {
    HeldModels models;
    Follower *follower;
};

static bool build_follower(void *context, Error *error)
{
    (void)error;
    Loading *loading = context;
    const Model *model = loading->snapshot->parts->model;
    OctoneFollower *follower = loading->follower = NEW(OctoneFollower, 1);
    held_models_init(&follower->models);
    held_models_add(&follower->models, model);
    follower->follower = follower_of(loading->octone, model, loading->snapshot->rig.values);
    return true;
}

OctoneFollower *octone_follower_new(const Octone *octone, const OctoneSnapshot *snapshot)
{
    Loading loading = {octone, .snapshot = snapshot};
    return host_run(&octone->host, build_follower, &loading, "the follower") ? loading.follower
                                                                             : NULL;
}

bool octone_follower_fits(const OctoneFollower *follower, const OctoneSnapshot *snapshot)
{
    return follower && held_models_have(&follower->models, snapshot->parts->model);
}

void octone_follow(Octone *octone, OctoneFollower *follower)
{
    engine_set_gesture_source(octone->engine,
                              follower ? follower_source(follower->follower) : NULL);
}

void octone_follower_free(OctoneFollower *follower)
{
    if (!follower)
        return;
    follower_free(follower->follower);
    held_models_clear(&follower->models);
    free(follower);
}
