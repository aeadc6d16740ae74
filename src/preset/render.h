/* Plays a song through an engine of its own into a sound file, in constant memory. */
#pragma once

#include "midi/song.h"
#include "preset/setup.h"

enum { RENDER_MAX_SECONDS = 25 * 3600, RENDER_MAX_BLOCK = 65536 };

typedef struct {
    const char *output;
    int rate;
    int block;      /* frames for each engine call, at most; it changes nothing in the sound */
    double seconds; /* the exact length, or 0 to end when the sound has died after the song */
} RenderSettings;

typedef struct {
    int64_t frames;
    float peak;
    float limiting;    /* as in EngineStatus */
    bool general_midi; /* some or all of it was played so */
} RenderReport;

/* Without a song it holds the drone. Program changes choose presets, but for those up to the
 * first note when the setup has a preset that was asked for. If the setup chooses no sound, a song
 * that needs General MIDI gets it. */
bool song_render(Song *song, const SoundSetup *setup, const RenderSettings *settings,
                 RenderReport *report, Error *error);
