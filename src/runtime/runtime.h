/* The live instrument as its controllers see it. Any thread but a real-time one may call
 * anything here. Callers share a lock that the callback never takes, so a slow one cannot disturb
 * the sound, and each reads back at once what it has set. It works with no audio device too. */
#pragma once

#include "preset/setup.h"
#include "runtime/sources.h"

typedef struct Runtime Runtime;

enum { RUNTIME_SCOPE_FRAMES = 8192, DEVICE_NAME_SIZE = 160 };

/* ---- Playing. These are quick, and hold up in a flood. ----
 * Knobs are the first part's, unless a function takes a `part`. That counts from 0, and one that
 * does not exist stands for the first. */

/* The last value always arrives. */
void runtime_set(Runtime *runtime, ParamId id, float value);
void runtime_set_in_part(Runtime *runtime, int part, ParamId id, float value);
/* If a message finds no room, its source is released instead, so no note sticks. */
void runtime_midi(Runtime *runtime, int source, MidiMessage message);
/* The same, on the channel that a part listens to. */
void runtime_midi_for_part(Runtime *runtime, int part, int source, MidiMessage message);
/* A key, on whichever channel the instrument obeys. Velocity 0 lifts it. */
void runtime_note(Runtime *runtime, int source, int key, int velocity);
void runtime_release(Runtime *runtime, int source);
void runtime_panic(Runtime *runtime);

/* ---- Sounds. These may read or write files, and take names, never paths. A failure leaves the
 * sound as it was. ---- */

bool runtime_load_preset(Runtime *runtime, const char *name, Error *error);
bool runtime_load_morph(Runtime *runtime, const char *name, Error *error); /* NULL or "" for none */
bool runtime_load_model(Runtime *runtime, const char *name, Error *error);
/* Turns the eight latents to one of the model's instruments. If it has no such one, and no option
 * fixes the model, the first part gets the orchestra's preset of that instrument. */
bool runtime_choose_instrument(Runtime *runtime, const char *name, Error *error);
/* Saves in the user's folder, over any preset of that name; see runtime_library.h. */
bool runtime_save_preset(Runtime *runtime, const char *name, Error *error);

/* The whole sound as it is now: name, model, patch and parts. Applying it later is an undo, which
 * leaves `setup` parameters alone. During General MIDI or a song, it is the one that is set aside.
 */
void runtime_sound(Runtime *runtime, Preset *sound);
bool runtime_apply_sound(Runtime *runtime, const Preset *sound, Error *error);

/* Everything about the sound as it is now, with `setup` parameters in the preset's patch. */
void runtime_setup(Runtime *runtime, SoundSetup *setup);

/* A part's model. It stays valid until it is returned, even if another has replaced it. */
const Model *runtime_borrow_model(Runtime *runtime, int part);
void runtime_return_model(Runtime *runtime);

/* ---- Songs. ---- */

/* Plays the bytes of a MIDI file as General MIDI, in place of any song or demonstration, and then
 * gives the sound back as it was. A panic or a choice of sound stops it too. `name` is for errors.
 */
bool runtime_play_song(Runtime *runtime, const void *bytes, size_t size, const char *name,
                       Error *error);
void runtime_stop_song(Runtime *runtime);

/* ---- Controllers; see engine/midi_map.h. ---- */

void runtime_learn(Runtime *runtime, ParamId first, int count); /* a count of 0 cancels */
void runtime_forget(Runtime *runtime, ParamId id);
void runtime_map(Runtime *runtime, MidiMap *map);

/* ---- Recording. ---- */

/* `path` is NULL for a dated name in the user's folder of takes. A name that is taken gains a
 * number. With no audio device, the take begins when one arrives. */
bool runtime_record_start(Runtime *runtime, const char *path, Error *error);
/* The take is finished a moment later, when RuntimeStatus.takes rises. */
void runtime_record_stop(Runtime *runtime);
/* The newest finished take, or "". */
void runtime_last_take(Runtime *runtime, char path[PATH_MAX]);

/* The input, mixed to mono at RuntimeStatus.rate, for one thread at a time. Read it every second or
 * so: what finds no room is left out. */
bool runtime_tap_start(Runtime *runtime, Error *error);
size_t runtime_tap_read(Runtime *runtime, float *samples, size_t most);
void runtime_tap_stop(Runtime *runtime);

/* ---- Looking. ---- */

typedef struct {
    float values[PARAM_COUNT];
    /* Its `peak` and `limiting` fall by 20 dB a second, and `dropped` is a total. */
    EngineStatus engine;

    char preset[NAME_SIZE], morph[NAME_SIZE], model[NAME_SIZE]; /* `morph` may be "" */
    /* Each rises at a change: of the model, the controller map, and the saved presets. */
    unsigned model_revision, map_revision, library_revision;
    int part;     /* whose `values`, `model`, `channel` and `engine.latents` these are */
    int channel;  /* from 1, that it listens to; 0 for all */
    int learning; /* the ParamId that waits for a knob, or -1 */

    char device[DEVICE_NAME_SIZE]; /* "" while there is none */
    int rate, block;
    float load; /* the callback's share of its period, smoothed */
    unsigned xruns;
    int voice_limit;   /* under ENGINE_MAX_VOICES while an overload holds it down */
    bool input;        /* a follower is listening; engine.gesture.input is its meter */
    bool general_midi; /* it is on, and `preset` says so; the parts are its channels */
    bool song;         /* one from runtime_play_song is playing */
    bool demo;         /* the demonstration is playing */

    bool recording;
    double recorded_seconds;
    unsigned takes; /* finished so far */
} RuntimeStatus;

void runtime_status(Runtime *runtime, RuntimeStatus *status);
void runtime_part_status(Runtime *runtime, int part, RuntimeStatus *status);

/* The newest output, mixed to mono, oldest first. `frames` is at most RUNTIME_SCOPE_FRAMES. */
void runtime_scope(Runtime *runtime, float *samples, int frames);
