/* The functions of library/octone.h. */
#include "library/octone.h"

#include <math.h>
#include <stdio.h>
#include <string.h>

#include "base/log.h"
#include "base/memory.h"
#include "follow/follower.h"
#include "library/host.h"
#include "midi/parser.h"
#include "preset/program_table.h"

struct OctoneSound {
    SoundSetup setup;
    ModelList models;
    Program *program;
    Follower *follower; /* or NULL */
};

struct Octone {
    /* These never change, so any thread may read them. */
    Host host;
    int rate, seed;
    bool follows_input;

    OctoneSound *first_sound; /* its list also holds the models of `programs` */
    ProgramTable *programs;   /* or NULL */
    Engine *engine;
    MidiParser parser;
    const OctoneSound *sound; /* the last that was played */
    Preset preset;            /* that sound after any program changes, but not after knobs */
};

/* ---- Sounds ---- */

void octone_sound_free(OctoneSound *sound)
{
    if (!sound)
        return;
    follower_free(sound->follower);
    free(sound->program);
    model_list_clear(&sound->models);
    free(sound);
}

static OctoneSound *sound_new(const Octone *octone, const char *name_or_file, Error *error)
{
    OctoneSound *sound = NEW(OctoneSound, 1);
    SoundSetup *setup = &sound->setup;
    setup_reset(setup);
    setup->seed = octone->seed;
    setup->has_preset = name_or_file != NULL;
    if ((!name_or_file || preset_open(name_or_file, &setup->preset, error)) &&
        setup_choose_preset(setup, &setup->preset, error))
        sound->program = program_load(&setup->preset, &sound->models, error);
    if (!sound->program) {
        octone_sound_free(sound);
        return NULL;
    }
    const PartSetup *first = sound->program->parts;
    if (octone->follows_input)
        sound->follower = follower_new(&(FollowerSetup){
            octone->rate, first->model, first->patch.values, .seed = (uint64_t)octone->seed});
    return sound;
}

typedef struct {
    const Octone *octone;
    const char *preset;
    OctoneSound *sound;
} Loading;

static bool load_sound(void *context, Error *error)
{
    Loading *loading = context;
    loading->sound = sound_new(loading->octone, loading->preset, error);
    return loading->sound != NULL;
}

OctoneSound *octone_sound_load(const Octone *octone, const char *preset)
{
    Loading loading = {.octone = octone, .preset = preset};
    return host_run(&octone->host, load_sound, &loading, preset ? preset : "init") ? loading.sound
                                                                                   : NULL;
}

void octone_sound_play(Octone *octone, const OctoneSound *sound)
{
    engine_load(octone->engine, sound->program);
    if (sound->setup.has_preset)
        engine_set(octone->engine, PARAM_GM_RESET, 0);
    engine_set_gesture_source(octone->engine, follower_source(sound->follower));
    octone->sound = sound;
    octone->preset = sound->setup.preset;
}

bool octone_sound_is_used(const Octone *octone, const OctoneSound *sound)
{
    const Model *models[ENGINE_MAX_SOUNDS];
    bool used = sound == octone->sound;
    for (int i = engine_models(octone->engine, models); i-- > 0;)
        used |= program_uses(sound->program, models[i]);
    return used;
}

typedef struct {
    const Octone *octone;
    const char *path;
} Saving;

static bool save_preset(void *context, Error *error)
{
    const Saving *saving = context;
    const Engine *engine = saving->octone->engine;
    if (engine_is_gm(engine))
        return fail(error, "%s: General MIDI is no preset; turn the parameter gm off first",
                    saving->path);
    Preset *preset = NEW(Preset, 1);
    *preset = saving->octone->preset;
    preset->program = PRESET_NO_PROGRAM;
    preset->patch = *engine_patch(engine, 0);
    for (int part = 1; part < engine_part_count(engine); part++)
        for (ParamId id = 0; id < PARAM_COUNT; id++)
            if (!params[id].setup)
                preset->parts.items[part].values[id] = patch_get(engine_patch(engine, part), id);
    bool saved = preset_save(preset, saving->path, error);
    free(preset);
    return saved;
}

bool octone_save_preset(const Octone *octone, const char *path)
{
    return host_run(&octone->host, save_preset, &(Saving){octone, path}, path);
}

/* ---- An instance ---- */

typedef struct {
    const OctoneSettings *settings;
    Host host;
    Octone *octone;
} Building;

static void load_programs(Octone *octone)
{
    OctoneSound *sound = octone->first_sound;
    ProgramTable *table = octone->programs =
        program_table_load(&sound->setup, NULL, &sound->models);
    for (int i = 0; i < table->count; i++)
        if (program_failure(table->programs[i]))
            log_warning("%s. Its program change will be ignored",
                        program_failure(table->programs[i]));
    engine_set_programs(octone->engine, table);
}

static bool build(void *context, Error *error)
{
    Building *building = context;
    const OctoneSettings *settings = building->settings;
    if (settings->rate < ENGINE_MIN_RATE || settings->rate > ENGINE_MAX_RATE)
        return fail(error, "the sample rate cannot be %d Hz; use %d to %d", settings->rate,
                    ENGINE_MIN_RATE, ENGINE_MAX_RATE);
    Octone *octone = building->octone = NEW(Octone, 1);
    octone->host = building->host;
    octone->rate = settings->rate;
    octone->seed = settings->seed;
    octone->follows_input = settings->follow_input;
    OctoneSound *sound = octone->first_sound = sound_new(octone, settings->preset, error);
    if (!sound) {
        free(octone);
        return false;
    }
    octone->engine = setup_new_engine(&sound->setup, sound->program, octone->rate);
    octone_sound_play(octone, sound);
    if (settings->program_changes)
        load_programs(octone);
    return true;
}

Octone *octone_new(const OctoneSettings *settings)
{
    Building building = {settings,
                         .host = {.log = settings->log, .log_context = settings->log_context}};
    Host *host = &building.host;
    snprintf(host->data_folder, PATH_MAX, "%s", settings->data_folder ? settings->data_folder : "");
    snprintf(host->user_folder, PATH_MAX, "%s", settings->user_folder ? settings->user_folder : "");
    return host_run(host, build, &building, "Octone") ? building.octone : NULL;
}

void octone_free(Octone *octone)
{
    if (!octone)
        return;
    engine_free(octone->engine);
    program_table_free(octone->programs);
    octone_sound_free(octone->first_sound);
    free(octone);
}

/* ---- Playing ---- */

void octone_process(Octone *octone, const float *input, float *left, float *right, size_t frames)
{
    engine_process(octone->engine, input, left, right, frames);
}

static void follow_program_changes(Octone *octone)
{
    for (Notice notice; engine_poll(octone->engine, &notice);) {
        if (notice.kind != NOTICE_PROGRAM || program_failure(notice.program))
            continue;
        if (notice.number > 0)
            program_to_part(notice.program, &octone->sound->setup,
                            &octone->preset.parts.items[notice.number]);
        else
            program_to_preset(notice.program, &octone->preset, notice.number == ALL_PARTS);
    }
}

void octone_midi(Octone *octone, const uint8_t *bytes, size_t count)
{
    for (size_t i = 0; i < count; i++) {
        MidiMessage message;
        if (!midi_parse(&octone->parser, bytes[i], &message))
            continue;
        engine_midi(octone->engine, 0, message);
        follow_program_changes(octone);
    }
}

void octone_set_time(Octone *octone, double bpm, double beats, bool running)
{
    engine_set_time(octone->engine, &(MusicalTime){bpm, beats, running});
}

void octone_reset(Octone *octone)
{
    octone->parser = (MidiParser){0};
    engine_reset(octone->engine);
}

int octone_latency(const Octone *octone)
{
    return engine_latency(octone->rate);
}

/* ---- Parameters ---- */

bool octone_param(int index, OctoneParam *param)
{
    if (index < 0 || index >= PARAM_COUNT)
        return false;
    const Param *row = &params[param_listed(index)];
    *param = (OctoneParam){row->id,      row->name, row->group, row->help,    row->unit,
                           row->choices, row->min,  row->max,   row->initial, row->whole};
    return true;
}

/* PARAM_COUNT if there is none. */
static ParamId find_param(int id)
{
    ParamId place = 0;
    while (place < PARAM_COUNT && params[place].id != id)
        place++;
    return place;
}

void octone_set(Octone *octone, int id, float value)
{
    ParamId place = find_param(id);
    if (place < PARAM_COUNT)
        engine_set(octone->engine, place, value);
}

float octone_get(const Octone *octone, int id)
{
    ParamId place = find_param(id);
    return place < PARAM_COUNT ? patch_get(engine_patch(octone->engine, 0), place) : NAN;
}
