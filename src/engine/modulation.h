/* What moves a note while it sounds: two LFOs, an envelope and the player's hands through the
 * modulation matrix, vibrato, and the latent path. It steps once a frame. */
#pragma once

#include "base/random.h"
#include "engine/envelope.h"
#include "engine/param_smoother.h"

enum { LFOS = 2 };

/* The rows and columns of the matrix, in the order of params.def. */
typedef enum {
    MOD_LFO1,
    MOD_LFO2,
    MOD_ENV,
    MOD_VELOCITY,
    MOD_KEY,
    MOD_PRESSURE,
    MOD_WHEEL,
    MOD_SLIDE,
    MOD_SOURCES
} ModSource;
typedef enum {
    MOD_LATENT1,
    MOD_TILT = KNOBS,
    MOD_BREATH,
    MOD_GAIN,
    MOD_PITCH,
    MOD_TARGETS
} ModTarget;

typedef struct {
    double cycles;
    uint64_t seed; /* of the random shapes */
} Lfo;

/* Moves the LFOs on; the engine keeps one pair that all notes may share. */
void lfos_advance(Lfo lfos[LFOS], const float *values, double seconds);

typedef struct {
    Lfo lfos[LFOS];
    Envelope envelope;
    double age, path_time, vibrato_cycles;
} Modulation;

void modulation_start(Modulation *modulation, const float *values, const Lfo shared[LFOS],
                      Random *random);

/* Steps on by `seconds`, fills in the sources up to MOD_ENV, and writes how far each target moves.
 * `vibrato` is its depth in cents beyond the parameter's. */
void modulation_step(Modulation *modulation, const ParamSmoother *values, double seconds,
                     float vibrato, float sources[MOD_SOURCES], float offsets[MOD_TARGETS]);

/* Adds the latent path's share of the offsets. */
void modulation_add_path(const Modulation *modulation, const ParamSmoother *values,
                         float offsets[MOD_TARGETS]);
