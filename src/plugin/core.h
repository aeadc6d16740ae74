/* What the two plug-ins share: an instance of the library, and the way between a host's audio
 * thread and its others.
 *
 *   [audio]  one thread at a time; it never allocates, locks, waits or logs
 *   [any]    any other thread, also while the audio thread runs, which it never holds up
 *
 * A sound is loaded whole and then offered, and the audio thread plays it from its next block.
 * After a block that changed something, the audio thread publishes a report. Until it has taken an
 * offer, the other threads read the report that the offer foresees, so that a host can save what it
 * has just restored without playing it. */
#pragma once

#include "plugin/controls.h"

typedef struct Core Core;

/* What the host shows, which saved state keeps beside the sound. It differs from the sound after a
 * MIDI program change, in an LV2 host that lets no plug-in move its own ports. */
typedef struct {
    float menu;                 /* CLAP's parameter "Sound" */
    float ports[CONTROL_COUNT]; /* LV2's */
} Shown;

typedef struct {
    double rate;
    const char *plugin; /* the path of the LV2 bundle or the CLAP file */
    void (*log)(void *context, OctoneLogLevel level, const char *line);
    void *log_context;
} CoreSetup;

typedef enum {
    LOAD_PRESET,  /* a name or a file */
    LOAD_FACTORY, /* one of Octone's own, whose values an LV2 host puts in the ports */
    LOAD_MODEL,   /* a name or a file */
    LOAD_FILE,    /* of either kind */
} LoadKind;

/* It starts on the piano. A failure here or below is logged, and changes nothing. */
Core *core_new(const CoreSetup *setup);
/* Accepts NULL. */
void core_free(Core *core);

/* These may be called on any thread. */
Octone *core_octone(const Core *core);
const OctoneParam *core_controls(const Core *core);
int core_latency(const Core *core); /* in the host's samples */

/* [any] */
bool core_load(Core *core, LoadKind kind, const char *source);
/* [any] `menu` goes into Shown. Release the result with free(). */
void *core_save(Core *core, float menu, size_t *size);
/* [any] Gives back that `menu`. */
bool core_restore(Core *core, const void *state, size_t size, float *menu);
/* [any] Frees what is no longer played, and builds a follower if one is wanted. */
void core_do_chores(Core *core);
/* [any] */
float core_value(Core *core, int control);
void core_name(Core *core, char name[TITLE_SIZE]);

/* [audio] Starts a block. If it changes the sound, it returns the ports that go with that. */
const Shown *core_begin(Core *core);
/* [audio] The file that the user last chose, or "" if another sound has come since. */
const char *core_file(const Core *core);
/* [audio] */
void core_set(Core *core, int control, float value);
/* [audio] Notes what a port holds. */
void core_show(Core *core, int control, float port);
/* [audio] Makes the frames from `from` up to `to` of a block. `input` may be NULL, or an output. */
void core_render(Core *core, const float *input, float *left, float *right, size_t from, size_t to);
/* [audio] Silences it at once. */
void core_reset(Core *core);
/* [audio] Ends a block. If it returns true, have another thread call core_do_chores. */
bool core_end(Core *core);
/* [audio] The host could not be asked for that, so core_end should return true again. */
void core_ask_again(Core *core);
