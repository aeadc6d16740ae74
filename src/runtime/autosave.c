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

/* Seconds */
#define LOOKING_PAUSE 0.25
#define REST 1.0          /* that the sound must have before a save */
#define LONGEST_WAIT 60.0 /* for that rest */
#define SAVE_COST 15.0    /* in the long run, there is one save in this time */
#define SAVE_CREDIT 60.0  /* but this much may be spent ahead */

struct Keeper {
    char path[PATH_MAX]; /* "" if nothing may be written */
    char map_base[PATH_MAX];
    bool found, complained;
    Stage *stage;
    Worker *worker;

    State file;    /* what the disk has, or should have */
    State settled; /* the stage at the last save, or at the start */
    State seen, now;
    SoundSetup setup;
    double changed_at, unsaved_since, paid_at;
};

static void set_aside(Keeper *keeper, const Error *cause)
{
    char aside[PATH_MAX + 32];
    snprintf(aside, sizeof aside, "%s.damaged", keeper->path);
    for (int number = 2; access(aside, F_OK) == 0; number++)
        snprintf(aside, sizeof aside, "%s.damaged-%d", keeper->path, number);
    if (rename(keeper->path, aside) == 0) {
        log_warning("%s. Starting afresh; the file is set aside as %s", cause->text, aside);
    } else {
        log_warning("%s. Starting afresh, and saving nothing until it is removed", cause->text);
        *keeper->path = 0;
    }
}

Keeper *keeper_new(const char *map)
{
    Keeper *keeper = NEW(Keeper, 1);
    Error error;
    state_reset(&keeper->file);
    snprintf(keeper->map_base, sizeof keeper->map_base, "%s", map ? map : "");
    if (!paths_user(USER_STATE, "state.ini", keeper->path, &error)) {
        log_warning("%s", error.text);
        *keeper->path = 0;
    } else if (access(keeper->path, F_OK) == 0) {
        keeper->found = state_load(keeper->path, &keeper->file, &error);
        if (!keeper->found)
            set_aside(keeper, &error);
    }
    return keeper;
}

bool keeper_restore_sound(const Keeper *keeper, SoundSetup *setup)
{
    if (!keeper->found)
        return false;
    /* The preset itself has the description and program number, for when it is saved again. */
    const State *state = &keeper->file;
    Preset sound = state->sound;
    char path[PATH_MAX];
    Error error;
    if (paths_find_name(RESOURCE_PRESET, state->sound.name, path, &error))
        preset_load(path, &sound, &error);
    memcpy(sound.model, state->sound.model, sizeof sound.model);
    sound.patch = state->sound.patch;
    if (!setup_choose_preset(setup, &sound, &error)) {
        log_warning("the last sound cannot come back: %s", error.text);
        return false;
    }
    if (!setup->has_morph && *state->morph) {
        memcpy(setup->morph_source, state->morph, sizeof state->morph);
        setup->has_morph = preset_open(state->morph, &setup->morph, &error);
        if (!setup->has_morph)
            log_warning("the last morph cannot come back: %s", error.text);
    }
    return true;
}

bool keeper_restore_controls(const Keeper *keeper, SoundSetup *setup)
{
    bool fits = keeper->file.has_map && strcmp(keeper->file.map_base, keeper->map_base) == 0;
    if (fits)
        setup->map = keeper->file.map;
    return fits;
}

static void look(Keeper *keeper, State *state)
{
    const SoundSetup *setup = &keeper->setup;
    stage_setup(keeper->stage, &keeper->setup);
    state->sound = setup->preset;
    snprintf(state->morph, sizeof state->morph, "%s", setup->has_morph ? setup->morph_source : "");
    state->has_map = true;
    state->map = setup->map;
}

/* Options are for one run, so the rig and the map are saved only where the player has changed them.
 */
static void merge(Keeper *keeper)
{
    State *file = &keeper->file;
    const State *now = &keeper->now;
    Patch before = file->sound.patch;
    file->sound = now->sound;
    memcpy(file->morph, now->morph, sizeof file->morph);
    for (ParamId id = 0; id < PARAM_COUNT; id++)
        if (params[id].setup &&
            now->sound.patch.values[id] == keeper->settled.sound.patch.values[id])
            file->sound.patch.values[id] = before.values[id];
    if (!same_map(&now->map, &keeper->settled.map)) {
        file->has_map = true;
        file->map = now->map;
        memcpy(file->map_base, keeper->map_base, sizeof file->map_base);
    }
}

static void save(Keeper *keeper)
{
    Error error;
    merge(keeper);
    bool saved = state_save(&keeper->file, keeper->path, &error);
    if (saved)
        keeper->settled = keeper->now;
    else if (!keeper->complained)
        log_warning("%s. The sound goes on, but will not be remembered", error.text);
    keeper->complained = !saved;
}

static void step(void *context)
{
    Keeper *keeper = context;
    StageStatus status;
    stage_status(keeper->stage, &status);
    if (status.demo)
        return;
    double now = clock_now();
    look(keeper, &keeper->now);
    if (!state_equal(&keeper->now, &keeper->seen))
        keeper->changed_at = now;
    keeper->seen = keeper->now;
    if (state_equal(&keeper->now, &keeper->settled)) {
        keeper->unsaved_since = now;
        return;
    }
    bool due = now - keeper->changed_at >= REST || now - keeper->unsaved_since >= LONGEST_WAIT;
    if (due && keeper->paid_at - now < SAVE_CREDIT) {
        save(keeper);
        keeper->unsaved_since = now;
        keeper->paid_at = (keeper->paid_at > now ? keeper->paid_at : now) + SAVE_COST;
    }
}

void keeper_watch(Keeper *keeper, Stage *stage)
{
    if (!*keeper->path)
        return;
    keeper->stage = stage;
    look(keeper, &keeper->settled);
    keeper->unsaved_since = clock_now();
    keeper->worker = worker_start("state", LOOKING_PAUSE, step, keeper);
}

void keeper_free(Keeper *keeper)
{
    if (keeper && keeper->worker) {
        worker_stop(keeper->worker);
        look(keeper, &keeper->now);
        if (!state_equal(&keeper->now, &keeper->settled))
            save(keeper);
    }
    free(keeper);
}
