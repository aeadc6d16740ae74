/* The inside of an engine, shared by engine.c, which makes sound, and events.c, which takes orders.
 */
#pragma once

#include "dsp/limiter.h"
#include "dsp/reverb.h"
#include "engine/engine.h"
#include "engine/keyboard.h"

enum { MAX_NOTICES = 64 };

struct Engine {
    ParamSmoother values;
    VoiceContext context;
    VoicePool pool;
    Keyboard keyboard;
    MidiMapper *controls;
    VoiceHandle drone;

    GestureSource *gesture_source;
    Gesture gesture;
    Voice followed; /* the follower's own */

    Reverb *reverb;
    Limiter limiter;
    float gain;                 /* at the end of the last quantum */
    float envelope_settings[4]; /* that context.rates was made from */
    int latents_due_in;         /* samples */
    bool started;

    /* The engine works a quantum at a time. context.offset says how much of this one has been
     * taken in and given out. */
    _Alignas(64) float input[MAX_QUANTUM];
    _Alignas(64) float output[2][MAX_QUANTUM];
    int quiet_quanta; /* since anything sounded */

    Notice notices[MAX_NOTICES];
    unsigned notices_made, notices_taken;
    float peak[2], least_gain;
    int dropped;
    MidiMessage last_control;
    int last_param;
};

void engine_notify(Engine *engine, Notice notice);
