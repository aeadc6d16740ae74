/* Moves the first part to a named instrument. */
#include <string.h>

#include "engine/instrument_patch.h"
#include "preset/orchestra.h"
#include "runtime/runtime_parts.h"
#include "runtime/runtime_sounds.h"

/* The preset of one of the orchestra's instruments becomes that of the next, so that the name on
 * show is the one that is heard. `slur` follows too, unless the player has changed it. */
static bool follow_instrument(Runtime *runtime, const void *name, Error *error)
{
    (void)error;
    Preset sound, next;
    runtime_sound(runtime, &sound);
    const Model *model = runtime_borrow_model(runtime, 0);
    runtime_return_model(runtime); /* none is freed during a job */
    const Instrument *instrument = model_find_instrument(model, name, &(Error){0});
    if (!instrument || paths_find_name(RESOURCE_PRESET, sound.name, (char[PATH_MAX]){0}, NULL))
        return true;
    preset_of_instrument(model, instrument, &next);
    const Instrument *last = instrument_of_preset(model, sound.name);
    Patch usual = {0};
    if (last)
        instrument_patch(model, last, &usual);
    runtime_lock(runtime);
    if (last && sound.patch.values[PARAM_SLUR] == usual.values[PARAM_SLUR])
        runtime_send_value(runtime, PARAM_SLUR, next.patch.values[PARAM_SLUR]);
    PresetHeading heading = preset_heading(&next);
    preset_set_heading(&runtime->setup.preset, &heading);
    runtime_unlock(runtime);
    return true;
}

typedef struct {
    const char *instrument;
    char *preset; /* gets the name of its preset, of up to NAME_SIZE bytes */
} Search;

static bool search_orchestra(Runtime *runtime, const void *argument, Error *error)
{
    (void)runtime;
    const Search *search = argument;
    Preset preset;
    Model *orchestra = orchestra_load(error);
    const Instrument *instrument =
        orchestra ? model_find_instrument(orchestra, search->instrument, error) : NULL;
    if (instrument) {
        preset_of_instrument(orchestra, instrument, &preset);
        memcpy(search->preset, preset.name, NAME_SIZE);
    }
    model_free(orchestra);
    return instrument != NULL;
}

/* It takes the first part's place, and any others stay. */
static bool load_orchestra_instrument(Runtime *runtime, const char *name, bool has_parts,
                                      Error *error)
{
    char preset[NAME_SIZE];
    return runtime_run_job(runtime, search_orchestra, &(Search){name, preset}, name, error) &&
           (has_parts ? runtime_set_part_sound(runtime, 0, preset, error)
                      : runtime_load_preset(runtime, preset, error));
}

bool runtime_choose_instrument(Runtime *runtime, const char *name, Error *error)
{
    runtime_lock(runtime);
    const Instrument *instrument = model_find_instrument(runtime->model, name, error);
    if (instrument) {
        runtime_send_instrument(runtime, 0, instrument);
        runtime_name_first_part(runtime, instrument->name);
        runtime_keep_choice(runtime);
    }
    const Preset *current = &runtime->setup.preset;
    bool follows = instrument && !runtime->is_aside && strcmp(current->model, ORCHESTRA) == 0 &&
                   instrument_of_preset(runtime->model, current->name);
    bool needs_orchestra =
        !instrument && !runtime->setup.has_model && strcmp(runtime->model->name, ORCHESTRA) != 0;
    /* If the orchestra lacks it too, a model with instruments has given the better advice. */
    bool is_advised = runtime->model->instrument_count > 0;
    bool has_parts = current->parts.count > 1;
    runtime_unlock(runtime);
    if (needs_orchestra)
        return load_orchestra_instrument(runtime, name, has_parts,
                                         is_advised ? &(Error){0} : error);
    if (follows)
        runtime_run_job(runtime, follow_instrument, name, name, &(Error){0});
    return instrument != NULL;
}
