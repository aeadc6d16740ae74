/* Octone as a library: `make library` builds it, and docs/library.md has an example.
 *
 * Instances share nothing, so each may run on its own thread. Every function says who may call it:
 *   [any]    any thread, at any time; it may allocate and read files
 *   [audio]  one thread at a time for each instance; it never allocates, locks, waits or logs
 *   [idle]   while no [audio] function of that instance is running; it may allocate
 * A function that fails, also for lack of memory, logs why, changes nothing, and returns NULL or
 * false. */
#pragma once

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif
#pragma GCC visibility push(default)

typedef struct Octone Octone;
typedef struct OctoneSound OctoneSound;

typedef enum { OCTONE_ERROR, OCTONE_WARNING, OCTONE_NOTE } OctoneLogLevel;

/* Zero is the default for all but the rate. The text is copied. */
typedef struct {
    int rate;                /* 8000 to 192000 Hz */
    const char *data_folder; /* holds models/ and config/presets/, as PREFIX/share/octone does */
    const char *user_folder; /* holds models/ and presets/, whose names hide those */
    const char *preset;      /* a name or a file to start with; NULL for `init` */
    bool program_changes; /* load every numbered preset now, for program changes and General MIDI */
    bool follow_input;    /* play the input as a microphone; each sound then loads more slowly */
    int seed;             /* of all that is random in the sound */
    /* Gets one line at a time, on the thread that made the call. It must not call Octone. */
    void (*log)(void *context, OctoneLogLevel level, const char *line);
    void *log_context;
} OctoneSettings;

/* [any] */
Octone *octone_new(const OctoneSettings *settings);
/* [idle] Accepts NULL. */
void octone_free(Octone *octone);

/* ---- Playing. An event happens at the sample that octone_process has reached. ---- */

/* [audio] `input` is mono, or NULL. The output does not depend on how time is cut into blocks. */
void octone_process(Octone *octone, const float *input, float *left, float *right, size_t frames);
/* [audio] Any part of a MIDI byte stream. */
void octone_midi(Octone *octone, const uint8_t *bytes, size_t count);
/* [audio] Gives the host's tempo, its position in quarter notes, and whether it is playing. Octone
 * counts on from there. A `bpm` of 0 goes back to MIDI clock and the parameter `tempo`. */
void octone_set_time(Octone *octone, double bpm, double beats, bool running);
/* [audio] Silences it at once. It keeps its sound and parameters, and plays keys as if new. */
void octone_reset(Octone *octone);
/* [any] Samples from an event to its sound. */
int octone_latency(const Octone *octone);

/* ---- Parameters. With several parts, they are those of the first. ---- */

typedef struct {
    int id; /* the same in every release */
    const char *name, *group, *help;
    const char *unit;           /* or NULL */
    const char *const *choices; /* the names of 0, 1, ..., ending with NULL; or NULL */
    float min, max, initial;
    bool whole; /* it takes whole numbers only */
} OctoneParam;

/* [any] Describes the parameter at an index from 0; false past the last. */
bool octone_param(int index, OctoneParam *param);
/* [audio] Holds the value within its range. Does nothing for an unknown id. */
void octone_set(Octone *octone, int id, float value);
/* [audio] NaN for an unknown id. */
float octone_get(const Octone *octone, int id);

/* ---- Sounds. Load one on any thread while another plays, then change to it in the callback. ----
 */

/* [any] Loads a preset, by name or from a file, with its models. It is for this instance alone. */
OctoneSound *octone_sound_load(const Octone *octone, const char *preset);
/* [audio] New notes play it. Notes that are sounding keep the sound that they began with. */
void octone_sound_play(Octone *octone, const OctoneSound *sound);
/* [audio] Whether it is the one last played, or its notes still ring. */
bool octone_sound_is_used(const Octone *octone, const OctoneSound *sound);
/* [any] Once it is not used, or the instance has been freed. Accepts NULL. */
void octone_sound_free(OctoneSound *sound);

/* [idle] Writes the sound as it is now to a preset file. */
bool octone_save_preset(const Octone *octone, const char *path);

#pragma GCC visibility pop
#ifdef __cplusplus
}
#endif
