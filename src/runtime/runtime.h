/* The live instrument as its controllers see it. Any thread but the audio callback may call
 * anything here. Callers share a lock that the callback never takes, so a slow one cannot disturb
 * the sound, and each reads back at once what it has set. It works with no audio device too. */
#pragma once

#include "preset/setup.h"
#include "runtime/sources.h"

typedef struct Stage Stage;

enum { STAGE_SCOPE_FRAMES = 8192, DEVICE_NAME_SIZE = 160 };

typedef struct {
    bool input;         /* follow a microphone */
    const char *corpus; /* a sound file to adapt the follower to, or NULL */
} StageOptions;

/* Loads the setup's model. `options` may be NULL. */
Stage *stage_new(const SoundSetup *setup, const StageOptions *options, Error *error);
void stage_free(Stage *stage);

/* ---- Playing. These are quick, and hold up in a flood. ---- */

/* The last value always arrives. */
void stage_set(Stage *stage, ParamId id, float value);
/* If a message finds no room, its source is released instead, so no note sticks. */
void stage_midi(Stage *stage, int source, MidiMessage message);
/* A key, on whichever channel the instrument obeys. Velocity 0 lifts it. */
void stage_note(Stage *stage, int source, int key, int velocity);
void stage_release(Stage *stage, int source);
void stage_panic(Stage *stage);

/* ---- Sounds. These may read or write files, and take names, never paths. A failure leaves the
 * sound as it was. ---- */

bool stage_load_preset(Stage *stage, const char *name, Error *error);
bool stage_load_morph(Stage *stage, const char *name, Error *error); /* NULL or "" for none */
bool stage_load_model(Stage *stage, const char *name, Error *error);
/* Saves in the user's folder, and makes that the current preset. */
bool stage_save_preset(Stage *stage, const char *name, Error *error);

/* The whole sound as it is now: name, model and patch. Applying it later is an undo, which loads
 * the model only if it differs, and leaves `setup` parameters alone. */
void stage_sound(Stage *stage, Preset *sound);
bool stage_apply_sound(Stage *stage, const Preset *sound, Error *error);

/* The model stays valid until it is returned, even if another has replaced it. */
const Model *stage_borrow_model(Stage *stage);
void stage_return_model(Stage *stage, const Model *model);

/* ---- Controllers; see engine/midi_map.h. ---- */

void stage_learn(Stage *stage, ParamId first, int count); /* a count of 0 cancels */
void stage_forget(Stage *stage, ParamId id);
void stage_map(Stage *stage, ControlMap *map);

/* ---- Recording. ---- */

/* `path` is NULL for a dated name in the user's folder of takes. A name that is taken gains a
 * number. With no audio device, the take begins when one arrives. */
bool stage_record_start(Stage *stage, const char *path, Error *error);
/* The take is finished a moment later, when StageStatus.takes rises. */
void stage_record_stop(Stage *stage);
/* The newest finished take, or "". */
void stage_last_take(Stage *stage, char path[PATH_MAX]);

/* ---- Looking. ---- */

typedef struct {
    float values[PARAM_COUNT];
    /* Its `peak` and `limiting` fall by 20 dB a second, and `dropped` is a total. */
    EngineStatus engine;

    char preset[NAME_SIZE], morph[NAME_SIZE], model[NAME_SIZE]; /* `morph` may be "" */
    /* Each rises at a change: of the model, the controller map, and the saved presets. */
    unsigned model_edition, map_edition, library_edition;
    int learning; /* the ParamId that waits for a knob, or -1 */

    char device[DEVICE_NAME_SIZE]; /* "" while there is none */
    int rate, block;
    float load; /* the callback's share of its period, smoothed */
    unsigned xruns;
    int voice_limit; /* under ENGINE_MAX_VOICES while an overload holds it down */
    bool input;      /* a follower is listening; engine.gesture.input is its meter */
    bool demo;       /* the demonstration is playing */

    bool recording;
    double recorded_seconds;
    unsigned takes; /* finished so far */
} StageStatus;

void stage_status(Stage *stage, StageStatus *status);

/* The newest output, mixed to mono, oldest first. `frames` is at most STAGE_SCOPE_FRAMES. */
void stage_scope(Stage *stage, float *samples, int frames);
