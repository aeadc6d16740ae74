/* An instance's life, and playing it. */
#include "library/instance_internal.h"

#include <math.h>
#include <stdio.h>

#include "base/log.h"
#include "base/memory.h"

#define LONGEST_SONG 1e9 /* seconds; it only keeps a count of frames from overflowing */

typedef struct {
    const OctoneSettings *settings;
    Host host;
    Octone *octone;
} Building;

static void load_programs(Octone *octone)
{
    OctoneSound *sound = octone->first_sound;
    ProgramTable *table = octone->programs =
        program_table_load(&sound->setup, NULL, &sound->models.list);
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
    OctoneSound *sound = octone->first_sound = sound_of_settings(octone, settings, error);
    if (!sound) {
        free(octone);
        return false;
    }
    octone->engine = setup_new_engine(&sound->setup, sound->program, octone->rate);
    octone_sound_play(octone, sound);
    if (settings->program_changes && !sound->is_spare)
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
    snprintf(host->user_data_folder, PATH_MAX, "%s",
             settings->user_data_folder ? settings->user_data_folder : host->user_folder);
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

void octone_align(Octone *octone, double seconds)
{
    if (fabs(seconds) < LONGEST_SONG)
        engine_align(octone->engine, llround(seconds * octone->rate));
}

void octone_reset(Octone *octone)
{
    int programs[MIDI_CHANNELS];
    for (int channel = 0; channel < MIDI_CHANNELS; channel++)
        programs[channel] = engine_gm_program(octone->engine, channel);
    octone->parser = (MidiParser){0};
    for (int i = 0; i < octone->note_count; i++)
        octone->notes[i].is_down = false;
    engine_reset(octone->engine);
    for (int channel = 0; channel < MIDI_CHANNELS; channel++)
        engine_choose_gm_program(octone->engine, channel, programs[channel]);
}

int octone_latency(const Octone *octone)
{
    return engine_latency(octone->rate);
}

const char *octone_name(const Octone *octone)
{
    return octone->preset.name;
}
