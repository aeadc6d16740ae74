/* Octone as a library: `make library` builds it, and docs/library.md has an example.
 *
 * Instances share only read-only models, so each may run on its own thread. Every function says who
 * may call it: [any]    any thread, at any time; it may allocate and read files [audio]  one thread
 * at a time for each instance; it never allocates, locks, waits or logs [idle]   while no [audio]
 * function of that instance is running; it may allocate A function that fails, also for lack of
 * memory, logs why, changes nothing, and returns NULL or false. */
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
typedef struct OctoneSnapshot OctoneSnapshot;
typedef struct OctoneFollower OctoneFollower;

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
    const char *user_data_folder; /* holds the user's models/, if user_folder does not */
    /* The bytes of a model's file, to play if `preset` cannot be loaded; or NULL. */
    const void *spare_model;
    size_t spare_model_size;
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
/* [audio] Gives the position of a playing song. If nothing sounds, Octone's inner steps fall in
 * with it, so that the samples do not depend on when the song was started. */
void octone_align(Octone *octone, double seconds);
/* [audio] Silences it at once. It keeps its sound and parameters, and plays keys as if new. */
void octone_reset(Octone *octone);
/* [any] Samples from an event to its sound. */
int octone_latency(const Octone *octone);

/* ---- Notes that are shaped one by one. They mix freely with MIDI. ---- */

/* The id is the host's, or -1. But for a note-on, -1 in any field stands for all. */
typedef struct {
    int id, channel, key;
} OctoneNote;

typedef enum {
    OCTONE_NOTE_VOLUME,     /* a gain from 0 to 4 */
    OCTONE_NOTE_PAN,        /* 0 is left, and 1 right */
    OCTONE_NOTE_TUNING,     /* semitones */
    OCTONE_NOTE_VIBRATO,    /* 0 to 1, as the mod wheel */
    OCTONE_NOTE_EXPRESSION, /* 0 to 1, as CC 11 */
    OCTONE_NOTE_BRIGHTNESS, /* 0 to 1, as MPE's slide */
    OCTONE_NOTE_PRESSURE,   /* 0 to 1 */
} OctoneExpression;

/* [audio] The velocity is from 0 to 1. Past 256 notes the oldest is forgotten. */
void octone_note_on(Octone *octone, OctoneNote note, float velocity);
/* [audio] */
void octone_note_off(Octone *octone, OctoneNote note);
/* [audio] Ends it within 5 ms, whatever holds it. */
void octone_note_choke(Octone *octone, OctoneNote note);
/* [audio] It also reaches a note that has been released. */
void octone_note_express(Octone *octone, OctoneNote note, OctoneExpression expression, float value);
/* [audio] Gives, once each, the notes that are released and have died away. */
bool octone_note_ended(Octone *octone, OctoneNote *note);

/* ---- Parameters. With several parts, they are those of the first. While General MIDI plays, they
 * are those of the sound that comes back after it. ---- */

/* How a knob's travel spreads over the range. Cubic gives fine control near zero. */
typedef enum { OCTONE_LINEAR, OCTONE_CUBIC, OCTONE_LOG } OctoneTaper;

typedef struct {
    int id; /* the same in every release */
    const char *name, *group, *help;
    const char *unit;           /* or NULL */
    const char *const *choices; /* the names of 0, 1, ..., ending with NULL; or NULL */
    float min, max, initial;
    bool whole; /* it takes whole numbers only */
    bool setup; /* presets leave it alone */
    OctoneTaper taper;
} OctoneParam;

/* [any] Describes the parameter at an index from 0; false past the last. */
bool octone_param(int index, OctoneParam *param);
/* [audio] Holds the value within its range. Does nothing for an unknown id. */
void octone_set(Octone *octone, int id, float value);
/* [audio] NaN for an unknown id. */
float octone_get(const Octone *octone, int id);
/* [any] [audio] Between a value and a knob's travel from 0 to 1. */
float octone_to_travel(int id, float value);
float octone_from_travel(int id, float travel);
/* [any] Reads a number, with or without its unit, or a choice. NaN if it is out of range. */
float octone_parse(int id, const char *text);

/* ---- Sounds. Load one on any thread while another plays, then change to it in the callback. ----
 */

/* [any] Loads a preset, by name or from a file, with its models. It is for this instance alone. */
OctoneSound *octone_sound_load(const Octone *octone, const char *preset);
/* [any] Loads a model, by name or from a file, as the snapshot's sound with centred latents. */
OctoneSound *octone_sound_load_model(const Octone *octone, const char *model,
                                     const OctoneSnapshot *snapshot);
/* [audio] New notes play it. Notes that are sounding keep the sound that they began with. */
void octone_sound_play(Octone *octone, const OctoneSound *sound);
/* [audio] Whether it is the one last played, or ringing notes need its models. */
bool octone_sound_is_used(const Octone *octone, const OctoneSound *sound);
/* [any] Once it is not used, or the instance has been freed. Accepts NULL. */
void octone_sound_free(OctoneSound *sound);
/* [audio] The name of the sound that new notes play. */
const char *octone_name(const Octone *octone);

typedef enum {
    OCTONE_INSTRUMENT,
    OCTONE_FACTORY_PRESET,
    OCTONE_USER_PRESET,
    OCTONE_USER_MODEL, /* for octone_sound_load_model */
} OctonePresetKind;

typedef struct {
    OctonePresetKind kind;
    char name[96], category[32];
    char description[256]; /* an instrument's is its General MIDI name */
} OctonePreset;

/* [any] All that can be loaded by name, in the order of those kinds. Release it with free(). */
OctonePreset *octone_list_presets(const Octone *octone, int *count);

/* [idle] Writes the sound as it is now to a preset file. */
bool octone_save_preset(const Octone *octone, const char *path);

/* ---- Snapshots: the sound and all parameters, copied in the callback for another thread. One
 * borrows its models, so do not use it once the sound that was playing has been freed. ---- */

/* [any] It is empty until it is taken or foreseen. */
OctoneSnapshot *octone_snapshot_new(const Octone *octone);
/* [any] Accepts NULL. */
void octone_snapshot_free(OctoneSnapshot *snapshot);
/* [audio] A number that changes whenever a snapshot would, also through MIDI. */
unsigned octone_edits(const Octone *octone);
/* [audio] */
void octone_snapshot_take(const Octone *octone, OctoneSnapshot *snapshot);
/* [any] What `before` becomes once that sound is played. */
void octone_snapshot_foresee(const OctoneSnapshot *before, const OctoneSound *sound,
                             OctoneSnapshot *after);
/* [any] As octone_get and octone_name. */
float octone_snapshot_get(const OctoneSnapshot *snapshot, int id);
const char *octone_snapshot_name(const OctoneSnapshot *snapshot);

/* ---- Saved state. It holds the user's models whole, so it plays on any machine. ---- */

enum { OCTONE_MAX_STATE_SIZE = 1 << 30 };

/* [any] `extra` is anything of the host's own. Release the result with free(). */
void *octone_state_save(const Octone *octone, const OctoneSnapshot *snapshot, const void *extra,
                        size_t extra_size, size_t *size);
/* [any] Playing this sound sets the `setup` parameters too. */
OctoneSound *octone_state_load(const Octone *octone, const void *bytes, size_t size);
/* [any] The `extra` that was saved with it. */
const void *octone_state_extra(const OctoneSound *sound, size_t *size);

/* ---- Followers, for a host that follows its input only at times, and so leaves `follow_input`
 * off. ---- */

/* [any] For the snapshot's first model. */
OctoneFollower *octone_follower_new(const Octone *octone, const OctoneSnapshot *snapshot);
/* [any] [audio] Whether it is for that model. False for NULL. */
bool octone_follower_fits(const OctoneFollower *follower, const OctoneSnapshot *snapshot);
/* [audio] The input goes to this one from now on, or with NULL to none. */
void octone_follow(Octone *octone, OctoneFollower *follower);
/* [any] Once the input goes elsewhere. Accepts NULL. */
void octone_follower_free(OctoneFollower *follower);

#pragma GCC visibility pop
#ifdef __cplusplus
}
#endif
