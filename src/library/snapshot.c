/* Copies of what an instance plays, for other threads to read. */
#include <math.h>
#include <string.h>

#include "base/memory.h"
#include "library/instance_internal.h"

static bool allocate(void *context, Error *error)
{
    (void)error;
    *(OctoneSnapshot **)context = NEW(OctoneSnapshot, 1);
    return true;
}

OctoneSnapshot *octone_snapshot_new(const Octone *octone)
{
    OctoneSnapshot *snapshot = NULL;
    return host_run(&octone->host, allocate, &snapshot, "Octone") ? snapshot : NULL;
}

void octone_snapshot_free(OctoneSnapshot *snapshot)
{
    free(snapshot);
}

unsigned octone_edits(const Octone *octone)
{
    return engine_edits(octone->engine);
}

void octone_snapshot_take(const Octone *octone, OctoneSnapshot *snapshot)
{
    const Engine *engine = octone->engine;
    memcpy(snapshot->name, octone->preset.name, sizeof snapshot->name);
    memcpy(snapshot->rig.values, engine_values(engine), sizeof snapshot->rig.values);
    memset(snapshot->rig.gm_programs, 0, sizeof snapshot->rig.gm_programs);
    for (int channel = 0; engine_is_gm(engine) && channel < MIDI_CHANNELS; channel++)
        snapshot->rig.gm_programs[channel] = engine_gm_program(engine, channel);
    snapshot->part_count = engine_own_parts(engine, snapshot->parts);
}

void octone_snapshot_foresee(const OctoneSnapshot *before, const OctoneSound *sound,
                             OctoneSnapshot *after)
{
    memcpy(after->name, sound->setup.preset.name, sizeof after->name);
    after->rig = sound->is_restored ? sound->rig : before->rig;
    if (!sound->is_restored) {
        after->rig.values[PARAM_GM] = 0;
        after->rig.values[PARAM_GM_RESET] *= (float)!sound->setup.has_preset;
        memset(after->rig.gm_programs, 0, sizeof after->rig.gm_programs);
    }
    after->part_count = sound->program->part_count;
    memcpy(after->parts, sound->program->parts, (size_t)after->part_count * sizeof(PartSetup));
}

float octone_snapshot_get(const OctoneSnapshot *snapshot, int id)
{
    ParamId place = param_of_id(id);
    return place == PARAM_COUNT  ? NAN
           : params[place].setup ? snapshot->rig.values[place]
                                 : patch_get(&snapshot->parts->patch, place);
}

const char *octone_snapshot_name(const OctoneSnapshot *snapshot)
{
    return snapshot->name;
}
