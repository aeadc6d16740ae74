/* The instrument: events and input samples in, stereo samples out. It knows no device, file or
 * thread, and its output does not depend on how the calls are cut into blocks.
 *
 * An event happens at the sample that engine_process has reached, so a caller times one by
 * ending a block there. One thread at a time may use an engine. Every function but _new and
 * _free is safe in the audio callback. */
#pragma once

#include <stdint.h>

#include "engine/gesture.h"
#include "engine/midi_map.h"
#include "engine/patch.h"
#include "midi/message.h"
#include "midi/tuning.h"

enum { ENGINE_MIN_RATE = 8000, ENGINE_MAX_RATE = 192000, ENGINE_MAX_VOICES = 128 };

typedef struct Engine Engine;

/* Starts with the preset `init`, equal temperament and the default controller map. The model
 * is borrowed until another replaces it. Parameters set before the first engine_process take
 * effect without smoothing. Plans FFTs: see dsp/fft.h. */
Engine *engine_new(int rate, const Model *model, uint64_t seed);
void engine_free(Engine *engine);

/* `input` is mono, or NULL for silence. The output is finite and within full scale. */
void engine_process(Engine *engine, const float *input, float *left, float *right, size_t frames);

/* Samples from an event to the start of its sound. */
int engine_latency(int rate);

/* `source` is any number from 0 that tells senders apart, so that one can be released alone. */
void engine_midi(Engine *engine, int source, MidiMessage message);
/* Lets go of the keys, pedals and bends that a sender was holding. */
void engine_release_source(Engine *engine, int source);
/* Fades out every note and the reverb, ends the drone and resets the controllers. */
void engine_panic(Engine *engine);

/* Holds the value within the parameter's range. */
void engine_set(Engine *engine, ParamId id, float value);
/* Every parameter as last set, before smoothing, morphing and modulation. */
const float *engine_values(const Engine *engine);

/* All four may change under sounding notes. Patches and tunings are copied; the model that was
 * playing may be freed as soon as engine_set_model returns. */
void engine_set_model(Engine *engine, const Model *model);
void engine_set_patch(Engine *engine, const Patch *patch);
void engine_set_morph_target(Engine *engine, const Patch *patch); /* NULL for none */
void engine_set_tuning(Engine *engine, const Tuning *tuning);

/* Borrowed until replaced; NULL for none. */
void engine_set_gesture_source(Engine *engine, GestureSource *source);

/* The controller mapper, to change its map or start learning. */
MidiMapper *engine_midi_mapper(Engine *engine);

/* Allows at most this many voices, whatever `voices` says, fading out the quietest. */
void engine_limit_voices(Engine *engine, int limit);

/* What the engine cannot do itself. The newest 64 are kept. */
typedef struct {
    enum {
        NOTICE_PROGRAM, /* load preset `number`: bank * 128 + program */
        NOTICE_LEARNED, /* the controller map has gained a binding for parameter `number` */
        NOTICE_MIDI,    /* send `message`, from the follower */
    } kind;
    int number;
    MidiMessage message;
} Notice;

bool engine_poll(Engine *engine, Notice *notice);

typedef struct {
    int voices;       /* sounding, releases included */
    bool silent;      /* no voice and no reverb tail */
    uint8_t keys[16]; /* a bit for each key that is held, by finger, pedal or latch */
    float peak[2];    /* since the last call */
    float limiting;   /* the deepest gain reduction since the last call, in dB; 0 for none */
    int dropped;      /* quanta since the last call that were not finite, and so were silenced */
    MidiMessage last_control; /* status 0 before the first */
    int last_param;           /* the ParamId that it moved, or -1 */
    Gesture gesture;          /* silent without a follower */
} EngineStatus;

void engine_status(Engine *engine, EngineStatus *status);
