/* An engine to play in tests, and ways to measure what it plays. Its model makes pure sines: a
 * fundamental, and a third harmonic whose amplitude relative to that is latent1 - 0.5, if positive.
 */
#pragma once

#include "engine/engine.h"

enum { RIG_RATE = 16000, RIG_HEARD = RIG_RATE / 4 };

/* Its other model plays whole notes: a fundamental, and an octave that grows with the velocity.
 * They rise from -60 dB, then fall by 100 (latent2 - 0.5) dB a second, and stop in 20 ms. */
#define RIG_OCTAVE_DB (-10.0f)    /* at full velocity */
#define RIG_OCTAVE_RANGE_DB 20.0f /* down to none */
#define RIG_ATTACK_SECONDS 0.08f

typedef struct {
    Model *model, *notes;
    Engine *engine;
    float sides[2][RIG_HEARD]; /* from the last rig_listen */
} Rig;

/* As cmocka's set-up and tear-down; the rig is in *state. */
int rig_set_up(void **state);
int rig_tear_down(void **state);
#define RIG_TEST(name)               \
    static void name##_on(Rig *rig); \
    static void name(void **state)   \
    {                                \
        name##_on(*state);           \
    }                                \
    static void name##_on(Rig *rig)
#define rig_test(name) cmocka_unit_test_setup_teardown(name, rig_set_up, rig_tear_down)

/* From source 0. */
void rig_send(Rig *rig, int status, int data1, int data2);
/* The bytes between MIDI_SYSEX and MIDI_SYSEX_END. */
void rig_sysex(Rig *rig, const uint8_t *bytes, size_t size);
void rig_rpn(Rig *rig, int channel, int number, int coarse, int fine);

/* Shorthand, inside a RIG_TEST. */
#define ON(channel, key) rig_send(rig, MIDI_NOTE_ON | (channel), key, 127)
#define OFF(channel, key) rig_send(rig, MIDI_NOTE_OFF | (channel), key, 0)
#define CC(channel, number, value) rig_send(rig, MIDI_CONTROL | (channel), number, value)
#define SYSEX(...) rig_sysex(rig, (uint8_t[]){__VA_ARGS__}, sizeof((uint8_t[]){__VA_ARGS__}))
#define SET(name, value) engine_set(rig->engine, PARAM_##name, value)

void rig_wait(Rig *rig, double seconds);
/* Lets 50 ms pass, and records a quarter of a second. */
void rig_listen(Rig *rig);
/* The recording's amplitude at a fractional note, where a key at velocity 127 gives 1. */
double rig_amplitude(const Rig *rig, int side, double note);
/* Listens, and fails unless just these notes sound, each within a few cents. */
#define assert_hears(rig, ...) \
    check(rig_hears(rig, (const double[]){__VA_ARGS__, 0}), "expected notes %s", #__VA_ARGS__)
#define assert_hears_nothing(rig) check(rig_hears(rig, (const double[]){0}), "expected silence")
bool rig_hears(Rig *rig, const double *notes);

/* The lowest RMS of any 10 ms in the next `seconds`, where a key at velocity 127 gives 1. */
double rig_least_level(Rig *rig, double seconds);

/* The frequency of a lone note over the next `seconds`, as a note. */
double rig_pitch(Rig *rig, double seconds);
