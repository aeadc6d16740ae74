#include "runtime/autosave.h"

#include <stdio.h>
#include <string.h>
#include <unistd.h>

#include "base/clock.h"
#include "base/log.h"
#include "base/memory.h"
#include "base/worker.h"
#include "runtime/compare.h"
#include "runtime/runtime_owner.h"
#include "runtime/state_file.h"

#define POLL_SECONDS 0.25
#define REST_SECONDS 1.0          /* without a change, before a save */
#define LONGEST_WAIT_SECONDS 60.0 /* for that rest */
/* To spare SD cards, each save is charged the first, and saving waits once the charges run the
 * second ahead of the clock. So a few saves are prompt, and the long-run rate is bounded. */
#define SAVE_COST_SECONDS 15.0
#define SAVE_CREDIT_SECONDS 60.0

struct Autosave {
    char path[PATH_MAX]; /* "" if nothing may be written */
    char map_base[PATH_MAX];
    bool found, complained;
    Runtime *runtime;
    Worker *worker;

    State file;    /* what the disk has, or should have */
    State settled; /* the runtime at the last save, or at the start */
    State seen, now;
    SoundSetup setup;
    double changed_at, unsaved_since, paid_at;
};

Autosave *autosave_new(const char *map)
{
    Autosave *autosave = NEW(Autosave, 1);
    Error error;
    state_reset(&autosave->file);
    snprintf(autosave->map_base, sizeof autosave->map_base, "%s", map ? map : "");
    if (!paths_user(USER_STATE, STATE_FILE_NAME, autosave->path, &error)) {
        log_warning("%s", error.text);
        *autosave->path = 0;
    } else if (access(autosave->path, F_OK) == 0) {
        autosave->found = state_load(autosave->path, &autosave->file, &error);
        if (!autosave->found && !state_set_aside(autosave->path, &error))
            *autosave->path = 0;
    }
    return autosave;
}

bool autosave_restore_sound(const Autosave *autosave, SoundSetup *setup)
{
    if (!autosave->found)
        return false;
    /* The preset itself has the description and program number, for when it is saved again. */
    const State *state = &autosave->file;
    Preset sound = state->sound, named;
    Error error;
    if (preset_open_name(sound.name, &named, &error)) {
        memcpy(sound.description, named.description, sizeof sound.description);
        memcpy(sound.category, named.category, sizeof sound.category);
        sound.program = named.program;
    }
    if (!setup_choose_preset(setup, &sound, &error)) {
        log_warning("the last sound cannot come back: %s", error.text);
        return false;
    }
    if (!setup->has_morph && *state->morph) {
        memcpy(setup->morph_source, state->morph, sizeof state->morph);
        setup->has_morph = morph_target_open(state->morph, &setup->morph, &error);
        if (!setup->has_morph)
            log_warning("the last morph cannot come back: %s", error.text);
    }
    return true;
}

bool autosave_restore_midi_map(const Autosave *autosave, SoundSetup *setup)
{
    bool fits = autosave->file.has_map && strcmp(autosave->file.map_base, autosave->map_base) == 0;
    if (fits)
        setup->map = autosave->file.map;
    return fits;
}

static void look(Autosave *autosave, State *state)
{
    const SoundSetup *setup = &autosave->setup;
    runtime_setup(autosave->runtime, &autosave->setup);
    state->sound = setup->preset;
    snprintf(state->morph, sizeof state->morph, "%s", setup->has_morph ? setup->morph_source : "");
    state->has_map = true;
    state->map = setup->map;
}

/* Options are for one run, so `setup` parameters and the MIDI map are saved only where the player
 * has changed them since the start. */
static void merge(Autosave *autosave)
{
    State *file = &autosave->file;
    const State *now = &autosave->now;
    Patch before = file->sound.patch;
    file->sound = now->sound;
    memcpy(file->morph, now->morph, sizeof file->morph);
    for (ParamId id = 0; id < PARAM_FIRST_ROUTE; id++)
        if (params[id].setup &&
            now->sound.patch.values[id] == autosave->settled.sound.patch.values[id])
            file->sound.patch.values[id] = before.values[id];
    if (!same_map(&now->map, &autosave->settled.map)) {
        file->has_map = true;
        file->map = now->map;
        memcpy(file->map_base, autosave->map_base, sizeof file->map_base);
    }
}

static bool write_state(void *context, Error *error)
{
    const Autosave *autosave = context;
    return state_save(&autosave->file, autosave->path, error);
}

static void save(Autosave *autosave)
{
    Error error;
    merge(autosave);
    bool saved = memory_guard(write_state, autosave, autosave->path, &error);
    if (saved)
        autosave->settled = autosave->now;
    else if (!autosave->complained)
        log_warning("%s. The sound goes on, but will not be remembered", error.text);
    autosave->complained = !saved;
}

static void step(void *context)
{
    Autosave *autosave = context;
    RuntimeStatus status;
    runtime_status(autosave->runtime, &status);
    if (status.demo)
        return;
    double now = clock_now();
    look(autosave, &autosave->now);
    if (!state_equal(&autosave->now, &autosave->seen))
        autosave->changed_at = now;
    autosave->seen = autosave->now;
    if (state_equal(&autosave->now, &autosave->settled)) {
        autosave->unsaved_since = now;
        return;
    }
    bool due = now - autosave->changed_at >= REST_SECONDS ||
               now - autosave->unsaved_since >= LONGEST_WAIT_SECONDS;
    if (due && autosave->paid_at - now < SAVE_CREDIT_SECONDS) {
        save(autosave);
        autosave->unsaved_since = now;
        autosave->paid_at = (autosave->paid_at > now ? autosave->paid_at : now) + SAVE_COST_SECONDS;
    }
}

void autosave_watch(Autosave *autosave, Runtime *runtime)
{
    if (!*autosave->path)
        return;
    autosave->runtime = runtime;
    look(autosave, &autosave->settled);
    autosave->unsaved_since = clock_now();
    Error error;
    autosave->worker = worker_start("autosave", POLL_SECONDS, step, autosave, &error);
    if (!autosave->worker)
        log_warning("%s. The sound is saved only at the end", error.text);
}

void autosave_free(Autosave *autosave)
{
    if (autosave && autosave->runtime) {
        worker_stop(autosave->worker);
        look(autosave, &autosave->now);
        if (!state_equal(&autosave->now, &autosave->settled))
            save(autosave);
    }
    free(autosave);
}
